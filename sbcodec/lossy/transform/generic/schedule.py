"""A 1-D transform as data: matrices that slide along lists of rows. The lists hold the border rules."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sbcodec.banks.bank import Border
from sbcodec.lossy.transform.generic._filter_rows import filter_rows
from sbcodec.support.parallel import with_checkpoints

Plane = NDArray[np.float32]
Rows = NDArray[np.integer[Any]]

STRIP_COLUMNS = 32  # The kernel takes as long over fewer.
_PRODUCTS_IN_PART = 2**28


class SlidingMatrix(NamedTuple):
    """Frame f multiplies `taps` by the weighted rows reads[f * stride:], and stores the next rows of `writes`."""

    taps: Plane
    stride: int
    reads: NDArray[np.int32]
    weights: Plane
    writes: NDArray[np.int32]

    def in_parts(self, columns: int) -> Iterator["SlidingMatrix"]:
        """Each with so few frames that it takes a fraction of a second."""
        outputs = max(len(self.taps), 1)
        frames = max(_PRODUCTS_IN_PART // (max(self.taps.size, 1) * max(columns, STRIP_COLUMNS)), 1)
        for first in range(0, len(self.writes) // outputs, frames):
            rows = slice(first * self.stride, (first + frames - 1) * self.stride + self.taps.shape[1])
            writes = self.writes[first * outputs : (first + frames) * outputs]
            yield SlidingMatrix(self.taps, self.stride, self.reads[rows], self.weights[rows], writes)


Pass = list[SlidingMatrix]  # matrices that fill one array between them; a later one may overwrite an earlier one's rows


class Schedule(NamedTuple):
    passes: list[Pass]
    spare_rows: int = 0  # how many more rows the array between two passes has than the signal


def sliding(
    taps: ArrayLike, stride: int, reads: ArrayLike, writes: ArrayLike, weights: ArrayLike = 1.0
) -> SlidingMatrix:
    rows = np.asarray(reads, np.int32)
    return SlidingMatrix(
        np.ascontiguousarray(taps, np.float32),
        stride,
        rows.ravel(),
        np.broadcast_to(weights, rows.shape).astype(np.float32).ravel(),
        np.asarray(writes, np.int32).ravel(),
    )


def run(schedule: Schedule, source: Plane, target: Plane) -> None:
    """Transforms each column of `source` into `target`. Pass transposed views to transform rows."""
    for matrices in schedule.passes:
        is_last = matrices is schedule.passes[-1]
        output = target if is_last else np.empty((len(target) + schedule.spare_rows, target.shape[1]), np.float32)
        for each in matrices:
            for part in with_checkpoints(each.in_parts(source.shape[1])):
                filter_rows(source, output, *part)
        source = output


def extend(positions: Rows, length: int, border: Border) -> tuple[Rows, NDArray[np.bool_]]:
    """Which of `length` items appears at each position of the endless extension, and whether in mirror image.

    This is spec/banks.md, section 2.
    """
    period = {"periodic": length, "half-sample": 2 * length, "whole-sample": 2 * length - 2}[border]
    phase = positions % period
    mirrored = phase >= length
    return np.where(mirrored, period - phase - (border == "half-sample"), phase), mirrored


def overlap_add(basis: NDArray[np.float64], start: int) -> tuple[NDArray[np.float64], int]:
    """Synthesis rewritten as a sliding matrix, for M basis functions that begin at sample M * frame + start.

    Returns the matrix that gives a block's M samples from the coefficients of the frames within reach, frame by
    frame, and that reach: the number of frames on each side of the block's own.
    """
    channels, length = basis.shape
    reach = max(0, -(start // channels), (start + length - 1) // channels)
    before = reach * channels + start
    padded = np.pad(basis, ((0, 0), (before, (2 * reach + 1) * channels - before - length)))
    by_frame = padded.reshape(channels, 2 * reach + 1, channels)[:, ::-1]
    return by_frame.transpose(2, 1, 0).reshape(channels, -1), reach
