"""One run of the two stages: the parent process's side."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NoReturn

from altimetry.archive.dailyfile import day_path
from altimetry.archive.day import Day
from altimetry.archive.folder import daily_files
from altimetry.base.errors import AltimetryError, InputError, Skipped
from altimetry.base.times import Period, date_of
from altimetry.masks.ice import GRID
from altimetry.merging import tasks
from altimetry.merging.job import Job
from altimetry.merging.manifest import Manifest
from altimetry.merging.spill import DayTask, Plan, Screened
from altimetry.merging.summary import Summary
from altimetry.workers.pool import Pool, Progress, each

log = logging.getLogger(__name__)


def _crashed(path: str) -> InputError:
    return InputError(
        path, "reading it crashed or hung the worker, twice", "It is probably damaged: download it again."
    )


def day_crashed(task: Any) -> NoReturn:
    where = date_of(task.day) if isinstance(task, DayTask) else task
    raise AltimetryError(
        f"A worker died twice on {where}. Memory may be short, or that daily file damaged: "
        "run 'altimetry verify', then the same command with fewer workers."
    )


class Run:
    def __init__(self, job: Job, pool: Pool, plan: Plan, summary: Summary, progress: Progress | None) -> None:
        self.job, self.pool, self.plan, self.summary, self._progress = job, pool, plan, summary, progress

    def _map(
        self, step: str, function: Any, items: Iterable[Any], total: int, died: Any, most: int, ahead: int = 2**20
    ) -> Iterator[Any]:
        for done, result in enumerate(self.pool.map(function, items, total, died, most, ahead), start=1):
            if self._progress:
                self._progress(step, done, total)
            yield result

    def screen(self, paths: Sequence[str]) -> Iterator[Screened]:
        """Stage 1, into the plan."""
        for _, result in self._map("Reading", tasks.screen_inputs, paths, len(paths), _crashed, 16):
            if isinstance(result, InputError):
                log.warning("Skipped %s", result)
                self.summary.skipped.append(Skipped(result.path, result.reason))
                continue
            if self.plan.add(result):
                self.summary.count(result.undated)
            yield result

    def merge(self, paths: Sequence[str], manifest: Manifest) -> None:
        """Both stages, for the inputs that have changed."""
        changed = [path for path in paths if not manifest.unchanged(path)]
        self.summary.unchanged = len(paths) - len(changed)
        for screened in self.screen(changed):
            manifest.add(screened)
        for mission, checksum, days in manifest.withdrawals():
            self.plan.withdraw(mission, checksum, days)
        self._check()
        manifest.begin_writing(self.plan.days())
        self._write()
        manifest.finish()

    def recalibrate(self, manifest: Manifest) -> None:
        """Correct each selected day afresh."""
        assert self.job.output is not None
        dates = {path: date for date, path in daily_files(self.job.output, self.job.period)}
        if self.job.strict:
            for _ in self._map("Checking", each(tasks.check_entries), dates, len(dates), day_crashed, 16):
                pass
        manifest.set_entries(known=False)
        for path, report in self._map("Writing", each(tasks.recalibrate_day), dates, len(dates), day_crashed, 16):
            if report:
                self.summary.days.append(dates[path])
                self._take(report)
            else:
                self.summary.unchanged += 1
        if self.job.period == Period() and not self.job.selected:
            manifest.set_entries(known=True)

    def _check(self) -> None:
        """Refuse now what cannot be written, and drop what the archive holds already."""
        assert self.job.output is not None
        days = [day for day in self.plan.days() if day_path(self.job.output, date_of(day)).exists()]
        for _, held in self._map("Checking", each(tasks.check_day), self.plan.tasks(days), len(days), day_crashed, 16):
            self.plan.drop(held)

    def _write(self) -> None:
        """Stage 2, into the archive."""
        days = self.plan.days()
        written = self._map("Writing", each(tasks.update_day), self.plan.tasks(days), len(days), day_crashed, 16)
        for task, report in written:
            self.summary.days.append(date_of(task.day))
            self._take(report)
        self._conclude()

    def stream(self) -> Iterator[Day]:
        """Stage 2, into memory, a few days at a time."""
        days = self.plan.days()
        day_bytes = self._spilled() // max(len(days), 1) + 1
        most, ahead = max(1, min(64, 2**21 // day_bytes)), max(2, 2**24 // day_bytes)  # 2 MB a chunk, 16 MB in flight
        for _, (day, report) in self._map(
            "Filtering", each(tasks.build_day), self.plan.tasks(days), len(days), day_crashed, most, ahead
        ):
            self._take(report)
            yield day
        self._conclude()

    def _spilled(self) -> int:
        assert self.job.scratch is not None
        return sum(path.stat().st_size for path in self.job.scratch.iterdir())

    def _take(self, report: tasks.DayReport) -> None:
        self.summary.count(report.ledgers)
        self.summary.ice.update(report.ice)
        self.summary.synthetic |= report.synthetic
        for note in report.notes:
            self.summary.note(note)

    def _conclude(self) -> None:
        summary = self.summary
        summary.unchanged += self.plan.redundant()
        summary.missions = {
            name: summary.missions[name] for name in self.job.registry.missions if name in summary.missions
        }
        if self.job.ice.grids and (lacking := sorted(test for test in summary.ice if not test.endswith(GRID))):
            log.warning(
                "No ice grid lay within %d days of some records. Used instead: %s.",
                self.job.ice.max_days,
                "; ".join(lacking),
            )
        if reason := summary.why_nothing():
            log.warning("%s", reason)
        elif not (summary.read or summary.unchanged or summary.skipped):
            log.warning("The inputs hold no record of the period and missions chosen.")
