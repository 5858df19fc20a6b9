"""Results as Markdown tables, which read well in a terminal and paste into the manual."""

from collections.abc import Mapping

from sbcodec.cli.terminal import printable

Row = Mapping[str, str | float]


def show(title: str, rows: list[Row]) -> None:
    lines = [list(rows[0]), *([_cell(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    print(f"{title}\n")
    for line in lines:
        print("|", " | ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)), "|")
    print(flush=True)


def _cell(value: str | float) -> str:
    return f"{value:.2f}" if isinstance(value, float) else printable(str(value)).replace("|", r"\|")
