"""Real products that xarray has saved again, whole or in part, against the agency's own file."""

import shutil

import netCDF4
import numpy as np
import pytest
import xarray as xr

import altimetry

GROUPED = [
    "l2/jason3/*",
    "l2/sentinel6/*_LR_*",
    "l2/sentinel6/*_HR_*",
    "l2/sentinel6-day/*_121_*",
    "more-products/sentinel6a*",
]
FLAT = [
    *("l2/jason1/*GPN*", "l2/jason1/*GPR*", "l2/jason2/*GPR*", "l2/jason2/*IPR*", "l2/saral/*"),
    *("l2/sentinel3/*_098_210_*/*", "l2/sentinel3/S3B*/standard*", "l2/sentinel3/S3B*/reduced*"),
    *("more-products/sentinel3*", "globwave/*.nc", "copernicus-l3/2023-07/*", "imos/cantabria/*JASON-3*"),
]
LABELS = ("mission", "product", "version", "timeliness", "level", "reduced")

pytestmark = pytest.mark.filterwarnings("ignore::xarray.SerializationWarning")


def original(data, pattern):
    path = min(data.glob(pattern))
    (track,) = altimetry.read(path)
    return path, track


def assert_same(path, expected):
    (track,) = altimetry.read(path)
    assert [getattr(track, name) for name in LABELS] == [getattr(expected, name) for name in LABELS]
    assert track.arrays().keys() == expected.arrays().keys()
    for name, values in expected.arrays().items():
        np.testing.assert_array_equal(track.arrays()[name], values, err_msg=name)


@pytest.mark.parametrize("pattern", FLAT)
def test_a_flat_product(data, tmp_path, pattern):
    path, track = original(data, pattern)
    with xr.open_dataset(path) as dataset:
        # xarray cannot write Sentinel-3's unsigned integers as netCDF-3.
        signed = dataset.drop_vars([name for name in dataset if dataset[name].encoding["dtype"] in ("u1", "u2", "u4")])
        for format, saved in (("NETCDF4", dataset), ("NETCDF3_64BIT", signed)):
            saved.to_netcdf(tmp_path / path.name, format=format)
            assert_same(tmp_path / path.name, track)
        time = next(name for name in ("time", "time_01", "TIME") if name in dataset.dims)
        part = np.sort(dataset[time].values.argsort(kind="stable")[-400:])
        dataset.isel({time: part}).to_netcdf(tmp_path / path.name)
    assert_same(tmp_path / path.name, track[-400:])


@pytest.mark.parametrize("pattern", GROUPED)
def test_a_grouped_product(data, tmp_path, pattern):
    path, track = original(data, pattern)
    with xr.open_datatree(path) as tree:
        for part in (slice(None), slice(-400, None)):
            tree.isel(time=part).to_netcdf(tmp_path / path.name)
            assert_same(tmp_path / path.name, track[part])


@pytest.mark.parametrize("without", ["", "first_meas_time"])
def test_a_part_of_the_jason3_ogdr_has_its_own_pass(data, tmp_path, without):
    path, _ = original(data, "l2/jason3/*")
    with xr.open_datatree(path) as tree:
        part = tree.isel(time=slice(4500, 5500))
        part.attrs.pop(without, None)
        part.to_netcdf(tmp_path / path.name)
    (track,) = altimetry.read(tmp_path / path.name)
    assert (set(track.cycle), set(track.pass_number)) == ({174}, {19})


@pytest.mark.parametrize("pattern", ["l2/jason3/*", "l2/sentinel6/*_LR_*", "l2/sentinel3/S3B*/reduced*"])
@pytest.mark.parametrize("size", [2, 40, 2500])
def test_any_part_is_numbered_as_in_the_whole(data, pattern, size):
    _, whole = original(data, pattern)
    mission = altimetry.get_mission(whole.mission)
    bare = whole.replace(cycle=None, pass_number=None, absolute_orbit=None)
    for start in range(7, len(whole) - 2, 53):
        part = mission.prepare(bare[start : start + size])
        for name in ("cycle", "pass_number", "absolute_orbit"):
            np.testing.assert_array_equal(part.get(name), whole.get(name)[start : start + size], f"{name} {start}")


def test_renamed_coordinates_are_found(data, tmp_path):
    path, track = original(data, "l2/jason1/*GPN*")  # which has 20 Hz positions too
    with netCDF4.Dataset(shutil.copyfile(path, tmp_path / path.name), "a") as dataset:
        for old, new in {"time": "t", "lat": "y", "lon": "x"}.items():
            dataset.renameVariable(old, new)
    assert_same(tmp_path / path.name, track)
