import shutil

import pytest

import altimetry
from tests.helpers import assert_same_records, merge


def test_a_sentinel3_zip_gives_what_its_folder_gives(data, tmp_path):
    folder = next((data / "l2/sentinel3").glob("S3B*.SEN3"))  # with a standard and a reduced file
    download = shutil.make_archive(tmp_path / folder.name, "zip", folder.parent, folder.name)
    zipped, plain = merge(download, tmp_path / "a"), merge(folder, tmp_path / "b")
    assert zipped.read == plain.read > zipped.kept > 0
    assert_same_records(tmp_path / "a", tmp_path / "b")
    assert merge(download, tmp_path / "a").read == 0
    assert altimetry.inspect(download) == altimetry.inspect(folder / "standard_measurement.nc")
    assert [track.reduced for track in altimetry.read(download)] == [False]


@pytest.mark.parametrize(
    ("pattern", "kind"),
    [
        ("more-products/*PEACHI*", "Sentinel-3A product that no installed reader takes. docs/missions.md"),
        ("more-products/CFO_*", "CFOSAT product"),
        ("north-sea-2017/*_DutchCoast*.nc", "model's grid"),
        ("buoys/*_TS_*.nc", "buoy's or a station's"),
        ("buoys/51003h*", "buoy's or a station's"),
        ("ice/*.[nb]*", "sea-ice grid"),
    ],
)
def test_files_of_one_other_kind_share_a_refusal(data, pattern, kind):
    reasons = set()
    for path in data.glob(pattern):
        with pytest.raises(altimetry.InputError, match=kind) as caught:
            altimetry.read(path)
        reasons.add(caught.value.reason)
    assert len(reasons) == 1
