"""What buoys and a wave model would make of the synthetic sea."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from altimetry.base.arrays import PathLike
from altimetry.base.times import days_since_1900
from altimetry.masks.land import is_land
from altimetry.testing.sea import Sea


def write_buoys(
    path: PathLike, sea: Sea, time: ArrayLike, lat: ArrayLike, lon: ArrayLike, *, noise: float = 0.05
) -> Path:
    """Write a CSV table of one synthetic buoy at each position.

    ``time`` holds the times of all the buoys, or a row of times for each.
    """
    times, lats, lons = np.broadcast_arrays(
        np.asarray(time, "M8[s]"), np.reshape(lat, (-1, 1)), np.reshape(lon, (-1, 1))
    )
    random = np.random.default_rng(1)
    measured = (
        truth(times, lats, lons) + scale * noise * random.normal(size=times.shape)
        for truth, scale in ((sea.swh, 1), (sea.wind, 3))
    )
    names = np.char.mod("synthetic-%03d", np.indices(times.shape)[0] + 1)
    columns = [
        names,
        np.datetime_as_string(times, timezone="UTC"),
        *(np.round(values, 3).astype(str) for values in (lats, lons, *measured)),
    ]
    rows = np.stack([*columns, np.full(times.shape, "10")], axis=-1).reshape(-1, len(columns) + 1)
    np.savetxt(
        path, rows, fmt="%s", delimiter=",", header="station,time,lat,lon,swh,wind_speed,anemometer_height", comments=""
    )
    return Path(path)


def write_hindcast(
    path: PathLike, sea: Sea, time: ArrayLike, lat: ArrayLike, lon: ArrayLike, *, bias: float = 0.0
) -> Path:
    """Write the sea on a grid, ``bias`` m too high, as WAVEWATCH III's ``hs``."""
    import netCDF4

    times, lats, lons = np.asarray(time, "M8[us]"), np.asarray(lat, dtype=float), np.asarray(lon, dtype=float)
    with netCDF4.Dataset(path, "w") as dataset:
        dataset.title = "A synthetic hindcast"
        for name, values, units in (
            ("time", days_since_1900(times), "days since 1900-01-01"),
            ("latitude", lats, "degrees_north"),
            ("longitude", lons, "degrees_east"),
        ):
            dataset.createDimension(name, values.size)
            dataset.createVariable(name, "f8", (name,)).units = units
            dataset[name][:] = values
        height = dataset.createVariable("hs", "i2", ("time", "latitude", "longitude"), fill_value=-32767)
        height.setncatts({"units": "m", "scale_factor": 0.002})
        land = is_land(lats[:, None], lons)
        for step, instant in enumerate(times):
            height[step] = np.ma.array(sea.swh(instant, lats[:, None], lons) + bias, mask=land)
    return Path(path)
