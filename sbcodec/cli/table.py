"""Tables for a terminal."""

from collections.abc import Sequence

import click

from sbcodec.cli.terminal import printable


def echo_table(rows: Sequence[Sequence[object]], text_columns: int) -> None:
    """Print aligned rows, the heading first. The first `text_columns` go to the left, the numbers to the right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        aligned = (f"{cell:{'<' if index < text_columns else '>'}{widths[index]}}" for index, cell in enumerate(row))
        click.echo("  ".join(aligned).rstrip())
