"""The separable 2-D transform, and the gathering of its coefficients into blocks (spec/banks.md, sections 3 to 5)."""

from collections.abc import Iterator

import numpy as np

from sbcodec.banks import Bank
from sbcodec.lossy.transform.generic import cmfb, direct
from sbcodec.lossy.transform.generic.schedule import Plane, Schedule, run


def analyse(bank: Bank, plane: Plane) -> Plane:
    """[H, W] samples to [H / B, W / B, B, B] coefficients, where B is `bank.block` and divides both sides."""
    block = bank.block
    if plane.ndim != 2 or plane.size == 0 or plane.shape[0] % block or plane.shape[1] % block:
        raise ValueError(f"a plane of shape {plane.shape} is not made of whole {block}x{block} blocks")
    source = np.require(plane, np.float32, "A")
    bands, between = np.empty(plane.shape, np.float32), np.empty(plane.shape, np.float32)
    for level in range(bank.levels):
        height, width = plane.shape[0] >> level, plane.shape[1] >> level
        area = np.s_[:height, :width]
        run(_analysis_schedule(bank, width, level), source[area].T, between[area].T)
        run(_analysis_schedule(bank, height, level), between[area], bands[area])
        source = bands
    blocks = between.reshape(plane.shape[0] // block, plane.shape[1] // block, block, block)
    for in_bands, in_blocks in _matching_views(bank, bands, blocks):
        in_blocks[...] = in_bands
    return blocks


def synthesise(bank: Bank, blocks: Plane) -> Plane:
    """The inverse of `analyse`."""
    block = bank.block
    if blocks.shape[2:] != (block, block) or blocks.size == 0:
        raise ValueError(f"an array of shape {blocks.shape} is not a grid of {block}x{block} blocks")
    shape = blocks.shape[0] * block, blocks.shape[1] * block
    plane, between = np.empty(shape, np.float32), np.empty(shape, np.float32)
    for in_bands, in_blocks in _matching_views(bank, plane, blocks):
        in_bands[...] = in_blocks
    for level in reversed(range(bank.levels)):
        height, width = shape[0] >> level, shape[1] >> level
        area = np.s_[:height, :width]
        run(_synthesis_schedule(bank, height, level), plane[area], between[area])
        run(_synthesis_schedule(bank, width, level), between[area].T, plane[area].T)
    return plane


def _analysis_schedule(bank: Bank, length: int, level: int) -> Schedule:
    return (
        cmfb.analysis_schedule(bank, length)
        if bank.family == "even-cmfb"
        else direct.analysis_schedule(bank, length, level)
    )


def _synthesis_schedule(bank: Bank, length: int, level: int) -> Schedule:
    if bank.family == "even-cmfb":
        return cmfb.synthesis_schedule(bank, length)
    return direct.synthesis_schedule(bank, length, level)


def _matching_views(bank: Bank, bands: Plane, blocks: Plane) -> Iterator[tuple[Plane, Plane]]:
    """Each piece of the transformed plane with its place in the blocks, which repeat the plane's layout in small."""
    rows, columns = blocks.shape[:2]
    if bank.family == "two-channel":
        sides = [1 << level for level in range(bank.levels)]
        pieces = [(0, 0, 1)] + [(*corner, side) for side in sides for corner in ((0, side), (side, 0), (side, side))]
    else:
        pieces = [(0, 0, bank.block)]
    for top, left, side in pieces:
        piece = bands[top * rows : (top + side) * rows, left * columns : (left + side) * columns]
        yield piece.reshape(rows, side, columns, side).swapaxes(1, 2), blocks[..., top : top + side, left : left + side]
