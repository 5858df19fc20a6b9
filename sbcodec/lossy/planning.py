"""The encoder's choices for a whole picture: from `quality` and `tune` to the parameters of a file."""

from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec import tables
from sbcodec.banks import Bank
from sbcodec.entropy import Effort
from sbcodec.lossy.colour import principal_axes
from sbcodec.lossy.parameters import COLOUR_UNIT, CURVES, MATRICES, PULL_UNIT, SCALE_UNIT, Parameters
from sbcodec.options import Options
from sbcodec.quantise import paper
from sbcodec.quantise.matrix_file import BaseMatrix
from sbcodec.quantise.steps import ENTRIES_PER_OCTAVE, matrices_from_curves
from sbcodec.samples import Samples

Octaves = NDArray[np.float64]

_LARGEST_INDEX = 30000
# A matrix of the user's keeps its shape; `quality` sets the step of its luma near this frequency.
_ANCHOR_FREQUENCY = 0.15


class Plan(NamedTuple):
    parameters: Parameters
    effort: Effort
    tuned: dict[str, Any]  # this coder's and tune's part of tables/encoder.json
    step: float  # a typical one


@cache
def tuned_settings() -> dict[str, dict[str, Any]]:
    return dict(tables.load("encoder"))


def replace_tuned_settings(name: str, settings: dict[str, Any]) -> None:
    """For the tuning script."""
    tuned_settings()[name] = settings
    _plan.cache_clear()


def plan(samples: Samples, depth: int, options: Options) -> Plan:
    colour = None
    if samples.shape[2] == 3 and options.tune == "psnr":
        colour = _whole_numbers(principal_axes(samples) * COLOUR_UNIT)
    # Cameras put 10 to 14 bits into 16-bit samples; their steps follow the range in use.
    unused_bits = depth - max(int(samples.max()).bit_length(), 8) if depth > 8 else 0
    matrix = options.matrix and (options.matrix.luma.tobytes(), options.matrix.chroma.tobytes())
    name = options.entropy, options.tune
    return _plan(samples.shape[2], colour, unused_bits, matrix, options.bank, name, options.quality)


@lru_cache(maxsize=8)
def _plan(
    planes: int,
    colour: tuple[int, ...] | None,
    unused_bits: int,
    base: tuple[bytes, bytes] | None,
    bank: Bank,
    name: tuple[str, str],
    quality: float,
) -> Plan:
    """`name` is the entropy coder and the tune."""
    tuned = tuned_settings()["-".join(name)]
    octave = float(np.interp(quality, tuned["qualities"], tuned["octaves"]))
    # The best shape of the matrices changes with their scale.
    curves = np.array(tuned["curves"]) + np.clip(octave - tuned["pivot"], -2, 2) * np.array(tuned["tilts"])
    entries = curves[:planes] + octave - unused_bits
    if base is not None:
        entries = _user_matrices(_unpack_base(base), entries, bank)
    entries = np.maximum(entries, _finest_octave(bank))
    scale = float(entries.min())
    rounded = np.clip(np.rint((entries - scale) * ENTRIES_PER_OCTAVE), 0, (15.9 - scale) * ENTRIES_PER_OCTAVE)
    matrices = entries if base is not None else matrices_from_curves(entries, bank)
    # In 16ths, half of what a ramp would have: real slopes are noisy.
    slopes = 8 * _slope_gain(bank) * np.exp2(matrices[:, 0, 1] - matrices[:, 0, 0])
    parameters = Parameters(
        entropy=name[0],
        form=CURVES if base is None else MATRICES,
        scale=round(scale * SCALE_UNIT),
        pull=round(tuned["pull"] * PULL_UNIT),
        slopes=_whole_numbers(slopes),
        colour=() if planes == 1 else colour or _whole_numbers(np.array(tuned["colour"]) * COLOUR_UNIT),
        entries=np.minimum(rounded, 255).astype(np.uint8).tobytes(),
    )
    effort = Effort(**{name: tuned[name] for name in Effort._fields if name in tuned})
    return Plan(parameters, effort, tuned, 2.0 ** (octave - unused_bits))


def _whole_numbers(values: NDArray[np.float64]) -> tuple[int, ...]:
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
        return paper.modified_matrix(base, bank.block)
    if bank.family == "uniform":
        return paper.interpolate(base, bank.block)
    down, across = np.moveaxis(np.rint(bank.frequencies * 4 * bank.block).astype(int), -1, 0)
    return np.asarray(paper.interpolate(base, 2 * bank.block + 1)[down, across])


def _finest_octave(bank: Bank) -> float:
    """The step below which an index could leave its 16 bits. Planes stay within about 1.2 × 128."""
    return float(np.log2(1.6 * 128 * bank.block / _LARGEST_INDEX))


@lru_cache(maxsize=16)
def _slope_gain(bank: Bank) -> float:
    """On a ramp, the rise of slot 0 from one block to the next, over the sum of slot 1 in the two."""
    lowpass, next_band = bank.filters[:2]
    response = float(next_band.taps @ np.arange(len(next_band.taps)))
    if bank.family == "two-channel" or abs(response) < 0.1 * bank.block**1.5:
        return 0.0
    return float(bank.block * lowpass.taps.sum() / (2 * response))
