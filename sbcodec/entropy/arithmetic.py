"""Adaptive binary arithmetic coding of trellis-quantised indices (spec/arithmetic.md)."""

import numpy as np
from numpy.typing import NDArray

from sbcodec import kernels
from sbcodec.entropy import PADDING, Effort, arithmetic_model
from sbcodec.errors import CorruptError
from sbcodec.quantise.blocks import Blocks, Floats, Indices
from sbcodec.quantise.steps import Steps

Counts = NDArray[np.uint32] | None  # [context, bit]; for training

# No index takes more: 14 decisions of up to 16 bits, and an escape. Pages that stay untouched take no memory.
_MOST_BYTES_PER_INDEX = 40


def quantise(coefficients: Floats, levels: Floats, steps: Steps, effort: Effort, blocks: Blocks) -> None:
    model = arithmetic_model.built_in()
    layout = model.layout(coefficients.shape[-1])
    kernels.load("trellis").quantise(
        coefficients, levels, steps, layout, model.bit_costs, model.candidate_costs, effort, blocks
    )


def write_coarse(cells: Indices, counts: Counts = None) -> bytes:
    model, target = arithmetic_model.built_in(), _room_for(cells)
    size = kernels.load("arithmetic_coarse").write(cells, model.coarse_weights, model.chances.copy(), counts, target)
    return _written(target, size)


def write_detail(blocks: Blocks, shaped: bool, counts: Counts = None) -> bytes:
    model, target = arithmetic_model.built_in(), _room_for(blocks.indices)
    layout = model.layout(blocks.indices.shape[-1])
    size = kernels.load("arithmetic_detail").write(blocks, layout, shaped, model.chances.copy(), counts, target)
    return _written(target, size)


def read_coarse(data: bytes, cells: Indices) -> None:
    model = arithmetic_model.built_in()
    if not kernels.load("arithmetic_coarse").read(data + PADDING, cells, model.coarse_weights, model.chances.copy()):
        raise CorruptError("a tile's coarse data is not a valid arithmetic stream")


def read_detail(data: bytes, blocks: Blocks, shaped: bool) -> None:
    model = arithmetic_model.built_in()
    layout = model.layout(blocks.indices.shape[-1])
    if not kernels.load("arithmetic_detail").read(data + PADDING, blocks, layout, shaped, model.chances.copy()):
        raise CorruptError("a tile's detail is not a valid arithmetic stream")


def _room_for(indices: Indices) -> NDArray[np.uint8]:
    return np.empty(_MOST_BYTES_PER_INDEX * indices.size + 16, np.uint8)


def _written(target: NDArray[np.uint8], size: int) -> bytes:
    if size < 0:
        raise ValueError("the indices do not follow the trellis")
    return target[:size].tobytes()
