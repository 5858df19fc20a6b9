"""What a bank looks like: its frequency responses, its basis functions and its reconstruction error."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbcodec.banks import Bank
from sbcodec.banks.bank import MAX_LEVELS
from sbcodec.banks.checks import round_trip_error
from sbcodec.design.plots.figures import literal, new_figure, to_png

Curve = NDArray[np.float64]

GRID = 4096  # more than the longest round-trip response
FREQUENCIES = np.linspace(0, 1, GRID // 2 + 1)
RESPONSE_FLOOR_DB = -80
ERROR_FLOOR_DB = -340
MOST_BASIS_FUNCTIONS = 16
FUNCTIONS_PER_COLUMN = 4


def plot_bank(banks: Sequence[Bank]) -> bytes:
    """A PNG with one row of three panels for each bank."""
    return to_png(bank_figure(banks))


def bank_figure(banks: Sequence[Bank]) -> Any:
    figure = new_figure(13, 3.4 * len(banks))
    for bank, (responses, basis, error) in zip(banks, figure.subplots(len(banks), 3, squeeze=False), strict=True):
        _draw_responses(responses, bank)
        (_draw_scaling_functions if bank.family == "two-channel" else _draw_basis_functions)(basis, bank)
        _draw_error(error, bank)
    return figure


def _decibels(magnitude: Curve) -> Curve:
    return np.asarray(20 * np.log10(np.maximum(magnitude, 10 ** (ERROR_FLOOR_DB / 20))))


def _label_frequency_axes(axes: Any) -> None:
    axes.set(xlim=(0, 1), xlabel="frequency / π", ylabel="dB")
    axes.grid(alpha=0.3)


def _draw_responses(axes: Any, bank: Bank) -> None:
    magnitudes = np.abs(np.fft.rfft(bank.frames, GRID))
    analysis, synthesis = _decibels(magnitudes / magnitudes[:, :1, :1])
    for channel, response in enumerate(analysis):
        width = 1.6 if channel == 0 or bank.channels == 2 else 0.7
        axes.plot(FREQUENCIES, response, f"C{channel % 10}", linewidth=width, zorder=2 + (channel == 0))
    if bank.channels == 2 and not np.array_equal(*bank.frames):
        dashed = [axes.plot(FREQUENCIES, synthesis[channel], f"C{channel}--", linewidth=1)[0] for channel in (0, 1)]
        axes.legend([axes.lines[0], dashed[0]], ["analysis", "synthesis"], loc="lower center", fontsize="small")
    axes.set_title(f"{literal(bank.name[:30])}: frequency responses", fontweight="bold")
    axes.set_ylim(RESPONSE_FLOOR_DB, analysis.max() + 5)
    _label_frequency_axes(axes)


def _draw_basis_functions(axes: Any, bank: Bank) -> None:
    functions = bank.synthesis[:MOST_BASIS_FUNCTIONS]
    scale = 0.45 / np.abs(functions).max()
    across = np.linspace(0.1, 1, len(functions[0]))
    for channel, taps in enumerate(functions):
        column, row = divmod(channel, FUNCTIONS_PER_COLUMN)
        axes.plot(column + across[[0, -1]], [-row, -row], color="0.85", linewidth=0.6)
        axes.plot(column + across, scale * taps - row, f"C{channel % 10}.-", linewidth=1, markersize=32 / len(taps))
        axes.text(column + 0.08, -row, str(channel), fontsize="x-small", ha="right", va="bottom")
    some = f"first {len(functions)} " if len(functions) < bank.channels else ""
    axes.set(title=f"{some}basis functions, {len(across)} taps", xticks=[], yticks=[])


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
    # Across the phases, the mean error is a filter and the rest shifts frequencies.
    components = np.abs(np.fft.fft(np.fft.rfft(round_trip_error(bank), GRID), axis=0)) / bank.channels
    distortion, aliasing = _decibels(components[0]), _decibels(np.sqrt(np.sum(components[1:] ** 2, axis=0)))
    axes.plot(FREQUENCIES, distortion, label=f"distortion |T − 1|, peak {distortion.max():.0f} dB")
    axes.plot(FREQUENCIES, aliasing, label=f"aliasing, peak {aliasing.max():.0f} dB")
    axes.set(title="reconstruction error, one level", ylim=(ERROR_FLOOR_DB - 10, 0))
    if (worst := max(distortion.max(), aliasing.max())) > -150:  # more than rounding, so worth a closer look
        axes.set_ylim(worst - 60, worst + 20)
    axes.legend(fontsize="small", loc="upper right")
    _label_frequency_axes(axes)
