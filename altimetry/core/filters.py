"""Stage 2 of the method: tests of a record against its neighbours along the track."""

import abc
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from altimetry.base.arrays import Bools, Floats, Ints, in_ranges, runs
from altimetry.base.faults import StepError, guarded, one_for_each
from altimetry.base.geo import steps_km
from altimetry.base.settings import Tunable
from altimetry.base.times import SECOND, ticks
from altimetry.core.ledger import Verdict
from altimetry.core.passes import split_passes
from altimetry.core.track import Track

_BLOCK = 2**15  # records: enough to spread the cost of a numpy call, and few enough for running sums to stay precise


class Filter(Tunable, abc.ABC):
    """Finds the outliers among screened records, one pass at a time.

    A subclass writes `reject`, and is given to a Mission as its ``filter``. Its public
    class attributes are its settings: a keyword changes one, and the daily file records them.

    >>> class Jumps(Filter):
    ...     most = 2.0
    ...     def reject(self, one_pass):
    ...         return {"jump": np.abs(one_pass.swh - np.median(one_pass.swh)) > self.most}
    >>> time = np.datetime64("2020-01-01") + np.arange(3).astype("m8[s]")
    >>> Jumps(most=3).apply(Track(time=time, lat=[0, 0.05, 0.1], lon=[0] * 3, swh=[2, 9, 2])).rule.tolist()
    ['', 'jump', '']
    """

    #: The fields that it reads beyond the variables of the daily file. They are kept for reruns of stage 2.
    needs: Sequence[str] = ()

    @abc.abstractmethod
    def reject(self, one_pass: Track) -> Mapping[str, Bools]:
        """For the name of each rule, an array that is true for the records that fail it.

        The pass is in the order of time, and each record has a time, a position and an SWH.
        A record that fails several rules is counted under the first.
        """

    def apply(self, track: Track) -> Verdict:
        """Judge records of any number of passes, in any order. A pass ends at midnight.

        Those that lack a time, a position or an SWH are rejected first. An error in a
        subclass's `reject`, or a result of the wrong form, is a `PluginError`.
        """
        verdict = Verdict.keeping(len(track))
        verdict.charge("bad_time", np.isnat(track.time))
        verdict.charge("bad_position", ~np.isfinite(track.lat + track.lon))
        verdict.charge("no_swh", ~np.isfinite(track.swh))
        usable = np.flatnonzero(verdict.kept)
        if usable.size < len(track) or np.any(np.diff(ticks(track.time)) < 0):
            usable = usable[np.argsort(track.time[usable], kind="stable")]
            track = track[usable]
        if usable.size:
            for part, failures in self._reject_passes(track, *split_passes(track.time, track.lat, at_midnight=True)):
                for rule, failed in failures.items():
                    verdict.charge(rule, failed, usable[part])
        return verdict

    def _reject_passes(self, track: Track, starts: Ints, stops: Ints) -> Iterator[tuple[slice, Mapping[str, Bools]]]:
        for part in map(slice, starts, stops):
            one_pass = track if starts.size == 1 else track[part]
            with guarded(self):
                failures = _checked(self.reject(one_pass), len(one_pass))
            yield part, failures


def _checked(failures: object, size: int) -> Mapping[str, Bools]:
    if not isinstance(failures, Mapping):
        given = "None" if failures is None else f"a {type(failures).__name__}"
        raise StepError(f"reject must return a mapping such as {{'outlier': failed}}, and returned {given}.")
    for rule in failures:
        if not (isinstance(rule, str) and rule):
            raise StepError(f"reject must name each of its rules with text, and gave {rule!r}.")
    return {rule: one_for_each(f"'{rule}' from reject", failed, size, bool) for rule, failed in failures.items()}


