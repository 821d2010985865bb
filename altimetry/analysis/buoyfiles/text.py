"""Buoy records and station tables in text: NDBC's, and plain CSV."""

import io
import os
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from altimetry.analysis.buoyfiles.series import Buoy, Site, screened
from altimetry.base.arrays import Floats
from altimetry.base.geo import on_earth
from altimetry.base.names import suggest
from altimetry.files.inputs import InputFile
from altimetry.files.tables import reading
from altimetry.files.tables.columns import ANEMOMETER, LAT, LON, STATION, TIME, Column, length, speed
from altimetry.files.tables.dates import from_parts
from altimetry.files.text import decode

_PLACE = {"station": STATION, "lat": LAT, "lon": LON, "anemometer_height": ANEMOMETER}
_SERIES = {
    **TIME,
    **_PLACE,
    "swh": length(
        "swh hs hm0 hsig hmo vhm0 vavh wvht significantwaveheight sigwaveheight seasurfacewavesignificantheight "
        "waveheight wavehs hsbuoy h13"
    ),
    "wind_speed": speed("windspeed wind wspd u10 ws"),
    "flag": Column("flag qc swhqc hsqc quality qualityflag qcflag"),
}
_BAD_FLAGS = ("3", "4", "9", "bad", "fail", "suspect")  # as in the Copernicus, CDIP and QARTOD schemes

_NDBC_HEADER = re.compile(r"(?im)^#?[ \t]*YY(?:YY)?[ \t]+MM[ \t]+DD[ \t]+hh\b.*$")
_NDBC_LOCATION = r"(\d{1,3}(?:[.,]\d{1,9})?)\s*([NS])\s+(\d{1,3}(?:[.,]\d{1,9})?)\s*([EW])"


def is_ndbc(file: InputFile) -> bool:
    return bool(_NDBC_HEADER.search(decode(file.head)))


def is_station_table(path: str) -> bool:
    return bool(re.match(r"(?i)station.?table|stations\.", os.path.basename(path)))


def _site(file: InputFile, name: str, sites: Mapping[str, Site] | None) -> Site:
    if sites is not None and name.lower() not in sites:
        hint = suggest(name, sites) if 0 < len(sites) < 30 else ""
        raise file.error(
            f"the position of the station '{name}' is not known",
            f"List it in a table given with --stations. {hint}".strip(),
        )
    return (sites or {}).get(name.lower(), Site(np.nan, np.nan))


def read_ndbc(file: InputFile, sites: Mapping[str, Site] | None) -> Buoy:
    """Standard meteorological data of any era. Only the file's name tells the station."""
    text = reading.text_of(file)
    headers = list(_NDBC_HEADER.finditer(text))  # more than one, if years were joined
    ends = [header.start() for header in headers[1:]] + [len(text)]
    frame = pd.concat(
        _ndbc_rows(file, header[0], text[header.end() : end]) for header, end in zip(headers, ends, strict=True)
    )
    name = re.split(r"(?i)h\d{4}|[\W_]", file.name)[0]
    if sites and name.lower() not in sites and name[:5].lower() in sites:  # monthly files add the month and year
        name = name[:5]
    site = _site(file, name, sites)
    time = from_parts(*(frame[part].to_numpy(float) for part in ("year", "month", "day", "hour", "minute")))
    swh, wind = frame["WVHT"].to_numpy(float), frame["WSPD"].to_numpy(float)
    return screened(
        name.upper(), time, site.lat, site.lon, swh, wind=wind, height=site.anemometer_height, placed=sites is not None
    )


def _ndbc_rows(file: InputFile, header: str, body: str) -> pd.DataFrame:
    words = header.lstrip("#").upper().split()
    clock = ["year", "month", "day", "hour", "minute"][: 5 if words[4:5] == ["MM"] else 4]
    names = clock + words[len(clock) :]
    if "WVHT" not in names or len(set(names)) < len(names) or len(names) > 100:
        raise file.error("it is an NDBC file without one WVHT column", "Give the standard meteorological data.")
    rows = pd.Series(io.StringIO(body).readlines(), dtype=object).str.slice(0, 1000).str.strip()
    rows = rows[(rows != "") & ~rows.str.startswith("#")]
    cells = rows.str.replace(",", ".").str.split(expand=True, n=len(names)).reindex(columns=range(len(names) + 1))
    # Only the tide may be absent, as in 2000. A shorter row has lost a field, and its columns have shifted.
    last = len(names) - 1 - (names[-1] == "TIDE")
    wanted = [name for name in (*clock, "WVHT", "WSPD") if name in names]
    text = cells[[names.index(name) for name in wanted]].set_axis(wanted, axis=1)
    frame = text.apply(pd.to_numeric, errors="coerce").astype(float)
    wrong = cells[last].isna() | cells[len(names)].notna() | (frame.isna() & (text != "MM")).any(axis=1)
    if wrong.any():
        raise file.error(
            f"the row '{rows[wrong].iloc[0][:40]}...' does not fit its header", "Download it again, or remove that row."
        )
    return frame.reindex(columns=["year", "month", "day", "hour", "minute", "WVHT", "WSPD"]).fillna({"minute": 0})


