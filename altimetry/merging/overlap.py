"""Where several inputs cover one stretch of a track, only the best one's records stay."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from altimetry.archive.day import Share
from altimetry.base.arrays import Bools, Ints, in_ranges, runs
from altimetry.base.times import SECOND

LONGEST_STEP = 3.0  # record spacings: a longer step ends a stretch
SAME_INSTANT = 0.25  # record spacings: the shortest real step is 0.4


def duplicates(clock: Ints, source: Ints, inputs: Sequence[Share], spacing: float) -> Bools:
    """Which records lose their place.

    ``clock`` is the sorted microsecond of the day of the records that passed stage 1,
    and ``inputs`` is in the order of the checksums.
    """
    step = spacing * SECOND
    lost = np.zeros(clock.size, dtype=bool)
    ranks = sorted({item.rank for item in inputs}, reverse=True)
    for rank in ranks:
        equal = np.array([item.rank == rank for item in inputs])
        mine: Any = slice(None) if equal.all() else np.flatnonzero(equal[source])
        times, sources = clock[mine], source[mine]
        better = [stretch for item in inputs if item.rank > rank for stretch in item.stretches]
        if better:
            lost[mine] = _covered(times, np.array(better), step)
        lost[mine] |= _beaten_by_an_equal(times, sources, step)
    left = np.flatnonzero(~lost)
    lost[left[1:][np.diff(clock[left]) < SAME_INSTANT * step]] = True
    return lost


def _covered(clock: Ints, stretches: Ints, step: float) -> Bools:
    """Inside the stretches, which are joined across the cuts between files."""
    stretches = stretches[np.argsort(stretches[:, 0])]
    reach = np.maximum.accumulate(stretches[:, 1])
    starts, stops = runs(stretches[1:, 0] - reach[:-1] > LONGEST_STEP * step)
    first = clock.searchsorted(np.ceil(stretches[starts, 0] - step / 2).astype(np.int64), side="left")
    stop = clock.searchsorted(np.floor(reach[stops - 1] + step / 2).astype(np.int64), side="right")
    return in_ranges(first, stop, clock.size)


def _beaten_by_an_equal(clock: Ints, source: Ints, step: float) -> Bools:
    """Inside a stretch of surviving records of an input with a lower checksum."""
    if clock.size < 2 or np.count_nonzero(np.diff(source)) < np.count_nonzero(np.bincount(source)):
        return np.zeros(clock.size, dtype=bool)  # the inputs follow each other
    order = np.argsort(source, kind="stable")
    starts, stops = runs((np.diff(source[order]) != 0) | (np.diff(clock[order]) > LONGEST_STEP * step))
    first = np.searchsorted(clock, clock[order[starts]], side="left")
    last = np.searchsorted(clock, clock[order[stops - 1]], side="right")
    owner = source.copy()
    for stretch in np.flatnonzero(last - first > stops - starts)[::-1]:  # those with a rival, the best last
        np.minimum(
            owner[first[stretch] : last[stretch]],
            source[order[starts[stretch]]],
            out=owner[first[stretch] : last[stretch]],
        )
    return np.not_equal(owner, source)
