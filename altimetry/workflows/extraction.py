"""Writing a selection of records to a file."""

import logging
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from altimetry.archive.export import WRITERS
from altimetry.archive.overpasses import per_pass_by_day
from altimetry.archive.records import Records
from altimetry.archive.selection import Missions, Numbers, Selection
from altimetry.base.arrays import PathLike
from altimetry.base.errors import Skipped, UsageError
from altimetry.base.names import suggest
from altimetry.base.tabular import Tabular
from altimetry.base.times import When
from altimetry.sources.feed import Feed, Sources

log = logging.getLogger(__name__)

_SUFFIXES = {".csv": "csv", ".txt": "csv", ".nc": "netcdf", ".nc4": "netcdf"}


@attrs.frozen
class Extraction(Tabular):
    """What `extract` wrote: the rows of each mission."""

    path: Path
    format: str
    missions: dict[str, int]
    skipped: list[Skipped]
    synthetic: bool

    def _columns(self) -> dict[str, Any]:
        return {"mission": list(self.missions), "rows": list(self.missions.values())}

    def to_dict(self) -> dict[str, Any]:
        return {
            "path": str(self.path),
            "format": self.format,
            "records": sum(self.missions.values()),
            "missions": self.missions,
            "skipped": [item._asdict() for item in self.skipped],
            "synthetic": self.synthetic,
        }


def _format(path: Path, format: str | None) -> str:
    if format is None:
        if path.suffix.lower() not in _SUFFIXES:
            raise UsageError(f"The name {path.name} tells no format. End it in .csv or .nc, or give --format.")
        return _SUFFIXES[path.suffix.lower()]
    if format.lower() not in WRITERS:
        raise UsageError(f"There is no format '{format}'. {suggest(format, WRITERS)}")
    return format.lower()


def extract(
    source: Sources,
    output: PathLike,
    *,
    start: When | None = None,
    end: When | None = None,
    box: Numbers | None = None,
    near: Numbers | None = None,
    radius: float | None = None,
    per_pass: bool = False,
    mission: Missions = None,
    format: str | None = None,
) -> Extraction:
    """Write the kept records of a period, a box (W, S, E, N) and some missions, a day at a time.

    ``near`` (lat, lon) chooses the records within ``radius`` km, by default 50. With
    ``per_pass``, each overpass gives one row of means.

    ``format`` is ``csv``, ``netcdf`` or ``ifremer``; by default the output's name tells.
    """
    path, opened = Path(output).expanduser(), Feed.of(source)
    chosen, selection = _format(path, format), Selection.of(start, end, mission, box, near, radius)
    if per_pass and chosen == "ifremer":
        raise UsageError("Ifremer's format holds 1 Hz records. With --per-pass, write CSV or netCDF.")
    opened.refuse_as_output(path)
    counts: Counter[str] = Counter()

    def days() -> Iterator[Records]:
        kept = opened.records(selection)
        for day in per_pass_by_day(kept, selection.site) if per_pass else kept:
            counts.update({name: int(np.sum(day.rows["satellite"] == index)) for index, name in day.missions.items()})
            yield day
            del day  # before the next is read
        opened.require_readable()

    WRITERS[chosen](path, days())
    if not counts.total():
        log.warning("No record lies in that period, place and choice of missions.")
    return Extraction(path, chosen, dict(+counts), opened.summary.skipped, opened.summary.synthetic)
