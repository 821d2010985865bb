import datetime as dt
import shutil

import ncompress
import numpy as np
import pytest

import altimetry
from altimetry.files.inputs import open_input
from altimetry.masks.ice_formats import read_grid
from altimetry.masks.ice_grid import LAND
from altimetry.testing import simulate, write_native
from tests.helpers import attribute, merge, stored

# file, date, cells of 15 % or more, and (lat, lon, row, column, per cent)
GRIDS = [
    (
        "20171002.nc",
        "2017-10-02",
        116_853,
        [(-65, -40, 179, 174, 85), (-62, 10, 104, 358, 89), (-81, -175, 425, 309, LAND)],
    ),
    (
        "seaice*_nh_*",
        "2021-12-31",
        20_991,
        [(75, -150, 217, 90, 100), (76, -5, 280, 193, 44), (72, -40, 312, 160, LAND)],
    ),
    ("seaice*_sh_*", "2021-12-31", 9_927, [(-65, -40, 89, 87, 67), (-70, -170, 260, 142, 82), (-62, 10, 52, 179, 0)]),
    (
        "nt_2001*",
        "2001-01-06",
        22_028 + 468,
        [(75, -150, 217, 90, 100), (76, -5, 280, 193, 25.2), (89.8, 10, 234, 154, 100)],
    ),
    (
        "nt_1987*",
        "1987-11-18",
        25_537,
        [(-65, -40, 89, 87, 63.6), (-62, 10, 52, 179, 87.2), (-81, -175, 212, 154, LAND)],
    ),
    ("ice_conc*", "2022-01-01", 21_509, [(75, -150, 158, 182, 98.94), (76, -5, 278, 210, 40.65), (65, 1, 326, 217, 0)]),
    (
        "cf_nh10km.nc",
        "2019-09-09",
        38_050,
        [(82, -130, 592, 298, 85.42), (75, -150, 542, 227, 0), (72, -40, 780, 402, LAND)],
    ),
    (
        "oisst*",
        "2022-09-13",
        129_631,
        [(-64.9, -39.9, 100, 1280, 91), (89.9, 10.1, 719, 40, 87), (65.1, 1.1, 620, 4, 0)],
    ),
]


def grid(data, pattern):
    with open_input(next((data / "ice").glob(pattern))) as file:
        return read_grid(file)


@pytest.mark.parametrize(("pattern", "date", "icy", "points"), GRIDS)
def test_check_values(data, pattern, date, icy, points):
    found = grid(data, pattern)
    lat, lon, row, column, percent = np.array(points, dtype=float).T
    assert (found.date, np.sum(found.percent >= 15)) == (dt.date.fromisoformat(date), icy)
    np.testing.assert_array_equal(found.cell(lat, lon), [row, column])
    np.testing.assert_allclose(found.percent[found.cell(lat, lon)], percent, atol=1e-4)


@pytest.mark.parametrize(("pattern", "date", "icy", "points"), GRIDS)
def test_the_pole_and_the_ross_shelf_are_ice(data, pattern, date, icy, points):
    found = grid(data, pattern)
    for hemisphere in found.hemispheres:
        lat, lon = ([89.8], [10.0]) if hemisphere == "north" else ([-81.0], [-175.0])
        assert found.concentration(np.array(lat), np.array(lon))[0] > 50


def test_a_point_off_the_grid_does_not_wrap_into_it(data):
    found, point = grid(data, "20171002.nc"), (np.array([-50.0]), np.array([10.0]))
    assert (found.cell(*point)[0][0], found.concentration(*point)[0]) == (-8, 0)


def test_a_day_takes_the_nearest_grid_or_says_that_it_has_none(cli, data, tmp_path):
    (tmp_path / "ice").mkdir()
    (tmp_path / "ice/any name.Z").write_bytes(ncompress.compress((data / "ice/20171002.nc").read_bytes()))
    for day in ("2017-10-05", "2017-10-06"):
        track = simulate("saral", day, 43_200).track
        write_native(track.with_arrays({"ice": track.lat > 80}), tmp_path / "in")
    result = cli("merge", tmp_path / "in", "-o", tmp_path / "out", "--ice", tmp_path / "ice")
    assert "south: a grid" in result.out
    assert "north: the product's flag; south: the product's flag" in result.err
    near, far = (stored(tmp_path / "out", f"wm_2017100{day}.nc") for day in (5, 6))
    assert near["lat"].min() > -78.5 > far["lat"].min()  # the ice shelves
    assert max(near["lat"].max(), far["lat"].max()) <= 80
    found, south = grid(data, "20171002.nc"), near["lat"] < -56
    assert not np.any(found.percent[found.cell(near["lat"][south], near["lon"][south])] > 10)
    assert attribute(tmp_path / "out/2017/10/wm_20171005.nc", "inputs")[0]["ice"]["south"] == "a grid (any name.Z)"


def test_the_threshold_can_be_set(data, tmp_path):
    inputs = write_native(simulate("ers2", "2001-01-06", 20_000).track, tmp_path / "in")
    counts = [merge(inputs, tmp_path / str(n), ice=data / "ice", ice_threshold=n).rejected["ice"] for n in (10, 90)]
    assert counts[0] > counts[1] > 0


def test_bad_grids_are_named(cli, data, tmp_path, passes):
    folder = tmp_path / "ice"
    folder.mkdir()
    (folder / "cut.nc").write_bytes((data / "ice/20171002.nc").read_bytes()[:50_000])
    daily = next(data.glob("ice/nt_2001*")).read_bytes()
    (folder / "monthly.bin").write_bytes(daily[:84] + b"  031" + daily[89:])
    with pytest.raises(altimetry.UsageError, match="no usable sea-ice grid"):
        altimetry.Merger(ice=folder)
    shutil.copy(data / "ice/20171002.nc", folder)
    result = cli("merge", passes[0], "-o", tmp_path / "out", "--ice", folder, "--json")
    assert result.status == 1
    assert [item["reason"][:12] for item in result.json["skipped"]] == ["it cannot be", "it is a mont"]
    assert cli("inspect", folder / "20171002.nc", "--json").json["kind"] == "ice grid"
