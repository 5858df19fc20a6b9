"""Several codecs on one picture: rate against distortion, and crops side by side."""

import io
import math
from collections.abc import Sequence

from PIL import Image, ImageDraw, ImageFont

from sbcodec.design.plots.figures import literal, new_figure, to_png
from sbcodec.support.samples import Samples

PANEL = 384
CAPTION = 44
GAP = 6
MOST_COLUMNS = 4


def plot_rate_distortion(title: str, curves: Sequence[tuple[str, Sequence[tuple[float, float]]]], mark: float) -> bytes:
    """A PNG of labelled curves of (bits per pixel, PSNR), with a vertical line at the rate `mark`."""
    figure = new_figure(8, 5.5)
    axes = figure.subplots()
    for index, (_, points) in enumerate(curves):
        rates, decibels = zip(*sorted(points), strict=True)
        axes.plot(rates, decibels, marker="os^vD"[index % 5], markersize=4)
    axes.legend(axes.lines, [literal(label) for label, _ in curves], loc="lower right")
    axes.axvline(mark, color="0.5", linestyle=":")
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:.3g}")
    axes.set(title=literal(title), xlabel="bits per pixel", ylabel="PSNR (dB)")
    axes.grid(alpha=0.3)
    return to_png(figure)


def plot_crops(crops: Sequence[tuple[str, str, Samples]]) -> bytes:
    """A PNG of equal 8-bit crops, each under a label and a second line, enlarged without smoothing."""
    zoom = max(1, PANEL // max(crops[0][2].shape[:2]))
    height, width = (zoom * side for side in crops[0][2].shape[:2])
    rows = math.ceil(len(crops) / MOST_COLUMNS)
    columns = math.ceil(len(crops) / rows)
    across, down = max(width, PANEL) + GAP, CAPTION + height + GAP
    sheet = Image.new("RGB", (columns * across + GAP, rows * down), "white")
    font = ImageFont.load_default(15)
    for index, (label, detail, pixels) in enumerate(crops):
        left, top = GAP + index % columns * across, index // columns * down
        ImageDraw.Draw(sheet).multiline_text((left, top + 4), f"{label[:40]}\n{detail}", "black", font)
        sheet.paste(Image.fromarray(pixels).resize((width, height), Image.Resampling.NEAREST), (left, top + CAPTION))
    file = io.BytesIO()
    sheet.save(file, "PNG")
    return file.getvalue()
