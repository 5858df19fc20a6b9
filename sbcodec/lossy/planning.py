"""The encoder's choices for a whole picture: from `quality` and `tune` to the parameters of a file."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.banks import Bank
from sbcodec.container.header import REVISED_CODERS
from sbcodec.lossy.blocks import Floats
from sbcodec.lossy.colour_choice import Axes, fixed_axes, leaning_axes, principal_axes
from sbcodec.lossy.constants import PLACES, SLOPE_UNIT
from sbcodec.lossy.entropy.protocol import Effort
from sbcodec.lossy.parameters import CURVES, LARGEST_OCTAVE, MATRICES, PULL_UNIT, SCALE_UNIT, Parameters
from sbcodec.lossy.quantise.matrix_file import BaseMatrix
from sbcodec.lossy.quantise.modified_matrix import interpolate, modified_matrix
from sbcodec.lossy.quantise.steps import ENTRIES_PER_OCTAVE, matrices_from_curves
from sbcodec.lossy.tuned import Tuned, tuned_for
from sbcodec.support.lazy import Pixels, largest_of, lattice
from sbcodec.support.rounding import ceil_div
from sbcodec.support.samples import Samples

Octaves = NDArray[np.float64]

_SAFE_INDEX = 30000
_LARGEST_PLANE_VALUE = 1.6 * 128  # about 1.2 × 128 for saturated colours, and room for a bank's overshoot
_COARSEST_OCTAVE = LARGEST_OCTAVE - 0.1  # with room for rounding the scale
_FURTHEST_TILT = 2  # octaves from the pivot
# A matrix of the user's keeps its shape; `quality` sets the step of its luma near this frequency.
_ANCHOR_FREQUENCY = 0.15
_SURVEYED_SAMPLES, _FEWEST_SURVEYED, _SAMPLES_PER_OUTLIER = 2**16, 16, 50
_LOWEST_STEADY_QUALITY = 10


class Choices(NamedTuple):
    """What the user, or a preset, asks of the lossy path."""

    quality: float
    tune: str
    bank: Bank
    matrix: BaseMatrix | None
    entropy: str
    synthesis_filter: bool
    optimal_synthesis: bool = False
    edition: int = 1

    @property
    def revised(self) -> bool:
        return self.edition > 1 and REVISED_CODERS.get(self.bank.number) == self.entropy

    @property
    def coding(self) -> str:
        """The name under which the encoder's settings are tuned."""
        return f"revised-{self.entropy}" if self.revised else self.entropy


class Plan(NamedTuple):
    parameters: Parameters
    effort: Effort
    coarse_prices: Floats  # [plane, place]
    tuned: Tuned
    step: float  # a typical one
    is_dim: bool = False  # A block that stands out is then a hot pixel or a star, and hides no errors.


def plan(samples: Pixels, depth: int, choices: Choices) -> Plan:
    bits, is_dim = _bits_in_use(samples, choices.quality) if depth > 8 else (depth, False)
    base = choices.matrix and (choices.matrix.luma.tobytes(), choices.matrix.chroma.tobytes())
    tuned = tuned_for(choices.coding, choices.tune)
    axes = _axes(samples, depth, choices, tuned)
    planned = _plan(
        samples.shape[2],
        axes,
        depth - bits,
        base,
        choices.bank,
        choices.entropy,
        choices.revised,
        tuned,
        choices.quality,
    )
    return planned._replace(is_dim=True) if is_dim else planned


def _axes(samples: Pixels, depth: int, choices: Choices, tuned: Tuned) -> Axes:
    if samples.shape[2] == 1:
        return Axes(())
    if choices.tune == "psnr":
        return principal_axes(samples)
    # A matrix of the user's is meant for the usual planes.
    return fixed_axes(tuned.colour) if choices.matrix else leaning_axes(samples, depth, tuned.colour)


