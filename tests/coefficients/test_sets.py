import numpy as np
import pytest

import altimetry
from tests.helpers import line

MINE = """
extends = "standard-v1"

[[entry]]
mission = "Jason-2"
quantity = "swh"
versions = ["D"]
swh_range = [1, 5]
origin = "published"
citation = "A test"
terms = [{ kind = "linear", slope = 2.0, offset = 0.5 }]
"""


def load(tmp_path, text):
    path = tmp_path / "mine.toml"
    path.write_text(text, encoding="utf-8")
    return altimetry.get_calibration(path)


def test_a_set_overrides_its_parent_only_within_its_scope(tmp_path):
    mine, calibration = load(tmp_path, MINE), altimetry.get_mission("jason2").calibration
    np.testing.assert_allclose(calibration.apply(line([2, 6], version="D"), mine).swhcor, [4.5, 6.1171])
    np.testing.assert_allclose(calibration.apply(line([2, 6], version="T"), mine).swhcor, [2.0575, 6.1171])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("slope", "slop", "Did you mean 'slope'"),
        ('"linear"', '"liner"', "Did you mean 'linear'"),
        ("standard-v1", "standard-v", "Did you mean 'standard-v1'"),
        ("standard-v1", "mine.toml", "extends itself"),
        ('citation = "A test"', "", "'citation' is missing"),
        ("2.0", "nan", "not a number"),
        ("2.0", "2,0", "decimal point"),
        ("[1, 5]", "[5, 1]", "least, greatest"),
        ("published", "fitted", "names its 'data'"),
        ("extends", "format_version = 2\nextends", "Upgrade altimetry"),
        ("[[entry]]", MINE[MINE.index("[[") :] + "[[entry]]", "both claim"),
    ],
)
def test_a_faulty_set_is_explained(tmp_path, old, new, message):
    with pytest.raises(altimetry.CalibrationError, match=message) as caught:
        load(tmp_path, MINE.replace(old, new))
    assert "mine.toml" in str(caught.value)
