"""The names and units under which people head their columns."""

import re
from collections.abc import Mapping

import attrs

from altimetry.base.names import canonical

_UNIT = re.compile(r"[(\[]([^)\]]*)[)\]]")
_LENGTHS = {"m": 1, "meter": 1, "metre": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048}
_SPEEDS = {"ms": 1, "ms1": 1, "mps": 1, "msec": 1, "kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704}
_SPEEDS |= dict.fromkeys(("kn", "kt", "knot"), 1852 / 3600)
_DEGREES = dict.fromkeys(("", "deg", "degree", "dd", "decimaldegree", "wgs84"), 1.0)


def _angles(plus: str, minus: str) -> dict[str, float]:
    sides = {plus: 1.0, plus[0]: 1.0, minus: -1.0, minus[0]: -1.0}
    return _DEGREES | {
        prefix + side: sign for prefix in ("", "deg", "degree", "degrees") for side, sign in sides.items()
    }


@attrs.frozen
class Column:
    """The names that a column goes by, the best first, and the factors of the units that it may be in."""

    names: str
    units: Mapping[str, float] = attrs.field(factory=dict)

    def factor(self, unit: str) -> float | None:
        return self.units.get(unit, self.units.get(unit.removesuffix("s"))) if unit and self.units else 1.0


def length(names: str) -> Column:
    return Column(names, _LENGTHS)


def speed(names: str) -> Column:
    return Column(names, _SPEEDS)


STATION = Column(
    "station stationid stationname buoy buoyid buoyname site siteid sitename platform platformcode wmo id name"
)
LAT = Column("lat latitude", _angles("north", "south"))
LON = Column("lon longitude long lng", _angles("east", "west"))
ANEMOMETER = length("anemometerheight windheight anemometer")
TIME: Mapping[str, Column] = {
    "time": Column(
        "time datetime timestamp dateandtime timeutc datetimeutc timestamputc timegmt validtime obstime utc"
    ),
    "date": Column("date dateutc"),
    **{name: Column(names) for name, names in (("year", "year yyyy yy"), ("month", "month"), ("day", "day dd"))},
    **{name: Column(names) for name, names in (("hour", "hour hh"), ("minute", "minute min"))},
}


def match_column(cell: str, columns: Mapping[str, Column]) -> tuple[str, int, str] | None:
    """The column that a header cell names, the rank of that name, and the unit that the cell gives."""
    bracket = _UNIT.search(cell := cell[:200])
    name = canonical(_UNIT.sub("", cell))
    for exact in (True, False):
        for key, column in columns.items():
            for rank, alias in enumerate(column.names.split()):
                rest = name.removeprefix(alias).removeprefix("in")
                if name == alias if exact else name.startswith(alias) and column.units and rest and column.factor(rest):
                    return key, rank, bracket[1].strip() if bracket else rest
    return None
