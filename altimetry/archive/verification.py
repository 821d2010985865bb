"""Checking every file of an archive."""

import contextlib
import datetime as dt
from collections import defaultdict
from pathlib import Path
from typing import Any

import attrs

from altimetry.archive.dailyfile import check_packing, read_day
from altimetry.archive.folder import Archive, daily_files
from altimetry.base.arrays import PathLike
from altimetry.base.errors import ArchiveError, Skipped
from altimetry.base.tabular import Tabular
from altimetry.base.times import date_of, day_of
from altimetry.core.ledger import Ledger
from altimetry.workers.pool import LocalPool, Progress, each, worker_count


@attrs.frozen(repr=False)
class Verification(Tabular):
    """``missing`` lists, for each mission, the days between its first and last that hold nothing of it."""

    files: int
    damaged: list[Skipped]
    missing: dict[str, list[dt.date]]
    ledger: Ledger

    @property
    def ok(self) -> bool:
        """Whether every file is sound. Missing days are no fault."""
        return not self.damaged

    def __repr__(self) -> str:
        return f"<Verification: {self.files} daily files, {len(self.damaged)} damaged>"

    def _columns(self) -> dict[str, Any]:
        return {"mission": list(self.missing), "missing_days": [len(days) for days in self.missing.values()]}

    def to_dict(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "files": self.files,
            "damaged": [item._asdict() for item in self.damaged],
            "missing": {name: [day.isoformat() for day in days] for name, days in self.missing.items()},
            **self.ledger.to_dict(),
        }


def _check(_context: None, item: tuple[dt.date, Path]) -> tuple[list[str], Ledger] | ArchiveError:
    try:
        day = read_day(item[1], with_rejected=True)
        check_packing(item[1])
    except ArchiveError as error:
        return error.with_traceback(None)
    return list(day.missions), day.ledger()


def _crashed(item: tuple[dt.date, Path]) -> ArchiveError:
    return ArchiveError(
        item[1], "reading it crashed the worker", "Restore it, or move it away and merge that day again."
    )


def verify(
    archive: PathLike | Archive, *, workers: int | None = None, progress: Progress | None = None
) -> Verification:
    """Check each daily file against its checksum and its ledger, and list the missing days."""
    files = list(daily_files((archive if isinstance(archive, Archive) else Archive(archive)).path))
    damaged, total, days = [], Ledger(), defaultdict(set)
    with contextlib.closing(LocalPool(None, worker_count(workers))) as pool:
        for done, ((date, _), result) in enumerate(pool.map(each(_check), files, len(files), _crashed, 4), start=1):
            if isinstance(result, ArchiveError):
                damaged.append(Skipped(result.path, result.reason))
            else:
                total.add(result[1])
                for name in result[0]:
                    days[name].add(day_of(date))
            if progress:
                progress("Verifying", done, len(files))
    missing = {
        name: [date_of(day) for day in range(min(held), max(held)) if day not in held] for name, held in days.items()
    }
    return Verification(len(files), damaged, missing, total)
