import numpy as np
import pytest

import altimetry
from tests.helpers import line


@pytest.mark.parametrize(
    ("name", "real", "impossible"),
    [
        *[(name, [-26.4, 47.6], [-327.67, 99.99]) for name in ("sigma0", "sigma0_second", "provider_sigma0")],
        *[(name, [-0.3, 67.2], [-9.99, 99.0]) for name in ("wind_speed", "provider_wind")],
    ],
)
def test_an_impossible_value_is_missing_and_its_record_stays(name, real, impossible):
    track = altimetry.get_mission("jason3").prepare(line([2.0] * 4).with_arrays({name: real + impossible}))
    np.testing.assert_array_equal(track.get(name), [*real, np.nan, np.nan])
    assert track.swh.tolist() == [2.0] * 4
