"""The commands that compare all missions at once."""

from typing import Any

import click

import altimetry
from altimetry.cli import comparing, fitting, options
from altimetry.cli.output import print_json, print_table

_network = options.stacked(
    comparing.number("--window", 360, "MIN", "The longest time between two overpasses."),
    comparing.number("--radius", 100, "KM", "The farthest distance between them."),
    options.trim(4.0),
    click.option("--box", metavar="W,S,E,N", help="Only this region, in degrees."),
    click.option("--near", metavar="LAT,LON", help="Only round this site."),
    click.option("--within", type=float, metavar="KM", help="Of --near.  [default: 50]"),
)


@comparing.validate.command("network")
@options.reference
@_network
@comparing.validation
def validate_network(matchups: str | None, report: str | None, as_json: bool, **settings: Any) -> int:
    """Find every mission's offset at once, from overpasses near each other."""
    result = altimetry.validate_network(**settings)
    comparing.save(result, matchups, report)
    told = result.to_dict()
    if as_json:
        print_json(told)
    else:
        click.echo(f"{'SYNTHETIC data. ' * result.synthetic}{result.headline()}, with 95 % intervals.")
        print_table(told["offsets"])
        if told["spread"]:
            click.echo("\nThe spread of the offsets:")
            print_table(told["spread"])
    return int(bool(result.skipped))


@fitting.fit.command("network")
@click.option("--reference", metavar="MISSION", help="The mission to match.  [default: that with the most pairs]")
@_network
@options.selection
@options.source
@fitting.new_set
def fit_network(output: str, as_json: bool, **settings: Any) -> int:
    """Fit one set that brings all missions to a reference."""
    return fitting.finish(altimetry.fit_network(**settings), output, as_json)
