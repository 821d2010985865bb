import pytest

import altimetry


@pytest.mark.parametrize(("name", "rows"), [("sentinel6a-lr", 116_564), ("sentinel6a-hr", 111_984)])
def test_whole_seconds_leave_every_record_its_own_time(data, name, rows):
    (track,) = altimetry.read(data / "tandem-2021" / f"{name}.csv.gz")
    assert (track.mission, track.product) == ("sentinel6a", name[-2:].upper())
    assert len(set(track.time.tolist())) == rows


def test_a_table_that_names_no_mission(data):
    path = data / "north-sea-2017" / "altimetry_NorthSea_20171027.csv.gz"
    with pytest.raises(altimetry.InputError, match="--as-mission"):
        altimetry.inspect(path)
    told = altimetry.inspect(path, as_mission="jason3")
    assert (told["read"], told["start"]) == (1115, "2017-10-26T04:37:37Z")
