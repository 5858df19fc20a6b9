"""Lossy file sizes at equal fidelity."""

import io
from math import isnan, nan
from pathlib import Path
from statistics import fmean, geometric_mean

from sbcodec.files.atomic import write_file
from tools.benchmarks import curves
from tools.benchmarks.metrics import LABELS, SPANS, Curve, bd_rate
from tools.benchmarks.table import Row, show

WORST_SHOWN = 3


def lossy(
    paths: list[Path],
    settings: list[str],
    peers: list[str],
    metrics: list[str],
    cache: Path | None,
    plot: Path | None,
    graphics: bool,
) -> None:
    """BD-rate against each peer: the mean, the worst pictures, and a plot of the mean curves."""
    theirs = curves.of_peers(peers, metrics, paths, cache or paths[0].parent / "peer-curves.json")
    ours = {}
    for setting in settings:
        ours[setting] = curves.measure(setting, metrics, paths)
        rows = [_compare(peer, theirs[peer], ours[setting], metric, graphics) for metric in metrics for peer in peers]
        show(f"{setting}: BD-rate in percent; negative means that its files are smaller", rows)
    if plot:
        write_file(plot, _plot(ours, theirs, metrics), force=True)


def _compare(peer: str, theirs: dict[str, Curve], ours: dict[str, Curve], metric: str, graphics: bool) -> Row:
    rates = {name: rate for name in ours if not isnan(rate := bd_rate(theirs[name], ours[name], metric, graphics))}
    worst = sorted(rates, key=rates.__getitem__, reverse=True)[:WORST_SHOWN]
    return {
        "Metric": metric,
        "Against": peer,
        "Mean": fmean(rates.values()) if rates else nan,
        "Smaller on": f"{sum(rate < 0 for rate in rates.values())} of {len(rates)}",
        "Worst pictures": ", ".join(f"{name} {rates[name]:+.1f}" for name in worst),
    }


def _plot(ours: dict[str, dict[str, Curve]], theirs: dict[str, dict[str, Curve]], metrics: list[str]) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5 * len(metrics), 4.2), layout="constrained")
    for axes, metric in zip(figure.subplots(1, len(metrics), squeeze=False)[0], metrics, strict=True):
        for name, by_picture in (ours | theirs).items():
            rungs = list(zip(*by_picture.values(), strict=True))
            rates = [geometric_mean(point["bpp"] for point in rung) for rung in rungs]
            scores = [fmean(point[metric] for point in rung) for rung in rungs]
            axes.plot(rates, scores, "o-" if name in ours else "--", label=name, markersize=3)
        axes.set(xscale="log", xlabel="bits per pixel", ylabel=LABELS[metric], ylim=SPANS[metric])
        ticks = [0.125, 0.25, 0.5, 1, 2, 4]
        axes.set_xticks(ticks, map(str, ticks))
        axes.set_xlim(ticks[0], ticks[-1])
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    figure.axes[0].legend()
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=100)
    return file.getvalue()
