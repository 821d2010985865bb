"""Return values, by peaks over a threshold with a generalised Pareto tail (Coles 2001, chapter 4)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from altimetry.base.arrays import Floats
from altimetry.base.errors import UsageError

PERCENTILE = 90  # of all values: the threshold
STORMS_APART = pd.Timedelta(hours=48)
LONGEST_WAIT = pd.Timedelta(days=90)  # between passes; more is a gap in the record
YEAR = pd.Timedelta(days=365.25)
MIN_YEARS, MIN_PEAKS = 5, 30
PERIODS = 1, 1000  # years
REACH = 3  # a period beyond this many times the record gets a warning
LEAST_SHAPE = -0.5  # below it the likelihood is not regular (Smith 1985)
DEVIANCE = 3.841  # 95 % of a chi-squared with one degree of freedom
TOO_LOW = (
    "These return values are low: satellites pass days apart and miss the peaks of most storms, more so in years "
    "with few missions. The intervals are those of what the passes see, and leave that bias out. "
    "Do not design to these values."
)


def years_watched(time: pd.Series, longest_wait: pd.Timedelta = LONGEST_WAIT) -> float:
    """The length of a record, without its gaps."""
    return float(time.diff().clip(upper=longest_wait).sum() / YEAR) if len(time) else 0.0


def storm_peaks(series: pd.DataFrame, threshold: float) -> Floats:
    """The highest value of each storm, which ends when the threshold is not passed for 48 hours."""
    above = series[series["value"] > threshold]
    storm = (above["time"].diff() > STORMS_APART).cumsum()
    return np.asarray(above["value"].groupby(storm).max(), dtype=float)


def _likely_tails(excess: Floats) -> tuple[Floats, Floats, Floats]:
    """The shapes and scales on a fine grid that the peaks allow at 95 %, and their deviances.

    The grid runs along shape / scale, for which the best scale has a closed form (Grimshaw 1993).
    """
    count = excess.size
    ratio = np.expm1(np.linspace(-8, 6, 2000))[:, None] / excess.max()
    total = np.log1p(ratio * excess).sum(axis=1, keepdims=True)
    scale = total / (count * ratio) * np.exp(np.linspace(-4, 4, 81) / np.sqrt(count))
    shape = ratio * scale
    likelihood = np.where(shape >= LEAST_SHAPE, -count * np.log(scale) - total * (1 + 1 / shape), -np.inf)
    deviance = 2 * (likelihood.max() - likelihood)
    likely = deviance <= DEVIANCE
    return shape[likely], scale[likely], deviance[likely]


def check_periods(periods: Sequence[float]) -> None:
    if not len(periods) or not all(PERIODS[0] <= period <= PERIODS[1] for period in periods):
        given = ", ".join(f"{period:g}" for period in periods) or "none"
        raise UsageError(f"Give return periods of {PERIODS[0]} to {PERIODS[1]:,} years, such as 10,50, not {given}.")


def levels(series: pd.DataFrame, periods: Sequence[float], years: float) -> pd.DataFrame:
    """The return values of a series that was watched for ``years``, with intervals by profile likelihood."""
    threshold = float(series["value"].quantile(PERCENTILE / 100))
    peaks = storm_peaks(series, threshold)
    if years < MIN_YEARS or peaks.size < MIN_PEAKS:
        raise UsageError(
            f"Return values need {MIN_YEARS} years and {MIN_PEAKS} storms, and the record has {years:.1f} years and "
            f"{peaks.size} storms. Give a longer record, or widen --radius."
        )
    shape, scale, deviance = _likely_tails(peaks - threshold)
    best = deviance.argmin()
    leeway = np.sqrt((DEVIANCE - deviance) / peaks.size)  # what each tail leaves for the log of the storms' rate

    def level(log_storms: Floats) -> Floats:
        return threshold + scale / shape * np.expm1(shape * log_storms)

    rows = []
    for period in sorted(set(periods)):
        expected = np.log(period * peaks.size / years)
        value, low, high = level(expected)[best], level(expected - leeway).min(), level(expected + leeway).max()
        rows.append({"period": float(period), "value": value, "low": low, "high": high})
    return pd.DataFrame(rows).assign(
        threshold=threshold, storms=peaks.size, years=years, shape=shape[best], scale=scale[best], highest=peaks.max()
    )


def return_values(passes: pd.DataFrame, periods: Sequence[float]) -> tuple[pd.DataFrame, list[str]]:
    """The ``value`` that passes exceed once in each ``period`` of years, with its 95 % interval ``low`` to ``high``."""
    check_periods(periods)
    passes = passes.dropna(subset="value")
    years = years_watched(passes["time"])
    table, notes = levels(passes, periods, years), [TOO_LOW]
    if far := [f"{period:g}" for period in table["period"] if period > REACH * years]:
        notes.append(
            f"The values for {', '.join(far)} years reach beyond {REACH} times the record of {years:.0f} years: "
            "they rest on the form of the tail more than on data."
        )
    return table, notes
