"""The command for triple collocation."""

from typing import Any

import click

import altimetry
from altimetry.cli import options
from altimetry.cli.comparing import model_field_options, number, stations_options, validate, validation
from altimetry.cli.output import print_json, print_table


@validate.command()
@click.option("--buoys", multiple=True, required=True, metavar="PATH", help="A file or folder; may be repeated.")
@stations_options
@click.option("--model", multiple=True, required=True, metavar="PATH", help="A netCDF file or folder; may be repeated.")
@model_field_options
@number("--window", 30, "MIN", "The longest time to the buoy's record.")
@number("--radius", 50, "KM", "The farthest closest approach.")
@number("--average", 50, "KM", "The length of track to average; 0 for the nearest record.")
@options.trim(None)
@validation
def triple(matchups: str | None, report: str | None, as_json: bool, **settings: Any) -> int:
    """Find the random error of the buoys, each mission and a model, by triple collocation."""
    from altimetry.analysis.validate.triple import validate_triple

    result = validate_triple(**settings)
    if matchups:
        result.write_matchups(matchups)
    if report:
        altimetry.write_report(result, report)
    if as_json:
        print_json(result.to_dict())
    else:
        click.echo(f"{'SYNTHETIC data. ' * result.synthetic}{result.headline()}. Errors in m, with 95 % intervals.")
        print_table(
            result.to_dict()["results"], ["mission", "variable", "system", "n", "error", "low", "high", "scale"]
        )
    return int(bool(result.skipped))
