"""The wave climate at a site, from one value for each overpass."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from altimetry.analysis.results import Result
from altimetry.archive.overpasses import per_pass_by_day
from altimetry.archive.selection import Missions, Numbers, Selection
from altimetry.base.errors import UsageError
from altimetry.base.times import When
from altimetry.coefficients.entries import STATUSES
from altimetry.sources.feed import Feed, Sources

PERCENTILES = (50, 90, 95, 99)
UNDERSAMPLED = (
    "Maxima are undersampled: satellites pass days apart, and miss the peaks of storms. Do not design to these "
    "values. No trend or return value is offered, since the sampling and the missions change over the years."
)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Climate(Result):
    """The tables ``monthly``, ``exceedances`` and ``coverage``, of corrected SWH in m."""

    main_table = "monthly"

    def headline(self) -> str:
        coverage = self.tables["coverage"]
        years = coverage["year"].min(), coverage["year"].max()
        return f"Corrected SWH (m) from {coverage['passes'].sum():,} passes, {years[0]} to {years[1]}"


def _statistics(heights: pd.Series) -> dict[str, Any]:
    """A percentile is given only if a pass lies above it."""
    percentiles = {
        f"p{p}": heights.quantile(p / 100) if len(heights) * (100 - p) >= 100 else np.nan for p in PERCENTILES
    }
    return {"passes": len(heights), "mean": heights.mean(), **percentiles, "max": heights.max()}


def climate(
    source: Sources,
    *,
    near: Numbers | None = None,
    radius: float | None = None,
    box: Numbers | None = None,
    start: When | None = None,
    end: When | None = None,
    mission: Missions = None,
) -> Climate:
    """Monthly means, percentiles and exceedances within ``radius`` km (50) of ``near`` (lat, lon), or in a box."""
    if near is None and box is None:
        raise UsageError("Say where: give --near LAT,LON or --box W,S,E,N.")
    opened, selection = Feed.of(source), Selection.of(start, end, mission, box, near, radius)
    parts: dict[str, list[np.ndarray]] = {"time": [], "swhcor": [], "satellite": [], "calibration_status": []}
    names: dict[int, str] = {}
    for day in filter(len, per_pass_by_day(opened.records(selection), selection.site)):
        names |= day.missions
        for name, part in parts.items():
            part.append(day[name])
    opened.require_readable()
    every = pd.DataFrame({name: np.concatenate(part or [np.zeros(0)]) for name, part in parts.items()})
    passes = every.dropna(subset="swhcor")
    if passes.empty:
        raise UsageError(
            f"No pass there has a corrected height ({len(every)} have a raw one). Check the place and the "
            "set, or widen --radius."
        )
    heights, time = passes["swhcor"], passes["time"].dt
    monthly = [{"month": f"{month:02}", **_statistics(values)} for month, values in heights.groupby(time.month)]
    limits = np.arange(1, max(int(heights.max()), 1) + 1)
    above = np.array([(heights > limit).sum() for limit in limits])
    keys = {
        "year": time.year,
        "mission": passes["satellite"].map(names),
        "origin": np.array(STATUSES)[passes["calibration_status"]],
    }
    lacking = [f"{len(every) - len(passes):,} passes have no corrected height, and are left out."] * (
        len(every) > len(passes)
    )
    return Climate(
        tables={
            "monthly": pd.DataFrame([*monthly, {"month": "all", **_statistics(heights)}]),
            "exceedances": pd.DataFrame({"above": limits, "passes": above, "percent": 100 * above / len(passes)}),
            "coverage": pd.DataFrame(keys).groupby(list(keys)).size().reset_index(name="passes"),
        },
        notes=(UNDERSAMPLED, *lacking),
        skipped=tuple(opened.summary.skipped),
        synthetic=opened.summary.synthetic,
    )
