"""What spec/jpeg-model.md derives from a picture's blocks, in real numbers and for all blocks at once."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import dct

from sbcodec.jpeg.constants import COEFFICIENTS, SIDE
from sbcodec.jpeg.model.constants import BUSY, CALM, FIRST_RIM_SLOT, LIVELY
from sbcodec.jpeg.model.order import SLOTS
from tools.tuning.jpeg_pictures import Plane

Array = NDArray[Any]

_DOWN, _ACROSS = np.array(SLOTS).T
_BASIS = dct(np.eye(SIDE), axis=0, norm="ortho")
# From the lower halves of two neighbouring blocks' frequencies to those of one block that covers both.
HALVING = (_BASIS @ np.kron(np.eye(SIDE), [0.5, 0.5]) @ np.kron(np.eye(2), _BASIS[: SIDE // 2].T)).astype(np.float32)


def shifted(blocks: Array, down: int, right: int) -> Array:
    """Each block's neighbour that lies so far above and to the left; zeros where there is none."""
    moved, (rows, columns) = np.zeros_like(blocks), blocks.shape[:2]
    moved[down:, max(right, 0) : columns + min(right, 0)] = blocks[
        : rows - down, max(-right, 0) : columns - max(right, 0)
    ]
    return moved


def squeezed(values: Array) -> Array:
    """With its sign. The logarithm is in straight pieces."""
    fraction, exponent = np.frexp(1 + np.abs(values).astype(np.float32))
    return np.asarray(np.sign(values) * (exponent + 2 * fraction - 2), np.float32)


def in_slots(blocks: Array) -> Array:
    return np.asarray(blocks[..., _DOWN, _ACROSS])


def amplitudes(plane: Plane) -> Array:
    return np.asarray(plane.values * plane.steps.astype(np.float32))


def activities(plane: Plane) -> Array:
    own = np.abs(amplitudes(plane)[..., 1:, 1:]).sum(axis=(2, 3))
    return np.asarray(np.digitize(2 * own + shifted(own, 1, 0) + shifted(own, 0, 1), [CALM, LIVELY, BUSY]))


def rim_terms(plane: Plane) -> tuple[Array, Array]:
    """[side, row, column, term, frequency]: what predicts the top row and the left column; and those themselves."""
    upright = amplitudes(plane)
    sides = (upright, (1, 0)), (upright.swapaxes(2, 3), (0, 1))
    terms = [np.concatenate([shifted(blocks, *shift), blocks[:, :, 1:]], axis=2) for blocks, shift in sides]
    return np.stack(terms), np.stack([blocks[:, :, 0] for blocks, _ in sides])


def coded(plane: Plane, predictors: Array) -> dict[str, Array]:
    """By slot: the number that is coded, the direction in which it is expected, and two hints."""
    weights = predictors[activities(plane)].swapaxes(2, 3).copy()
    weights[:, :, 0, 0] = 1
    top, left = (rim_terms(plane)[0] * weights).sum(axis=3)
    expected = np.zeros(plane.values.shape, np.float32)
    expected[:, :, 0], expected[..., 0] = top, left
    expected[..., 0, 0] = (top[..., 0] + left[..., 0]) / 2
    expected = in_slots(expected / plane.steps)
    centres, prediction = np.trunc(expected), np.abs(squeezed(expected))
    centres[..., -1] = expected[..., -1].round()
    prediction[..., -1] = np.abs(squeezed((top[..., 0] - left[..., 0]) / plane.steps[0, 0]))
    direction = np.where(expected < 0, -1, 1)
    direction[..., -1] = np.where(expected[..., -1] < centres[..., -1], -1, 1)
    rim = {"direction": direction, "prediction": prediction, "fraction": np.abs(expected - centres)}
    return {"number": in_slots(plane.values) - centres} | {key: rim[key][..., FIRST_RIM_SLOT:] for key in rim}


def guide(luma: Plane, plane: Plane) -> Array:
    blocks, half = amplitudes(luma), SIDE // 2
    if blocks.shape[1] > plane.values.shape[1]:
        blocks = np.concatenate([blocks[:, ::2, :, :half], blocks[:, 1::2, :, :half]], axis=3) @ HALVING.T
    if blocks.shape[0] > plane.values.shape[0]:
        blocks = HALVING @ np.concatenate([blocks[::2, :, :half], blocks[1::2, :, :half]], axis=2)
    return squeezed(in_slots(blocks / luma.steps / 2)) * (np.arange(COEFFICIENTS) < COEFFICIENTS - 1)


def lean(reference: Array, numbers: Array) -> Array:
    """The reference, times how far the signs have agreed with it nearby."""

    def so_far(terms: Array) -> Array:
        total = terms.sum(axis=2, keepdims=True)
        return np.asarray(sum(shifted(total, *at) for at in ((1, 0), (0, 1), (1, -1))) + 2 * (terms.cumsum(2) - terms))

    products = np.sign(numbers) * np.trunc(16 * reference)
    return np.asarray(reference * so_far(products) / (so_far(np.abs(products)) + 64))


def inner_sign_terms(plane: Plane) -> tuple[tuple[Array, ...], Array]:
    """The row, column and slot of each inner coefficient that is not 0, and the terms that foretell its sign."""
    blocks = amplitudes(plane)
    row, column, slot = np.nonzero(in_slots(plane.values)[..., :FIRST_RIM_SLOT])
    down, across, frequencies = _DOWN[slot], _ACROSS[slot], np.arange(SIDE)
    terms = np.concatenate(
        [
            shifted(blocks, 1, 0)[row, column, :, across],
            blocks[row, column, :, across] * ((frequencies > 0) & (frequencies < down[:, None])),
            shifted(blocks, 0, 1)[row, column, down],
            blocks[row, column, down] * ((frequencies > 0) & (frequencies < across[:, None])),
        ],
        axis=1,
    )
    size = np.abs(blocks[row, column, down, across])
    spread = np.abs(terms).mean(axis=1) + (size + plane.steps[down, across]) / 2
    return (row, column, slot), terms * (size / spread**2)[:, None]
