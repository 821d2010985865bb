"""Correcting an archive's days afresh, from their raw values."""

from collections import Counter
from pathlib import Path

import numpy as np

from altimetry.archive.dailyfile import read_day, rejected_path, write_day
from altimetry.archive.day import Day, MissionDay
from altimetry.archive.folder import daily_files
from altimetry.base.checksums import to_json
from altimetry.base.errors import ArchiveError
from altimetry.base.times import Period
from altimetry.merging import finishing
from altimetry.merging.jobs import RecalibrationJob
from altimetry.merging.manifest import Manifest
from altimetry.merging.run import Run, day_crashed
from altimetry.merging.tasks import DayReport
from altimetry.workers.pool import each


def recalibrate(job: RecalibrationJob, run: Run, manifest: Manifest) -> None:
    """Every selected day is worked out, and so checked, before the first is written."""
    dates = {path: date for date, path in daily_files(job.output, job.selection.period)}
    stale = [path for path, changes in run.map("Checking", each(_changes), dates, len(dates), day_crashed) if changes]
    run.summary.unchanged = len(dates) - len(stale)
    manifest.set_entries(known=False)
    for path, report in run.map("Writing", each(_rewrite), stale, len(stale), day_crashed):
        run.summary.days.append(dates[path])
        run.take(report)
    if job.selection.period == Period() and not job.selection.missions:
        manifest.set_entries(known=True)


def _afresh(job: RecalibrationJob, path: Path, day: Day) -> dict[str, MissionDay]:
    parts = {}
    for name in filter(job.selection.selects, day.missions):
        parts[name], lost = finishing.recalibrate(job.recipe, day.missions[name])
        for step in lost:
            cause = (
                f"its {name} has {', '.join(sorted(finishing.given_by(step)))} from {step['class']}, which is absent"
            )
            remedy = "Install its plugin or give its Mission, so that it follows the new values."
            raise ArchiveError(path, cause, remedy)
        if job.recipe.strict and not parts[name].rows["calibration_status"].all():
            raise job.recipe.no_entry(f"some of {name} in {path}")
    return parts


def _changes(job: RecalibrationJob, path: Path) -> bool:
    day = read_day(path, with_rejected=True)
    return any(
        to_json(part.provenance) != to_json(day.missions[name].provenance)
        or not np.array_equal(part.rows.view(np.uint8), day.missions[name].rows.view(np.uint8))
        for name, part in _afresh(job, path, day).items()
    )


def _rewrite(job: RecalibrationJob, path: Path) -> DayReport:
    day = read_day(path, with_rejected=True)
    parts = _afresh(job, path, day)
    notes = [note for part in parts.values() for note in part.provenance["notes"]]
    for name, part in parts.items():
        before, after = (one.provenance["settings"]["calibration"] for one in (day.missions[name], part))
        notes += [f"{name} was corrected by the class {before}, and is now by {after}."] * (before != after)
    others = {name: finishing.filled(job.recipe, part) for name, part in day.missions.items() if name not in parts}
    day = Day(day.date, {**others, **parts})
    write_day(job.output, day, with_rejected=rejected_path(path).exists(), while_exists=job.scratch)
    synthetic = any(part.synthetic for part in parts.values())
    return DayReport({name: part.ledger() for name, part in parts.items()}, notes, Counter(), synthetic)
