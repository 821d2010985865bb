"""A satellite's orbit, as far as numbering its cycles and passes needs it."""

import functools

import attrs
import numpy as np

from altimetry.base.arrays import Floats, Times
from altimetry.base.times import DAY, SECOND, span_of, ticks
from altimetry.core.passes import ascending
from altimetry.core.track import FirstPass


@functools.cache
def _tick(text: str) -> int:
    return int(span_of(text)[0].astype(np.int64))


@attrs.frozen
class Phase:
    """A period on one orbit. It lasts until the next phase starts.

    ``equator`` is the time at which pass ``half_orbit`` of ``cycle`` crosses the
    equator. Without it, cycles and passes cannot be computed in this phase.
    """

    start: str
    repeat_days: float
    passes: int  # half orbits in a cycle
    equator: str | None = None
    cycle: int = 1
    half_orbit: int = 1

    @property
    def pass_seconds(self) -> float:
        return self.repeat_days * 86_400 / self.passes

    def passes_elapsed(self, time: Times) -> Floats:
        """Half orbits since ``cycle`` began, with their fraction."""
        if self.equator is None:
            return np.full(time.shape, np.nan)
        days = (ticks(time) - float(_tick(self.equator))) / DAY
        return days / self.repeat_days * self.passes + self.half_orbit - 0.5


def _within_one_pass(time: Times, lat: Floats, phase: Phase, *, northward: bool) -> bool:
    """Whether all records but the first and the last plainly fly one way, for no longer than a pass."""
    if lat.size < 5 or ticks(time)[-1] - ticks(time)[0] > 1.01 * phase.pass_seconds * SECOND:
        return False
    return bool((lat[2:-1] > lat[1:-2] if northward else lat[2:-1] < lat[1:-2]).all())


@attrs.frozen
class Orbit:
    """Inclination in degrees, and the phases in order."""

    inclination: float
    phases: tuple[Phase, ...]

    def _phase_index(self, time: Times) -> np.ndarray:
        starts = [_tick(phase.start) for phase in self.phases[1:]]
        return np.searchsorted(starts, ticks(time), side="right")

    def phase_at(self, time: np.datetime64) -> Phase:
        return self.phases[self._phase_index(np.array([time], "M8[us]"))[0]]

    def number(self, time: Times) -> tuple[Floats, Floats]:
        """Nominal cycle and half orbit at each time; NaN where the phase has no reference."""
        cycle, half_orbit = np.full((2, time.size), np.nan)
        index = self._phase_index(time)
        for number, phase in enumerate(self.phases):
            here = index == number
            if here.any():
                cycles, passes = np.divmod(np.floor(phase.passes_elapsed(time[here])), phase.passes)
                cycle[here], half_orbit[here] = phase.cycle + cycles, passes + 1
        return cycle, half_orbit

    def advance(self, first: FirstPass, time: Times, lat: Floats) -> tuple[Floats, Floats, Floats]:
        """Cycle, half orbit and revolution of sorted records, from those of the first.

        Near-real-time files run over several passes, and their header tells of one.
        """
        phase = self.phase_at(time[0])
        if _within_one_pass(time, lat, phase, northward=first.half_orbit % 2 == 1):
            cycle, half_orbit, revolution = (np.full(time.size, number, dtype=np.float64) for number in first)
            return cycle, half_orbit, revolution
        north = ascending(time, lat)
        top = min(self.inclination, 180 - self.inclination)
        # Where each record lies in its pass, from -0.5 to 0.5; roughly is enough.
        place = np.arcsin((lat / top).clip(-1, 1)) / np.where(north, np.pi, -np.pi)
        elapsed = (ticks(time) - ticks(time)[0]) / (SECOND * phase.pass_seconds)
        turns = np.rint(elapsed - place + place[0])
        if abs(place[0]) > 0.45 and north[0] != (first.half_orbit % 2 == 1):
            turns -= np.sign(place[0])  # the file starts just beyond the pass that it names
        if turns.size > 2:  # a second's doubt at either end of the file goes the agency's way
            turns[0], turns[-1] = turns[0] * (turns[1] != 0), turns[-1] * (turns[-2] != 0)
        half_orbit = first.half_orbit + turns
        revolution = first.revolution + np.floor(half_orbit / 2) - first.half_orbit // 2
        wraps = np.where(turns == 0, 0, np.floor((half_orbit - 1) / phase.passes))
        return first.cycle + wraps, half_orbit - wraps * phase.passes, revolution
