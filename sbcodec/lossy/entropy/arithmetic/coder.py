"""Writes and reads the streams of spec/arithmetic.md, sections 3 and 4."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sbcodec.errors import CorruptError
from sbcodec.lossy.blocks import Blocks, Indices
from sbcodec.lossy.constants import MIDDLE_STEP_LEVEL
from sbcodec.lossy.entropy.arithmetic import _coarse, _detail, _trellis
from sbcodec.lossy.entropy.arithmetic.model import built_in
from sbcodec.lossy.entropy.protocol import PADDING, Source

Counts = NDArray[np.uint32] | None  # [context, bit]; for training

# The trellis uses every second point of its grid at a time, so a finer grid gives the same rate.
BASE_STEP_LEVEL = MIDDLE_STEP_LEVEL + 2

# No index takes more: 14 decisions of up to 16 bits, and an escape. Pages that stay untouched take no memory.
_MOST_BYTES_PER_INDEX = 40
_ENDING_BYTES = 16


class Quantiser:
    def __init__(self, source: Source, blocks: Blocks, shaped: bool, keep: bool) -> None:
        model, self._blocks, self._shaped = built_in(), blocks, shaped
        layout = model.layout(source.coefficients.shape[-1])
        self._kernel = _trellis.Quantiser(source, layout, model.bit_costs, model.candidate_costs, blocks)

    def advance(self, stop: int) -> None:
        self._kernel.advance(stop)

    def stream(self) -> bytes:
        return write_detail(self._blocks, self._shaped)


def write_coarse(cells: Indices, counts: Counts = None) -> bytes:
    model, target = built_in(), _room_for(cells)
    return _written(target, _coarse.write(cells, model.coarse_weights, model.chances.copy(), counts, target))


def write_detail(blocks: Blocks, shaped: bool, counts: Counts = None) -> bytes:
    model, target = built_in(), _room_for(blocks.indices)
    layout = model.layout(blocks.indices.shape[-1])
    return _written(target, _detail.write(blocks, layout, shaped, model.chances.copy(), counts, target))


def read_coarse(data: bytes, cells: Indices) -> None:
    model = built_in()
    if not _coarse.read(data + PADDING, cells, model.coarse_weights, model.chances.copy()):
        raise CorruptError("a tile's coarse data is not a valid arithmetic stream")


def detail_reader(data: bytes, cells: Indices, blocks: Blocks, shaped: bool) -> Callable[[int], None]:
    model = built_in()
    layout = model.layout(blocks.indices.shape[-1])
    kernel = _detail.Reader(data + PADDING, cells, blocks, layout, shaped, model.chances.copy())

    def advance(stop: int) -> None:
        if not kernel.advance(stop):
            raise CorruptError("a tile's detail is not a valid arithmetic stream")

    return advance


def _room_for(indices: Indices) -> NDArray[np.uint8]:
    return np.empty(_MOST_BYTES_PER_INDEX * indices.size + _ENDING_BYTES, np.uint8)


def _written(target: NDArray[np.uint8], size: int) -> bytes:
    if size < 0:
        raise ValueError("the indices do not follow the trellis")
    return target[:size].tobytes()
