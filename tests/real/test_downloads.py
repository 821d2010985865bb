import shutil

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
