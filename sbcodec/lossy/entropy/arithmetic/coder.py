"""Writes and reads the streams of spec/arithmetic.md, sections 3 and 4."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sbcodec.errors import CorruptError
from sbcodec.lossy.blocks import Blocks, Floats, Indices, Judge, empty_blocks
from sbcodec.lossy.constants import MIDDLE_STEP_LEVEL
from sbcodec.lossy.entropy.arithmetic import _coarse, _detail, _trellis
from sbcodec.lossy.entropy.arithmetic.model import built_in
from sbcodec.lossy.entropy.protocol import PADDING, Effort, Source
from sbcodec.lossy.quantise.steps import Steps

Counts = NDArray[np.uint32] | None  # [context, bit]; for training

# The trellis uses every second point of its grid at a time, so a finer grid gives the same rate.
BASE_STEP_LEVEL = MIDDLE_STEP_LEVEL + 2

# No index takes more: 14 decisions of up to 16 bits, and an escape. Pages that stay untouched take no memory.
_MOST_BYTES_PER_INDEX = 40
_ENDING_BYTES = 16
# The mean squared error of an index that is not zero, in steps, is about 0.2 in a fresh picture, and 0.05 otherwise.
_SMALL_MISFIT, _FEWEST_TO_TELL = 0.12, 100


class Quantiser:
    def __init__(self, source: Source, blocks: Blocks, shaped: bool, keep: bool, revised: bool = False) -> None:
        self._blocks, self._shaped, self._revised = blocks, shaped, revised
        self._kernel = _trellis.Quantiser(source, built_in(revised), blocks)

    def advance(self, stop: int) -> None:
        self._kernel.advance(stop)

    def was_coded_before(self) -> bool:
        return self._kernel.filled >= _FEWEST_TO_TELL and self._kernel.misfit < _SMALL_MISFIT * self._kernel.filled

    def stream(self) -> bytes:
        return write_detail(self._blocks, self._shaped, revised=self._revised)


def judge(wanted_step_levels: Floats, steps: Steps, effort: Effort, revised: bool) -> Judge:
    rows, columns = wanted_step_levels.shape
    trials = empty_blocks(rows, columns, 1, steps.sizes.shape[-1], ring=1)
    return _trellis.Judge(wanted_step_levels, steps, effort, built_in(revised), trials).choose


def write_coarse(cells: Indices, counts: Counts = None) -> bytes:
    model, target = built_in(False), room_for(cells)
    return _written(target, _coarse.write(cells, model.coarse_weights, model.chances.copy(), counts, target))


def write_detail(blocks: Blocks, shaped: bool, counts: Counts = None, revised: bool = False) -> bytes:
    model, target = built_in(revised), room_for(blocks.indices)
    layout = model.layout(blocks.indices.shape[-1])
    return _written(target, _detail.write(blocks, layout, shaped, model.chances.copy(), counts, target))


def read_coarse(data: bytes, cells: Indices) -> None:
    model = built_in(False)
    if not _coarse.read(data + PADDING, cells, model.coarse_weights, model.chances.copy()):
        raise CorruptError("a tile's coarse data is not a valid arithmetic stream")


def detail_reader(
    data: bytes, cells: Indices, blocks: Blocks, shaped: bool, revised: bool = False
) -> Callable[[int], None]:
    model = built_in(revised)
    layout = model.layout(blocks.indices.shape[-1])
    kernel = _detail.Reader(data + PADDING, cells, blocks, layout, shaped, model.chances.copy())

    def advance(stop: int) -> None:
        if not kernel.advance(stop):
            raise CorruptError("a tile's detail is not a valid arithmetic stream")

    return advance


def room_for(indices: Indices) -> NDArray[np.uint8]:
    return np.empty(_MOST_BYTES_PER_INDEX * indices.size + _ENDING_BYTES, np.uint8)


def _written(target: NDArray[np.uint8], size: int) -> bytes:
    if size < 0:
        raise ValueError("the indices do not follow the trellis")
    return target[:size].tobytes()