class _ManyAtOnce(Filter):
    """A filter that can judge many passes in one call."""

    def reject(self, one_pass: Track) -> Mapping[str, Bools]:
        return self._reject(one_pass, np.zeros(1, dtype=np.int64))

    def _reject_passes(self, track: Track, starts: Ints, stops: Ints) -> Iterator[tuple[slice, Mapping[str, Bools]]]:
        if type(self).reject is not _ManyAtOnce.reject:  # a subclass's own test is promised one pass at a time
            yield from super()._reject_passes(track, starts, stops)
            return
        for first, stop in zip(*runs(np.diff(starts // _BLOCK) != 0), strict=True):
            part = slice(starts[first], stops[stop - 1])
            with guarded(self):
                failures = self._reject(track[part], starts[first:stop] - starts[first])
            yield part, failures

    @abc.abstractmethod
    def _reject(self, passes: Track, starts: Ints) -> Mapping[str, Bools]: ...


class WindowFilter(_ManyAtOnce):
    """The running 100 km window of Queffeulou and Croizé-Fillon (2014).

    Over the records within ``radius_km``, less the least and the greatest, a record
    must lie within ``sigmas`` standard deviations of the mean, or it is an ``outlier``.
    A window of under ``min_records`` tests nothing: its record is ``isolated``, unless
    the field ``vouched`` says that it passed an rms threshold or a provider's screening.
    """

    #: Half the window's length along the track.
    radius_km: float = 50.0
    #: How many standard deviations a record may lie from its window's mean.
    sigmas: float = 4.0
    #: How often the test is made, each time on the records that are left.
    rounds: int = 3
    #: The fewest records in a window that can test one.
    min_records: int = 7

    def _reject(self, passes: Track, starts: Ints) -> Mapping[str, Bools]:
        """Judge several passes at once, laid end to end so far apart that no window spans two."""
        along = np.zeros(len(passes))
        along[1:] = steps_km(passes.lat, passes.lon)
        radius = min(self.radius_km, along.sum() + 1)
        along[starts[1:]] = radius + 1
        along, swh = np.cumsum(along), passes.swh
        vouched = passes.get("vouched") == 1
        outlier, isolated = np.zeros((2, len(passes)), dtype=bool)
        alive = tested = np.arange(len(passes))  # tested indexes the records still alive
        for left in reversed(range(self.rounds)):
            if not tested.size:
                break
            here = along[tested]
            first, stop = along.searchsorted(here - radius, "left"), along.searchsorted(here + radius, "right")
            enough = stop - first >= max(self.min_records, 4)
            mean, sd = _trimmed_moments(swh, first, stop)
            wild = enough & (np.abs(swh[tested] - mean) > self.sigmas * np.maximum(sd, passes.swh_resolution) + 1e-9)
            alone = ~(enough | vouched[tested])
            outlier[alive[tested[wild]]], isolated[alive[tested[alone]]] = True, True
            if not (left and (gone := np.flatnonzero(wild | alone)).size):
                break
            # Only a window that has lost a record can give another answer.
            stays = np.ones(alive.size, dtype=bool)
            stays[tested[gone]] = False
            tested = np.flatnonzero(in_ranges(first[gone], stop[gone], alive.size)[stays])
            alive, along, swh, vouched = alive[stays], along[stays], swh[stays], vouched[stays]
        return {"outlier": outlier, "isolated": isolated}


def _extremes(values: Floats, first: Ints, stop: Ints) -> Iterator[Floats]:
    """The least, then the greatest, of each ``values[first:stop]``.

    Row k of a table holds the extreme of every run of 2**k values. Any window is two such runs, which may overlap.
    """
    level = np.frexp(stop - first)[1] - 1
    table = np.empty((level.max(initial=0) + 1, values.size))
    table[0] = values
    row = level * np.int64(values.size)
    early, late = row + first, row + stop - (1 << level)
    for pick in (np.minimum, np.maximum):
        for k in range(len(table) - 1):
            count = values.size - 2 ** (k + 1) + 1
            pick(table[k, :count], table[k, 2**k : 2**k + count], out=table[k + 1, :count])
        yield pick(table.ravel()[early], table.ravel()[late])


def _trimmed_moments(values: Floats, first: Ints, stop: Ints) -> tuple[Floats, Floats]:
    """Mean and sample deviation of each ``values[first:stop]`` without its two extremes."""
    least, greatest = _extremes(values, first, stop)
    sums, squares = np.zeros((2, values.size + 1))
    np.cumsum(values, out=sums[1:])
    np.cumsum(values * values, out=squares[1:])
    count = np.maximum(stop - first - 2, 2).astype(np.float64)
    mean = (sums[stop] - sums[first] - least - greatest) / count
    spread = squares[stop] - squares[first] - least * least - greatest * greatest - count * mean * mean
    return mean, np.sqrt(np.maximum(spread, 0.0) / (count - 1))


class DifferenceFilter(_ManyAtOnce):
    """The test on successive differences of Queffeulou and Croizé-Fillon (2014).

    A difference is out of range beyond ``sigmas`` standard deviations from the pass's
    mean difference. A record is an ``outlier`` if it differs so from both its neighbours,
    in opposite directions. A gap over ``gap_seconds`` ends a segment, whose end record
    goes if its difference is out of range and the next is not; of a lone pair, the higher.

    A spike inflates the deviation that should catch it, so the two extreme differences
    are left out of it. It is at least ``floor`` m and ``floor_share`` of the pair's lower SWH.
    """

    #: How many standard deviations a difference may lie from the mean difference.
    sigmas: float = 3.0
    #: The least standard deviation, in m.
    floor: float = 0.3
    #: The least standard deviation, as a share of the lower SWH of a pair.
    floor_share: float = 0.1
    #: The longest time between two records that are compared.
    gap_seconds: float = 3.5
    #: A pass with fewer differences is judged by the floors alone.
    min_differences: int = 6

    def _usual_step(self, step: Floats, joined: Bools, starts: Ints) -> tuple[Floats, Floats]:
        """For each difference, the mean and deviation of its pass's, without their two extremes."""
        step, joined = np.append(step, 0.0), np.append(joined, False)  # one for each record
        count, total, squares = (np.add.reduceat(joined * step**power, starts) for power in range(3))
        enough = count >= max(self.min_differences, 4)
        for pick, neutral in ((np.minimum, np.inf), (np.maximum, -np.inf)):
            extreme = np.where(enough, pick.reduceat(np.where(joined, step, neutral), starts), 0.0)
            total, squares = total - extreme, squares - extreme**2
        count = np.maximum(count - 2, 2)
        mean = total / count * enough
        sd = np.sqrt(np.maximum(squares - count * mean**2, 0.0) / (count - 1)) * enough
        sizes = np.diff(starts, append=step.size)
        return mean.repeat(sizes)[:-1], sd.repeat(sizes)[:-1]

    def _reject(self, passes: Track, starts: Ints) -> Mapping[str, Bools]:
        swh, step = passes.swh, np.diff(passes.swh)
        joined = np.diff(ticks(passes.time)) <= self.gap_seconds * SECOND
        joined[starts[1:] - 1] = False
        mean, sd = self._usual_step(step, joined, starts)
        floor = np.maximum(np.maximum(sd, self.floor), self.floor_share * np.minimum(swh[:-1], swh[1:]))
        wild = joined & (np.abs(step - mean) > self.sigmas * floor + 1e-9)
        if not wild.any():
            return {}
        # Padded, so that record i lies between the differences i + 1 and i + 2.
        sign, joined = np.pad(np.sign(step - mean) * wild, 2), np.pad(joined, 2)
        before, after = sign[1:-2], sign[2:-1]
        first = ~joined[1:-2] & np.where(joined[3:], (after != 0) & (sign[3:] == 0), after < 0)
        last = ~joined[2:-1] & np.where(joined[:-3], (before != 0) & (sign[:-3] == 0), before > 0)
        return {"outlier": (before * after < 0) | first | last}
