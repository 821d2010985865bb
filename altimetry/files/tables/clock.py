"""A table's times in UTC: from one column, a date and a clock, or year to second, and from their zone."""

import re
import zoneinfo
from collections.abc import Mapping

import numpy as np
import pandas as pd

from altimetry.base.arrays import Times
from altimetry.base.names import canonical
from altimetry.files.tables.columns import TIME
from altimetry.files.tables.dates import STAND_IN, DayFirst, from_parts, parse_times, readings
from altimetry.files.tables.values import MISSING, Names, Origin, absent, numbers

_OFFSET = r"(?:([+-]?)\s*(\d\d?)(?::?([0-5]\d)(?::00)?|[.,](\d+))?)"
_ZONE_LIKE = r"(?i:UTC|GMT|local)|^[+-]\d|\b[A-Z]{2,4}T\b|\b[A-Z][a-z]{2,}/[A-Z][a-z]"
_NO_TIME = ("is not a date and time", "Write it as 2012-01-31T12:00Z.")


def zone_of(text: str) -> np.timedelta64 | str | None:
    """An offset from UTC, or a place's name; None for anything else, such as CST, which has several meanings."""
    text = text.replace("\u2212", "-").strip()
    found = re.search(rf"(?i)(?:UTC|GMT)\s*(?=[+-]){_OFFSET}", text) or re.fullmatch(_OFFSET, text)
    if "/" in text and text in zoneinfo.available_timezones():
        return text
    if found:
        minutes = round(float(f"{found[2]}.{found[4] or 0}") * 60) + int(found[3] or 0)
        return np.timedelta64(-minutes if found[1] == "-" else minutes, "m") if minutes <= 14 * 60 else None
    return np.timedelta64(0, "m") if re.search(r"(?i)\b(UTC?|GMT)\b|^Z$", text) else None


class Clock:
    """Takes a table's rows a block at a time. The order of dates and the zones are settled at the end."""

    def __init__(self, origin: Origin, size: int, headers: Mapping[str, str], units: Mapping[str, str]) -> None:
        self.origin, self.headers, self.units = origin, headers, units
        self.time, self.zoned = np.empty(size, "M8[us]"), np.zeros(size, bool)
        self.dates, self.zones = Names(origin, "date", size), Names(origin, "time_zone", size, 1000)

    def add(self, rows: slice, cells: pd.DataFrame) -> None:
        if "time_zone" in cells:
            self.zones.add(rows, cells["time_zone"])
        if "time" not in cells and "date" not in cells:
            self.time[rows] = self._from_parts(cells)
            return
        name = "time" if "time" in cells else "date"
        text = self._joined(cells, name)
        self.time[rows], self.zoned[rows], short = parse_times(text)
        self.dates.add(rows, pd.Series(short, index=cells.index, dtype=object))
        bad = np.isnat(self.time[rows])
        self.origin.refuse(name, text[bad], ~absent(cells[name][bad]), *_NO_TIME)

    def _from_parts(self, cells: pd.DataFrame) -> Times:
        year, month, day, hour, minute, second = (
            numbers(self.origin, name, cells[name], TIME[name]) if name in cells else np.zeros(len(cells))
            for name in ("year", "month", "day", "hour", "minute", "second")
        )
        time = from_parts(year, month, day, hour, minute + second / 60)
        self.origin.refuse(
            "day", cells["day"], np.isnat(time) & ~np.isnan(day), "makes no date with its row", "Mend it."
        )
        return time

    @staticmethod
    def _joined(cells: pd.DataFrame, name: str) -> pd.Series:
        text = cells[name]
        if "date" not in cells or not ("time" in cells or "hour" in cells):
            return text
        date = cells["date"].str.strip().str.replace(r"[ T]0?0:00(:00)?$", "", regex=True)
        if name == "time":
            return text.where(~text.str.match(r"\d\d?:\d\d"), date + " " + text)
        hour = cells["hour"].str.strip()
        minute = cells["minute"].str.strip() if "minute" in cells else "00"
        return date + " " + hour.where(hour.str.contains(":"), hour + ":" + minute)

    def finish(self, size: int, day_first: DayFirst) -> Times:
        time = self.time[:size]
        if (short := (self.dates.values != "").to_numpy(bool)).any():
            shift = np.zeros(short.size, "m8[us]")
            shift[short] = self._days(self.dates.values[short], day_first) - STAND_IN
            time += shift[self.dates.codes[:size]]
        local = ~self.zoned[:size] & ~np.isnat(time)
        for code, zone in enumerate(self._zones() if local.any() else []):
            rows = local & (self.zones.codes[:size] == code)
            if isinstance(zone, str):
                time[rows] = self._from_place(time[rows], zone)
            else:
                np.subtract(time, zone, out=time, where=rows)
        return time

    def _days(self, dates: pd.Series, day_first: DayFirst) -> Times:
        orders = readings(dates, day_first)
        days, *others = orders.values()
        what = "day, month and year" if "year" in orders else "day and month"
        for other in others:
            if (differ := days.view(np.int64) != other.view(np.int64)).any():
                line, date = dates.index[differ.argmax()], dates.iloc[int(differ.argmax())]
                raise self.origin.error(
                    f"{self.origin.row} {line}: {what} cannot be told apart in '{date}'",
                    f"Write dates as 2012-01-31, or pass {' or '.join(f'--{name}-first' for name in orders)}.",
                )
        self.origin.refuse(
            "time", dates, np.isnat(days), f"is no date with the {next(iter(orders))} first", _NO_TIME[1]
        )
        return days

    def _zones(self) -> list[np.timedelta64 | str]:
        """The zone of each code. One in the time's header holds for all rows; a column may then be the station's."""
        for name in ("time", "date", "hour"):
            if re.search(_ZONE_LIKE, label := self.units.get(name, "")) or "utc" in self.headers.get(name, "").lower():
                zone = zone_of(label if re.search(_ZONE_LIKE, label) else self.headers[name].replace("_", " "))
                if zone is not None:
                    return [zone] * max(len(self.zones.known), 1)
                if re.search(_ZONE_LIKE, label) and not set(self.zones.known) - MISSING:
                    remedy = "Give the offset in the header, as in 'time (UTC+2)', or a column 'time_zone'."
                    raise self.origin.error(f"its times are in the zone '{label}'", remedy)
        cells = self.zones.values
        given = ~absent(cells)
        unrelated = canonical(self.headers.get("time_zone", "")) == "zone" and not cells.str.contains(_ZONE_LIKE).any()
        if unrelated or not given.any():
            return [np.timedelta64(0, "m")] * max(len(cells), 1)
        if given.sum() == 1:  # written once, for the whole table
            cells = cells.where(given, cells[given].iloc[0])
        zones = list(map(zone_of, cells))
        remedy = "Write it as UTC+10 or as Australia/Sydney."
        self.origin.refuse("time zone", cells, np.array([zone is None for zone in zones]), "is unclear", remedy)
        return [zone for zone in zones if zone is not None]

    def _from_place(self, time: Times, zone: str) -> Times:
        placed = pd.DatetimeIndex(time).tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
        if placed.hasnans:
            when = time[placed.isna()][0].astype("M8[m]")
            raise self.origin.error(
                f"the time {when} comes twice or never in {zone}, as the clocks change", "Give that row its offset."
            )
        return placed.tz_convert(None).to_numpy("M8[us]")
