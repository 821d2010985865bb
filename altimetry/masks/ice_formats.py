"""The sea-ice products: CERSAT, NSIDC's climate record and binary grids, OSI SAF and OISST."""

import datetime as dt
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from altimetry.base.arrays import Floats
from altimetry.files.inputs import InputFile
from altimetry.files.netcdf import NetcdfFile
from altimetry.masks.ice_grid import LAND, NORTH, SOUTH, IceGrid

MAX_CELLS = 20_000_000

# NSIDC's polar stereographic grids: projection, left and top edges, width and height, in m.
_HUGHES = "+a=6378273 +b=6356889.449 +units=m"
_NSIDC = {
    NORTH: (f"+proj=stere +lat_0=90 +lat_ts=70 +lon_0=-45 {_HUGHES}", -3850e3, 5850e3, 7600e3, 11200e3),
    SOUTH: (f"+proj=stere +lat_0=-90 +lat_ts=-70 +lon_0=0 {_HUGHES}", -3950e3, 4350e3, 7900e3, 8300e3),
}
_BINARY_SHAPES = {(448, 304): NORTH, (332, 316): SOUTH}
_BINARY_HEADER = 300
_POLE_HOLE, _COAST, _LAND = 251, 253, 254


def _plane(values: Any) -> Any:
    if values.ndim < 2 or values.size != values.shape[-2] * values.shape[-1] or not values.size:
        raise ValueError("it does not hold exactly one day's grid")
    return values.reshape(values.shape[-2:])


def _date(netcdf: NetcdfFile) -> dt.date:
    date = netcdf.times("time").astype("M8[D]").ravel()[0].item()
    if not isinstance(date, dt.date) or date.year < 1970:
        raise ValueError("its date is missing or implausible")
    return date


def _axis(centres: Floats, size: int) -> tuple[float, float]:
    steps = np.diff(centres)
    if centres.shape != (size,) or size < 2 or not steps[0] or not np.allclose(steps, steps[0], rtol=1e-3):
        raise ValueError("its coordinates are not those of a regular grid")
    return float(centres[0]), float(steps.mean())


def _on_nsidc_grid(product: str, date: dt.date, hemisphere: str, percent: Any) -> IceGrid:
    projection, left, top, width, height = _NSIDC[hemisphere]
    cell = width / percent.shape[1]
    if cell != height / percent.shape[0]:
        raise ValueError(f"its shape {percent.shape} is not that of NSIDC's {hemisphere}ern grid")
    return IceGrid(
        product=product,
        date=date,
        hemispheres=(hemisphere,),
        percent=percent.astype(np.float32),
        x=(left + cell / 2, cell),
        y=(top - cell / 2, -cell),
        projection=projection,
    )


def _with_nsidc_codes(stored: Any, full: int) -> Floats:
    land = (stored == _COAST) | (stored == _LAND)
    return np.select([stored <= full, stored == _POLE_HOLE, land], [stored * 100.0 / full, 100.0, LAND], np.nan)


def _cersat(netcdf: NetcdfFile) -> IceGrid:
    """Its fill value stands for land, for no data and for open ocean; the flag tells which."""
    percent, flag = _plane(netcdf.values("concentration")), _plane(netcdf.raw("quality_flag"))
    percent = np.where(np.isnan(percent), np.select([flag & 1 > 0, flag & 8 > 0], [LAND, 0.0], np.nan), percent)
    return _on_nsidc_grid("CERSAT", _date(netcdf), NORTH if "n" in netcdf.text("pole").lower() else SOUTH, percent)


def _projected(netcdf: NetcdfFile, product: str, variable: str, percent: Floats, axes: tuple[str, str]) -> IceGrid:
    mapping = netcdf.text("grid_mapping", variable)
    # The projection's text is trusted over its CF attributes, which NSIDC has 180 degrees off.
    projection = netcdf.text("proj4text", mapping) or netcdf.text("proj4_string", mapping)
    pole = re.search(r"\+lat_0=(-?)90", projection)
    if not pole or not re.search(r"\+proj=(stere|laea)\b", projection):
        raise ValueError("it states no polar projection")
    x, y = (netcdf.values(name) * (1000 if netcdf.text("units", name) == "km" else 1) for name in axes)
    grid = IceGrid(
        product=product,
        date=_date(netcdf),
        hemispheres=(SOUTH if pole[1] else NORTH,),
        percent=percent.astype(np.float32),
        x=_axis(x, percent.shape[1]),
        y=_axis(y, percent.shape[0]),
        projection=projection,
    )
    grid.cell(np.zeros(1), np.zeros(1))  # a faulty projection fails now, not in a worker
    return grid


