"""From stored numbers to physical ones, as the CF conventions and the netCDF users' guide define it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from altimetry.base.arrays import Floats

#: The attributes that say how to read a variable's stored numbers.
PACKING = ("_FillValue", "missing_value", "_Unsigned", "scale_factor", "add_offset")

# NC_FILL_* of netcdf.h. Bytes are left out, since the guide says to assume no default for them.
_DEFAULT_FILL = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}
_DEFAULT_FILL |= {"i8": -9223372036854775806, "u8": 18446744073709551614, "f4": 15 * 2**119, "f8": 15 * 2**119}


def _numbers(attribute: Any) -> list[float]:
    """Of an attribute that may be absent, hold several numbers, or spell them."""
    words = attribute.replace(",", " ").split() if isinstance(attribute, str) else attribute
    try:
        return [] if attribute is None else np.array(words, dtype=np.float64).ravel().tolist()
    except ValueError:
        return []


def default_fill(dtype: np.dtype) -> list[float]:
    """What netCDF stores where nothing was written, if that marks missing data in this type."""
    return [float(_DEFAULT_FILL[kind])] if (kind := f"{dtype.kind}{dtype.itemsize}") in _DEFAULT_FILL else []


def missing_values(attributes: Mapping[str, Any], dtype: DTypeLike) -> list[float]:
    """The stored numbers that mark missing data: ``missing_value``, and ``_FillValue`` or else netCDF's default."""
    stored = np.dtype(dtype)
    marks = [fill for fill in _numbers(attributes.get("_FillValue")) if not math.isnan(fill)]
    marks = (marks or default_fill(stored)) + _numbers(attributes.get("missing_value"))
    if stored.kind == "f":  # a mark may be stated more precisely than it is stored
        with np.errstate(over="ignore"):
            marks = np.array(marks).astype(stored).tolist()
    return marks


def decode_values(stored: np.ndarray, attributes: Mapping[str, Any]) -> Floats:
    """Stored numbers in physical units, with NaN for missing values."""
    values, missing = np.array(stored, dtype=np.float64), missing_values(attributes, stored.dtype)
    unsigned = str(attributes.get("_Unsigned")).strip("\0 ").lower()
    if (stored.dtype.kind, unsigned) in (("i", "true"), ("u", "false")):
        meant = stored.astype(f"{'u' if unsigned == 'true' else 'i'}{stored.itemsize}")
        values = np.where(np.isin(values, missing), np.nan, meant)  # a mark may be stated either way
    scale, offset = ([*_numbers(attributes.get(name)), math.nan][0] for name in ("scale_factor", "add_offset"))
    return unpack(values, missing, scale, offset)


def unpack(values: Floats, missing: Sequence[float], scale: float, offset: float) -> Floats:
    """To physical units, in place. A scale or offset that the variable lacks is NaN."""
    for fill in missing:
        np.putmask(values, values == fill, np.nan)
    if not math.isnan(scale):
        # Dividing by 1000 gives the float nearest to the decimal that was meant;
        # multiplying by 0.001, least of all one stored as float32, does not.
        inverse = round(1 / scale) if 1e-12 < scale < 1 else 0
        if abs(inverse * scale - 1) < 1e-6:
            values /= float(inverse)
        else:
            values *= scale
    if offset and not math.isnan(offset):
        values += offset
    return values
