"""The command that takes records out of an archive."""

from typing import Any

import click

import altimetry
from altimetry.cli import options
from altimetry.cli.output import counted, print_json, print_table


@click.command()
@options.output("OUT", "A .csv or .nc file; for --format ifremer, a folder.")
@options.selection
@options.place
@click.option("--per-pass", is_flag=True, help="One row of means for each overpass.")
@click.option("--average", type=float, metavar="KM", help="One row of means for each KM of track: super-observations.")
@click.option("--period", is_flag=True, help="Add tz and power, an empirical mean wave period and wave power.")
@click.option("--format", metavar="csv|netcdf|ifremer", help="By default, the output's name tells.")
@options.source
@options.as_json
def extract(source: "altimetry.Source", output: str, as_json: bool, **choices: Any) -> int:
    """Write a period, a place and some missions to CSV or netCDF.

    SOURCE is an archive, or products, which then go through both stages and leave nothing behind.
    """
    result = altimetry.extract(source, output, **choices)
    if as_json:
        print_json(result.to_dict())
    else:
        print_table([{"mission": name, "rows": count} for name, count in result.missions.items()])
        rows = counted(sum(result.missions.values()), "SYNTHETIC row" if result.synthetic else "row")
        click.echo(f"{rows} written to {output}.")
        for note in result.notes:
            click.echo(note)
    return int(bool(result.skipped))


COMMANDS = (extract,)