def _nsidc_record(netcdf: NetcdfFile) -> IceGrid:
    percent = _with_nsidc_codes(_plane(netcdf.raw("cdr_seaice_conc")).astype(np.uint8), 100)
    axes = ("xgrid", "ygrid") if netcdf.has("xgrid") else ("x", "y")
    return _projected(netcdf, "NSIDC CDR", "cdr_seaice_conc", percent, axes)


def _osi_saf(netcdf: NetcdfFile) -> IceGrid:
    percent = np.nan_to_num(_plane(netcdf.values("ice_conc")), nan=LAND)
    return _projected(netcdf, "OSI SAF", "ice_conc", percent, ("xc", "yc"))


def _oisst(netcdf: NetcdfFile) -> IceGrid:
    """Its ice is a fraction, though its unit says per cent, and is missing over open water too."""
    fraction, land = _plane(netcdf.values("ice")), np.isnan(_plane(netcdf.values("sst")))
    percent = np.where(np.isnan(fraction), np.where(land, LAND, 0.0), np.rint(100 * fraction))
    return IceGrid(
        product="OISST",
        date=_date(netcdf),
        hemispheres=(NORTH, SOUTH),
        percent=percent.astype(np.float32),
        x=_axis(netcdf.values("lon"), percent.shape[1]),
        y=_axis(netcdf.values("lat"), percent.shape[0]),
    )


def _binary_shape(head: bytes) -> tuple[int, int] | None:
    match = re.match(rb"00255\0 *(\d{1,5})\0 *(\d{1,5})\0", head)
    return (int(match[2]), int(match[1])) if match else None


def _nsidc_binary(file: InputFile, shape: tuple[int, int]) -> IceGrid:
    if shape not in _BINARY_SHAPES or file.size != _BINARY_HEADER + shape[0] * shape[1]:
        raise file.error(f"its {file.size:,} bytes are not a 25 km NSIDC grid of {shape[0]} by {shape[1]} cells")
    try:
        first, last, year, day = (int(file.head[start : start + 5]) for start in (66, 84, 102, 108))
    except ValueError:
        raise file.error("the date in its header is no number") from None
    if last > 0 and last != first:
        raise file.error("it is a monthly mean", "Give the daily grids.")
    if not (1970 <= year <= 2100 and 1 <= day <= 366):
        raise file.error("the date in its header is implausible")
    stored = np.frombuffer(file.read_bytes(), dtype=np.uint8, offset=_BINARY_HEADER).reshape(shape)
    date = dt.date(year, 1, 1) + dt.timedelta(days=day - 1)
    return _on_nsidc_grid("NSIDC-0051", date, _BINARY_SHAPES[shape], _with_nsidc_codes(stored, 250))


def _netcdf_format(file: InputFile) -> Callable[[NetcdfFile], IceGrid] | None:
    if not file.is_netcdf:
        return None
    if file.attribute("pole") and file.netcdf.has("concentration"):
        return _cersat
    if file.netcdf.has("ice") and file.netcdf.has("sst"):
        return _oisst
    return _nsidc_record if file.netcdf.has("cdr_seaice_conc") else _osi_saf if file.netcdf.has("ice_conc") else None


def is_ice_grid(file: InputFile) -> bool:
    return bool(_binary_shape(file.head) or _netcdf_format(file))


def read_grid(file: InputFile) -> IceGrid:
    if shape := _binary_shape(file.head):
        return _nsidc_binary(file, shape)
    if read := _netcdf_format(file):
        file.netcdf.max_values = MAX_CELLS
        return read(file.netcdf)
    raise file.error("it is no sea-ice grid", "Give daily CERSAT, NSIDC, OSI SAF or OISST files.")
