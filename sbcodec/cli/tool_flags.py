"""The options that choose the filter bank's tools. Apart from `flags`, since they load the coders."""

import click

from sbcodec.cli.flags import Command
from sbcodec.lossy.entropy import CODERS


def coding_tools(command: Command) -> Command:
    """Keywords of `sbcodec.encode`, each None unless it is given."""
    optimal = "Fit and store the linear synthesis of least squared error, if it pays."
    for decorate in (
        click.option("--optimal-synthesis", is_flag=True, default=None, help=optimal),
        click.option("--synthesis-filter/--no-synthesis-filter", default=None, help="Overrides the preset's choice."),
        click.option("--entropy", type=click.Choice(list(CODERS)), help="Overrides the preset's coder."),
        click.option("--matrix", metavar="jpeg|FILE", help="The base quantisation matrix."),
    ):
        command = decorate(command)
    return command
