"""One way to read netCDF-3 and netCDF-4 files, whatever their packing."""

import abc
import math
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from altimetry.base.arrays import Floats, PathLike, Times
from altimetry.base.errors import TooLargeError
from altimetry.base.times import decode_cf

#: The most values in a variable. A day of ten satellites has under 900,000; 2 million would take over 500 MB.
MAX_RECORDS = 1_000_000


class NetcdfFile(abc.ABC):
    """An open file. Variables in groups are named by their path, as in ``data_01/ku/swh_ocean``.

    Only ``_FillValue`` and ``missing_value`` mark missing data: real products state
    a ``valid_max`` or ``valid_min`` that would mask good values.
    """

    max_values = MAX_RECORDS

    @abc.abstractmethod
    def has(self, variable: str) -> bool:
        """Whether the file holds this variable."""

    @abc.abstractmethod
    def shape(self, variable: str) -> tuple[int, ...]: ...

    @abc.abstractmethod
    def attribute(self, name: str, variable: str = "") -> Any:
        """An attribute of a variable or of the file; None if it is absent."""

    @abc.abstractmethod
    def _read(self, variable: str) -> np.ndarray: ...

    @abc.abstractmethod
    def close(self) -> None: ...

    def text(self, name: str, variable: str = "") -> str:
        """An attribute as text; empty if it is absent."""
        value = self.attribute(name, variable)
        return "" if value is None else str(value).strip("\0 ")

    def number(self, name: str, variable: str = "") -> float:
        """An attribute as a number; NaN if it is absent or is none."""
        try:
            return float(self.attribute(name, variable))
        except (TypeError, ValueError):
            return math.nan

    def numbers(self, names: Sequence[str], variables: Sequence[str] = ("",)) -> list[float]:
        """Each `number` of each variable in turn, in less time than one by one."""
        return [self.number(name, variable) for variable in variables for name in names]

    def _read_floats(self, variables: Sequence[str]) -> list[Floats]:
        return [self.raw(variable).astype(np.float64) for variable in variables]

    def _require(self, variable: str) -> None:
        if not self.has(variable):
            raise ValueError(f"it lacks the variable {variable}")

    def _check(self, variable: str) -> None:
        self._require(variable)
        if (size := math.prod(self.shape(variable))) > self.max_values:
            raise TooLargeError(f"{variable} has {size:,} values, more than the limit of {self.max_values:,}")

    def raw(self, variable: str) -> np.ndarray:
        """A variable as it is stored."""
        self._check(variable)
        return self._read(variable)

    def stretch(self, variable: str, start: int, stop: int) -> np.ndarray:
        """A run of the stored values of a variable of one dimension."""
        return self.raw(variable)[start:stop]

    def values(self, variable: str) -> Floats:
        """A variable in physical units, with NaN for missing values."""
        return self.columns([variable])[0]

    def columns(self, variables: Sequence[str]) -> list[Floats]:
        """The `values` of several variables that have one shape, in less time than one by one."""
        # Each step is taken for all the variables in turn, which keeps its code in the processor's cache.
        for variable in variables:
            self._require(variable)
        packing = self.numbers(("_FillValue", "scale_factor", "add_offset"), variables)
        missing = map(self._missing, variables, packing[0::3])
        return list(map(_unpack, self._read_floats(variables), missing, packing[1::3], packing[2::3]))

    def _missing(self, variable: str, fill: float) -> Sequence[float]:
        if not math.isnan(fill):
            return [fill]
        stated = self.attribute("missing_value", variable)  # of which CF allows several
        if isinstance(stated, np.ndarray):
            return stated.tolist()
        return [] if stated is None else [self.number("missing_value", variable)]

    def times(self, variable: str) -> Times:
        """A CF time variable."""
        return decode_cf(self.values(variable), self.text("units", variable))


def _unpack(values: Floats, missing: Sequence[float], scale: float, offset: float) -> Floats:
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


def is_netcdf(head: bytes) -> bool:
    return head.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"))


def open_netcdf(path: PathLike, head: bytes = b"") -> NetcdfFile:
    """Open a file of either format; ``head`` is its first bytes, if known. Raises OSError or ValueError if damaged."""
    if not head:
        with open(path, "rb") as stream:
            head = stream.read(3)
    if head.startswith(b"CDF"):
        from altimetry.files.netcdf3 import ClassicFile

        return ClassicFile(os.fspath(path))
    from altimetry.files.netcdf4 import Hdf5File

    return Hdf5File(os.fspath(path))
