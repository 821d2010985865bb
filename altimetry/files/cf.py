"""The CF conventions, for products, buoys, ice and models alike. This finds coordinates, and gathers the rest."""

import re
from collections.abc import Callable, Sequence
from typing import Literal, TypeAlias

from altimetry.files.cf_errors import ContentError
from altimetry.files.cf_times import decode_times, is_time_units
from altimetry.files.cf_values import decode_values, missing_values
from altimetry.files.netcdf import NetcdfFile

__all__ = ["ContentError", "decode_times", "decode_values", "find_coordinate", "missing_values"]

Axis: TypeAlias = Literal["time", "lat", "lon"]
AXES: tuple[Axis, ...] = ("time", "lat", "lon")

_STANDARD_NAMES = {"time": "time", "lat": "latitude", "lon": "longitude"}
_DEGREES = {"lat": r"degrees?[_ ]?n(orth)?", "lon": r"degrees?[_ ]?e(ast)?"}
_USUAL_NAMES = {
    "time": ("valid_time", "time", "times", "datetime", "date_time"),
    "lat": ("lat", "latitude", "lats", "nav_lat"),
    "lon": ("lon", "longitude", "lons", "long", "nav_lon"),
}


def find_coordinate(file: NetcdfFile, axis: Axis, *, of: str | None = None, names: Sequence[str] = ()) -> str | None:
    """The variable that holds a time, latitude or longitude; None if there is none.

    It is known by its ``standard_name``, else its units or ``axis``, else one of ``names`` or a usual name.
    Those that belong to the variable ``of`` go first. Two that nothing tells apart are a ContentError.
    """
    variables = file.variables()
    bounds = {file.text(name, variable) for variable in variables for name in ("bounds", "climatology")}
    variables = [variable for variable in variables if _leaf(variable) not in bounds]
    usual = [name.lower() for name in (*names, *_USUAL_NAMES[axis])]
    signs: list[Callable[[str], bool]] = [
        lambda variable: file.text("standard_name", variable) == _STANDARD_NAMES[axis],
        lambda variable: _has_units(file, variable, axis),
        lambda variable: variable in names or _leaf(variable).lower() in usual,
    ]
    ties = _ties(file, of) if of else []
    for pool in ([variable for variable in variables if any(tie(variable) for tie in ties)], variables):
        if found := next(filter(None, (list(filter(sign, pool)) for sign in signs)), None):
            for preferred in (*ties, lambda variable: variable in names, signs[-1]):
                found = list(filter(preferred, found)) or found
            if len(found) > 1:
                cause = f"each of {', '.join(found)} could be the {_STANDARD_NAMES[axis]}{f' of {of}' if of else ''}"
                raise ContentError(
                    cause, "Name the right one in the data's 'coordinates' attribute, or drop the others."
                )
            return found[0]
    return None


def _leaf(path: str) -> str:
    return path.rpartition("/")[2]


def _has_units(file: NetcdfFile, variable: str, axis: Axis) -> bool:
    """An ``axis`` of X or Y is no sign alone: projected and rotated grids have them too."""
    units, letter = file.text("units", variable).lower(), file.text("axis", variable).upper()
    if axis == "time":
        return is_time_units(units) or letter == "T"
    plain = units in ("degree", "degrees") and not file.text("standard_name", variable)
    return bool(re.fullmatch(_DEGREES[axis], units)) or (plain and letter == ("Y" if axis == "lat" else "X"))


def _ties(file: NetcdfFile, of: str) -> list[Callable[[str], bool]]:
    """The ways in which a variable may belong to ``of``, the strongest first."""
    listed = {_leaf(name) for name in file.text("coordinates", of).split()}
    lengths = set(zip(file.dimensions(of), file.shape(of), strict=True))

    def on_its_dimensions(variable: str) -> bool:
        own = set(zip(file.dimensions(variable), file.shape(variable), strict=True))
        return bool(own) and own <= lengths

    def in_sight(variable: str) -> bool:
        return of.startswith(variable.removesuffix(_leaf(variable)))

    return [lambda variable: _leaf(variable) in listed and in_sight(variable), on_its_dimensions]
