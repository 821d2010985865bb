"""The variables of the daily file, and their packing into whole numbers."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from altimetry.base.arrays import Floats
from altimetry.base.times import ticks
from altimetry.core.track import Track

FORMAT_VERSION = 1
TIME_UNITS = "days since 1900-01-01 00:00:00"

Rows: TypeAlias = NDArray[np.void]  # of dtype ROW


@attrs.frozen
class Variable:
    name: str
    long_name: str
    units: str = ""
    standard_name: str = ""
    quantity: str = ""  # the Track's name for it, if it comes from there
    dtype: str = "i4"
    decimals: int = 3
    fill: int = attrs.field(init=False)

    @fill.default
    def _fill(self) -> int:
        return int(np.iinfo(self.dtype).max)

    def pack(self, values: Floats) -> NDArray[Any]:
        """To whole numbers. A value too large to hold becomes missing."""
        return _whole(np.array(values, dtype=np.float64), 10.0**self.decimals, self.fill).astype(self.dtype)

    def unpack(self, packed: NDArray[Any]) -> Floats:
        values = packed.astype(np.float64)
        np.putmask(values, packed == self.fill, np.nan)
        if self.decimals:
            values /= 10.0**self.decimals
        return values


def _whole(values: Floats, factor: float | Floats, fill: float | Floats) -> Floats:
    """Scale and round in place."""
    limit = fill / factor
    np.fmin(values, limit, out=values)  # which turns NaN into the limit, and so into the fill value
    if (too_low := values < -limit).any():
        np.copyto(values, limit, where=too_low)
    values *= factor
    return np.rint(values, out=values)


_SWH = "sea_surface_wave_significant_height"
_DB = "0.1 lg(re 1)"  # the decibel, as UDUNITS spells it

#: In the file's order, after ``time``. The first 16 are Ifremer's.
VARIABLES = (
    Variable("lat", "latitude", "degrees_north", "latitude", "lat", decimals=7),
    Variable("lon", "longitude", "degrees_east", "longitude", "lon", decimals=7),
    Variable("wind_speed", "wind speed at 10 m, as in the product", "m s-1", "wind_speed", "wind_speed"),
    Variable("wind_speed_cor", "wind speed at 10 m, corrected", "m s-1", "wind_speed"),
    Variable("sigma0", "backscatter coefficient in dB, main band", _DB, quantity="sigma0"),
    Variable("sigma0_cal", "backscatter coefficient in dB, main band, calibrated", _DB),
    Variable("sigma0std", "1 Hz standard deviation of sigma0 in dB", _DB, quantity="sigma0_rms"),
    Variable("sigma0second", "backscatter coefficient in dB, C or S band", _DB, quantity="sigma0_second"),
    Variable("sigma0secondstd", "1 Hz standard deviation of sigma0second in dB", _DB, quantity="sigma0_second_rms"),
    Variable("swh", "significant wave height, as in the product", "m", _SWH, "swh"),
    Variable("swhstd", "1 Hz standard deviation of swh", "m", quantity="swh_rms"),
    Variable("swhcor", "significant wave height, corrected", "m", _SWH),
    Variable("satellite", "altimeter index", dtype="i2", decimals=0),
    Variable("cycle", "cycle number", "1", quantity="cycle", dtype="i2", decimals=0),
    Variable("pass_number", "pass number within the cycle", "1", quantity="pass_number", dtype="i2", decimals=0),
    Variable("absolute_orbit", "absolute revolution number", "1", quantity="absolute_orbit", decimals=0),
    Variable("source", "index, from 0, into the global attribute 'inputs'", "1", decimals=0),
    Variable("calibration_status", "origin of the correction in swhcor", dtype="i1", decimals=0),
)
#: Never missing, so they need no fill value and stay whole numbers in xarray.
LABELS = ("satellite", "source", "calibration_status")
#: The corrected values that the input carried, kept so that any set can be applied later.
PROVIDED = tuple(Variable(name, name, quantity=name) for name in ("provider_swh", "provider_sigma0", "provider_wind"))

BY_NAME = {variable.name: variable for variable in (*VARIABLES, *PROVIDED)}

#: One record in memory. ``time`` is in ticks; ``rule`` is 0 for a record that is kept.
ROW = np.dtype([("time", "<i8"), *((name, f"<{variable.dtype}") for name, variable in BY_NAME.items()), ("rule", "u1")])
_OPAQUE = np.dtype((np.void, ROW.itemsize))  # numpy moves these whole, and ROWs field by field
_CACHED = 2**12  # rows that fit in the processor's cache
_BLANK = np.array([(0, *(0 if name in LABELS else variable.fill for name, variable in BY_NAME.items()), 0)], dtype=ROW)


NO_ROWS: Rows = _BLANK[:0]


def blank_rows(size: int) -> Rows:
    return np.frombuffer(bytearray(_BLANK.tobytes()) * size, dtype=ROW)


def take(rows: Rows, which: NDArray[Any]) -> Rows:
    """A copy of some rows, by index or by mask."""
    return rows.view(_OPAQUE).take(np.flatnonzero(which) if which.dtype == bool else which).view(ROW)


def put(rows: Rows, places: NDArray[np.intp], some: Rows) -> None:
    """The reverse of `take`."""
    rows.view(_OPAQUE).put(places, some.view(_OPAQUE))


def join(parts: list[Rows]) -> Rows:
    """A copy of several arrays of rows, end to end."""
    return np.concatenate([part.view(_OPAQUE) for part in parts or [NO_ROWS]]).view(ROW)


def columns(rows: Rows, names: Iterable[str]) -> dict[str, NDArray[Any]]:
    """A copy of some variables, each in an array of its own."""
    found = {name: np.empty(rows.size, dtype=ROW[name]) for name in names}
    for start in range(0, rows.size, _CACHED):  # so that the rows come from memory once, not once a variable
        some = rows[start : start + _CACHED]
        for name, column in found.items():
            column[start : start + _CACHED] = some[name]
    return found


def pack_track(track: Track, which: NDArray[np.intp]) -> Rows:
    """The raw values of some of a track's records, as rows."""
    rows = blank_rows(which.size)
    rows["time"] = ticks(track.time).take(which)
    held = [variable for variable in BY_NAME.values() if variable.quantity and track.has(variable.quantity)]
    factors, fills = np.array([(10.0**variable.decimals, variable.fill) for variable in held]).T[..., None]
    for start in range(0, which.size, _CACHED):
        some, packed = which[start : start + _CACHED], rows[start : start + _CACHED]
        matrix = np.array([track.get(variable.quantity)[some] for variable in held])
        for variable, values in zip(held, _whole(matrix, factors, fills), strict=True):
            packed[variable.name] = values
    return rows


def unpack_track(rows: Rows, names: tuple[str, ...], labels: Mapping[str, Any]) -> Track:
    """Rows as a track with time, position, SWH and the other variables named."""
    packed = columns(rows, ("time", "lat", "lon", "swh", *names))
    time = packed.pop("time").view("M8[us]")
    arrays = {BY_NAME[name].quantity: BY_NAME[name].unpack(values) for name, values in packed.items()}
    fields = {variable.name: arrays.pop(variable.name) for variable in PROVIDED if variable.name in arrays}
    return Track(time=time, **arrays, fields=fields, **labels)  # type: ignore[arg-type]
