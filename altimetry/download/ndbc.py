"""NDBC's standard meteorological files, and the table that places their stations."""

import datetime as dt
import re
from collections.abc import Iterable

from altimetry.base.arrays import PathLike
from altimetry.base.errors import UsageError
from altimetry.base.names import several
from altimetry.base.times import Period, When, date_of, day_of
from altimetry.download.contents import check_buoy_text, check_station_table
from altimetry.download.folder import Fetched, Progress, Provider, Wanted, fetch, limit_requests

BASE_URL = "https://www.ndbc.noaa.gov/"
NDBC = Provider(
    "NDBC",
    "Buoy data are from NOAA's National Data Buoy Center (NDBC). Also credit each station's owner, "
    "which station_table.txt gives.",
)
STATION_TABLE = Wanted("data/stations/station_table.txt", check_station_table, required=True)
FIRST_DAY = dt.date(1970, 1, 1)
REALTIME_DAYS = 45


def _ids(stations: str | int | Iterable[str | int]) -> list[str]:
    given = [stations] if isinstance(stations, str | int) else stations
    ids = [word for item in given for word in str(item).lower().replace(",", " ").split()]
    for word in ids or [""]:
        if not re.fullmatch(r"[a-z0-9]{4,8}", word):
            raise UsageError(f"'{word}' is not an NDBC station's id. Write it as 51003 or FPSN7.")
    return list(dict.fromkeys(ids))


def _files(station: str, years: range, realtime: bool) -> list[Wanted]:
    paths = [f"data/historical/stdmet/{station}h{year}.txt.gz" for year in years]
    paths += [f"data/realtime2/{station.upper()}.txt"] * realtime
    return [Wanted(path, check_buoy_text) for path in paths]


def fetch_ndbc(
    stations: str | int | Iterable[str | int],
    output: PathLike,
    *,
    start: When | None = None,
    end: When | None = None,
    base_url: str | None = None,
    progress: Progress | None = None,
) -> Fetched:
    """Download NDBC stations' yearly files, their last 45 days and the station table into the folder ``output``.

    Each file that the period touches comes whole. A second call fetches only what has changed.
    """
    ids, days, today = _ids(stations), Period.of(start, end).days, dt.datetime.now(dt.UTC).date()
    first, last = max(days[0], day_of(FIRST_DAY)), min(days[-1], day_of(today))
    if first > last:
        raise UsageError(f"NDBC's data run from {FIRST_DAY.year} to today. Check --start and --end.")
    years, recent = range(date_of(first).year, date_of(last).year + 1), day_of(today) - REALTIME_DAYS
    limit_requests(len(ids) * len(years), "Choose fewer stations, or give --start and --end.")
    wanted = {station: _files(station, years, last >= recent) for station in ids}
    files = [STATION_TABLE, *(file for some in wanted.values() for file in some)]
    result = fetch(NDBC, BASE_URL if base_url is None else base_url, files, output, progress)
    missing, notes = set(result.missing), []
    if empty := [station for station, some in wanted.items() if all(file.name in missing for file in some)]:
        notes.append(f"The server has no file of {several(empty)} for this period. Check the id and the dates.")
    if today.year in years and max(first, day_of(dt.date(today.year, 1, 1))) < recent:
        notes.append(f"A year's file appears once it has ended: of {today.year}, expect the last 45 days at most.")
    return result.noting(notes)
