"""The commands that download."""

import click

COMMANDS: tuple[click.Command, ...] = ()
