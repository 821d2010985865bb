"""Watching each mission's means over time, and the differences between missions."""

import itertools
import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

from altimetry.analysis.cells import CellSums
from altimetry.analysis.monitor.alarms import MIN_PERIODS, PERIOD, YEAR, find_changes
from altimetry.analysis.results import Result
from altimetry.archive.records import Records
from altimetry.archive.selection import Missions, Selection
from altimetry.base.errors import UsageError
from altimetry.base.times import DAY, When, date_of, day_of
from altimetry.sources.feed import Feed, Sources

log = logging.getLogger(__name__)

LATITUDE = 66.0
#: The variables watched, each with its unit and the least change that raises an alarm.
WATCHED: Mapping[str, tuple[str, float]] = {
    **dict.fromkeys(("swh", "swhcor"), ("m", 0.03)),
    **dict.fromkeys(("sigma0", "sigma0_cal"), ("dB", 0.05)),
    **dict.fromkeys(("wind_speed", "wind_speed_cor"), ("m/s", 0.15)),
}
_ALARM_COLUMNS = "mission reference variable kind date period_start period_end size standard_error per_year unit"


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Monitoring(Result):
    """The tables ``alarms``, ``ten_day``, ``monthly`` and ``differences``."""

    main_table = "alarms"

    def headline(self) -> str:
        return (
            f"Monitoring of {self.tables['ten_day']['date'].nunique()} ten-day periods: "
            f"{len(self.tables['alarms'])} alarms"
        )


def _means(mission: str, date: str, sums: np.ndarray, counts: np.ndarray) -> dict[str, Any]:
    means = np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)
    return {"mission": mission, "date": date, "n": int(counts[0]), **dict(zip(WATCHED, means.tolist(), strict=True))}


def _differences(date: str, cells: Mapping[str, CellSums]) -> Iterator[dict[str, Any]]:
    for reference, mission in itertools.combinations(cells, 2):
        for number, variable in enumerate(WATCHED):
            common, differences = cells[mission].minus(cells[reference], number)
            if common.size:
                names = {"mission": mission, "reference": reference, "variable": variable}
                yield {**names, "date": date, "cells": common.size, "difference": float(differences.mean())}


def _day(records: Records) -> int:
    return int(records.rows["time"][0]) // DAY


def monitor(
    source: Sources,
    *,
    min_count: int = 1,
    start: When | None = None,
    end: When | None = None,
    mission: Missions = None,
) -> Monitoring:
    """Means of SWH, sigma0 and wind within 66 degrees, and alarms for steps and drifts between missions.

    A mission's ten days or month with under ``min_count`` records is left out. For global
    data, Queffeulou and Cotton (about 2002) ask for 300,000 in ten days.
    """
    opened = Feed.of(source)
    days = filter(len, opened.records(Selection.of(start, end, mission, (-180, -LATITUDE, 180, LATITUDE))))
    ten_day: list[dict[str, Any]] = []
    differences: list[dict[str, Any]] = []
    most = 0
    months: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros((2, len(WATCHED))))
    for period, its_days in itertools.groupby(days, lambda records: _day(records) // PERIOD):
        cells: dict[tuple[int, str], CellSums] = defaultdict(lambda: CellSums(len(WATCHED)))
        for records in its_days:
            lat, lon, values = records["lat"], records["lon"], np.stack([records[name] for name in WATCHED])
            for index, name in records.missions.items():
                mine = records.rows["satellite"] == index
                cells[index, name].add(lat[mine], lon[mine], values[:, mine])
                months[name, f"{date_of(_day(records)):%Y-%m}-01"] += (
                    np.nansum(values[:, mine], axis=1),
                    np.isfinite(values[:, mine]).sum(axis=1),
                )
        counts = {key: int(sums.counts[0].sum()) for key, sums in cells.items()}
        most = max(most, *counts.values())
        full = {key[1]: cells[key] for key in sorted(cells) if counts[key] >= max(min_count, 1)}
        date = date_of(period * PERIOD).isoformat()
        ten_day += [_means(name, date, sums.sums.sum(axis=1), sums.counts.sum(axis=1)) for name, sums in full.items()]
        differences += _differences(date, full)
    opened.require_readable()
    if not ten_day:
        raise UsageError(
            f"No mission has {max(min_count, 1):,} records in ten days within 66 degrees; the most is {most:,}. "
            "Check the selection and --min-count."
        )
    monthly = [_means(*key, *totals) for key, totals in months.items() if totals[1, 0] >= max(min_count, 1)]
    table = pd.DataFrame(differences, columns=["mission", "reference", "variable", "date", "cells", "difference"])
    needed, notes = 2 * MIN_PERIODS["step"], []
    if not len(table) or table.groupby(["mission", "reference", "variable"]).size().max() < needed:
        notes.append(f"No alarm can be raised: that takes two missions over common cells in {needed} ten-day periods.")
        log.warning("%s", notes[0])
    return Monitoring(
        tables={
            "ten_day": pd.DataFrame(ten_day),
            "monthly": pd.DataFrame(monthly),
            "differences": table,
            "alarms": _alarms(table),
        },
        notes=tuple(notes),
        skipped=tuple(opened.summary.skipped),
        synthetic=opened.summary.synthetic,
    )


def _alarms(differences: pd.DataFrame) -> pd.DataFrame:
    alarms = []
    for (mission, reference, variable), series in differences.groupby(["mission", "reference", "variable"], sort=False):
        starts, (unit, least) = series["date"].to_numpy("M8[D]").astype(float), WATCHED[variable]
        for change in find_changes(starts, series["difference"].to_numpy(), series["cells"].to_numpy(float), least):
            first = int(change.day) // PERIOD * PERIOD
            dates = [date_of(day).isoformat() for day in (int(change.day), first, first + PERIOD - 1)]
            rate = change.size / (starts[-1] - change.day) * YEAR if change.kind == "drift" else np.nan
            alarms.append(
                [mission, reference, variable, change.kind, *dates, change.size, change.standard_error, rate, unit]
            )
    table = pd.DataFrame(alarms, columns=_ALARM_COLUMNS.split()).sort_values("date", kind="stable", ignore_index=True)
    return table.assign(suspect=[_suspect(alarm, table) for alarm in table.itertuples()])


def _suspect(alarm: Any, alarms: pd.DataFrame) -> str:
    """A difference blames neither side, unless one of them shows the same change against a third."""
    apart = np.abs(alarms["date"].to_numpy("M8[D]").astype(int) - day_of(pd.Timestamp(alarm.date).date()))
    alike = alarms[
        (alarms["variable"] == alarm.variable)
        & (alarms["kind"] == alarm.kind)
        & (apart <= (2 * PERIOD if alarm.kind == "step" else YEAR))
    ]
    blamed = [
        name
        for name in (alarm.mission, alarm.reference)
        if np.sum((alike["mission"] == name) | (alike["reference"] == name)) > 1
    ]
    return blamed[0] if len(blamed) == 1 else ""
