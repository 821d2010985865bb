"""The units of work that a worker runs in the two stages. Running one twice does no harm."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping

import attrs

from altimetry.archive.dailyfile import day_path, read_day, rejected_path, write_day
from altimetry.archive.day import Day, MissionDay
from altimetry.archive.schema import Schema
from altimetry.base.errors import InputError
from altimetry.base.times import Period, date_of
from altimetry.core.ledger import Ledger
from altimetry.files.inputs import checksum_unless_packed, open_input, stamp_of
from altimetry.merging import mixing, screening, spill
from altimetry.merging.finishing import filled, finish
from altimetry.merging.jobs import MergeJob, StreamJob
from altimetry.merging.spill import DayTask, Part, Screened


@attrs.frozen
class DayReport:
    """What a day adds to the run's summary: the counts of the new inputs alone."""

    ledgers: dict[str, Ledger]
    notes: list[str]
    ice: Counter[str]
    synthetic: bool


def screen_inputs(job: StreamJob, paths: list[str]) -> list[Screened | InputError]:
    """Stage 1. A file that cannot be used is a result, not a failure of the run."""
    # The checksums come first: streaming a whole file between two others would empty the processor's cache each time.
    early = [(path, stamp_of(path), checksum_unless_packed(path)) for path in paths]
    return [_screen_input(job, *known) for known in early]


def _screen_input(job: StreamJob, path: str, early_stamp: str, checksum: str | None) -> Screened | InputError:
    stamp, recipe, period = stamp_of(path), job.recipe, job.selection.period
    try:
        with open_input(path, job.scratch) as file:
            if checksum is None or stamp != early_stamp:  # it is packed, or has changed since
                checksum = file.checksum()
            found = list(screening.prepared_tracks(recipe.registry, job.selection, file))
    except InputError as error:
        return error.with_traceback(None)
    ranks, parts, notes = [], [], []
    undated: dict[str, Ledger] = defaultdict(Ledger)
    for part, mission, track in found:
        verdict = screening.judge(recipe, mission, track)
        if recipe.strict:
            screening.require_entries(recipe, mission, track[verdict.kept & period.contains(track.time)])
        ranks.append(screening.rank(mission, track))
        notes += verdict.notes
        days = screening.cut_into_days(job, file.name, checksum, part, mission, track, verdict)
        parts += spill.write(job.scratch, days)
        if "bad_time" in verdict.rules and period == Period() and not mission.dated(track).any():
            undated[mission.name].add(verdict.ledger)
    missions = sorted({mission.name for _, mission, _ in found})
    return Screened(path, stamp, checksum, missions, ranks, parts, dict(undated), notes)


def check_day(job: MergeJob, task: DayTask) -> list[Part]:
    """Before anything is written: refuse a day that cannot be added to, and find the parts that it holds."""
    path = day_path(job.output, date_of(task.day))
    day = read_day(path, with_rejected=True)
    missions = [job.recipe.registry.mission(name) for name in sorted(task.missions)]
    others = (part.schema for name, part in day.missions.items() if name not in task.missions)
    Schema.union((*map(job.recipe.schema, missions), *others))  # which refuses one name for two variables
    held: dict[tuple[str, str], list[int | str]] = {}
    for mission in missions:
        mixing.refuse_another_index(path, day, mission)
        if (stored := day.missions.get(mission.name)) and not job.overwrite:
            mixing.refuse_other_treatment(job.recipe, path, stored)
            if not mixing.lacks_a_derivation(mission, stored):
                whole = (item for item in stored.inputs if not job.keep_rejected or item.checksum in stored.with_failed)
                held |= {(mission.name, item.checksum): list(item.rank) for item in whole}
    return [part for part in task.parts if held.get((part.mission, part.checksum), []) >= json.loads(part.rank)]


def build_day(job: StreamJob, task: DayTask, missions: dict[str, MissionDay] | None = None) -> tuple[Day, DayReport]:
    """Stage 2 on the new parts, with the stored ``missions``, which it uses up. One mission is loaded at a time."""
    missions = missions or {}
    inputs, ledgers, notes = [], {}, []
    for name in sorted(task.missions):
        schema = job.recipe.schema(job.recipe.registry.mission(name))
        parts = list(spill.load(job.scratch, schema, [part for part in task.parts if part.mission == name]))
        inputs += [part.inputs[0] for part in parts]
        new = {part.inputs[0].checksum for part in parts}
        if name in missions:
            gone = new | {checksum for mission, checksum in task.withdrawn if mission == name}
            parts.append(missions.pop(name).without(gone))
        if any(part.inputs for part in parts):
            missions[name] = finish(job.recipe, parts)
        if new:
            ledgers[name] = missions[name].ledger(new)
            notes += missions[name].provenance["notes"]
    ice = Counter(f"{half}: {test.partition(' (')[0]}" for item in inputs for half, test in item.ice.items())
    day = Day(date_of(task.day), missions)
    return day, DayReport(ledgers, notes, ice, any(item.synthetic for item in inputs))


def _to_keep(job: MergeJob, task: DayTask, stored: Mapping[str, MissionDay]) -> dict[str, MissionDay]:
    rebuilt = {part.mission for part in task.parts if job.overwrite}
    return {
        name: part if name in task.missions else filled(job.recipe, part)
        for name, part in stored.items()
        if name not in rebuilt
    }


def update_day(job: MergeJob, task: DayTask) -> DayReport:
    """Stage 2, into the day's file."""
    path = day_path(job.output, date_of(task.day))
    stored = _to_keep(job, task, read_day(path, with_rejected=True).missions) if path.exists() else {}
    day, report = build_day(job, task, stored)
    with_rejected = job.keep_rejected or rejected_path(path).exists()
    write_day(job.output, day, with_rejected=with_rejected, while_exists=job.scratch)
    return report
