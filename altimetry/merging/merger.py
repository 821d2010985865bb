"""The Merger, which composes each mission's screen, filter and calibration into daily files."""

import contextlib
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import attrs

from altimetry.archive.day import Day
from altimetry.archive.folder import STATE, Archive, daily_files, days_with_rejected
from altimetry.archive.locking import SCRATCH_PREFIX, locked
from altimetry.archive.selection import Missions, Selection
from altimetry.base.arrays import PathLike
from altimetry.base.errors import ArchiveError, Skipped, UsageError
from altimetry.base.extras import load
from altimetry.base.times import DAY, When
from altimetry.coefficients.rms import load_curves
from altimetry.coefficients.sets import DEFAULT_SET, CalibrationSet
from altimetry.core.mission import Mission
from altimetry.core.reader import Reader
from altimetry.files.atomic import writing
from altimetry.files.inputs import Paths, as_paths, find_files
from altimetry.masks import land
from altimetry.masks.ice import IceMask
from altimetry.merging.job import Job
from altimetry.merging.manifest import Manifest
from altimetry.merging.run import Run
from altimetry.merging.spill import Plan
from altimetry.merging.summary import Summary
from altimetry.registry import Registry, installed
from altimetry.workers.pool import LocalPool, Pool, Progress, worker_count

if TYPE_CHECKING:
    import distributed


class Merger:
    """Screens, filters and calibrates altimeter products, and merges them into daily files.

    Parameters
    ----------
    calibration
        A set's name, or the path of its TOML file.
    ice
        Files or folders of daily sea-ice grids. Without one, the product's ice flag is used.
    ice_threshold, ice_days
        The concentration, in per cent, above which a record is rejected, and how many
        days away the nearest grid may be.
    rms_curves
        A TOML file of rms thresholds, which replace those of the missions in it.
    inland_waters
        Keep the lakes and enclosed seas that the product flags as such.
    keep_rejected
        Also write each day's rejected records, with the rule that took them.
    strict
        Fail, before writing anything, if the set has no SWH entry for some record.
    missions, readers
        Your own, used in place of the registered ones of the same name.
    workers
        How many processes to use; by default one for each processor, up to 8.
    scheduler
        A Dask scheduler's address, or a client, whose workers then do the work.
    progress
        Called with the step's name, the items done and the items in all.
    """

    def __init__(
        self,
        calibration: PathLike | CalibrationSet = DEFAULT_SET,
        *,
        ice: Paths | None = None,
        ice_threshold: float = 10.0,
        ice_days: int = 3,
        rms_curves: PathLike | None = None,
        inland_waters: bool = False,
        keep_rejected: bool = False,
        strict: bool = False,
        missions: Iterable[Mission] = (),
        readers: Iterable[Reader] = (),
        workers: int | None = None,
        scheduler: "str | distributed.Client | None" = None,
        progress: Progress | None = None,
    ) -> None:
        registry = installed().with_overrides(missions, readers)
        if rms_curves is not None:
            registry = _with_curves(registry, rms_curves)
        self._job = Job(
            registry=registry,
            calibration=registry.calibration(calibration),
            ice=IceMask.of(ice or [], ice_threshold, ice_days),
            inland_waters=inland_waters,
            keep_rejected=keep_rejected,
            strict=strict,
        )
        self._workers, self._scheduler, self._progress = worker_count(workers), scheduler, progress

    def __repr__(self) -> str:
        return f"<Merger: calibration {self._job.calibration.name}, {self._workers} workers>"

    def run(
        self,
        inputs: Paths,
        output: PathLike,
        *,
        start: When | None = None,
        end: When | None = None,
        mission: Missions = None,
        overwrite: bool = False,
    ) -> Summary:
        """Add the files and folders ``inputs`` to the archive ``output``.

        ``start`` and ``end`` are days, both included. With ``overwrite``, each mission's
        day that the inputs touch is rebuilt from these inputs alone.
        """
        job = attrs.evolve(self._whole_days(output, start, end, mission), overwrite=overwrite)
        paths = _find(inputs, leave_out=job.output)
        with self._writing(job) as (run, manifest):
            run.merge(paths, manifest)
        return run.summary

    def recalibrate(
        self,
        archive: PathLike | Archive,
        *,
        start: When | None = None,
        end: When | None = None,
        mission: Missions = None,
    ) -> Summary:
        """Recompute an archive's corrected values from its raw ones, with this Merger's set. It needs no inputs."""
        root = (archive if isinstance(archive, Archive) else Archive(archive)).path
        if any(path.parent.parent.parent != root for _, path in daily_files(root)):
            raise UsageError(
                f"{root} is not laid out as YYYY/MM. Give the archive's top folder, with --start and --end."
            )
        with self._writing(self._whole_days(root, start, end, mission)) as (run, manifest):
            run.recalibrate(manifest)
        return run.summary

    def _whole_days(self, output: PathLike, start: When | None, end: When | None, mission: Missions) -> Job:
        job = attrs.evolve(job_of(self, start, end, mission), output=Path(output).expanduser().resolve())
        if (start is not None and job.period.first % DAY) or (end is not None and job.period.stop % DAY):
            raise UsageError("An archive takes whole days. Give the start and the end as dates, such as 2011-02-13.")
        return job

    @contextlib.contextmanager
    def _writing(self, job: Job) -> Iterator[tuple[Run, Manifest]]:
        assert job.output is not None
        with (
            _keeping_lists(job.output),
            locked(job.output),
            contextlib.closing(Manifest(job.output, job)) as manifest,
            self._running(attrs.evolve(job, days_with_rejected=days_with_rejected(job.output)), Summary()) as run,
        ):
            yield run, manifest

    @contextlib.contextmanager
    def _running(self, job: Job, summary: Summary) -> Iterator[Run]:
        folder = job.output / STATE if job.output else tempfile.gettempdir()
        with contextlib.ExitStack() as stack:
            with writing(folder):
                scratch = Path(
                    stack.enter_context(
                        tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX, dir=folder, ignore_cleanup_errors=True)
                    )
                )
            job = attrs.evolve(job, scratch=scratch)
            summary.skipped += [Skipped(error.path, error.reason) for error in job.ice.unreadable]
            land.prepare()
            pool: Pool = LocalPool(job, self._workers)
            if self._scheduler is not None and job.output:
                pool = load("altimetry.workers.cluster", "DaskPool")(job, scratch, self._scheduler)
            stack.callback(pool.close)
            yield Run(job, pool, stack.enter_context(contextlib.closing(Plan(scratch))), summary, self._progress)


