"""Reading buoy records, in any of the formats that users hold."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from altimetry.analysis.buoyfiles import netcdf, text
from altimetry.analysis.buoyfiles.series import Buoy, Site, join
from altimetry.base.errors import InputError, Skipped, UsageError
from altimetry.base.tabular import Tabular
from altimetry.files.inputs import InputFile, Paths, as_paths, find_files, open_input

log = logging.getLogger(__name__)


@attrs.frozen(repr=False)
class Buoys(Tabular):
    """The stations of some files, with the files that could not be used."""

    stations: tuple[Buoy, ...]
    skipped: tuple[Skipped, ...] = ()

    def _columns(self) -> dict[str, Any]:
        names = {"station": "name", **{name: name for name in ("time", "lat", "lon", "swh", "wind_speed")}}
        return {
            column: np.concatenate([np.broadcast_to(getattr(buoy, name), buoy.time.shape) for buoy in self.stations])
            for column, name in names.items()
        }

    def __repr__(self) -> str:
        return f"<Buoys: {len(self.stations)} stations, {sum(buoy.time.size for buoy in self.stations):,} records>"


def read_file(file: InputFile, sites: Mapping[str, Site] | None, day_first: bool | None = None) -> list[Buoy]:
    """The stations in one file. With ``sites`` None, a station need not have a position."""
    if file.is_netcdf:
        return [netcdf.read(file)]
    return [text.read_ndbc(file, sites)] if text.is_ndbc(file) else text.read_csv(file, sites, day_first)


def _sites(tables: Iterable[str]) -> dict[str, Site]:
    sites: dict[str, Site] = {}
    for path in tables:
        with open_input(path) as file:
            sites |= text.read_stations(file)
    return sites


def read_buoys(paths: Paths, *, stations: Paths | None = None, day_first: bool | None = None) -> Buoys:
    """Read NDBC text, Copernicus in-situ, CDIP, plain netCDF series and CSV, from files and folders.

    ``stations`` is NDBC's station table, or a CSV table of ``station, lat, lon`` and perhaps
    ``anemometer_height``. ``day_first`` settles dates such as 01/02/2012.
    """
    given = as_paths(paths)
    files, tables = find_files(given), find_files(stations or [])
    beside = [path for path in files if text.is_station_table(path) and path not in tables]
    sites = _sites([*beside, *tables])
    found, skipped = [], []
    for path in (path for path in files if path not in beside and path not in tables):
        try:
            with open_input(path) as file:
                found += read_file(file, sites, day_first)
        except InputError as error:
            if len(files) == 1:
                raise
            log.warning("Skipped %s", error)
            skipped.append(Skipped(error.path, error.reason))
    joined = join(found)
    for buoy in joined:
        if not buoy.time.size:
            log.warning("The station %s has no usable record: %s", buoy.name, dict(buoy.ledger.rejected))
    if not any(buoy.time.size for buoy in joined):
        raise UsageError(
            f"There is no usable buoy record in {', '.join(map(str, given))}. See 'altimetry inspect FILE'."
        )
    return Buoys(tuple(joined), tuple(skipped))
