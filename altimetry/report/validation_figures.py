"""Figures of a comparison, after those of Sepulveda et al. (2015) and Queffeulou (2016)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from altimetry.analysis.validate.distributions import DIFFERENCE_STEP
from altimetry.analysis.validate.validation import HEIGHTS, Validation
from altimetry.report.drawing import BLUE, GREY, INK, ORANGE, colour_bar, concise_dates, label, on_a_map, panels, unit

_COLOURS = {"swh": ORANGE, "swhcor": BLUE}


def _rows(result: Validation, table: str, **wanted: str) -> pd.DataFrame:
    rows = result.tables.get(table, pd.DataFrame())
    return rows[(rows[list(wanted)] == list(wanted.values())).all(axis=1)] if len(rows) else rows


def draw(result: Validation) -> Iterator[tuple[str, Figure]]:
    outliers = "removed" if result.settings["trim"] else "kept"
    for mission in dict.fromkeys(mission for mission, _ in result.distributions):
        yield f"{mission} against {result.reference}", _mission(result, mission, outliers)
    if len(cells := _rows(result, "map", outliers="kept")):
        yield "The bias of swhcor, altimeters minus model", _bias_map(cells)
    if len(buoys := _rows(result, "by_buoy", variable="swhcor", outliers=outliers)):
        yield "The scores of single buoys, for swhcor", _buoy_histograms(buoys)
    if len(days := _rows(result, "by_day", outliers=outliers)) and days["date"].nunique() > 1:
        yield "Daily mean and standard deviation of the differences", _daily(days)


def _mission(result: Validation, mission: str, outliers: str) -> Figure:
    variables = [variable for name, variable in result.distributions if name == mission]
    offered = {
        _histogram: _rows(result, "histogram", mission=mission),
        _by_bin: _rows(result, "by_bin", mission=mission, outliers=outliers),
        _rms_by_bin: _rows(result, "by_bin", mission=mission, outliers=outliers, variable="swhstd"),
        _by_lag: _rows(result, "by_lag", mission=mission),
    }
    if len(cycles := _rows(result, "by_cycle", mission=mission, outliers=outliers)) and cycles["cycle"].nunique() > 2:
        offered[_by_cycle] = cycles
    if result.kind == "model":
        offered[_quantiles] = _rows(result, "quantiles", mission=mission)
    extras = [(plot, rows) for plot, rows in offered.items() if len(rows)]
    figure, axes = panels(len(variables) + len(extras), across=6, height=2.05)
    for one, variable in zip(axes, variables, strict=False):
        _scatter(one, result, mission, variable, outliers)
    for one, (plot, rows) in zip(axes[len(variables) :], extras, strict=True):
        plot(one, rows)
    return figure


def _scatter(axes: Any, result: Validation, mission: str, variable: str, outliers: str) -> None:
    x, y, _ = result.distributions[mission, variable].sample.T
    scores = _rows(result, "results", mission=mission, variable=variable, subset="all").set_index("outliers")
    whole, shown = scores.loc["kept"], scores.loc[outliers if outliers in scores.index else "kept"]
    out = np.abs(y - x - whole["bias"]) > (result.settings["trim"] or np.inf) * max(whole["sd"], 1e-6)
    size = 3 if x.size > 500 else 10
    axes.scatter(x[out], y[out], s=size, color=GREY, linewidths=0)
    axes.scatter(x[~out], y[~out], s=size, color=_COLOURS.get(variable, INK), alpha=0.55, linewidths=0)
    ends = np.array([min(x.min(), y.min()), max(x.max(), y.max())])
    ends += np.array([-1, 1]) * (0.04 * np.ptp(ends) + 0.01)
    axes.plot(ends, ends, "--", color=GREY, linewidth=0.8)
    axes.plot(ends, shown["slope"] * ends + shown["intercept"], color=INK, linewidth=0.8)
    axes.set(xlim=ends, ylim=ends)
    margin = f" ± {shown['bias_high'] - shown['bias']:.3f}" if np.isfinite(shown["bias_high"]) else ""
    words = f"n {shown['n']:,}\nbias {shown['bias']:+.3f}{margin}\nrmse {shown['rmse']:.3f}"
    axes.text(
        0.04,
        0.97,
        words,
        transform=axes.transAxes,
        va="top",
        fontsize=7,
        bbox={"color": "white", "alpha": 0.6, "pad": 0},
    )
    label(axes, f"{variable} ({unit(variable)})", result.reference, mission)


def _heights(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    return ((name, rows[rows["variable"] == name]) for name in HEIGHTS if (rows["variable"] == name).any())


def _histogram(axes: Any, rows: pd.DataFrame) -> None:
    reach = 0.2
    for name, part in _heights(rows):
        bins = np.rint(part["difference"] / DIFFERENCE_STEP).astype(int)
        counts = np.bincount(bins - bins.min(), part["n"])
        axes.stairs(
            counts, (bins.min() - 0.5 + np.arange(counts.size + 1)) * DIFFERENCE_STEP, color=_COLOURS[name], label=name
        )
        tails = np.searchsorted(np.cumsum(part["n"]), np.array([0.005, 0.995]) * part["n"].sum())
        reach = max(reach, 1.3 * np.abs(part["difference"].to_numpy()[tails]).max())
    axes.set_xlim(-reach, reach)
    label(axes, "all differences", "m", "pairs", legend=True)


def _intervals(axes: Any, x: Any, rows: pd.DataFrame, colour: str) -> None:
    """Those of the biases. They leave the scale alone, since one of two overpasses is very wide."""
    ends = np.stack([np.column_stack([x, rows[end]]) for end in ("bias_low", "bias_high")], axis=1)
    axes.add_collection(LineCollection(list(ends), colors=colour, linewidths=0.6, alpha=0.5), autolim=False)


def _bias_and_rmse(axes: Any, rows: pd.DataFrame, key: str, title: str, x: str) -> None:
    for name, part in _heights(rows):
        axes.plot(part[key], part["bias"], "o-", color=_COLOURS[name], markersize=2.5, linewidth=1, label=name)
        _intervals(axes, part[key], part, _COLOURS[name])
        axes.plot(part[key], part["rmse"], "s:", color=_COLOURS[name], markersize=2.5, linewidth=1)
    axes.axhline(0, color=GREY, linewidth=0.6)
    label(axes, title, x, "bias; rmse, dotted (m)")


def _by_bin(axes: Any, rows: pd.DataFrame) -> None:
    _bias_and_rmse(axes, rows, "swh_bin", "error by height", "reference SWH (m)")


def _by_lag(axes: Any, rows: pd.DataFrame) -> None:
    _bias_and_rmse(axes, rows, "lag_hours", "error by time lag", "hours")


def _by_cycle(axes: Any, rows: pd.DataFrame) -> None:
    _bias_and_rmse(axes, rows, "cycle", "error by cycle", "cycle")


def _rms_by_bin(axes: Any, rows: pd.DataFrame) -> None:
    for column, whose, colour in (("mean", "mission", BLUE), ("reference_mean", "reference", GREY)):
        axes.plot(
            rows["swh_bin"], rows[column], "o-", color=colour, markersize=2.5, linewidth=1, label=rows[whose].iloc[0]
        )
    label(axes, "mean rms by height", "reference SWH (m)", "m", legend=True)


def _quantiles(axes: Any, rows: pd.DataFrame) -> None:
    for name, part in _heights(rows):
        axes.plot(part["reference_value"], part["value"], "o", color=_COLOURS[name], markersize=3, label=name)
    axes.axline((1, 1), slope=1, linestyle="--", color=GREY, linewidth=0.8)
    label(axes, "quantiles (m)", "model", rows["mission"].iloc[0], legend=True)


def _bias_map(cells: pd.DataFrame) -> Figure:
    figure, axes, lon = on_a_map(cells["lat"].to_numpy(float), cells["lon"].to_numpy(float))
    lat = cells["lat"].to_numpy(float)
    side = min(np.diff(np.unique(np.append(values, values.max() + 4))).min() for values in (lat, lon))
    row, column = (np.rint((values - values.min()) / side).astype(int) for values in (lat, lon))
    bias = np.full((row.max() + 1, column.max() + 1), np.nan)
    bias[row, column] = cells["bias"]
    x, y = (
        values.min() + side * (np.arange(size + 1) - 0.5)
        for values, size in zip((lon, lat), bias.shape[::-1], strict=True)
    )
    reach = max(float(np.percentile(cells["bias"].abs(), 98)), 0.1)
    colour_bar(figure, axes.pcolormesh(x, y, bias, cmap="coolwarm", vmin=-reach, vmax=reach), axes, "bias (m)", "both")
    return figure


def _buoy_histograms(buoys: pd.DataFrame) -> Figure:
    scores, groups = ("bias", "rmse", "si", "slope"), buoys.groupby("mission")
    figure, axes = panels(len(scores) * len(groups), height=1.8)
    for one, ((mission, rows), score) in zip(
        axes, ((group, score) for group in groups for score in scores), strict=True
    ):
        if len(values := rows[score].dropna()):
            one.hist(values, bins=15, range=(values.min() - 0.05, values.max() + 0.05), color=BLUE)
            one.axvline(values.median(), color=ORANGE)
            label(one, f"{mission}: median {values.median():.3f}", score, "buoys")
    return figure


def _daily(days: pd.DataFrame) -> Figure:
    groups = days[days["variable"].isin(["swh", "sigma0", "wind_speed"])].groupby(["mission", "variable"], sort=False)
    figure, axes = panels(len(groups), across=3, height=2.4)
    for one, ((mission, variable), rows) in zip(axes, groups, strict=True):
        date = rows["date"].to_numpy("M8[D]")
        one.plot(date, rows["bias"], ".", color=BLUE, label="mean")
        _intervals(one, dates.date2num(date), rows, BLUE)
        one.plot(date, rows["sd"], "+", color=GREY, markersize=4, label="sd")
        one.set_xlim(date.min() - 2, date.max() + 2)
        concise_dates(one)
        label(one, f"{mission}: {variable}", y=unit(variable), legend=True)
    return figure
