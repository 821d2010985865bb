"""The ice test: each day's nearest grid, or else the product's own flag."""

import functools
import json
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from altimetry.base.arrays import Bools, Floats, runs
from altimetry.base.checksums import digest
from altimetry.base.errors import ArchiveError, InputError, Skipped, UsageError, warn_of
from altimetry.base.times import DAY, day_of, ticks
from altimetry.files.inputs import Paths, as_paths, find_files, open_input, stamp_of
from altimetry.masks import cache
from altimetry.masks.ice_formats import read_grid
from altimetry.masks.ice_grid import NORTH, SOUTH, IceGrid

if TYPE_CHECKING:
    from altimetry.core.track import Track


GRID, FLAG, NO_TEST = "a grid", "the product's flag", "nothing"
ICE_FREE_WITHIN = 30.0  # degrees of the equator, where no grid need be opened


def _stamp(path: str) -> str:
    return f"{path} {stamp_of(path)}"


@functools.lru_cache(maxsize=6)
def _load(path: str, _stamp: str) -> IceGrid:
    with open_input(path) as file:
        return read_grid(file)


@attrs.frozen(eq=False)
class IceMask:
    """``grids`` maps a hemisphere and a day to a file."""

    grids: Mapping[tuple[str, int], str]
    threshold: float
    max_days: int
    unreadable: tuple[InputError, ...] = ()

    @classmethod
    def of(cls, paths: Paths, threshold: float, max_days: int) -> "IceMask":
        """List the grids under ``paths``. Their dates come from their content, and are cached."""
        if not 0 <= threshold < 100 or not 0 <= max_days <= 366:
            raise UsageError("The ice threshold is a percentage below 100, and the ice days run from 0 to 366.")
        if not (given := as_paths(paths)):
            return cls({}, threshold, max_days)
        name = f"ice-2-{digest([path.resolve() for path in given])}.json"
        known, listed = json.loads(cache.load(name) or "{}"), {}
        grids: dict[tuple[str, int], str] = {}
        unreadable = []
        for path in find_files(given):
            stamp = _stamp(path)
            try:
                if stamp not in known:
                    grid = _load(path, stamp)
                    known[stamp] = [grid.hemispheres, day_of(grid.date)]
            except InputError as error:
                unreadable.append(error)
                continue
            hemispheres, day = listed[stamp] = known[stamp]
            for hemisphere in hemispheres:
                grids.setdefault((hemisphere, day), path)
        warn_of(Skipped(error.path, error.reason) for error in unreadable)
        if not grids:
            raise UsageError(f"There is no usable sea-ice grid in {', '.join(map(str, given))}. Check --ice.")
        cache.store(name, json.dumps(listed).encode())
        return cls(grids, threshold, max_days, tuple(unreadable))

    def settings(self) -> Any:
        return {"threshold": self.threshold, "max_days": self.max_days} if self.grids else FLAG

    def nearest(self, hemisphere: str, day: int) -> str | None:
        """The file of the nearest date; of two, the earlier."""
        for away in range(self.max_days + 1 if self.grids else 0):
            if path := self.grids.get((hemisphere, day - away)) or self.grids.get((hemisphere, day + away)):
                return path
        return None

    def tests(self, day: int, lat: Floats, *, has_flag: bool) -> dict[str, str]:
        """What a day's records at these latitudes are tested against, by hemisphere."""
        tests = {}
        for hemisphere, there in ((NORTH, lat >= 0), (SOUTH, lat < 0)):
            if there.any():
                path = self.nearest(hemisphere, day)
                tests[hemisphere] = f"{GRID} ({os.path.basename(path)})" if path else FLAG if has_flag else NO_TEST
        return tests

    def covers(self, track: "Track", tested: Bools) -> Bools:
        """Which of the tested records, sorted by time, lie in ice."""
        icy = tested & (track.get("ice") == 1)
        where = np.flatnonzero(tested)
        if not self.grids or not where.size:
            return icy
        days = ticks(track.time)[where] // DAY
        for start, stop in zip(*runs(np.diff(days) != 0), strict=True):
            today = where[start:stop]
            for hemisphere, half in ((NORTH, today[track.lat[today] >= 0]), (SOUTH, today[track.lat[today] < 0])):
                if path := self.nearest(hemisphere, int(days[start])):
                    percent = self._concentration(path, track.lat[half], track.lon[half])
                    icy[half] = np.where(np.isnan(percent), icy[half], percent > self.threshold + 1e-4)
        return icy

    def _concentration(self, path: str, lat: Floats, lon: Floats) -> Floats:
        percent = np.zeros(lat.size)
        if (polar := np.abs(lat) > ICE_FREE_WITHIN).any():
            try:
                grid = _load(path, _stamp(path))
            except InputError as error:  # no fault of the altimeter file that is open
                raise ArchiveError(path, "this ice grid changed during the run", error.reason) from error
            percent[polar] = grid.concentration(lat[polar], lon[polar])
        return percent
