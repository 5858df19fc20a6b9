"""A file's quantisation matrices, and its scan."""

from typing import Any

import numpy as np

from sbcodec.api.quantiser import PLANE_NAMES, Quantiser
from sbcodec.design.plots.figures import literal, new_figure, to_png

_PANEL_INCHES = 5.5
_LARGEST_LABELLED_BLOCK = 16


def plot_quantiser(title: str, quantiser: Quantiser) -> bytes:
    """A PNG with a panel for each plane and one for the scan."""
    rows = (len(quantiser.steps) + 1) // 2
    figure = new_figure(2.2 * _PANEL_INCHES, rows * _PANEL_INCHES)
    *plane_axes, scan_axes = figure.subplots(rows, 2, squeeze=False).ravel()
    for axes, name, steps in zip(plane_axes, PLANE_NAMES, quantiser.steps, strict=False):
        _panel(axes, f"steps of {name}", steps, "{:.2g}" if steps.max() < 10 else "{:.0f}")
    _panel(scan_axes, "scan: when each slot is coded", quantiser.scan, "{}")
    # The path joins the first slots of the 2x2 cells, which keeps the zig-zag clear of the steps within them.
    down, across = np.unravel_index(np.argsort(quantiser.scan, axis=None)[::4], quantiser.scan.shape)
    scan_axes.plot(across, down, color="tab:red", linewidth=0.7, alpha=0.6)
    figure.suptitle(literal(title))
    return to_png(figure)


def _panel(axes: Any, title: str, values: Any, label: str) -> None:
    axes.figure.colorbar(axes.imshow(values, cmap="YlGnBu"), shrink=0.8)
    axes.set(title=title, xlabel="slot across", ylabel="slot down")
    axes.locator_params(integer=True)
    if len(values) <= _LARGEST_LABELLED_BLOCK:
        dark = values > (values.min() + values.max()) / 2
        for (down, across), value in np.ndenumerate(values):
            colour = "white" if dark[down, across] else "black"
            axes.text(across, down, label.format(value), color=colour, fontsize=7, ha="center", va="center")
