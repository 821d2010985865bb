"""Records as the variables of a CF netCDF file."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from altimetry._version import __version__
from altimetry.archive.layout import LABELS, TIME_UNITS, VARIABLES, Rows, Variable, columns
from altimetry.base.times import days_since_1900
from altimetry.coefficients.entries import STATUSES

if TYPE_CHECKING:
    import netCDF4

DIMENSION = "mes"
COMPRESSION: dict[str, Any] = {"compression": "zlib", "complevel": 1, "shuffle": True}
COORDINATES = "time lat lon"
_CHUNK = 2**17  # records
_MANY = 5000  # records, from which opening a file twice pays


def global_attributes(title: str, *, synthetic: bool) -> dict[str, Any]:
    return {
        "Conventions": "CF-1.8",
        "title": f"SYNTHETIC data: {title}" if synthetic else title,
        "source": "simulation" if synthetic else "satellite radar altimeters",
        "history": f"Written by altimetry {__version__}",
        "references": "Queffeulou and Croize-Fillon (2014), Global altimeter SWH data set",
        "software_version": f"altimetry {__version__}",
    } | ({"synthetic": "true"} if synthetic else {})


def flags(meanings: Mapping[int, str], dtype: str) -> dict[str, Any]:
    return {"flag_values": np.array(list(meanings), dtype=dtype), "flag_meanings": " ".join(meanings.values())}


def attributes(variable: Variable, missions: Mapping[int, str]) -> dict[str, Any]:
    """What describes a variable, apart from its packing."""
    names = {"long_name": variable.long_name, "standard_name": variable.standard_name, "units": variable.units}
    described = {key: value for key, value in names.items() if value}
    if variable.name == "satellite" and missions:
        return described | flags(missions, variable.dtype)
    if variable.name == "calibration_status":
        return described | flags(dict(enumerate(STATUSES)), variable.dtype)
    return described


def define(dataset: "netCDF4.Dataset", size: int | None, missions: Mapping[int, str], *, undated: bool = False) -> None:
    """Create the variables, for ``size`` records or for any number."""
    dataset.createDimension(DIMENSION, size)
    storage = {**COMPRESSION, "chunksizes": (min(size or 2**15, _CHUNK),), "chunk_cache": 2**20}
    time = dataset.createVariable("time", "f8", (DIMENSION,), fill_value=np.nan if undated else False, **storage)
    time.setncatts({"long_name": "time (UTC)", "standard_name": "time", "units": TIME_UNITS, "calendar": "standard"})
    for variable in VARIABLES:
        fill = False if variable.name in LABELS else variable.fill
        created = dataset.createVariable(variable.name, variable.dtype, (DIMENSION,), fill_value=fill, **storage)
        described = attributes(variable, missions)
        if variable.decimals:
            described["scale_factor"] = 10.0**-variable.decimals
        if variable.name not in COORDINATES.split():
            described["coordinates"] = COORDINATES
        created.setncatts(described)
    dataset.set_auto_maskandscale(False)


def put(dataset: "netCDF4.Dataset", rows: Rows, start: int = 0) -> None:
    """Write rows into the variables that `define` made."""
    if rows.size:
        dataset["time"][start : start + rows.size] = days_since_1900(rows["time"].astype("M8[us]"))
        for variable in VARIABLES:
            dataset[variable.name][start : start + rows.size] = rows[variable.name]


@contextlib.contextmanager
def creating(
    path: Path, rows: Rows, missions: Mapping[int, str], *, undated: bool = False
) -> Iterator["netCDF4.Dataset"]:
    """Write a file of these rows, letting the caller add to it."""
    import netCDF4

    with netCDF4.Dataset(path, "w") as dataset:
        define(dataset, rows.size, missions, undated=undated)
        yield dataset
        if rows.size < _MANY:
            put(dataset, rows)
    if rows.size >= _MANY:
        _put_chunks(path, rows)


def _put_chunks(path: Path, rows: Rows) -> None:
    """Do what `put` does, but shuffle and deflate each chunk here: ISA-L is six times as fast as HDF5's zlib."""
    import h5py
    from isal import isal_zlib

    size = min(rows.size, _CHUNK)
    fills = {variable.name: variable.fill for variable in VARIABLES if variable.name not in LABELS}
    chunks = {}
    for start in range(0, rows.size, size):
        packed = columns(rows[start : start + size], ("time", *(variable.name for variable in VARIABLES)))
        packed["time"] = days_since_1900(packed["time"].view("M8[us]"))
        for name, column in packed.items():
            # A chunk that is never written reads as the fill value.
            if column[0] != fills.get(name) or (column != column[0]).any():
                chunks[name, start] = isal_zlib.compress(_shuffled(column, size).data, 1)
    with h5py.File(path, "r+") as file:
        for (name, start), chunk in chunks.items():
            h5py.h5d.open(file.id, name.encode()).write_direct_chunk((start,), chunk)


def _shuffled(column: NDArray[Any], size: int) -> NDArray[np.uint8]:
    """HDF5's shuffle, padded to ``size`` values: the first byte of every value, then the second, and so on."""
    planes = np.zeros((column.itemsize, size), dtype=np.uint8)
    planes[:, : column.size] = column.view(np.uint8).reshape(column.size, -1).T
    return planes
