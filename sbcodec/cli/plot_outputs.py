"""Checks the pictures that a command is to draw, before it does any work."""

import os

from sbcodec.cli.banks import check_plot_output
from sbcodec.design import plots


def check_plots(source: str, outputs: dict[str, str | None], force: bool) -> None:
    """`outputs` is by flag. Only `--plot` is drawn by matplotlib."""
    paths = [path for path in outputs.values() if path is not None]
    if len({os.path.realpath(path) for path in (source, *paths)}) <= len(paths):
        *others, last = "the picture", *outputs
        raise ValueError(f"{', '.join(others)} and {last} must be different files")
    for path in paths:
        check_plot_output(path, force=force)
    if outputs["--plot"]:
        plots.require_matplotlib()
