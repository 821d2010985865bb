"""The commands that fit sigma0 and wind."""

from typing import Any

import click
from click.core import ParameterSource

import altimetry
from altimetry.cli import options
from altimetry.cli.fitting import finish, fit, from_matchups, keep_stations, new_set


@fit.command("sigma0-bias")
@click.option("--mission", required=True, metavar="NAME", help="The mission to calibrate.")
@options.reference
@options.period
@options.source
@new_set
def sigma0_bias(output: str, as_json: bool, **settings: Any) -> int:
    """Fit the offset that brings sigma0 to a reference's calibrated sigma0."""
    return finish(altimetry.fit_sigma0_bias(**settings), output, as_json)


_OF_MATCHUPS = {
    "matchups",
    "mission",
    "calibration",
    "trim",
    "keep_stations",
    "day_first",
    "year_first",
    "output",
    "as_json",
}


@fit.command()
@from_matchups
@keep_stations
@click.argument("more", nargs=-1, metavar="| SOURCE... --model-wind")
@click.option("--model-wind", is_flag=True, help="Fit to the model wind in unmerged products; --trim is then 3.")
@click.option(
    "--above-model", type=float, metavar="M/S", help="How far the wind is to lie above it.  [default: as the annex's]"
)
@options.period
@options.processing
@click.option("--as-mission", metavar="NAME", help="The mission of an along-track table that names none.")
def wind(matchups: str, more: tuple[str, ...], model_wind: bool, output: str, as_json: bool, **settings: Any) -> int:
    """Fit the correction of sigma0 that best matches the buoys' wind, or the products' own model wind."""
    context = click.get_current_context()
    given = {name for name in context.params if context.get_parameter_source(name) != ParameterSource.DEFAULT}
    if not model_wind:
        if more or given - _OF_MATCHUPS - {"more"}:
            raise click.UsageError("Several sources, and the options for products, need --model-wind.")
        ours = {name: value for name, value in settings.items() if name in _OF_MATCHUPS}
        return finish(altimetry.fit_wind(matchups, **ours), output, as_json)
    from altimetry.analysis.fit.model_wind import fit_model_wind

    if settings.pop("keep_stations"):
        raise click.UsageError("--keep-station is for match-ups, not for --model-wind.")
    trim = settings.pop("trim")
    ours = {name: settings.pop(name) for name in ("mission", "above_model", "start", "end")}
    source = altimetry.Source([matchups, *more], merger=altimetry.Merger(**settings))
    return finish(fit_model_wind(source, **ours, **({"trim": trim} if "trim" in given else {})), output, as_json)
