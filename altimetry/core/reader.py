"""Readers turn the bytes of one format into Tracks. They hold no science."""

import abc
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from altimetry.base.errors import InputError, UsageError
from altimetry.base.spelling import Extensible
from altimetry.base.times import span_of
from altimetry.core.track import ARRAYS, INLAND_WATER, LAND, LAND_ICE, OCEAN, FirstPass, Track
from altimetry.core.variable import TRACK_NAMES
from altimetry.files.cf import AXES, Axis, find_coordinate
from altimetry.files.inputs import InputFile
from altimetry.files.netcdf import NetcdfFile

#: For each quantity or field of a Track, the variable that holds it, or several to try in turn.
Layout = Mapping[str, str | tuple[str, ...]]

# Plain flags have 1 for ice. ESA's has three kinds of it, then 4 for ambiguous and 5 for not evaluated.
_LAST_ICE_CLASS = 3
_FOUR_OF_SEVEN = np.array([OCEAN, LAND, INLAND_WATER, LAND, LAND_ICE, LAND_ICE, LAND, np.nan])


class Reader(Extensible, abc.ABC):
    """One file format."""

    #: Readers are asked from the highest priority down. The built-in ones have 0, and go first among equals.
    priority: int = 0

    @abc.abstractmethod
    def recognises(self, file: InputFile) -> bool:
        """Whether the file is of this format, judged by its content."""

    @abc.abstractmethod
    def read(self, file: InputFile) -> Iterator[Track]:
        """The file's records, unpacked, in one Track for each altimeter."""


class NetcdfReader(Reader):
    """A reader for any netCDF product that a table of variable names can describe."""

    @property
    @abc.abstractmethod
    def layout(self) -> Layout:
        """Only ``time``, ``lat``, ``lon`` and ``swh`` must be present; the first three are also found by CF's signs."""

    #: More variables to read, in every layout of the format. It extends a built-in reader.
    extra: Layout = {}
    #: Used if the time variable states none.
    time_units = "seconds since 2000-01-01"

    @abc.abstractmethod
    def labels(self, file: InputFile) -> Mapping[str, Any]:
        """The Track's ``mission``, ``product``, ``version`` and other labels."""

    def read(self, file: InputFile) -> Iterator[Track]:
        yield self.read_layout(file, self.layout)

    def read_layout(self, file: InputFile, layout: Layout) -> Track:
        netcdf = file.netcdf
        found = _find(file, {TRACK_NAMES.get(name, name): where for name, where in {**layout, **self.extra}.items()})
        header = FirstPass(*netcdf.numbers(("cycle_number", "pass_number", "absolute_rev_number")))
        labels = {"first_pass": header, "synthetic": bool(file.attribute("synthetic")), **self.labels(file)}
        if labels.get("timeliness") == "near-real-time":  # the others hold one pass
            labels.setdefault("first_time", _first_time(file))
        seven_classes = "surface" in found and _has_seven_classes(netcdf, found["surface"])
        arrays: dict[str, Any] = dict(zip(found, netcdf.columns(list(found.values())), strict=True))
        arrays["time"] = netcdf.as_times(found["time"], arrays["time"], self.time_units)
        if seven_classes:
            arrays["surface"] = _FOUR_OF_SEVEN.take(np.fmax(np.fmin(arrays["surface"], 7), -1).astype(np.intp))
        if "ice" in arrays:
            arrays["ice"] = (arrays["ice"] >= 1) & (arrays["ice"] <= _LAST_ICE_CLASS)
        fields = {name: arrays.pop(name) for name in list(arrays) if name not in ARRAYS}
        return Track(**arrays, fields=fields, **labels)


def _find(file: InputFile, layout: Layout) -> dict[str, str]:
    """For each quantity or field that the file holds, its variable."""
    found = {}
    for name, choices in layout.items():
        if variable := next(filter(file.netcdf.has, _names(choices)), None):
            found[name] = variable
    if "swh" in layout and "swh" not in found:
        raise _lacking(file, layout["swh"])
    for axis in AXES:
        if axis in layout and axis not in found:
            if not (variable := _coordinate(file.netcdf, axis, found.get("swh"))):
                raise _lacking(file, layout[axis])
            found[axis] = variable
    return found


def _lacking(file: InputFile, choices: str | tuple[str, ...]) -> InputError:
    remedy = "Fetch the whole product, or a subset that keeps this variable."
    return file.error(f"it lacks the variable {' or '.join(_names(choices))}", remedy)


def _names(choices: str | tuple[str, ...]) -> tuple[str, ...]:
    return (choices,) if isinstance(choices, str) else choices


def _coordinate(netcdf: NetcdfFile, axis: Axis, swh: str | None) -> str | None:
    """A coordinate of the heights that has been renamed. One of the high-rate samples will not do."""
    variable = find_coordinate(netcdf, axis, of=swh)
    return variable if variable and swh and netcdf.shape(variable) == netcdf.shape(swh) else None


def _first_time(file: InputFile) -> np.datetime64 | None:
    """When the file began as the agency wrote it, if its header says so."""
    try:
        return span_of(file.attribute("first_meas_time") or file.attribute("first_measurement_time"))[0]
    except UsageError:
        return None


def _has_seven_classes(netcdf: NetcdfFile, variable: str) -> bool:
    """A Track's surface type has four classes. In the seven-class coding, 1 is land and not a lake."""
    meanings = netcdf.text("flag_meanings", variable).split()
    return len(meanings) > 4 if meanings else "class" in variable
