"""The units of work that a worker runs. Running one twice does no harm."""

import json
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import attrs

from altimetry.archive.dailyfile import day_path, read_day, rejected_path, write_day
from altimetry.archive.day import Day, MissionDay
from altimetry.base.checksums import to_json
from altimetry.base.errors import ArchiveError, InputError
from altimetry.base.times import Period, date_of
from altimetry.core.ledger import Ledger
from altimetry.files.inputs import checksum_unless_packed, open_input
from altimetry.merging import screening, spill
from altimetry.merging.finishing import calibrate, finish
from altimetry.merging.job import Job
from altimetry.merging.spill import DayTask, Part, Screened


@attrs.frozen
class DayReport:
    """What a day adds to the run's summary: the counts of the new inputs alone."""

    ledgers: dict[str, Ledger]
    notes: list[str]
    ice: Counter[str]
    synthetic: bool


def screen_inputs(job: Job, paths: list[str]) -> list[Screened | InputError]:
    """Stage 1. A file that cannot be used is a result, not a failure of the run."""
    # The checksums come first: streaming a whole file between two others would empty the processor's cache each time.
    early = [(path, spill.stamp(path), checksum_unless_packed(path)) for path in paths]
    return [_screen_input(job, *known) for known in early]


def _screen_input(job: Job, path: str, early_stamp: str, checksum: str | None) -> Screened | InputError:
    assert job.scratch is not None
    stamp, missions, ranks, parts, survivors = spill.stamp(path), set(), [], [], []
    undated: dict[str, Ledger] = defaultdict(Ledger)
    try:
        with open_input(path, job.scratch) as file:
            if checksum is None or stamp != early_stamp:  # it is packed, or has changed since
                checksum = file.checksum()
            for part, mission, track in screening.prepared_tracks(job, file):
                verdict = screening.judge(job, mission, track)
                missions.add(mission.name)
                ranks.append(mission.rank(track))
                days = screening.cut_into_days(job, file, checksum, part, mission, track, verdict)
                parts += spill.write(job.scratch, days)
                if "bad_time" in verdict.rules and job.period == Period() and not mission.dated(track).any():
                    undated[mission.name].add(verdict.ledger)
                if job.strict:
                    survivors.append((mission, track[verdict.kept & job.period.contains(track.time)]))
    except InputError as error:
        return error.with_traceback(None)
    for mission, track in survivors:
        screening.require_entries(job, mission, track)
    return Screened(path, stamp, checksum, sorted(missions), ranks, parts, dict(undated))


def _differences(old: Any, new: Any, key: str = "") -> list[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        return [name for k in sorted({*old, *new}) for name in _differences(old.get(k), new.get(k), f"{key}{k}.")]
    return [] if old == new else [key.rstrip(".")]


def _refuse_mixing(job: Job, path: Path, stored: MissionDay) -> None:
    mission = job.registry.mission(stored.mission)
    rebuild = "pass --overwrite to rebuild that mission's day from the given inputs alone"
    if changed := _differences(stored.provenance["settings"], json.loads(to_json(job.settings(mission)))):
        cause = f"its {mission.name} records were merged with other settings ({', '.join(changed)})"
        raise ArchiveError(path, cause, f"Use the same settings, or {rebuild}.")
    if (
        calibrate(stored, mission, job.calibration).provenance["entries_checksum"]
        != stored.provenance["entries_checksum"]
    ):
        cause = (
            f"its {mission.name} records were corrected with the set {stored.provenance['calibration']}, "
            f"and the entries of {job.calibration.name} differ"
        )
        raise ArchiveError(path, cause, f"Use the same set, or run 'altimetry recalibrate' first, or {rebuild}.")


def check_day(job: Job, task: DayTask) -> list[Part]:
    """Before anything is written: refuse a day that cannot be added to, and find the parts that it holds."""
    assert job.output is not None
    path = day_path(job.output, date_of(task.day))
    day = read_day(path, with_rejected=True)
    for name in sorted(task.missions):
        index = job.registry.mission(name).index
        for stored in day.missions.values():
            if (stored.mission == name) != (stored.index == index):
                cause = f"it gives {stored.mission} the index {stored.index}, and {name} now has the index {index}"
                raise ArchiveError(path, cause, "Give the mission another index, or merge into another folder.")
        if name in day.missions and not job.overwrite:
            _refuse_mixing(job, path, day.missions[name])
    held = {
        (name, item.checksum): list(item.rank)
        for name, stored in day.missions.items()
        for item in stored.inputs
        if not job.overwrite and (not job.keep_rejected or item.checksum in stored.with_failed)
    }
    return [part for part in task.parts if held.get((part.mission, part.checksum), []) >= json.loads(part.rank)]


def build_day(job: Job, task: DayTask, stored: Path | None = None) -> tuple[Day, DayReport]:
    """Stage 2 on the new parts, with whatever the day's file holds. One mission's parts are loaded at a time."""
    assert job.scratch is not None
    missions = dict(read_day(stored, with_rejected=True).missions) if stored else {}
    inputs, ledgers, notes = [], {}, []
    for name in sorted(task.missions):
        parts = list(spill.load(job.scratch, [part for part in task.parts if part.mission == name]))
        inputs += [part.inputs[0] for part in parts]
        new = {part.inputs[0].checksum for part in parts}
        if (old := missions.pop(name, None)) and not (job.overwrite and parts):
            parts.append(old.without(new | {checksum for mission, checksum in task.withdrawn if mission == name}))
        if any(part.inputs for part in parts):
            missions[name] = finish(job, parts)
        if new:
            ledgers[name] = missions[name].ledger(new)
            notes += missions[name].provenance["notes"]
    ice = Counter(f"{half}: {test.partition(' (')[0]}" for item in inputs for half, test in item.ice.items())
    day = Day(date_of(task.day), missions)
    return day, DayReport(ledgers, notes, ice, any(item.synthetic for item in inputs))


def update_day(job: Job, task: DayTask) -> DayReport:
    """Stage 2, into the day's file."""
    assert job.output is not None
    path = day_path(job.output, date_of(task.day))
    day, report = build_day(job, task, path if path.exists() else None)
    write_day(
        job.output, day, with_rejected=job.keep_rejected or rejected_path(path).exists(), while_exists=job.scratch
    )
    return report


def _recalibrated(job: Job, path: Path) -> tuple[Day, dict[str, MissionDay]]:
    """A stored day, and its selected missions under the job's set."""
    day = read_day(path, with_rejected=True)
    chosen = filter(job.selects, day.missions)
    return day, {name: calibrate(day.missions[name], job.registry.mission(name), job.calibration) for name in chosen}


def check_entries(job: Job, path: Path) -> None:
    """Under ``strict``, before any day is recalibrated."""
    for name, part in _recalibrated(job, path)[1].items():
        if not part.rows["calibration_status"].all():
            raise screening.no_entry(job, f"some of {name} in {path}")


def recalibrate_day(job: Job, path: Path) -> DayReport | None:
    """Correct a day's raw values afresh. None if the file is as it should be already."""
    assert job.output is not None
    day, parts = _recalibrated(job, path)
    if all(to_json(part.provenance) == to_json(day.missions[name].provenance) for name, part in parts.items()):
        return None
    write_day(
        job.output,
        Day(day.date, {**day.missions, **parts}),
        with_rejected=rejected_path(path).exists(),
        while_exists=job.scratch,
    )
    notes = [note for part in parts.values() for note in part.provenance["notes"]]
    synthetic = any(part.synthetic for part in parts.values())
    return DayReport({name: part.ledger() for name, part in parts.items()}, notes, Counter(), synthetic)