def _bits_in_use(samples: Pixels, quality: float) -> tuple[float, bool]:
    """Cameras put 10 to 14 bits into 16-bit samples, on an offset and with hot pixels. The steps follow the signal.

    The second result says that it is much narrower than the samples' range.
    """
    whole = max(largest_of(samples).bit_length(), 8)
    spacing = math.isqrt(samples.size // _SURVEYED_SAMPLES) | 1  # odd, so as to meet every colour of a sensor
    surveyed = lattice(samples, *(range(0, side, spacing) for side in samples.shape[:2]))
    spreads = [_spread(surveyed[..., channel]) for channel in range(samples.shape[2])]
    signal = max(max(spreads).bit_length(), 8)
    if not any(spreads) or signal >= whole - 1:  # as in any photograph of low contrast
        return whole, False
    # At the lowest qualities the outliers must become cheap too, or a small target could not be met.
    return whole - (whole - signal) * min(quality / _LOWEST_STEADY_QUALITY, 1), quality >= _LOWEST_STEADY_QUALITY


def _spread(plane: Samples) -> int:
    """Without outliers. Where most of the plane is one flat ground, the signal is what stands on it."""
    values = np.sort(plane, axis=None)
    ground = values[len(values) // 2]
    values = values[values != ground]
    if len(values) < _FEWEST_SURVEYED:
        return 0
    outliers = ceil_div(len(values), _SAMPLES_PER_OUTLIER)
    return int(max(values[-1 - outliers], ground)) - int(min(values[outliers], ground))


@lru_cache(maxsize=64)  # The pictures of a folder differ in their axes.
def _plan(
    planes: int,
    axes: Axes,
    unused_bits: float,
    base: tuple[bytes, bytes] | None,
    bank: Bank,
    entropy: str,
    revised: bool,
    tuned: Tuned,
    quality: float,
) -> Plan:
    octave = float(np.interp(quality, tuned.qualities, tuned.octaves))
    # The best shape of the matrices changes with their scale.
    tilt = np.clip(octave - tuned.pivot, -_FURTHEST_TILT, _FURTHEST_TILT)
    entries = (np.array(tuned.curves) + tilt * np.array(tuned.tilts))[:planes] + octave - unused_bits
    entries += np.array(axes.octaves)[:planes, None]
    if base is not None:
        entries = _user_matrices(_unpack_base(base), entries, bank)
    entries = np.maximum(entries, _finest_octave(bank))
    scale = float(entries.min())
    whole_entries = np.rint((entries - scale) * ENTRIES_PER_OCTAVE)
    # Otherwise the size would jump by several percent at a quality where luma's entries round the other way.
    scale = float(np.mean(entries[0] - whole_entries[0] / ENTRIES_PER_OCTAVE))
    largest_entry = min((_COARSEST_OCTAVE - scale) * ENTRIES_PER_OCTAVE, np.iinfo(np.uint8).max)
    matrices = entries if base is not None else matrices_from_curves(entries, bank)
    trust = np.array(tuned.slope_trust[:planes])
    slopes = trust * SLOPE_UNIT * _slope_gain(bank) * np.exp2(matrices[:, 0, 1] - matrices[:, 0, 0])
    parameters = Parameters(
        entropy=entropy,
        form=CURVES if base is None else MATRICES,
        scale=round(scale * SCALE_UNIT),
        pull=round(tuned.pull * PULL_UNIT),
        slopes=_signed_bytes(slopes),
        colour=axes.entries,
        entries=np.clip(whole_entries, 0, largest_entry).astype(np.uint8).tobytes(),
        revised=revised,
    )
    coarse_prices = np.array(tuned.coarse_prices, np.float32).repeat([1, PLACES - 1], axis=1)
    return Plan(parameters, tuned.effort, coarse_prices, tuned, 2.0 ** (octave - unused_bits + axes.octaves[0]))


def _signed_bytes(values: NDArray[np.float64]) -> tuple[int, ...]:
    return tuple(np.clip(np.rint(values), -127, 127).astype(int).ravel().tolist())


def _unpack_base(base: tuple[bytes, bytes]) -> BaseMatrix:
    luma, chroma = (np.frombuffer(each) for each in base)
    return BaseMatrix(luma.reshape(int(luma.size**0.5), -1), chroma.reshape(int(chroma.size**0.5), -1))


def _user_matrices(base: BaseMatrix, curves: Octaves, bank: Bank) -> Octaves:
    matrices = np.log2([_stretched(each, bank) for each in (base.luma, base.chroma, base.chroma)[: len(curves)]])
    nearness = np.exp(-((np.hypot(*np.moveaxis(bank.frequencies, -1, 0)) / _ANCHOR_FREQUENCY - 1) ** 2))
    return np.asarray(matrices + np.average(matrices_from_curves(curves, bank)[0] - matrices[0], weights=nearness))


def _stretched(base: NDArray[np.float64], bank: Bank) -> NDArray[np.float64]:
    if bank.family == "even-cmfb":
        return modified_matrix(base, bank.block)
    if bank.family == "uniform":
        return interpolate(base, bank.block)
    down, across = np.moveaxis(np.rint(bank.frequencies * 4 * bank.block).astype(int), -1, 0)
    return np.asarray(interpolate(base, 2 * bank.block + 1)[down, across])


def _finest_octave(bank: Bank) -> float:
    """The step below which an index could leave its 16 bits."""
    return float(np.log2(_LARGEST_PLANE_VALUE * bank.block / _SAFE_INDEX))


@lru_cache(maxsize=16)
def _slope_gain(bank: Bank) -> float:
    """On a ramp, the rise of slot 0 from one block to the next, over the sum of slot 1 in the two."""
    lowpass, next_band = bank.filters[:2]
    response = float(next_band.taps @ np.arange(len(next_band.taps)))
    blind_to_ramps = abs(response) < 0.1 * bank.block**1.5
    if bank.family == "two-channel" or blind_to_ramps:
        return 0.0
    return float(bank.block * lowpass.taps.sum() / (2 * response))
