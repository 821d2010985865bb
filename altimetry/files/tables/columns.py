"""The names and units under which people head their columns."""

import re
from collections.abc import Mapping, Sequence

import attrs

from altimetry.base.names import canonical

_UNIT = re.compile(r"[(\[]([^)\]]*)[)\]]")
_LENGTHS = {"m": 1, "meter": 1, "metre": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048}
_SPEEDS = {"ms": 1, "ms1": 1, "mps": 1, "msec": 1, "kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704}
_SPEEDS |= dict.fromkeys(("kn", "kt", "knot"), 1852 / 3600) | dict.fromkeys(("meterspersecond", "metrespersecond"), 1)
_AFTER = {"year": "month", "day": "month", "hour": "minute"}
_DEGREES = dict.fromkeys(("", "deg", "degree", "dd", "decimaldegree", "wgs84"), 1.0)


def _angles(plus: str, minus: str) -> dict[str, float]:
    sides = {plus: 1.0, plus[0]: 1.0, minus: -1.0, minus[0]: -1.0}
    return _DEGREES | {
        prefix + side: sign for prefix in ("", "deg", "degree", "degrees") for side, sign in sides.items()
    }


@attrs.frozen
class Column:
    """The names that a column goes by, the best first, and the factors of the units that it may be in.

    It holds numbers, unless ``text`` is set.
    """

    names: str
    units: Mapping[str, float] = attrs.field(factory=dict)
    text: bool = False

    def factor(self, unit: str) -> float | None:
        return self.units.get(unit, self.units.get(unit.removesuffix("s"))) if unit and self.units else 1.0


def length(names: str) -> Column:
    return Column(names, _LENGTHS)


def speed(names: str) -> Column:
    return Column(names, _SPEEDS)


STATION = Column(
    "station stationid stationname buoy buoyid buoyname site siteid sitename platform platformcode wmo id name",
    text=True,
)
LAT = Column("lat latitude", _angles("north", "south"))
LON = Column("lon longitude long lng", _angles("east", "west"))
SWH = length(
    "swh hs hm0 hsig hmo vhm0 vavh wvht significantwaveheight sigwaveheight seasurfacewavesignificantheight "
    "waveheight wavehs hsbuoy h13"
)
WIND = speed("windspeed wind wspd u10 ws windspd")
ANEMOMETER = length("anemometerheight windheight anemometer")
TIME: Mapping[str, Column] = {
    "time": Column(
        "time datetime timestamp dateandtime timeutc datetimeutc timestamputc timegmt validtime obstime utc"
    ),
    "date": Column("date dateutc"),
    **{name: Column(names) for name, names in (("year", "year yyyy yy"), ("month", "month mo"), ("day", "day dd dy"))},
    **{name: Column(names) for name, names in (("hour", "hour hh hr"), ("minute", "minute min mn"))},
    "second": Column("second sec ss"),
    "time_zone": Column("timezone tz utcoffset offsetutc offsetfromutc gmtoffset tzoffset timezoneoffset zone"),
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


def match_header(cells: Sequence[str], columns: Mapping[str, Column]) -> list[tuple[str, int, str] | None]:
    """`match_column` for a whole row. MM is the month beside the day or year, and the minute after the hour."""
    matches = [match_column(cell, columns) for cell in cells]
    for place, before in enumerate(matches[:-1], 1):
        if before and before[0] in _AFTER and canonical(cells[place]) == "mm":
            matches[place] = (_AFTER[before[0]], 9, "")
    return matches
