"""Format 2: a place is read, and checked, without the rest of its day."""

import shutil

import h5py
import netCDF4
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import altimetry
from altimetry.archive import format2
from altimetry.base.geo import distance_km
from altimetry.testing import simulate, write_native
from tests.helpers import merge, stored


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parts")
    for name in ("jason2", "cryosat2"):
        write_native(simulate(name, "2012-03-01", 25_000).track, folder / "in")
    merge(folder / "in", folder / "out")
    return folder / "out", stored(folder / "out")


@settings(max_examples=40)
@given(st.floats(-90, 90), st.floats(-180, 360), st.floats(50, 3000))
def test_a_circle_gives_the_rows_of_a_whole_reading(archive, lat, lon, radius):
    folder, every = archive
    inside = distance_km(every["lat"], every["lon"], lat, lon) <= radius
    found = altimetry.Archive(folder).select(near=(lat, lon), radius=radius)
    np.testing.assert_allclose(found["swhcor"], every["swhcor"][inside], rtol=1e-12)


@pytest.mark.parametrize("box", [(170, -60, -170, 60), (-180, 80, 180, 90), (350, -70, 10, 0), (-40, 30, -30, 40)])
def test_a_box_gives_them_too(archive, box):
    folder, every = archive
    west, south, east, north = box
    within = (
        ((every["lon"] - west) % 360 <= ((east - west) % 360 or 360))
        & (every["lat"] >= south)
        & (every["lat"] <= north)
    )
    np.testing.assert_allclose(altimetry.Archive(folder).select(box=box)["lon"], every["lon"][within], rtol=1e-12)


@pytest.mark.parametrize("variable", ["swhcor", "lat", "time", "distance_to_coast"])
def test_damage_is_found_in_the_part_that_is_read_and_spoils_no_other(archive, tmp_path, variable):
    folder, every = shutil.copytree(archive[0], tmp_path / "out"), archive[1]
    hurt, sound = 100, 3 * format2.PART
    with h5py.File(folder / "2012/03/wm_20120301.nc", "r+") as file:
        file[variable][hurt] += 1
    assert len(altimetry.Archive(folder).select(near=(every["lat"][sound], every["lon"][sound]), radius=20))
    with pytest.raises(altimetry.ArchiveError, match=f"its {variable} does not match its checksum"):
        altimetry.Archive(folder).select(near=(every["lat"][hurt], every["lon"][hurt]))
    assert not altimetry.verify(folder, workers=1).ok


@pytest.mark.parametrize("name", ["inputs", "parts", "variables", "missions"])
def test_an_edited_table_is_refused(archive, tmp_path, name):
    folder = shutil.copytree(archive[0], tmp_path / "out")
    with netCDF4.Dataset(folder / "2012/03/wm_20120301.nc", "a") as dataset:
        dataset.setncattr(name, dataset.getncattr(name).replace("2", "3", 1))
    with pytest.raises(altimetry.ArchiveError, match="checksum"):
        altimetry.Archive(folder).select(near=(0, 0))
