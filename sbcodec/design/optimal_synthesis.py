"""Synthesis filters with the least squared error for noisy subbands, after Delopoulos and Kollias.

A synthesis is a matrix. It takes the subband values of the frames around a block and gives the block's samples.
"""

from collections.abc import Iterator
from math import prod

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from sbcodec.banks import Bank, load_bank
from sbcodec.support.rounding import ceil_div

__all__ = ["Polyphase", "RecursiveSynthesis", "best_separable", "nearest_separable", "solve"]

Floats = NDArray[np.float64]

MAX_ALTERNATIONS = 200
_VALUES_AT_ONCE = 2**23  # Windows overlap, so all those of a picture would take gigabytes.


class Polyphase:
    """A critically sampled analysis bank as one matrix, from a window of samples to the frames around a block.

    Give one bank for signals, or a vertical and a horizontal one for pictures. Each is a `Bank` or the name of one, of
    which one level is taken, or M rows of L taps. Along an axis, subband value nM + c is the sum over t of
    taps[c, t] * x[nM + t - (L - M) // 2], with x periodic. A synthesis sees `reach` frames on either side of its block:
    by default, all whose filters touch it. Windows and blocks of a picture are flattened row by row.
    """

    def __init__(self, *banks: Bank | str | ArrayLike, reach: int | None = None) -> None:
        taps = [_taps_of(bank) for bank in banks]
        if len(taps) not in (1, 2) or (reach or 0) < 0:
            raise ValueError("give one bank or two, and a reach of 0 or more")
        if not all(bank.ndim == 2 and 0 < len(bank) <= bank.shape[1] and np.isfinite(bank).all() for bank in taps):
            raise ValueError("a bank must be M rows of L finite taps, with L at least M")
        if reach is None:
            reach = max(ceil_div(bank.shape[1] - len(bank), 2 * len(bank)) for bank in taps)
        self.block = tuple(len(bank) for bank in taps)
        self.frames = tuple((2 * reach + 1) * side for side in self.block)
        self.window = tuple(2 * reach * len(bank) + bank.shape[1] for bank in taps)
        self.matrix = _kronecker([_stack_frames(bank, 2 * reach + 1) for bank in taps])
        self._taps = taps

    def analyse(self, signal: ArrayLike) -> Floats:
        """The subband values, in an array of the signal's shape."""
        return self._filtered(signal, tuple(bank.shape[1] for bank in self._taps), _kronecker(self._taps))

    def synthesise(self, synthesis: ArrayLike, subbands: ArrayLike) -> Floats:
        """The signal that a synthesis makes of subband values."""
        return self._filtered(subbands, self.frames, synthesis)

    def blocks(self, signal: ArrayLike) -> Floats:
        """One row per block: the samples that a synthesis should give."""
        return np.vstack(list(self._windows(signal, self.block)))

    def observations(self, subbands: ArrayLike) -> Floats:
        """One row per block: the subband values that a synthesis sees."""
        return np.vstack(list(self._windows(subbands, self.frames)))

    def signal_covariance(self, signal: ArrayLike) -> Floats:
        """The paper's R, estimated from a signal. The mean is not removed."""
        return self._second_moment(signal, self.window)

    def noise_covariance(self, noise: ArrayLike) -> Floats:
        """The paper's Q, estimated from noisy minus clean subband values."""
        return self._second_moment(noise, self.frames)

    def _filtered(self, signal: ArrayLike, sides: tuple[int, ...], matrix: ArrayLike) -> Floats:
        blocks = np.vstack([rows @ np.transpose(matrix) for rows in self._windows(signal, sides)])
        return self._join(blocks, np.shape(signal))

    def _second_moment(self, signal: ArrayLike, sides: tuple[int, ...]) -> Floats:
        total = sum(rows.T @ rows for rows in self._windows(signal, sides))
        return np.asarray(total / (np.size(signal) // prod(self.block)))

    def _windows(self, signal: ArrayLike, sides: tuple[int, ...]) -> Iterator[Floats]:
        """One row per block, some blocks at a time."""
        values = np.asarray(signal, dtype=np.float64)
        if values.ndim != len(self.block) or not values.size or np.any(np.mod(values.shape, self.block)):
            raise ValueError(f"the signal's shape must be a multiple of {self.block}, not {values.shape}")
        windows = sliding_window_view(np.pad(values, self._margins(sides), mode="wrap"), sides)
        windows = windows[tuple(slice(None, None, side) for side in self.block)]
        step = ceil_div(_VALUES_AT_ONCE, windows[0].size)
        for start in range(0, len(windows), step):
            yield windows[start : start + step].reshape(-1, prod(sides))

    def _margins(self, sides: tuple[int, ...]) -> list[tuple[int, int]]:
        """How far a window with these sides extends before and after its block."""
        return [(extra // 2, extra - extra // 2) for extra in np.subtract(sides, self.block).tolist()]

    def _join(self, blocks: Floats, shape: tuple[int, ...]) -> Floats:
        if len(shape) == 2:
            blocks = blocks.reshape(shape[0] // self.block[0], -1, *self.block).swapaxes(1, 2)
        return blocks.reshape(shape)

    def _normal_equations(self, signal_covariance: ArrayLike, noise_covariance: ArrayLike) -> tuple[Floats, Floats]:
        """The covariance of the observations, HRH' + Q, and that of the block with them, (Hr)'."""
        signal = _covariance("signal", signal_covariance, prod(self.window))
        noise = _covariance("noise", noise_covariance, prod(self.frames))
        block_positions = np.flatnonzero(np.pad(np.ones(self.block), self._margins(self.window)))
        with_observations = signal @ self.matrix.T
        return self.matrix @ with_observations + noise, with_observations[block_positions]


def solve(bank: Polyphase, signal_covariance: ArrayLike, noise_covariance: ArrayLike) -> Floats:
    """The synthesis with the least mean squared error, for noise that is uncorrelated with the signal.

    Either covariance may be a single number: the variance of a white process.
    """
    return _divide(*bank._normal_equations(signal_covariance, noise_covariance))


def nearest_separable(bank: Polyphase, synthesis: ArrayLike) -> tuple[Floats, Floats]:
    """The vertical and horizontal syntheses whose `np.kron` is nearest to a 2-D one in the Frobenius norm."""
    if len(bank.block) != 2:
        raise ValueError("only the synthesis of a 2-D bank can be separated")
    vertical, horizontal = zip(bank.block, bank.frames, strict=True)
    # Rearranged so that each factor's two indices share an axis, a Kronecker product has rank one.
    rearranged = np.reshape(synthesis, bank.block + bank.frames).swapaxes(1, 2).reshape(prod(vertical), -1)
    left, strengths, right = np.linalg.svd(rearranged, full_matrices=False)
    scale = np.sqrt(strengths[0])
    return scale * left[:, 0].reshape(vertical), scale * right[0].reshape(horizontal)


def best_separable(bank: Polyphase, signal_covariance: ArrayLike, noise_covariance: ArrayLike) -> tuple[Floats, Floats]:
    """The vertical and horizontal syntheses with the least mean squared error near `nearest_separable`.

    The Frobenius norm counts all errors alike, though pictures are nearly all low frequencies. Solving for each
    factor in turn, with the other held, weighs them by the covariances and never raises the error.
    """
    observed, crossed = bank._normal_equations(signal_covariance, noise_covariance)
    vertical, horizontal = nearest_separable(bank, _divide(observed, crossed))
    observed, crossed = observed.reshape(2 * bank.frames), crossed.reshape(bank.block + bank.frames)
    for _ in range(MAX_ALTERNATIONS):
        previous = vertical
        vertical = _first_factor(horizontal, observed, crossed)
        horizontal = _first_factor(vertical, observed.transpose(1, 0, 3, 2), crossed.transpose(1, 0, 3, 2))
        if np.linalg.norm(vertical - previous) <= 1e-9 * np.linalg.norm(vertical):
            break
    return vertical, horizontal


class RecursiveSynthesis:
    """Recursive least squares: learns a synthesis block by block, and follows statistics that change.

    After n updates, `synthesis` minimises the squared errors, each weighted by forgetting ** age, plus
    regularisation * forgetting ** n times its own squared norm.
    """

    def __init__(self, bank: Polyphase, *, forgetting: float = 1.0, regularisation: float = 1e-3) -> None:
        if not (0 < forgetting <= 1 and regularisation > 0):
            raise ValueError("forgetting must be above 0 and at most 1, and regularisation above 0")
        self.synthesis: Floats = np.zeros((prod(bank.block), prod(bank.frames)))
        self._forgetting = forgetting
        self._inverse_covariance: Floats = np.eye(prod(bank.frames)) / regularisation

    def update(self, observation: ArrayLike, block: ArrayLike) -> Floats:
        """Learn from one row of `observations` and of `blocks`. Returns the error made before learning."""
        seen = np.asarray(observation, dtype=np.float64)
        error: Floats = np.asarray(block, dtype=np.float64) - self.synthesis @ seen
        direction = self._inverse_covariance @ seen
        scale = self._forgetting + seen @ direction
        self.synthesis = self.synthesis + np.outer(error, direction / scale)
        # Subtracting an exactly symmetric matrix keeps rounding errors from growing through the forgetting.
        self._inverse_covariance -= np.outer(direction, direction) / scale
        self._inverse_covariance /= self._forgetting
        return error


def _taps_of(bank: Bank | str | ArrayLike) -> Floats:
    if isinstance(bank, Bank | str):
        return np.asarray((bank if isinstance(bank, Bank) else load_bank(bank)).frames[0])
    return np.asarray(bank, dtype=np.float64)


def _stack_frames(taps: Floats, frames: int) -> Floats:
    """The block-Toeplitz matrix that gives consecutive frames."""
    step = len(taps)
    return np.vstack([np.pad(taps, ((0, 0), (step * n, step * (frames - 1 - n)))) for n in range(frames)])


def _kronecker(per_axis: list[Floats]) -> Floats:
    return np.asarray(np.kron(*per_axis) if len(per_axis) == 2 else per_axis[0], dtype=np.float64)


def _covariance(name: str, value: ArrayLike, side: int) -> Floats:
    matrix = np.asarray(value, dtype=np.float64)
    if matrix.shape not in ((), (side, side)) or not np.isfinite(matrix).all():
        raise ValueError(f"the {name} covariance must be a finite number or {side}x{side} matrix")
    matrix = matrix if matrix.ndim else matrix * np.eye(side)
    if np.any(np.diag(matrix) < 0):
        raise ValueError(f"the {name} covariance has a negative variance")
    return matrix


def _divide(observed: Floats, crossed: Floats) -> Floats:
    # Least squares, since a subband that is quantised to nothing makes the covariance singular.
    return np.asarray(np.linalg.lstsq(observed, crossed.T, rcond=None)[0].T, dtype=np.float64)


def _first_factor(second: Floats, observed: Floats, crossed: Floats) -> Floats:
    return _divide(np.einsum("mn,kmln->kl", second.T @ second, observed), np.einsum("jm,ijkm->ik", second, crossed))
