"""Fitting the correction of wave height, and its drift."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.polynomial import Polynomial
from scipy import optimize

from altimetry.analysis.fit.result import Fit, conclude, held_out, intervals, last_third, rounded, span
from altimetry.analysis.fit.sample import MIN_PAIRS, MatchupSource, Sample, height_bins, trimmed
from altimetry.analysis.validate.statistics import scores, sums
from altimetry.analysis.validate.validation import check_trim
from altimetry.base.arrays import Floats, PathLike
from altimetry.base.errors import UsageError
from altimetry.coefficients.sets import DEFAULT_SET, CalibrationSet
from altimetry.coefficients.terms import Drift, Linear, Piecewise, Term
from altimetry.core.mission import Mission
from altimetry.files.tables.dates import DayFirst

NARROW = 2.0  # m: a smaller range of heights holds a slope poorly


def _line(x: Floats, y: Floats, weight: Floats) -> Floats:
    """Slope and offset of the orthogonal regression."""
    line = scores(sums(x, y, np.zeros(x.size, dtype=int), 1, weight))
    if not line["slope"][0] > 0:
        raise UsageError(
            "The reference does not rise with the mission's heights, so no line fits. Check the match-ups."
        )
    return np.array([line["slope"][0], line["intercept"][0]])


def _cubic(x: Floats, y: Floats, weight: Floats, limit: float) -> Floats:
    """Slope and offset of the line, then the cubic's coefficients. The two meet at ``limit``."""
    below = np.minimum(x - limit, 0)
    basis = np.column_stack([x, np.ones(x.size), below, below**2, below**3])
    slopes = np.column_stack([np.ones(x.size), np.zeros(x.size), below < 0, 2 * below, 3 * below**2])

    def distances(parameters: Floats) -> Floats:  # from the curve, along its normal
        return np.sqrt(weight) * (basis @ parameters - y) / np.hypot(1, slopes @ parameters)

    slope, offset, *bend = optimize.least_squares(distances, [*_line(x, y, weight), 0, 0, 0], method="lm").x
    cubic = Polynomial([0, *bend])(Polynomial([-limit, 1])) + Polynomial([offset, slope])
    return np.array([slope, offset, *np.pad(cubic.coef, (0, 4))[:4]])


def _term(values: Iterable[float], limit: float | None) -> Term:
    slope, offset, *cubic = rounded(values)
    return (
        Linear(slope=slope, offset=offset)
        if limit is None
        else Piecewise(breaks=[limit], pieces=[cubic, [offset, slope]])
    )


