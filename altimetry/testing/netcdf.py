"""Writing a track as a netCDF product, packed as the agencies pack theirs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from altimetry.base.arrays import PathLike
from altimetry.core.reader import Layout
from altimetry.core.track import Track
from altimetry.files.cf_times import decode_times

_FOUR_CLASSES = "ocean lake_enclosed_sea ice land"
_SEVEN_CLASSES = "open_ocean land continental_water aquatic_vegetation continental_ice_snow floating_ice salted_basin"


def _packing(name: str) -> tuple[str, float]:
    if name in ("lat", "lon"):
        return "i4", 1e-6
    if name in ("swh", "swh_rms", "provider_swh"):
        return "i2", 1e-3
    if name == "off_nadir":
        return "i2", 1e-4
    if name.startswith(("sigma0", "wind", "provider")) and not name.endswith(("quality", "count")):
        return "i2", 1e-2
    return "i2", 1.0


def write_netcdf(
    path: PathLike,
    track: Track,
    layout: Layout,
    attributes: Mapping[str, Any],
    *,
    time_units: str = "seconds since 2000-01-01 00:00:00.0",
) -> Path:
    """Write those of the track's arrays that ``layout`` names, each under its first name there.

    A layout with groups gives netCDF-4, and a flat one netCDF-3.
    """
    import netCDF4

    names = {key: value if isinstance(value, str) else value[0] for key, value in layout.items() if track.has(key)}
    group, _, dimension = names["time"].rpartition("/")
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with netCDF4.Dataset(path, "w", format="NETCDF4" if group else "NETCDF3_CLASSIC") as dataset:
        dataset.setncatts({**attributes, **({"synthetic": "true"} if track.synthetic else {})})
        (dataset.createGroup(group) if group else dataset).createDimension(dimension, len(track))
        time = dataset.createVariable(names.pop("time"), "f8", (dimension,))
        time.units = time_units
        epoch, later = decode_times([0, 1], time_units)
        contents = [(time, (track.time - epoch) / (later - epoch))]
        for key, name in names.items():
            dtype, scale = _packing(key)
            fill = np.iinfo(dtype).max
            variable = dataset.createVariable(name, dtype, (dimension,), fill_value=fill)
            values = track.lon % 360 if key == "lon" else track.get(key)
            if scale != 1:
                variable.scale_factor = scale
            if key == "surface":
                variable.flag_meanings = _SEVEN_CLASSES if "class" in name else _FOUR_CLASSES
                if "class" in name:
                    values = np.select([values == code for code in range(4)], [0, 2, 4, 1], np.nan)
            packed = np.rint(values / scale)
            contents.append((variable, np.where(np.abs(packed) < fill, packed, fill).astype(dtype)))
        for variable, values in contents:
            variable.set_auto_maskandscale(False)
            variable[:] = values
    return Path(path)
