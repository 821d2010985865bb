"""The commands that fit sigma0 and wind."""

from typing import Any

import click

import altimetry
from altimetry.cli import options
from altimetry.cli.fitting import finish, fit, from_matchups, new_set


@fit.command("sigma0-bias")
@click.option("--mission", required=True, metavar="NAME", help="The mission to calibrate.")
@options.reference
@options.period
@options.source
@new_set
def sigma0_bias(output: str, as_json: bool, **settings: Any) -> int:
    """Fit the offset that brings sigma0 to a reference's calibrated sigma0."""
    return finish(altimetry.fit_sigma0_bias(**settings), output, as_json)


@fit.command()
@from_matchups
def wind(output: str, as_json: bool, **settings: Any) -> int:
    """Fit the correction of sigma0 that best matches the buoys' wind."""
    return finish(altimetry.fit_wind(**settings), output, as_json)
