"""The units of work that a worker runs in the two stages. Running one twice does no harm."""

import json
from collections import Counter, defaultdict
from pathlib import Path

import attrs
import xxhash

from altimetry.archive.dailyfile import day_path, read_day, rejected_path, write_day
from altimetry.archive.day import Day, MissionDay
from altimetry.archive.schema import Schema
from altimetry.base.errors import InputError
from altimetry.base.times import Period, date_of
from altimetry.core.ledger import Ledger
from altimetry.core.mission import Mission
from altimetry.core.track import Track
from altimetry.files.inputs import checksum_unless_packed, open_input, stamp_of
from altimetry.merging import frames, mixing, screening, spill
from altimetry.merging.finishing import filled, finish
from altimetry.merging.jobs import MergeJob, StreamJob
from altimetry.merging.overlap import disagreements
from altimetry.merging.production import production_times
from altimetry.merging.replacement import Extent
from altimetry.merging.spill import DayTask, Screened
from altimetry.readers.table import READ_WITH


@attrs.frozen
class DayReport:
    """What a day adds to the run's summary: the counts of the new inputs alone."""

    ledgers: dict[str, Ledger]
    notes: list[str]
    ice: Counter[str]
    synthetic: bool
    entries: dict[str, set[str]]  # the ids that corrected each mission
    withdrawn: int = 0


def screen_inputs(job: StreamJob, paths: list[str]) -> list[Screened | InputError]:
    """Stage 1. A file that cannot be used is a result, not a failure of the run."""
    # The checksums come first: streaming a whole file between two others would empty the processor's cache each time.
    early = [(path, stamp_of(path), checksum_unless_packed(path)) for path in paths]
    return [_screen_input(job, *known) for known in early]


def _stored_name(name: str) -> str:
    return name.encode(errors="replace").decode()


def _read(job: StreamJob, path: str, checksum: str | None) -> tuple[dict[str, str], list[tuple[int, Mission, Track]]]:
    """What a Share says of an input, and its selected tracks."""
    registry = job.recipe.registry
    if handed := frames.taken_over(path, job.scratch):
        tracks = [(part, registry.missions[track.mission], track) for part, track in enumerate(handed[1])]
        return {"name": frames.NAME, "checksum": handed[0], "produced": ""}, [
            (part, mission, screening.prepared(mission, track))
            for part, mission, track in tracks
            if job.selection.selects(mission.name)
        ]
    with open_input(path, job.scratch) as file:
        checksum = checksum or file.checksum()
        found = list(screening.prepared_tracks(registry, job.selection, file))
        if found and (options := found[0][2].details.get(READ_WITH)):  # read otherwise, a table is another content
            checksum = xxhash.xxh3_128_hexdigest(f"{checksum} {options}".encode())
        return {"name": _stored_name(file.name), "checksum": checksum, "produced": production_times(file)}, found


def _screen_input(job: StreamJob, path: str, early_stamp: str, checksum: str | None) -> Screened | InputError:
    stamp, recipe, period = stamp_of(path), job.recipe, job.selection.period
    try:  # a file that is packed has no checksum yet, and one that has changed since has another
        origin, found = _read(job, path, checksum if stamp == early_stamp else None)
    except InputError as error:
        return error.with_traceback(None)
    extents, parts, notes = defaultdict(list), [], []
    undated: dict[str, Ledger] = defaultdict(Ledger)
    for part, mission, track in found:
        verdict = screening.judge(recipe, mission, track)
        if recipe.strict:
            screening.require_entries(recipe, mission, track[verdict.kept & period.contains(track.time)])
        extents[mission.name].append(screening.extent(mission, track, verdict))
        notes += verdict.notes
        days = screening.cut_into_days(job, {**origin, "part": part}, mission, track, verdict)
        parts += spill.write(job.scratch, days)
        if "bad_time" in verdict.rules and period == Period() and not mission.dated(track).any():
            undated[mission.name].add(verdict.ledger)
    totals = {name: Extent.total(extents[name]) for name in sorted(extents)}
    empty = not (found or job.selection.missions)
    return Screened(path, stamp, origin["checksum"], totals, empty, parts, dict(undated), notes)


