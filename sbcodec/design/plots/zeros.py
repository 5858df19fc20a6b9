"""The zeros and the phase of a two-channel bank's lowpass filters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from scipy import linalg

from sbcodec.banks import Bank
from sbcodec.design import forms
from sbcodec.design.optimise import Array, Batch

FARTHEST_ZERO = 4.0
PASSBAND = np.linspace(0, 0.5, 257)
_VANISHING = 1e-9


def draw_zeros_and_phase(panels: Sequence[Any], bank: Bank) -> None:
    *planes, phase = panels
    # Analysis taps are kept in signal order, which is the reverse of the impulse response.
    lowpasses = {"analysis": bank.analysis[0][::-1], "synthesis": bank.synthesis[0]}
    for plane, colour, style, (side, taps) in zip(planes, ("C0", "C2"), ("-", "--"), lowpasses.items(), strict=True):
        taps = np.trim_zeros(taps)
        _draw_zeros(plane, taps, colour)
        plane.set_title(f"zeros of the {side} lowpass")
        phase.plot(PASSBAND, np.degrees(_phase_about_centre(taps)), colour + style, label=side)
    phase.set(title="lowpass phase about the middle tap", xlabel="frequency / π", ylabel="degrees")
    reach = max(10, *np.abs(phase.get_ylim()))
    phase.set(xlim=PASSBAND[[0, -1]], ylim=(-reach, reach))
    phase.legend(fontsize="small")
    phase.grid(alpha=0.3)


def _phase_about_centre(taps: Array) -> Array:
    time = np.arange(len(taps)) - (len(taps) - 1) / 2
    return np.unwrap(np.angle(np.exp(-1j * np.pi * np.outer(PASSBAND, time)) @ taps))


def _zeros(taps: Array) -> tuple[int, Batch]:
    """How many lie at pi, and the others. Rounding would scatter a multiple zero, so that one is divided out."""
    moments = forms.moments(len(taps), len(taps)) @ forms.alternate(taps)
    at_pi = int(np.argmax(np.abs(moments) > _VANISHING))
    product = linalg.convolution_matrix(polynomial.polypow([1, 1], at_pi), len(taps) - at_pi)
    # The small outer taps decide where the zeros lie, so each tap is fitted relative to its size.
    sizes = np.abs(taps) + min(abs(taps[0]), abs(taps[-1]))
    rest = np.linalg.lstsq(product / sizes[:, None], taps / sizes, rcond=0)[0]
    return at_pi, np.roots(rest)


def _draw_zeros(axes: Any, taps: Array, colour: str) -> None:
    at_pi, others = _zeros(taps)
    near = others[np.abs(others) <= FARTHEST_ZERO]
    shown = np.append(near, [-1] * at_pi)
    axes.plot(shown.real, shown.imag, colour + "o", fillstyle="none")
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 201))
    axes.plot(circle.real, circle.imag, color="0.6", linewidth=0.8, zorder=1)
    if at_pi > 1:
        axes.annotate(f"×{at_pi}", (-1, 0), xytext=(7, -3), textcoords="offset points")
    beyond = f"; {len(others) - len(near)} beyond |z| = {FARTHEST_ZERO:g}" if len(near) < len(others) else ""
    axes.set(xlabel=f"{at_pi or 'none'} at π{beyond}", aspect="equal", adjustable="datalim")
    axes.grid(alpha=0.3)
