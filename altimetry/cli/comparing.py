"""The commands that compare, watch, map and report."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import click

import altimetry
from altimetry.cli import options
from altimetry.cli.output import counted, print_json, print_table

_SCORES = ("n", "bias", "bias_low", "bias_high", "rmse", "si", "slope", "intercept", "correlation")

_report = click.option("--report", metavar="OUT.html", help="Also write a page of figures and tables.")
stations_options = options.stacked(
    click.option("--stations", multiple=True, metavar="FILE", help="NDBC's station table, or CSV: station, lat, lon."),
    options.day_first,
)
model_field_options = options.stacked(
    click.option("--variable", metavar="NAME", help="The model's wave height.  [default: by name or standard_name]"),
    click.option("--member", metavar="N|mean", help="One member of the model's ensemble, or their mean."),
)
validation = options.stacked(
    options.selection,
    click.option("--matchups", metavar="OUT.csv", help="Write every match-up, before trimming."),
    _report,
    options.source,
    options.as_json,
)


def number(flag: str, default: float, metavar: str, text: str) -> Callable[[options.F], options.F]:
    return click.option(flag, type=float, default=default, show_default=True, metavar=metavar, help=text)


def _overpasses(rows: list[dict[str, Any]]) -> str:
    counts = Counter({"paired": 0})
    for row in rows:
        counts[row["outcome"]] += row["overpasses"]
    outcomes = ", ".join(f"{name} {count:,}" for name, count in counts.items() if count or name == "paired")
    return f"Overpasses of the grid: {counts.total():,} ({outcomes})."


def save(result: Any, matchups: str | None, report: str | None) -> None:
    if matchups:
        result.write_matchups(matchups)
    if report:
        altimetry.write_report(result, report)


def _validate(function: Any, matchups: str | None, report: str | None, as_json: bool, **settings: Any) -> int:
    result = function(**settings)
    save(result, matchups, report)
    told = result.to_dict()
    if as_json:
        print_json(told)
    else:
        click.echo(f"{'SYNTHETIC data. ' * result.synthetic}{result.headline()}. Differences are mission - reference.")
        print_table(told["results"], ["mission", "variable", "subset", "outliers", *_SCORES])
        if "overpasses" in told:
            click.echo(_overpasses(told["overpasses"]))
    return int(bool(result.skipped))


@click.group()
def validate() -> None:
    """Compare missions with buoys, each other, or a model.

    SOURCE is an archive, or products. --json and --report hold the further tables.
    """


@validate.command()
@click.option("--buoys", multiple=True, required=True, metavar="PATH", help="A file or folder; may be repeated.")
@stations_options
@number("--window", 30, "MIN", "The longest time to the buoy's record.")
@number("--radius", 50, "KM", "The farthest closest approach.")
@number("--average", 50, "KM", "The length of track to average; 0 for the nearest record.")
@options.trim(2.0)
@validation
def buoys(**settings: Any) -> int:
    """Compare each overpass with a buoy."""
    return _validate(altimetry.validate_buoys, **settings)


@validate.command()
@options.reference
@number("--window", 60, "MIN", "The longest time between the two passes.")
@number("--average", 50, "KM", "The length of track to average; 0 for the nearest records.")
@options.trim(2.0)
@validation
def crossovers(**settings: Any) -> int:
    """Compare two missions where their tracks cross."""
    return _validate(altimetry.validate_crossovers, **settings)


@validate.command()
@options.reference
@number("--window", 30, "MIN", "The longest time between the two satellites.")
@options.trim(2.0)
@validation
def tandem(**settings: Any) -> int:
    """Compare two satellites that fly one track."""
    return _validate(altimetry.validate_tandem, **settings)


@validate.command()
@click.option("--model", multiple=True, required=True, metavar="PATH", help="A netCDF file or folder; may be repeated.")
@model_field_options
@options.trim(None)
@validation
def model(**settings: Any) -> int:
    """Compare the track with a hindcast on a regular grid."""
    return _validate(altimetry.validate_model, **settings)


@click.command()
@options.output("OUT.nc", "The netCDF file to write.")
@number("--resolution", 2, "DEG", "The side of a cell.")
@click.option("--variable", default="swhcor", show_default=True, metavar="NAME", help="The variable to map.")
@options.selection
@options.source
@options.as_json
def grid(as_json: bool, **settings: Any) -> int:
    """Write monthly maps of the mean, maximum and count."""
    result = altimetry.grid(**settings)
    if as_json:
        print_json(result.to_dict())
    else:
        months = counted(len(result.months), "SYNTHETIC month" if result.synthetic else "month")
        click.echo(f"{months} of {', '.join(result.missions)} written to {result.path}.")
    return int(bool(result.skipped))


@click.command()
@options.output("OUT.html", "The page to write.")
@click.option("--buoys", multiple=True, metavar="PATH", help="Also compare with these buoys.")
@stations_options
@click.option("--model", multiple=True, metavar="PATH", help="Also compare with this hindcast.")
@model_field_options
@click.option("--reference", metavar="MISSION", help="For crossovers.  [default: those that overlap most]")
@options.selection
@options.source
@options.as_json
def report(as_json: bool, **settings: Any) -> int:
    """Write one page that shows the data, its screening, and every comparison that it allows."""
    result = altimetry.make_report(**settings)
    if as_json:
        print_json(result.to_dict())
    else:
        click.echo(f"{'SYNTHETIC data. ' * result.synthetic}Written to {result.path}: {'; '.join(result.sections)}.")
    return int(bool(result.skipped))


COMMANDS = (validate, grid, report)
