"""Dates and times as people type them and spreadsheets save them."""

import warnings

import numpy as np
import pandas as pd

from altimetry.base.arrays import Times
from altimetry.base.times import DAY, since

_YEAR_LAST = r"^(\d\d?)([./-])(\d\d?)[./-](\d{4}|\d\d)(?!\d),?(.*)$"
_SPREADSHEET_DAYS = (25_569, 73_051)  # 1970 to 2100, counted from 1899-12-30


class AmbiguousDateError(ValueError):
    """Day and month cannot be told apart."""

    def __init__(self, row: int) -> None:
        super().__init__(row)
        self.row = row


def _year_first(text: pd.Series, day_first: bool | None) -> pd.Series:
    """Rewrite 31/01/2012 and 01/31/2012, judging the order by the whole column."""
    parts = text.str.extract(_YEAR_LAST).dropna()
    if parts.empty:
        return text
    first, second = parts[0].astype(int), parts[2].astype(int)
    if day_first is None:
        evidence = bool((first > 12).any()), bool((second > 12).any())
        dotted = bool((parts[1] == ".").all())  # nobody writes the month first with dots
        if all(evidence) or not (any(evidence) or dotted or (first == second).all()):
            raise AmbiguousDateError(int(((second > 12) if all(evidence) else (first != second)).idxmax()))
        day_first = not evidence[1]
    day, month = (parts[0], parts[2]) if day_first else (parts[2], parts[0])
    year = parts[3].where(parts[3].str.len() == 4, np.where(parts[3] >= "70", "19", "20") + parts[3])
    return (year + "-" + month.str.zfill(2) + "-" + day.str.zfill(2) + parts[4]).reindex(text.index).fillna(text)


def _utc(text: pd.Series, format: str) -> Times:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        parsed = pd.to_datetime(text, format=format, utc=True, errors="coerce")
    return np.array(parsed.dt.tz_localize(None).to_numpy("M8[us]"))


def parse_times(text: pd.Series, day_first: bool | None = None) -> Times:
    """UTC times; NaT for what is no time. A time without an offset is taken as UTC."""
    text = text.str.slice(0, 64).str.replace(r"\s+", " ", regex=True).str.strip()
    numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce").to_numpy(float)
    serial = (numbers > _SPREADSHEET_DAYS[0]) & (numbers < _SPREADSHEET_DAYS[1])
    unix = (numbers > 1e8) & (numbers < 1.97e9)  # from 1970010100 on, ten digits are a date and an hour
    text = _year_first(text.where(~(serial | unix), ""), day_first)
    # People mean UTC+2 as ISO's +02:00, and the parser would take it for the opposite.
    text = text.str.replace(r"(?i) ?(?:UTC|GMT) ?([+-])(\d)(?!\d)", r"\g<1>0\2", regex=True)
    text = text.str.replace(r"(?i) ?(?:UTC|GMT) ?(?=[+-]|$)", "", regex=True).str.replace(
        r"(:\d\d),(\d)", r"\1.\2", regex=True
    )
    text = text.str.replace(r"^(\d{8})(\d\d)(\d\d)?(\d\d)?$", r"\1T\2\3\4", regex=True)
    text = text.where(
        text.str.contains(r"\d{4}|[A-Za-z]{3}") & (text.str.len() >= 8), ""
    )  # a year or a clock alone is no time
    time = _utc(text, "ISO8601")
    if (rest := np.isnat(time) & text.str.contains(r"\d.*\d").to_numpy(bool)).any():
        probe = text[rest][:50]  # the slow parser is not run over a column of rubbish
        rest &= ~np.isnat(_utc(probe, "mixed")).all()
        time[rest] = _utc(text[rest], "mixed")
    time[serial] = since("1899-12-30", np.rint(numbers[serial] * 86_400) / 86_400, DAY)
    time[unix] = since("1970-01-01", numbers[unix])
    return np.where((time >= np.datetime64("1900")) & (time < np.datetime64("2200")), time, np.datetime64("NaT", "us"))


def from_parts(year: np.ndarray, month: np.ndarray, day: np.ndarray, hour: np.ndarray, minute: np.ndarray) -> Times:
    """Times from columns of numbers; NaT where they make no date."""
    year = np.where(year < 100, year + np.where(year >= 70, 1900, 2000), year)
    valid = (year >= 1900) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    valid &= (hour >= 0) & (hour <= 24) & (minute >= 0) & (minute < 60)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("M8[M]")
    date = months.astype("M8[D]") + np.where(valid, day - 1, 0).astype(np.int64).astype("m8[D]")
    clock = np.rint(np.where(valid, hour * 3600 + minute * 60, 0)).astype(np.int64).astype("m8[s]")
    return np.where(
        valid & (date.astype("M8[M]") == months), (date + clock).astype("M8[us]"), np.datetime64("NaT", "us")
    )