def _spared(task: DayTask, stored: MissionDay) -> set[str]:
    return {item.checksum for item in stored.inputs if item.checksum in task.spared or item.name in task.spared}


def check_day(job: MergeJob, task: DayTask) -> DayTask:
    """Before anything is written: refuse a day that cannot be added to, and find what is done there already."""
    path = day_path(job.output, date_of(task.day))
    day = read_day(path, with_rejected=True)
    shares = {(item.mission, item.checksum): item for part in day.missions.values() for item in part.inputs}
    due = tuple(
        item for item in task.retired if (share := shares.get(item[:2])) and (item.whole or not share.superseded)
    )
    names = attrs.evolve(task, retired=due).missions
    missions = [job.recipe.registry.mission(name) for name in sorted(names)]
    others = (part.schema for name, part in day.missions.items() if name not in names)
    Schema.union((*map(job.recipe.schema, missions), *others))  # which refuses one name for two variables
    held: dict[tuple[str, str], list[int | str]] = {}
    for mission in missions:
        mixing.refuse_another_index(path, day, mission)
        if (stored := day.missions.get(mission.name)) is None:
            continue
        if job.overwrite and any(part.mission == mission.name for part in task.parts):
            mixing.refuse_unless_same_screening(job.recipe, path, stored, _spared(task, stored))
            continue
        mixing.refuse_other_treatment(job.recipe, path, stored)
        if not mixing.lacks_a_derivation(mission, stored):
            whole = (item for item in stored.inputs if not job.keep_rejected or item.checksum in stored.with_failed)
            held |= {(mission.name, item.checksum): list(item.rank) for item in whole if not item.superseded}
    parts = tuple(part for part in task.parts if held.get((part.mission, part.checksum), []) >= json.loads(part.rank))
    return DayTask(task.day, parts, tuple(item for item in task.retired if item not in due))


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
            parts.append(missions.pop(name).without(new))
        if parts := [part for part in parts if part.inputs]:
            missions[name] = finish(job.recipe, parts)
        if new:
            ledgers[name] = missions[name].ledger(new)
            notes += [*missions[name].provenance["notes"], *disagreements(missions[name], new)]
    ice = Counter(f"{half}: {test.partition(' (')[0]}" for item in inputs for half, test in item.ice.items())
    entries = {name: missions[name].entry_ids for name in ledgers}
    report = DayReport(ledgers, notes, ice, any(item.synthetic for item in inputs), entries)
    return Day(date_of(task.day), missions), report


def _what_stays(job: MergeJob, task: DayTask, stored: MissionDay) -> tuple[MissionDay, int]:
    """A stored mission without what this run takes out, and how many kept records that is."""
    if stored.mission not in task.missions:
        return filled(job.recipe, stored), 0
    new = {part.checksum for part in task.parts if part.mission == stored.mission}
    retired = {item.checksum: item for item in task.retired if item.mission == stored.mission}
    gone = {checksum for checksum, item in retired.items() if item.whole}
    if job.overwrite and new:
        gone |= {item.checksum for item in stored.inputs} - _spared(task, stored)
    inputs = tuple(
        attrs.evolve(item, superseded=retired[item.checksum].run) if item.checksum in retired else item
        for item in stored.inputs
    )
    return attrs.evolve(stored, inputs=inputs).without(gone | new), stored.ledger(gone - new).kept


def _stored(job: MergeJob, task: DayTask, path: Path) -> tuple[dict[str, MissionDay], int]:
    staying = [_what_stays(job, task, part) for part in read_day(path, with_rejected=True).missions.values()]
    return {part.mission: part for part, _ in staying}, sum(count for _, count in staying)


def update_day(job: MergeJob, task: DayTask) -> DayReport:
    """Stage 2, into the day's file."""
    path = day_path(job.output, date_of(task.day))
    stored, withdrawn = _stored(job, task, path) if path.exists() else ({}, 0)
    day, report = build_day(job, task, stored)
    with_rejected = job.keep_rejected or rejected_path(path).exists()
    write_day(job.output, day, with_rejected=with_rejected, while_exists=job.scratch)
    return attrs.evolve(report, withdrawn=withdrawn)
