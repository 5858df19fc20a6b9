"""Quantised blocks for the tests of the lossy kernels. Plain arrays here are [row, column, plane, down, across]."""

import numpy as np

from sbcodec.lossy import constants as layout
from sbcodec.lossy import scan
from sbcodec.lossy.blocks import Blocks
from sbcodec.lossy.quantise.steps import steps_from_matrices
from sbcodec.support.alignment import aligned_empty

KINDS = ("empty", "sparse", "fading", "dense", "extreme")
_LITTER = 12345  # where a kernel must not read


def random_indices(rng, rows, columns, planes, size, kind):
    shape = (rows, columns, planes, size, size)
    if kind == "extreme":
        return rng.choice([0, 0, 1, -2, 3, 127, -128, 1024, -4096, 32766, 32767, -32767], shape)
    if kind == "dense":
        return np.rint(rng.laplace(0, 1, shape) * 2 ** rng.uniform(-1, 7, (*shape[:3], 1, 1))).astype(int)
    frequency = np.add.outer(np.arange(size), np.arange(size)) / size
    if kind == "fading":
        indices = np.rint(rng.laplace(0, 4, shape) * np.exp(-frequency * rng.uniform(1, 20, (*shape[:3], 1, 1))))
    else:
        indices = rng.integers(-2, 3, shape) * (rng.random(shape) < (kind == "sparse") * 2 / size**2)
    indices[..., :2, :2] = rng.integers(-4, 5, (*shape[:3], 2, 2))
    return indices.astype(int)


def next_state(state, index):
    """The trellis of spec/arithmetic.md."""
    return (state >> 1) ^ (9 * (state & 1)) ^ (2 * (index & 1))


def on_trellis(indices):
    """Lower each magnitude by one where the trellis does not allow its parity."""
    allowed, state = indices.copy(), np.zeros(indices.shape[:3], int)
    for down, across in scan.interleaved(indices.shape[-1])[4:]:
        index = allowed[..., down, across]
        index -= np.sign(index) * ((index ^ state) & 1)
        state = next_state(state, (abs(index) + 1) // 2)
    return allowed


def cells_of(indices):
    return indices[..., :2, :2].reshape(*indices.shape[:3], 4).astype(np.int16)


def to_kernel(plain, dtype):
    result = aligned_empty(plain.shape, dtype)
    result[...] = plain.swapaxes(3, 4)
    return result


def make_blocks(indices, step_levels=layout.MIDDLE_STEP_LEVEL, shapes=0, shares=0):
    """Blocks in which each plane has the least extent that holds its scan up to the last index."""
    size, planes = indices.shape[-1], indices.shape[2]
    needed, (down, across) = np.empty((size, size), int), np.array(scan.interleaved(size)).T
    needed[down, across] = np.maximum.accumulate(np.maximum(down, across)) // 2 * 2 + 2
    extents = np.maximum((needed * (indices != 0)).max(axis=(3, 4)), 2)
    side = np.zeros((*indices.shape[:2], layout.SIDE_FIELDS), np.int8)
    side[..., layout.STEP_LEVEL] = step_levels
    side[..., layout.SHAPE_DOWN : layout.SHAPE_ACROSS + 1] = shapes
    side[..., layout.LUMA_SHARE + 1 : layout.LUMA_SHARE + planes] = shares
    side[..., layout.EXTENT : layout.EXTENT + planes] = extents
    littered = np.where(np.arange(size) < extents[..., None, None], indices, _LITTER)
    return Blocks(to_kernel(littered, np.int16), side)


def random_blocks(rng, rows, columns, planes, size, kind, shaped=False):
    return make_blocks(
        random_indices(rng, rows, columns, planes, size, kind),
        step_levels=rng.integers(0, layout.STEP_LEVELS, (rows, columns)),
        shapes=rng.integers(0, 8, (rows, columns, 2)) * shaped,
        shares=rng.choice([0, 0, -32, -3, 1, 32], (rows, columns, planes - 1)),
    )


def coarse_only(indices):
    """What a quantiser or a reader of detail starts from."""
    coarse = np.zeros_like(indices)
    coarse[..., :2, :2] = indices[..., :2, :2]
    return make_blocks(coarse, step_levels=0)


def indices_of(blocks):
    planes, size = blocks.indices.shape[2:4]
    extents = blocks.side[..., layout.EXTENT : layout.EXTENT + planes, None, None]
    within = np.maximum.outer(np.arange(size), np.arange(size)) < extents
    return np.where(within, blocks.indices.swapaxes(3, 4), 0).astype(int)


def step_levels_of(blocks):
    return blocks.side[..., layout.STEP_LEVEL].astype(int)


def shapes_of(blocks):
    return blocks.side[..., layout.SHAPE_DOWN : layout.SHAPE_ACROSS + 1].astype(int)


def shares_of(blocks):
    return blocks.side[..., layout.LUMA_SHARE + 1 :][..., : blocks.indices.shape[2] - 1].astype(int)


def predicted_step_level(step_levels, row, column):
    near = [step_levels[at] for at in ((row - 1, column), (row, column - 1)) if min(at) >= 0]
    return (near[0] + near[-1] + 1) // 2 if near else layout.MIDDLE_STEP_LEVEL


def random_steps(rng, planes, size, pull=0.0, octave=0.0):
    return steps_from_matrices(
        octave + rng.uniform(-1, 1, (planes, size, size)), pull, layout.MIDDLE_STEP_LEVEL
    )._replace(ramps=(2 / 127, -0.1, 0))
