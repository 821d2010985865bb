"""Stage 2, for each mission and day: overlap, filter, calibration."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from altimetry.archive.day import MissionDay, combine
from altimetry.archive.layout import BY_NAME, PROVIDED, Rows, columns, take, unpack_track
from altimetry.base.arrays import Ints
from altimetry.base.checksums import digest
from altimetry.base.times import DAY
from altimetry.coefficients.entries import Entry
from altimetry.coefficients.sets import CalibrationSet
from altimetry.core.ledger import Verdict
from altimetry.core.mission import Mission
from altimetry.merging.job import Job
from altimetry.merging.overlap import duplicates

_FOR_FILTER = ("swhstd", "sigma0", "wind_speed")
_PROVIDED = tuple(variable.name for variable in PROVIDED)


def _chosen(rows: Rows, places: Ints) -> tuple[Rows, Any]:
    """Some rows and their index. Usually that is all of them, which needs no copy."""
    return (rows, slice(None)) if places.size == rows.size else (take(rows, places), places)


def finish(job: Job, parts: Sequence[MissionDay]) -> MissionDay:
    """Pool the parts of one mission's day and decide on every record afresh."""
    day = combine(parts)
    mission = job.registry.missions[day.mission]
    rows = day.rows
    time, source = columns(rows, ("time", "source")).values()
    if (time[1:] <= time[:-1]).any():
        order = np.argsort(time, kind="stable")
        if (np.diff(time[order]) == 0).any():  # break ties by content, not by arrival
            order = np.lexsort((rows["lat"], rows["swh"], source, time))
        rows, time, source = take(rows, order), time[order], source[order]
    source = source.astype(np.int64)

    verdict = Verdict(np.zeros(rows.size, dtype=np.uint8), list(day.rules))
    verdict.charge("duplicate", duplicates(time - time[:1] // DAY * DAY, source, day.inputs, mission.spacing))
    tested = np.flatnonzero(verdict.kept & np.array([item.level != "finished" for item in day.inputs])[source])
    if tested.size:
        labels = {"mission": day.mission, "swh_resolution": max(item.swh_resolution for item in day.inputs)}
        some, part = _chosen(rows, tested)
        track = unpack_track(some, _FOR_FILTER, labels)
        vouched = np.array([item.vouched for item in day.inputs])[source[part]]
        filtered = mission.filter.apply(track.with_arrays({"vouched": vouched}))
        for code, rule in enumerate(filtered.rules[1:], start=1):
            verdict.charge(rule, filtered.codes == code, part)
    rows["rule"] = verdict.codes
    day = attrs.evolve(day, rows=rows, rules=tuple(verdict.rules), provenance={"settings": job.settings(mission)})
    return calibrate(day, mission, job.calibration)


def calibrate(day: MissionDay, mission: Mission, calibration: CalibrationSet) -> MissionDay:
    """Compute the corrected values from the stored raw ones. They are written into the day's own rows."""
    rows = day.rows
    kinds = [(item.product, item.version, item.level) for item in day.inputs]
    used: dict[str, Entry] = {}
    notes: list[str] = []
    takes_provided = any(entry.origin == "provider" for entry in calibration.entries)
    for kind in sorted(set(kinds)):
        chosen = np.array([other == kind for other in kinds])
        mine = np.arange(rows.size) if chosen.all() else np.flatnonzero(chosen[rows["source"]])
        if not mine.size:
            continue
        labels = dict(zip(("product", "version", "level"), kind, strict=True), mission=day.mission)
        some, place = _chosen(rows, mine)
        names = ("sigma0", "cycle", *(_PROVIDED if labels["level"] == "finished" or takes_provided else ()))
        track = unpack_track(some, names, labels)
        result = mission.calibration.apply(track, calibration)
        for name in ("swhcor", "sigma0_cal", "wind_speed_cor"):
            rows[name][place] = BY_NAME[name].pack(getattr(result, name))
        rows["calibration_status"][place] = result.status
        used |= {entry.id: entry for entry in result.entries}
        notes += result.notes
    in_order = [entry.id for entry in calibration.for_mission(mission.calibration.mission)]  # of their claims
    provenance = {
        **day.provenance,
        "calibration": calibration.name,
        "entries": [used[name].to_dict() for name in dict.fromkeys([*in_order, *sorted(used)]) if name in used],
        "entries_checksum": digest(sorted(entry.checksum for entry in used.values())),
        "notes": notes,
    }
    return attrs.evolve(day, provenance=provenance)
