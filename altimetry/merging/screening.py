"""Stage 1, for each input: read, screen, mask, and cut into days."""

import functools
import itertools
from collections.abc import Iterator

import attrs
import numpy as np

from altimetry.archive.day import Input, MissionDay
from altimetry.archive.layout import NO_ROWS, Rows, pack_track
from altimetry.base.arrays import Bools, Ints, runs
from altimetry.base.errors import UsageError
from altimetry.base.times import DAY, SECOND, ticks
from altimetry.core.ledger import Verdict
from altimetry.core.mission import Mission
from altimetry.core.track import INLAND_WATER, Track
from altimetry.files.inputs import InputFile
from altimetry.masks.ice import NO_TEST
from altimetry.masks.land import is_land
from altimetry.merging.job import Job
from altimetry.merging.overlap import LONGEST_STEP
from altimetry.readers import foreign


def prepared_tracks(job: Job, file: InputFile) -> Iterator[tuple[int, Mission, Track]]:
    """The file's tracks of the selected missions, each with its place in the file."""
    for part, track in enumerate(job.registry.tracks(file)):
        if job.selects(track.mission):
            if track.mission not in job.registry.missions:
                raise foreign.unknown_mission(file, track.mission)
            mission = job.registry.missions[track.mission]
            yield part, mission, mission.prepare(track)


def judge(job: Job, mission: Mission, track: Track, *, rms_threshold: bool = True) -> Verdict:
    """The mission's screen, then the land mask and the ice test."""
    verdict = mission.judge(track, rms_threshold=rms_threshold)
    if track.level != "finished":
        tested = verdict.kept
        if job.inland_waters:
            tested &= track.get("surface") != INLAND_WATER
        where = tested.nonzero()[0]
        verdict.charge("land", is_land(track.lat[where], track.lon[where]), where)
    verdict.charge("ice", job.ice.covers(track, verdict.kept))
    return verdict


def require_entries(job: Job, mission: Mission, track: Track) -> None:
    """Under ``strict``, refuse records that the set cannot correct."""
    claims = mission.calibration.claims(track, job.calibration)
    if sum(int(mine.sum()) for entry, mine in claims if entry.quantity == "swh") < len(track):
        raise no_entry(job, f"{mission.name} {track.product} version {track.version}")


def no_entry(job: Job, what: str) -> UsageError:
    remedy = "Choose a set that has one, or drop --strict."
    return UsageError(f"The set {job.calibration.name} has no SWH entry for {what}, and the run is strict. {remedy}")


def cut_into_days(
    job: Job, file: InputFile, checksum: str, part: int, mission: Mission, track: Track, verdict: Verdict
) -> Iterator[tuple[int, MissionDay]]:
    """The selected days of a judged track, ready for stage 2."""
    clock = ticks(track.time)
    time = clock[mission.dated(track)]
    if not time.size:
        return
    # A record without a valid time is booked on the first or the last day of the others.
    days = clock.clip(time[0], time[-1]) // DAY
    blanked = mission.screen.blank(track)

    def packed(which: Bools) -> tuple[Ints, Rows]:
        places = which.nonzero()[0]
        rows = pack_track(blanked, places)
        rows["satellite"], rows["rule"] = mission.index, verdict.codes[places]
        return places, rows

    passed, survivors = packed(verdict.kept)
    unpassed, failed = packed(~verdict.kept) if job.keep_rejected or job.days_with_rejected else (passed[:0], NO_ROWS)
    starts, stops = runs(time[1:] - time[:-1] > LONGEST_STEP * mission.spacing * SECOND)
    stretches = np.column_stack((time[starts], time[stops - 1]))
    describe = functools.partial(
        Input,
        name=file.name.encode(errors="replace").decode(),
        checksum=checksum,
        part=part,
        mission=mission.name,
        product=track.product,
        version=track.version,
        timeliness=track.timeliness,
        level=track.level,
        synthetic=track.synthetic,
        rank=mission.rank(track),
        vouched=mission.screen.vouches_for(track),
        swh_resolution=track.swh_resolution,
    )
    starts, stops = runs(days[1:] != days[:-1])
    # For each day, its first and last place among the records, the survivors, the failed and the stretches.
    edges = np.array([starts, stops])
    reach = [stretches[:, 1].searchsorted(days[starts] * DAY), stretches[:, 0].searchsorted((days[starts] + 1) * DAY)]
    places = np.array([edges, passed.searchsorted(edges), unpassed.searchsorted(edges), reach]).transpose(2, 0, 1)
    for day, bounds in zip(days[starts].tolist(), places.tolist(), strict=True):
        if day not in job.period.days:
            continue
        everything, surviving, failing, stretching = itertools.starmap(slice, bounds)
        counts = np.bincount(verdict.codes[everything]).tolist()
        ice = job.ice.tests(day, track.lat[everything], has_flag=track.has("ice"))
        untested = NO_TEST in ice.values() and track.level != "finished"
        share = describe(
            read=sum(counts),
            rejected={rule: count for rule, count in zip(verdict.rules, counts, strict=False) if rule and count},
            not_applied=list(dict.fromkeys(verdict.not_applied + ["ice"] * untested)),
            ice=ice,
            stretches=[
                [max(first - day * DAY, 0), min(last - day * DAY, DAY)]
                for first, last in stretches[stretching].tolist()
            ],
        )
        result = MissionDay(mission.name, mission.index, (share,), survivors[surviving])
        if job.keep_rejected or day in job.days_with_rejected:
            result = attrs.evolve(
                result, rules=tuple(verdict.rules), failed=failed[failing], with_failed=frozenset([checksum])
            )
        yield day, result
