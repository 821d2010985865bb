"""Rebuilding passes (half orbits) from time and latitude alone."""

import numpy as np

from altimetry.base.arrays import Bools, Floats, Ints, Times, runs
from altimetry.base.times import SECOND, ticks

# A longer silence starts a new pass. It is under half of any altimeter's pass, so
# that two passes in the same direction are never joined.
LONGEST_GAP = 1400 * SECOND


def ascending(time: Times, lat: Floats) -> Bools:
    """Whether the satellite flies north at each record; times must not decrease.

    The slope is that of the parabola through a record and its neighbours. So a far
    neighbour counts for little, and a turn falls on the same record wherever a file ends.
    """
    if lat.size < 2:
        return np.ones(lat.size, dtype=bool)
    clock = ticks(time)
    step = np.maximum(clock[1:] - clock[:-1], 1).astype(np.float64)
    slope = (lat[1:] - lat[:-1]) / step
    if lat.size == 2:
        return np.repeat(slope >= 0, 2)
    bend = (slope[1:] - slope[:-1]) / (step[:-1] + step[1:])
    north = np.empty(lat.size, dtype=bool)
    north[1:-1] = slope[:-1] + bend * step[:-1] >= 0
    north[0], north[-1] = slope[0] - bend[0] * step[0] >= 0, slope[-1] + bend[-1] * step[-1] >= 0
    return north


def split_passes(time: Times, lat: Floats) -> tuple[Ints, Ints]:
    """Start and stop indices of the passes in records sorted by time."""
    north = ascending(time, lat)
    return runs((north[1:] != north[:-1]) | (np.diff(ticks(time)) > LONGEST_GAP))