def fit_swh(
    matchups: MatchupSource,
    mission: str | Mission | None = None,
    *,
    cubic_below: float | None = None,
    trim: float | None = 2.0,
    calibration: PathLike | CalibrationSet = DEFAULT_SET,
    day_first: DayFirst = None,
) -> Fit:
    """Regress the reference on the mission's raw SWH, orthogonally: a line, or a cubic below a break.

    Outliers are trimmed within bins of height, since one limit for all would take the storms.
    """
    check_trim(trim)
    sample = Sample.load(matchups, mission, calibration, ("swh", "reference_swh"), day_first).measurable()
    x, y, time, track = sample.measured_swh(), sample["reference_swh"], sample.time, sample.track
    raw = sample["swh"]
    bins = height_bins((x + y) / 2)

    def can_fit(used: np.ndarray) -> bool:
        sides = [used] if cubic_below is None else [used & (x <= cubic_below), used & (x > cubic_below)]
        return all(side.sum() >= MIN_PAIRS // (2 if cubic_below is None else 1) for side in sides)

    def estimate(weight: Floats) -> Floats:
        weight = trimmed(weight, x - y, bins, trim)
        return _line(x, y, weight) if cubic_below is None else _cubic(x, y, weight, cubic_below)

    inside = trimmed(np.ones(x.size), x - y, bins, trim) > 0
    if not can_fit(inside):
        raise UsageError(
            f"The fit needs {MIN_PAIRS} match-ups on each side of the break, and they run from {x.min():.1f} to "
            f"{x.max():.1f} m. Move it."
        )
    names = ["slope", "offset", *([] if cubic_below is None else ["c0", "c1", "c2", "c3"])]
    coefficients = intervals(names, estimate, sample.overpasses)
    unseen = last_third(time)
    errors = {"raw": raw - y, "present": sample.as_present()[0]["swhcor"] - y}
    if can_fit(~unseen):
        errors["fitted"] = _term(estimate(np.where(unseen, 0.0, 1.0)), cubic_below).apply(x, track) - y
    term, low, high = (
        _term(coefficients["value"], cubic_below),
        math.floor(raw[inside].min() * 10) / 10,
        math.ceil(raw[inside].max() * 10) / 10,
    )
    notes = (
        [f"The heights span only {low:g} to {high:g} m, which holds the slope poorly."] if high - low < NARROW else []
    )
    if np.any(np.diff(term.apply(np.linspace(low, high, 200), track)) <= 0):
        notes.append("The fitted curve falls somewhere in its range. Try another break, or a line.")
    options = (
        "" if cubic_below is None else f"--cubic-below {cubic_below:g}",
        "" if trim == 2 else f"--trim {trim or 0:g}",
    )
    fields = {
        "mission": sample.mission.calibration.mission,
        "quantity": "swh",
        "terms": [term],
        "swh_range": [low, high],
    }
    fields |= {"data": f"{x.size} match-ups of {sample.name}, {span(time)}", "command": sample.command("swh", *options)}
    table = held_out(span(time[unseen]), {name: error[unseen & inside] for name, error in errors.items()})
    samples = np.unique(sample.overpasses).size
    return conclude(
        fields,
        sample.present,
        coefficients,
        table,
        samples=samples,
        labels=sample.labels,
        synthetic=sample.synthetic,
        notes=notes,
    )


def fit_drift(
    matchups: MatchupSource,
    mission: str | Mission | None = None,
    *,
    degree: int = 3,
    cycles: tuple[int, int] | None = None,
    leave_out: Iterable[int] = (),
    zero_at: int | None = None,
    trim: float | None = 2.0,
    calibration: PathLike | CalibrationSet = DEFAULT_SET,
    day_first: DayFirst = None,
) -> Fit:
    """Fit a polynomial in the cycle number to what the present entry, less its own drift, leaves.

    With ``zero_at``, only the change since that cycle is removed, as for TOPEX. A polynomial
    is not made to extrapolate, so every third cycle is held out, and not the last third.
    """
    check_trim(trim)
    if not 1 <= degree <= 5:
        raise UsageError(f"The degree must be from 1 to 5, not {degree}.")
    left_out = sorted(set(leave_out))
    sample = Sample.load(matchups, mission, calibration, ("swh", "reference_swh", "cycle"), day_first).measurable()
    first, last = cycles or (-np.inf, np.inf)
    sample = sample.where((sample["cycle"] >= first) & (sample["cycle"] <= last) & ~np.isin(sample["cycle"], left_out))
    cycle, time = sample["cycle"], sample.time
    numbers, bins = np.unique(cycle, return_inverse=True)
    if numbers.size < degree + 2:
        raise UsageError(
            f"The match-ups cover {numbers.size} cycles, and a polynomial of degree {degree} needs {degree + 2}. "
            "Give more, or lower --degree."
        )
    present, entries = sample.as_present()
    bases = {
        tuple(term for term in entry.terms if not isinstance(term, Drift)): entry
        for entry in entries
        if entry.quantity == "swh"
    }
    if len(bases) > 1:
        scopes = "; ".join(f"{entry.id}: {entry.scope()}" for entry in bases.values())
        raise UsageError(
            f"These match-ups fall under different SWH entries ({scopes}). Fit one at a time, with --cycles."
        )
    base, height = next(iter(bases), ()), sample.measured_swh()
    for term in base:
        height = term.apply(height, sample.track)
    if missing := int(np.isnan(height).sum()):
        raise UsageError(
            f"The present entry gives no height for {missing} match-ups. Leave their cycles out, or add the "
            "columns that its terms read."
        )
    residual = height - sample["reference_swh"]
    origin = numbers[0] if zero_at is None else zero_at

    def estimate(weight: Floats) -> Floats:
        weight = trimmed(weight, residual, bins, trim)
        total = np.bincount(bins, weight)
        fitted = Polynomial.fit(
            numbers, np.bincount(bins, weight * residual) / np.maximum(total, 1e-12), degree, w=np.sqrt(total)
        )
        return np.array(
            [*np.pad(fitted.convert().coef, (0, degree))[: degree + 1], fitted(numbers[-1]) - fitted(origin)]
        )

    def drift(values: Iterable[float]) -> Drift:
        return Drift(coefficients=rounded(values)[:-1], zero_at=zero_at)

    coefficients = intervals([*(f"a{power}" for power in range(degree + 1)), "change"], estimate, sample.overpasses)
    unseen = (bins % 3 == 1) & (bins < numbers.size - 1)
    errors = {"raw": sample["swh"] - sample["reference_swh"], "present": present["swhcor"] - sample["reference_swh"]}
    if np.unique(bins[~unseen]).size > degree:
        errors["fitted"] = drift(estimate(np.where(unseen, 0.0, 1.0))).apply(residual, sample.track)
    scored = unseen & (trimmed(np.ones(cycle.size), residual, bins, trim) > 0)
    options = [
        f"--degree {degree} --cycles {numbers[0]:g}-{numbers[-1]:g}",
        "" if zero_at is None else f"--zero-at {zero_at}",
    ]
    options += [
        f"--leave-out {','.join(map(str, left_out))}" if left_out else "",
        "" if trim == 2 else f"--trim {trim or 0:g}",
    ]
    fields = {
        "mission": sample.mission.calibration.mission,
        "quantity": "swh",
        "terms": [*base, drift(coefficients["value"])],
    }
    fields |= {
        "cycles": numbers[[0, -1]].tolist(),
        "swh_range": next((entry.swh_range for entry in bases.values()), ()),
    }
    fields |= {
        "data": f"{cycle.size} match-ups of {sample.name}, {span(time)}",
        "command": sample.command("drift", *options),
    }
    table = held_out("every third cycle", {name: error[scored] for name, error in errors.items()})
    samples = np.unique(sample.overpasses).size
    return conclude(
        fields, sample.present, coefficients, table, samples=samples, labels=sample.labels, synthetic=sample.synthetic
    )