def job_of(merger: Merger, start: When | None = None, end: When | None = None, mission: Missions = None) -> Job:
    """A Merger's settings and a selection, as the workers get them."""
    job, selection = merger._job, Selection.of(start, end, mission)
    return attrs.evolve(
        job, period=selection.period, selected=frozenset(job.registry.mission(name).name for name in selection.missions)
    )


def stream_days(merger: Merger, inputs: Paths, job: Job, summary: Summary) -> Iterator[Day]:
    """Run both stages and yield the days in order, leaving nothing behind."""
    paths = _find(inputs)
    with _keeping_lists(tempfile.gettempdir()), merger._running(job, summary) as run:
        for _ in run.screen(paths):
            pass
        yield from run.stream()


@contextlib.contextmanager
def _keeping_lists(folder: PathLike) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        remedy = "Check the free space and the permissions there, and run the same command again."
        raise ArchiveError(folder, f"the run's lists cannot be written: {error}", remedy) from error


def _find(inputs: Paths, leave_out: Path | None = None) -> list[str]:
    given = as_paths(inputs)
    if not (paths := find_files(given, leave_out=leave_out)):
        raise UsageError(f"There is no data file in {', '.join(map(str, given)) or 'the inputs'}. Check the path.")
    return paths


def _with_curves(registry: Registry, path: PathLike) -> Registry:
    missions = dict(registry.missions)
    for name, curve in load_curves(path).items():
        mission = registry.mission(name)
        missions[name] = mission.replace(screen=mission.screen.replace(rms_curve=curve))
    return attrs.evolve(registry, missions=missions)
