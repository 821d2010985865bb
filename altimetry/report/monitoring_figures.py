"""Time series of means and of differences, after those of Queffeulou and Cotton (about 2002)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from altimetry.analysis.monitor.monitoring import WATCHED, Monitoring
from altimetry.report.drawing import BLUE, GREY, concise_dates, label, panels, unit

MOST_PAIRS = 24  # panels of differences


def draw(result: Monitoring) -> Iterator[tuple[str, Figure]]:
    for table, title, days in (("ten_day", "Ten-day", 10), ("monthly", "Monthly", 31)):
        if len(rows := result.tables[table]) and rows["date"].nunique() > 1:
            yield f"{title} means within 66 degrees", _means(rows, days)
    if series := _longest(result):
        yield "Ten-day differences over common cells; red lines are alarms", _differences(result, series)


def _series(axes: Any, rows: pd.DataFrame, column: str, days: int, **style: Any) -> None:
    """A line that breaks where periods are missing."""
    date, values = rows["date"].to_numpy("M8[D]"), rows[column].to_numpy(float)
    gaps = np.flatnonzero(np.diff(date).astype(int) > days) + 1
    axes.plot(
        np.insert(date, gaps, date[gaps]),
        np.insert(values, gaps, np.nan),
        ".-",
        linewidth=0.6,
        markersize=2 if date.size > 30 else 5,
        **style,
    )
    concise_dates(axes)


def _means(table: pd.DataFrame, days: int) -> Figure:
    variables = [name for name in WATCHED if table[name].notna().any()]
    figure, axes = panels(len(variables), across=2, height=2.0, below=0.45)
    palette = colormaps["tab20"]
    for one, variable in zip(axes, variables, strict=True):
        for number, (mission, rows) in enumerate(table.groupby("mission", sort=False)):
            _series(one, rows, variable, days, color=palette((2 * number + number // 10) % 20), label=mission)
        label(one, variable, y=unit(variable))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="lower center", ncols=7, fontsize=8, frameon=False)
    return figure


def _longest(result: Monitoring) -> list[tuple[tuple[str, ...], pd.DataFrame]]:
    """The series that raised alarms, then the longest of the corrected heights."""
    keys = ["mission", "reference", "variable"]
    alarmed = set(result.tables["alarms"][keys].itertuples(index=False, name=None))
    series = [(key, rows) for key, rows in result.tables["differences"].groupby(keys) if len(rows) > 2]
    shown = [item for item in series if item[0] in alarmed or item[0][2] == "swhcor"]
    return sorted(shown, key=lambda item: (item[0] not in alarmed, -len(item[1])))[:MOST_PAIRS]


def _differences(result: Monitoring, series: list[tuple[tuple[str, ...], pd.DataFrame]]) -> Figure:
    figure, axes = panels(len(series), across=3, height=1.9)
    alarms = result.tables["alarms"]
    for one, ((mission, reference, variable), rows) in zip(axes, series, strict=True):
        _series(one, rows, "difference", 10, color=BLUE)
        one.axhline(0, color=GREY, linewidth=0.6)
        mine = (alarms["mission"] == mission) & (alarms["reference"] == reference) & (alarms["variable"] == variable)
        for alarm in alarms[mine].itertuples():
            one.axvline(
                np.datetime64(alarm.date), color="crimson", linewidth=1, linestyle="-" if alarm.kind == "step" else "--"
            )
        label(one, f"{mission} - {reference}: {variable}", y=unit(variable))
    return figure
