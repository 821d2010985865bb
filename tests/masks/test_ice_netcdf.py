"""NSIDC's netCDF layouts, written here as its code and guides describe them."""

import netCDF4
import numpy as np
import pytest

import altimetry
from altimetry.files.inputs import open_input
from altimetry.masks.ice_formats import read_grid
from altimetry.masks.ice_grid import LAND

GRIDS = {
    "north": ("+lat_0=90 +lat_ts=70 +lon_0=-45", -3837.5e3, 5837.5e3, (448, 304)),
    "south": ("+lat_0=-90 +lat_ts=-70 +lon_0=0", -3937.5e3, 4337.5e3, (332, 316)),
}
ROSS_SHELF, WEDDELL_SEA = (212, 154), (89, 87)
THERE = np.array([-81.0, -65.0]), np.array([-175.0, -40.0])
MASK = "cdr_supplementary/surface_type_mask"


def write(path, variables, hemisphere="south", days=1, **attributes):
    """Each variable is its scale, its stored value everywhere, and other values by cell."""
    pole, left, top, shape = GRIDS[hemisphere]
    with netCDF4.Dataset(path, "w") as dataset:
        dataset.setncatts(attributes)
        axes = {"time": 18_992 + np.arange(days), "y": top - 25e3 * np.arange(shape[0])}
        for name, values in {**axes, "x": left + 25e3 * np.arange(shape[1])}.items():
            dataset.createDimension(name, values.size)
            dataset.createVariable(name, "f8", (name,))[:] = values
        dataset["time"].units = "days since 1970-01-01"
        dataset.createVariable("crs", "i4").proj4text = f"+proj=stere {pole} +a=6378273 +b=6356889.449 +units=m"
        for name, (scale, everywhere, cells) in variables.items():
            dtype, fill = ("i2", 1100) if scale == 0.001 else ("u1", 255)
            stored = np.full((days, *shape), everywhere, dtype)
            for cell, value in cells.items():
                stored[(0, *cell)] = value
            variable = dataset.createVariable(name, dtype, ("time", "y", "x"), fill_value=fill)
            variable[:] = stored
            variable.setncatts({"grid_mapping": "crs", **({"scale_factor": scale} if scale else {})})
    return path


def read(path):
    with open_input(path) as file:
        return read_grid(file)


@pytest.mark.parametrize("hemisphere", GRIDS)
@pytest.mark.parametrize("platform", ["N07", "F08", "F11", "F13", "F17"])
def test_nsidc_0051_version_2(tmp_path, hemisphere, platform):
    cells = {(0, column): code for column, code in enumerate([159, 250, 251, 252, 253, 254, 255])}
    grid = read(write(tmp_path / "x.nc", {f"{platform}_ICECON": (0.004, 0, cells)}, hemisphere))
    assert (grid.hemispheres, str(grid.date)) == ((hemisphere,), "2021-12-31")
    np.testing.assert_allclose(grid.percent[0, :8], [63.6, 100, 100, np.nan, LAND, LAND, np.nan, 0], atol=1e-4)


@pytest.mark.parametrize(
    "variables",
    [
        {"cdr_seaice_conc": (0.01, 0, {ROSS_SHELF: 255, WEDDELL_SEA: 60}), MASK: (None, 50, {ROSS_SHELF: 250})},
        {"cdr_seaice_conc": (0.01, 0, {ROSS_SHELF: 255, WEDDELL_SEA: 60})},
        {"F16_ICECON": (0.004, 255, {}), "F17_ICECON": (0.004, 0, {ROSS_SHELF: 254, WEDDELL_SEA: 150})},
        {"F17_ICECON": (0.001, 0, {ROSS_SHELF: 1200, WEDDELL_SEA: 600})},
    ],
    ids=["record 5 and 6", "record without its group", "two platforms", "bootstrap"],
)
def test_the_shelves_are_ice(tmp_path, variables):
    np.testing.assert_allclose(read(write(tmp_path / "x.nc", variables)).concentration(*THERE), [100, 60])


def test_the_mask_tells_land_from_sea_that_was_not_seen(tmp_path):
    surfaces = {(0, column): code for column, code in enumerate([50, 75, 100, 200, 250])}
    variables = {"cdr_seaice_conc": (0.01, 0, dict.fromkeys(surfaces, 255)), MASK: (None, 50, surfaces)}
    percent = read(write(tmp_path / "x.nc", variables, "north")).percent
    np.testing.assert_array_equal(percent[0, :6], [np.nan, np.nan, 100, LAND, LAND, 0])


@pytest.mark.parametrize(
    ("everywhere", "options", "cause"),
    [(0, {"days": 2}, "one day"), (0, {"time_coverage_duration": "P1M"}, "monthly"), (255, {}, "no concentration")],
)
def test_a_sound_file_that_is_no_daily_grid_is_not_called_damaged(tmp_path, everywhere, options, cause):
    with pytest.raises(altimetry.InputError, match=cause) as caught:
        read(write(tmp_path / "x.nc", {"F17_ICECON": (0.004, everywhere, {})}, **options))
    assert "again" not in str(caught.value)
