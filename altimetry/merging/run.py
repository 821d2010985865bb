"""A run, as the parent process sees it: handing out tasks, and summing up."""

import contextlib
import logging
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NoReturn

from altimetry.archive.dailyfile import day_path
from altimetry.archive.day import Day
from altimetry.base.errors import AltimetryError, InputError, Skipped
from altimetry.base.times import date_of
from altimetry.masks.ice import GRID
from altimetry.merging import tasks
from altimetry.merging.jobs import MergeJob, StreamJob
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
    """The workers, and the summary of what they have done."""

    def __init__(self, pool: Pool, summary: Summary, progress: Progress | None) -> None:
        self.pool, self.summary, self._progress = pool, summary, progress

    def map(
        self, step: str, function: Any, items: Iterable[Any], total: int, died: Any, most: int = 16, ahead: int = 2**20
    ) -> Iterator[Any]:
        for done, result in enumerate(self.pool.map(function, items, total, died, most, ahead), start=1):
            if self._progress:
                self._progress(step, done, total)
            yield result

    def take(self, report: tasks.DayReport) -> None:
        self.summary.count(report.ledgers)
        self.summary.ice.update(report.ice)
        self.summary.synthetic |= report.synthetic
        for note in report.notes:
            self.summary.note(note)


def merge(job: MergeJob, run: Run, paths: Sequence[str], manifest: Manifest) -> None:
    """Both stages into the archive, for the inputs that have changed."""
    changed = [path for path in paths if not manifest.unchanged(path)]
    run.summary.unchanged = len(paths) - len(changed)
    with contextlib.closing(Plan(job.scratch)) as plan:
        for screened in _screen(run, plan, changed):
            manifest.add(screened)
        for mission, checksum, days in manifest.withdrawals():
            plan.withdraw(mission, checksum, days)
        # Refuse now what cannot be written, and drop what the archive holds already.
        stored = [day for day in plan.days() if day_path(job.output, date_of(day)).exists()]
        for _, held in run.map("Checking", each(tasks.check_day), plan.tasks(stored), len(stored), day_crashed):
            plan.drop(held)
        manifest.begin_writing(due := plan.days())
        for task, report in run.map("Writing", each(tasks.update_day), plan.tasks(due), len(due), day_crashed):
            run.summary.days.append(date_of(task.day))
            run.take(report)
        _conclude(job, run.summary, plan)
    manifest.finish()


def stream(job: StreamJob, run: Run, paths: Sequence[str]) -> Iterator[Day]:
    """Both stages into memory, a few days at a time."""
    with contextlib.closing(Plan(job.scratch)) as plan:
        for _ in _screen(run, plan, paths):
            pass
        days = plan.days()
        day_bytes = sum(path.stat().st_size for path in job.scratch.iterdir()) // max(len(days), 1) + 1
        most, ahead = max(1, min(64, 2**21 // day_bytes)), max(2, 2**24 // day_bytes)  # 2 MB a chunk, 16 MB in flight
        built = run.map("Filtering", each(tasks.build_day), plan.tasks(days), len(days), day_crashed, most, ahead)
        for _, (day, report) in built:
            run.take(report)
            yield day
        _conclude(job, run.summary, plan)


def _screen(run: Run, plan: Plan, paths: Sequence[str]) -> Iterator[Screened]:
    """Stage 1, into the plan."""
    for _, result in run.map("Reading", tasks.screen_inputs, paths, len(paths), _crashed):
        if isinstance(result, InputError):
            log.warning("Skipped %s", result)
            run.summary.skipped.append(Skipped(result.path, result.reason))
            continue
        if plan.add(result):
            run.summary.count(result.undated)
        for note in result.notes:
            run.summary.note(note)
        yield result


def _conclude(job: StreamJob, summary: Summary, plan: Plan) -> None:
    summary.unchanged += plan.redundant()
    known, ice = job.recipe.registry.missions, job.recipe.ice
    summary.missions = {name: summary.missions[name] for name in known if name in summary.missions}
    if ice.grids and (lacking := sorted(test for test in summary.ice if not test.endswith(GRID))):
        log.warning(
            "No ice grid lay within %d days of some records. Used instead: %s.", ice.max_days, "; ".join(lacking)
        )
    if reason := summary.why_nothing():
        log.warning("%s", reason)
    elif not (summary.read or summary.unchanged or summary.skipped):
        log.warning("The inputs hold no record of the period and missions chosen.")
