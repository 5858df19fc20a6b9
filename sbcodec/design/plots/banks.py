"""What a bank looks like: its frequency responses, its basis functions and its reconstruction error."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbcodec.banks import Bank
from sbcodec.banks.bank import MAX_LEVELS
from sbcodec.design.measures import attenuation_db, error_responses
from sbcodec.design.plots.figures import literal, new_figure, to_png
from sbcodec.design.plots.zeros import draw_zeros_and_phase

Curve = NDArray[np.float64]

GRID = 4096  # more than the longest round-trip response
FREQUENCIES = np.linspace(0, 1, GRID // 2 + 1)
RESPONSE_FLOOR_DB = -80
ERROR_FLOOR_DB = -340
MOST_CURVES = 16
FUNCTIONS_PER_COLUMN = 4
CLOSE_UP_CHANNELS = 5


def plot_bank(banks: Sequence[Bank]) -> bytes:
    """A PNG with a row of three panels for each bank, and a second row for one of two channels or of many."""
    return to_png(bank_figure(banks))


def bank_figure(banks: Sequence[Bank]) -> Any:
    heights = [1 if 2 < bank.channels <= MOST_CURVES else 2 for bank in banks]
    figure = new_figure(13, 3.4 * sum(heights))
    rows = iter(figure.subplots(sum(heights), 3, squeeze=False))
    for bank in banks:
        responses, basis, error = next(rows)
        _draw_responses(responses, bank)
        (_draw_scaling_functions if bank.family == "two-channel" else _draw_basis_functions)(basis, bank)
        _draw_error(error, bank)
        if bank.channels == 2:
            draw_zeros_and_phase(next(rows), bank)
        elif bank.channels > MOST_CURVES:
            _draw_all_channels(next(rows), bank)
    return figure


def _decibels(magnitude: Curve) -> Curve:
    return np.asarray(20 * np.log10(np.maximum(magnitude, 10 ** (ERROR_FLOOR_DB / 20))))


def _responses_db(bank: Bank) -> Curve:
    """[analysis or synthesis, channel, frequency], against each lowpass at DC."""
    magnitudes = np.abs(np.fft.rfft(bank.frames, GRID))
    return _decibels(magnitudes / magnitudes[:, :1, :1])


def _floor_db(bank: Bank) -> float:
    """Low enough to show the sidelobes of a very selective bank."""
    return max(min(RESPONSE_FLOOR_DB, -attenuation_db(bank.analysis[0]) - 30), -200)


def _label_frequency_axes(axes: Any) -> None:
    axes.set(xlim=(0, 1), xlabel="frequency / π", ylabel="dB")
    axes.grid(alpha=0.3)


def _draw_responses(axes: Any, bank: Bank) -> None:
    analysis, synthesis = _responses_db(bank)
    shown = range(bank.channels) if bank.channels <= MOST_CURVES else (0, bank.channels // 2, bank.channels - 1)
    for colour, channel in enumerate(shown):
        width = 1.6 if channel == 0 or bank.channels == 2 else 0.7
        axes.plot(FREQUENCIES, analysis[channel], f"C{colour % 10}", linewidth=width, zorder=2 + (channel == 0))
    if len(shown) < bank.channels:
        axes.legend(
            [f"channel {channel}" for channel in shown], loc="upper left", bbox_to_anchor=(0.12, 1), fontsize="x-small"
        )
    if bank.channels == 2 and not np.array_equal(*bank.frames):
        dashed = [axes.plot(FREQUENCIES, synthesis[channel], f"C{channel}--", linewidth=1)[0] for channel in (0, 1)]
        axes.legend([axes.lines[0], dashed[0]], ["analysis", "synthesis"], loc="lower center", fontsize="small")
    axes.set_title(f"{literal(bank.name[:30])}: frequency responses", fontweight="bold")
    axes.set_ylim(_floor_db(bank), analysis.max() + 5)
    _label_frequency_axes(axes)


def _draw_basis_functions(axes: Any, bank: Bank) -> None:
    functions = bank.synthesis[: MOST_CURVES if bank.channels <= MOST_CURVES else 2 * FUNCTIONS_PER_COLUMN]
    scale = 0.45 / np.abs(functions).max()
    across = np.linspace(0.1, 1, len(functions[0]))
    for channel, taps in enumerate(functions):
        column, row = divmod(channel, FUNCTIONS_PER_COLUMN)
        axes.plot(column + across[[0, -1]], [-row, -row], color="0.85", linewidth=0.6)
        axes.plot(column + across, scale * taps - row, f"C{channel % 10}.-", linewidth=1, markersize=32 / len(taps))
        axes.text(column + 0.08, -row, str(channel), fontsize="x-small", ha="right", va="bottom")
    some = f"first {len(functions)} " if len(functions) < bank.channels else ""
    axes.set(title=f"{some}basis functions, {len(across)} taps", xticks=[], yticks=[])


def _draw_all_channels(panels: Sequence[Any], bank: Bank) -> None:
    """Too many curves hide each other, so each channel becomes a line of an image, and the lowest get a close-up."""
    responses, functions, close_up = panels
    analysis = _responses_db(bank)[0]
    style = {"aspect": "auto", "origin": "lower", "interpolation": "nearest"}
    image = responses.imshow(analysis, vmin=_floor_db(bank), extent=(0, 1, -0.5, bank.channels - 0.5), **style)
    responses.figure.colorbar(image, cax=responses.inset_axes((1.02, 0, 0.04, 1)), label="dB")
    responses.set(title=f"all {bank.channels} responses", xlabel="frequency / π", ylabel="channel")
    largest = np.abs(bank.frames[1]).max()
    functions.imshow(bank.frames[1], cmap="RdBu_r", vmin=-largest, vmax=largest, **style)
    functions.set(title=f"all {bank.channels} basis functions, red above 0", xlabel="sample", ylabel="channel")
    for channel in range(CLOSE_UP_CHANNELS):
        close_up.plot(FREQUENCIES, analysis[channel], linewidth=1, label=str(channel))
    _label_frequency_axes(close_up)
    close_up.set(title="the lowest channels", xlim=(0, 2 * CLOSE_UP_CHANNELS / bank.channels))
    close_up.set_ylim(_floor_db(bank), analysis.max() + 5)
    close_up.legend(fontsize="x-small", loc="upper right")


def _draw_scaling_functions(axes: Any, bank: Bank) -> None:
    sides = [("", "-", bank.defining)]
    if not np.array_equal(*bank.frames):
        sides.append((", analysis", "--", bank.defining[::-1]))
    for suffix, style, lowpasses in sides:
        deep = Bank(bank.name, bank.family, bank.border, 2, MAX_LEVELS, lowpasses)
        low, high = deep.filters[2:]
        starts = (low.start * (deep.block - 1), (high.start + low.start) * deep.block // 2 - low.start)
        for colour, label, start, taps in zip(
            ("C0", "C1"), ("scaling function", "wavelet"), starts, deep.tree_basis()[-1], strict=True
        ):
            positions = (start + np.arange(len(taps))) / deep.block
            width = 0.7 if suffix else 1.5
            axes.plot(positions, taps * np.sqrt(deep.block), colour + style, linewidth=width, label=label + suffix)
    axes.set(title=f"basis functions after {MAX_LEVELS} levels", xlabel="blocks")
    axes.legend(fontsize="x-small")
    axes.grid(alpha=0.3)


def _draw_error(axes: Any, bank: Bank) -> None:
    distortion, aliasing = map(_decibels, error_responses(bank, GRID))
    axes.plot(FREQUENCIES, distortion, label=f"distortion |T − 1|, peak {distortion.max():.0f} dB")
    axes.plot(FREQUENCIES, aliasing, label=f"aliasing, peak {aliasing.max():.0f} dB")
    axes.set(title="reconstruction error, one level", ylim=(ERROR_FLOOR_DB - 10, 0))
    if (worst := max(distortion.max(), aliasing.max())) > -150:  # more than rounding, so worth a closer look
        axes.set_ylim(worst - 60, worst + 20)
    axes.legend(fontsize="small", loc="upper right")
    _label_frequency_axes(axes)
