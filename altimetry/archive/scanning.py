"""Reading a selection out of many daily files."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from altimetry.archive.dailyfile import read_kept
from altimetry.archive.records import Records
from altimetry.archive.selection import Selection


def scan(
    files: Iterable[tuple[dt.date, Path]], selection: Selection, variables: Collection[str] | None = None
) -> Iterator[tuple[Path, Records, Mapping[str, Any]]]:
    """Each day's selected records, and the provenance of its selected missions.

    If ``variables`` are named, others than those and the time, the position and the labels may read as missing.
    """
    for _, path in files:
        yield path, *read_kept(path, selection)
