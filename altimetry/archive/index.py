"""The index from place to day and rows: the Outline of each daily file, in a file for each month.

It needs no lock. A month is replaced whole and has a checksum, and an Outline counts only while its
daily file has its stamp. So a write that is lost, or that fails, costs time and nothing else.
"""

import contextlib
import datetime as dt
import json
import os
import zlib
from pathlib import Path

import xxhash

from altimetry.archive.dailyfile import STATE, day_path
from altimetry.archive.outline import Outline
from altimetry.base.errors import ArchiveError
from altimetry.files.atomic import replacing
from altimetry.files.inputs import stamp_of

FOLDER = Path(STATE, "index")
_LAYOUT = 1  # seeds the checksum, so that an index of another layout is rebuilt
_PENDING_MONTHS = 4  # workers finish their days a little out of order

Month = dict[int, Outline]  # by the day of the month


def _encoded(month: Month) -> bytes:
    """The checksum, the size of a header, that header, and each day's visits. Days share their tables."""
    tables = list(dict.fromkeys((one.missions, one.variables) for one in month.values()))
    days = [
        (day, one.stamp, tables.index((one.missions, one.variables)), len(one.visits)) for day, one in month.items()
    ]
    header = zlib.compress(json.dumps([tables, days]).encode(), 3)
    body = b"".join([len(header).to_bytes(8), header, *(one.visits for one in month.values())])
    return xxhash.xxh3_64_digest(body, _LAYOUT) + body


def _load(path: Path) -> Month:
    """Nothing, if the file is absent or damaged."""
    try:
        content = path.read_bytes()
    except OSError:
        return {}
    if content[:8] != xxhash.xxh3_64_digest(memoryview(content)[8:], _LAYOUT):
        return {}
    start, month = 16 + int.from_bytes(content[8:16]), {}
    tables, days = json.loads(zlib.decompress(content[16:start]))
    for day, stamp, table, size in days:
        missions, variables = tables[table]
        month[day] = Outline(stamp, missions, variables, content[start : start + size])
        start += size
    return month


class Index:
    """That of the archive at ``root``. What is added is saved a month at a time, and on closing."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._pending: dict[dt.date, Month] = {}
        self._loaded: tuple[dt.date | None, Month] = None, {}
        self.writable = os.access(next(filter(os.path.exists, (root / FOLDER, root / STATE)), root), os.W_OK)

    def _path(self, first: dt.date) -> Path:
        return self._root / FOLDER / f"{first:%Y%m}"

    def get(self, date: dt.date, stamp: str) -> Outline | None:
        """A day's Outline, if it is that of the file with this stamp."""
        if self._loaded[0] != (first := date.replace(day=1)):
            self._loaded = first, _load(self._path(first))
        outline = self._loaded[1].get(date.day)
        return outline if outline and outline.stamp == stamp else None

    def add(self, date: dt.date, outline: Outline | None) -> None:
        if outline:
            self._pending.setdefault(date.replace(day=1), {})[date.day] = outline
        if len(self._pending) > _PENDING_MONTHS:
            self._save(min(self._pending))

    def _save(self, first: dt.date) -> None:
        known = [*_load(self._path(first)).items(), *self._pending.pop(first).items()]
        stamps = {day: stamp_of(os.fspath(day_path(self._root, first.replace(day=day)))) for day, _ in known}
        month = {day: outline for day, outline in sorted(known) if outline.stamp == stamps[day]}
        try:
            with replacing(self._path(first)) as partial:
                partial.write_bytes(_encoded(month))
        except ArchiveError:
            self.writable = False

    def close(self) -> None:
        for first in sorted(self._pending):
            self._save(first)


def root_of(month: Path) -> Path | None:
    """The archive that a folder is a month of. Without a hidden folder, one that holds only years counts as such."""
    root = month.parent.parent
    with contextlib.suppress(OSError):
        if (root / STATE).is_dir() or all(name.isdigit() or name.startswith(".") for name in os.listdir(root)):
            return root
    return None