def read_csv(file: InputFile, sites: Mapping[str, Site] | None, day_first: bool | None) -> list[Buoy]:
    """A table of ``station, time, lat, lon, swh``. Positions may come from the station table instead."""
    table = reading.read_table(file, _SERIES, ["time", "swh"])
    time = table.times(day_first)
    swh, wind, lat, lon, height = map(table.numbers, ("swh", "wind_speed", "lat", "lon", "anemometer_height"))
    flagged = pd.Series(table.text("flag")).str.lower().str.removesuffix(".0").isin(_BAD_FLAGS).to_numpy()
    # A spreadsheet's merged cells name the station in their first row only.
    names = pd.Series(table.text("station")).replace("", None).ffill().fillna(file.name.rpartition(".")[0] or file.name)
    buoys = []
    for rows in names.groupby(names.str.lower()).indices.values():
        name = min(names.iloc[rows])
        lats, lons = (pd.Series(values[rows]).ffill().bfill().to_numpy() for values in (lat, lon))
        site = (sites or {}).get(name.lower(), Site(np.nan, np.nan))
        if np.isnan(lats + lons).all():
            lats, lons, _ = _site(file, name, sites)
        heights = np.where(np.isnan(height[rows]), site.anemometer_height, height[rows])
        placed = sites is not None or "lat" in table
        buoys.append(
            screened(
                name,
                time[rows],
                lats,
                lons,
                swh[rows],
                wind=wind[rows],
                height=heights,
                flagged=flagged[rows],
                placed=placed,
            )
        )
    if not buoys:
        raise file.error("it has a header and no rows", "Check the export.")
    return buoys


def _locations(cells: np.ndarray) -> tuple[Floats, Floats]:
    """Positions written as ``19.196 N 160.639 W``; NaN for other cells."""
    found = (
        pd.Series(cells, dtype=object).fillna("").astype(str).str.slice(0, 60).str.upper().str.extract(_NDBC_LOCATION)
    )
    lat, lon = (
        found[n].str.replace(",", ".").to_numpy(float) * np.where(found[n + 1].isin(["S", "W"]), -1, 1) for n in (0, 2)
    )
    return lat, lon


def read_stations(file: InputFile) -> dict[str, Site]:
    """NDBC's ``station_table.txt``, or a table of ``station, lat, lon`` and perhaps ``anemometer_height``."""
    text = reading.text_of(file)
    if header := re.search(r"(?im)^#?[ \t]*STATION_ID[ \t]*\|.*\|[ \t]*LOCATION[ \t]*\|.*$", text[:20_000]):
        # Its notes hold stray quotes, so it is split plainly.
        column = [word.strip().upper() for word in header[0].split("|")].index("LOCATION")
        cells = pd.Series(text[header.end() :].split("\n")).str.split("|", n=column + 1)
        names, (lat, lon) = cells.str[0].str.strip(' "').to_numpy(), _locations(cells.str[column].to_numpy())
        height = np.full(names.size, np.nan)
    else:
        as_ndbc = re.search(r"(?im)^(?!.*\blat).*\bLOCATION\b", text[:2000]) and re.search(
            _NDBC_LOCATION, text[:20_000]
        )
        columns = {**_PLACE, "location": Column("location")}
        table = reading.read_table(file, columns, ["station", "location"] if as_ndbc else ["station", "lat", "lon"])
        names, height = table.text("station"), table.numbers("anemometer_height")
        lat, lon = _locations(table.text("location")) if "lat" not in table else map(table.numbers, ("lat", "lon"))
    placed = on_earth(lat, lon) & (names != "")
    if not placed.any():
        raise file.error("it lists no station with a name and a position", "Give the columns station, lat and lon.")
    names, lat, lon, height = names[placed], lat[placed], lon[placed], height[placed]
    sites: dict[str, Site] = {}
    for name, site in zip(names, map(Site, lat, lon, height), strict=True):
        if not np.allclose(sites.setdefault(name.lower(), site)[:2], site[:2], equal_nan=True):
            raise file.error(f"it gives the station '{name}' two positions", "Keep one of them.")
    return sites
