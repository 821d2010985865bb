"""Screened records of the real files, and the pairs among them that flew in tandem."""

import functools
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

import altimetry
from altimetry import Track
from altimetry.base.arrays import Floats, Ints
from altimetry.base.geo import EARTH_RADIUS_KM, unit_vectors
from altimetry.base.times import SECOND, ticks
from altimetry.registry import installed

TABLES = {"jason3 GDR": "jason3", "sentinel6a LR": "sentinel6a-lr", "sentinel6a HR": "sentinel6a-hr"}
#: Each pair, and the most seconds between the two. A name without a product stands for IMOS's tiles.
PAIRS = {
    ("jason3 GDR", "sentinel6a LR"): 300,
    ("jason3 GDR", "sentinel6a HR"): 300,
    ("jason3", "jason2"): 300,
    ("jason2", "jason1"): 300,
    ("jason1", "topex"): 300,
    ("sentinel3a", "sentinel3b"): 300,
    ("envisat", "ers2"): 2000,
}


def seconds(track: Track) -> Floats:
    return ticks(track.time) / SECOND


def _kept(track: Track) -> Track:
    track = track[np.unique(track.time, return_index=True)[1]]
    track = track[altimetry.screen(track).kept]
    return track[altimetry.find_outliers(track).kept]


def _pooled(paths: list[Path]) -> dict[str, Track]:
    parts = defaultdict(list)
    for path in paths:
        for track in altimetry.read(path):
            parts[track.mission].append(track)
    pooled = {}
    for mission, tracks in parts.items():
        names = {name for track in tracks for name in track.arrays()}
        pooled[mission] = tracks[0].with_arrays(
            {name: np.concatenate([track.get(name) for track in tracks]) for name in names}
        )
    return pooled


@functools.cache
def records(data: Path) -> dict[str, Track]:
    """What the screens and filters keep, in the order of time."""
    tracks = _pooled(sorted(data.glob("imos/*/*.nc*")))
    for name, file in TABLES.items():
        (tracks[name],) = _pooled([data / f"tandem-2021/{file}.csv.gz"]).values()
    return {name: _kept(track) for name, track in tracks.items() if track.mission in installed().missions}


def paired(one: Track, other: Track, window: float, km: float = 3.5) -> tuple[Ints, Ints]:
    """The indices of records of ``other`` and their nearest of ``one``, within so many seconds and km."""
    ours, theirs = (
        np.column_stack([unit_vectors(track.lat, track.lon) * EARTH_RADIUS_KM, seconds(track) / window * km / 10])
        for track in (one, other)
    )
    distance, nearest = KDTree(ours).query(theirs, distance_upper_bound=km)
    found = np.flatnonzero(np.isfinite(distance))
    found = found[np.abs(seconds(one)[nearest[found]] - seconds(other)[found]) <= window]
    return nearest[found], found
