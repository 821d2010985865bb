"""The commands that tell of one place."""

import itertools
import textwrap
from collections.abc import Callable
from typing import Any

import click

import altimetry
from altimetry.cli import options
from altimetry.cli.output import print_json, print_table


def _show(
    result: "altimetry.Climate | altimetry.Explanation", as_json: bool, tables: Callable[[dict[str, Any]], None]
) -> int:
    if as_json:
        print_json(result.to_dict())
    else:
        click.echo(f"{'SYNTHETIC data. ' * result.synthetic}{result.headline()}.\n")
        tables(result.to_dict())
        for note in result.notes:
            click.echo(f"\n{textwrap.fill(note, 110)}")
    return int(bool(result.skipped))


def _climate_tables(told: dict[str, Any]) -> None:
    print_table(told["monthly"], digits=".2f")
    click.echo()
    print_table(told["exceedances"], digits=".2f")
    click.echo()
    years = itertools.groupby(told["coverage"], lambda row: row["year"])
    print_table(
        [
            {
                "year": str(year),
                "passes, and the calibration's origin": [
                    f"{row['mission']} {row['passes']} ({row['origin']})" for row in rows
                ],
            }
            for year, rows in years
        ]
    )


@click.command()
@options.place
@options.selection
@click.option("-o", "--output", metavar="OUT", help="Also write the tables: to one .json file, or as .csv files.")
@options.source
@options.as_json
def climate(output: str | None, as_json: bool, **choices: Any) -> int:
    """Monthly means, percentiles and exceedances at a site."""
    result = altimetry.climate(**choices)
    if output:
        result.write(output)
    return _show(result, as_json, _climate_tables)


def _explanation_tables(told: dict[str, Any]) -> None:
    records = [
        {**row, "time": row["time"][:19], "km": round(row["distance"]), "outcome": row["rule"] or "kept"}
        for row in told["records"]
    ]
    print_table(
        records,
        ["time", "mission", "lat", "lon", "km", "swh", "swhstd", "swhcor", "sigma0_cal", "wind_speed_cor", "outcome"],
    )
    for text in dict.fromkeys(
        f"From {row['input']}: {row['mission']} {row['product']}, version {row['version']}." for row in records
    ):
        click.echo(text)
    for row in told["corrections"]:
        click.echo(
            f"\n{row['gives']}, by the entry {row['entry']} of {row['set']} [{row['origin']}], with x = {row['from']}:"
        )
        for text in (row["formula"], row["citation"]):
            click.echo(textwrap.fill(text, 110, initial_indent="    ", subsequent_indent="      "))


@click.command()
@click.option("--near", required=True, metavar="LAT,LON", help="The place, in degrees north and east.")
@click.option("--time", required=True, metavar="T", help="A time, as 2009-01-24T08:00, or a whole date.")
@options.radius
@click.option("--window", default=60.0, show_default=True, metavar="MIN", help="On either side of --time.")
@options.mission
@options.source
@options.as_json
def explain(as_json: bool, **choices: Any) -> int:
    """Show the records at a place and time, the rule that took each, and the formula behind each value."""
    return _show(altimetry.explain(**choices), as_json, _explanation_tables)


COMMANDS = (climate, explain)
