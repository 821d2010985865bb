"""A satellite's orbit, as far as numbering its cycles and passes needs it."""

import functools

import attrs
import numpy as np

from altimetry.base.arrays import Floats, Times
from altimetry.base.times import DAY, SECOND, span_of, ticks
from altimetry.core.passes import ascending
from altimetry.core.track import FirstPass

_HEADER_SLACK = 2.0  # seconds: a header may give the time of the first high-rate sample
_MOST_PASSES = 6  # in a near-real-time file, which usually spans two or three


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


def _flown(phase: Phase, first: FirstPass, time: Times, cut_off: float) -> float:
    """Passes flown from the start of the one that the header names to the first record.

    The orbit's reference tells it closely, if it fits the header. The header alone tells it to half a pass.
    """
    named = (first.cycle - phase.cycle) * phase.passes + first.half_orbit - 1
    by_orbit, by_header = float(phase.passes_elapsed(time[:1])[0] - named), cut_off / phase.pass_seconds + 0.5
    fits = abs(by_orbit - by_header) < 0.6 if cut_off > _HEADER_SLACK else 0 < by_orbit < _MOST_PASSES
    return by_orbit if fits else by_header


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

    def advance(
        self, first: FirstPass, time: Times, lat: Floats, first_time: np.datetime64 | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """Cycle, half orbit and revolution of sorted records, from those of the record at ``first_time``.

        Near-real-time files run over several passes, and their header tells of one. In a part
        that was cut out of a file, it still tells of the whole file's first record.
        """
        phase = self.phase_at(time[0])
        cut_off = 0.0 if first_time is None else float((time[0] - first_time) / np.timedelta64(1, "s"))
        if cut_off <= _HEADER_SLACK and _within_one_pass(time, lat, phase, northward=first.half_orbit % 2 == 1):
            cycle, half_orbit, revolution = (np.full(time.size, number, dtype=np.float64) for number in first)
            return cycle, half_orbit, revolution
        north = ascending(time, lat)
        top = min(self.inclination, 180 - self.inclination)
        # Where each record lies in its pass, from -0.5 to 0.5; roughly is enough.
        place = np.arcsin((lat / top).clip(-1, 1)) / np.where(north, np.pi, -np.pi)
        elapsed = (ticks(time) - ticks(time)[0]) / (SECOND * phase.pass_seconds)
        turns = np.rint(elapsed - place + place[0])
        contrary = bool(north[0] != (first.half_orbit % 2 == 1))
        flown = _flown(phase, first, time, cut_off)
        if cut_off > _HEADER_SLACK or (contrary and flown > 1.05):
            # The way it flies tells odd passes from even ones, so the time need only be right to within one.
            odd_or_even = contrary + 2 * round((flown - place[0] - 0.5 - contrary) / 2)
            turns += odd_or_even if time.size > 1 else np.floor(flown)
        else:
            if abs(place[0]) > 0.45 and contrary:
                turns -= np.sign(place[0])  # the file starts just beyond the pass that it names
            if turns.size > 2:  # a second's doubt at either end of the file goes the agency's way
                turns[0], turns[-1] = turns[0] * (turns[1] != 0), turns[-1] * (turns[-2] != 0)
        half_orbit = first.half_orbit + turns
        revolution = first.revolution + np.floor(half_orbit / 2) - first.half_orbit // 2
        wraps = np.where(turns == 0, 0, np.floor((half_orbit - 1) / phase.passes))
        return first.cycle + wraps, half_orbit - wraps * phase.passes, revolution
