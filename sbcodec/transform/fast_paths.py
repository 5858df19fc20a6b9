"""Pixels to coefficients and quantised blocks to pixels, by the quickest kernel that the bank allows."""

import numpy as np

from sbcodec import kernels
from sbcodec.banks import Bank
from sbcodec.kernels.alignment import aligned_empty
from sbcodec.quantise.blocks import Blocks, Floats
from sbcodec.quantise.steps import Steps
from sbcodec.tiling import round_up
from sbcodec.transform import switched
from sbcodec.transform.pixels import PixelView
from sbcodec.transform.planes import analyse, synthesise


def has_fused_kernel(bank: Bank) -> bool:
    return bank.family == "even-cmfb" and bank.block == 16 and len(bank.prototype) == 48


def analyse_pixels(bank: Bank, view: PixelView, rows: int, columns: int) -> Floats:
    """[row, column, plane, across, down]. Mirrored pixels fill the blocks.

    The switched bank's blocks come back only filtered across their edges: `switched.choose_shapes` finishes them.
    """
    block, count = bank.block, view.array.shape[2]
    coefficients = aligned_empty((rows, columns, count, block, block), np.float32)
    if has_fused_kernel(bank):
        kernels.load("cmfb16").analyse(bank.stored.prototype, view, coefficients)
        return coefficients
    if switched.is_switched(bank):
        kernels.load("switched").filter_edges(switched.matrices(inverse=True).edge_change, view, coefficients)
        return coefficients
    planes = np.empty((count, rows * block, round_up(columns * block, 16)), np.float32)
    kernels.load("planes").read(view, planes)
    for number, plane in enumerate(planes):
        coefficients[:, :, number] = analyse(bank, plane[:, : columns * block]).swapaxes(2, 3)
    return coefficients


def synthesise_pixels(bank: Bank, blocks: Blocks, steps: Steps, top: int, left: int, view: PixelView) -> None:
    """Fill `view`, whose corner is that of block (`top`, `left`)."""
    if has_fused_kernel(bank):
        kernels.load("cmfb16").synthesise(bank.stored.prototype, blocks, steps, top, left, view)
        return
    if switched.is_switched(bank):
        kernels.load("switched").synthesise(*switched.matrices(inverse=False), blocks, steps, top, left, view)
        return
    coefficients = np.empty(blocks.indices.shape, np.float32)
    kernels.load("planes").dequantise(blocks, steps, coefficients)
    (rows, columns, count), block = blocks.indices.shape[:3], bank.block
    planes = np.zeros((count, rows * block, columns * block + 16), np.float32)
    for number, plane in enumerate(planes):
        plane[:, :-16] = synthesise(bank, coefficients[:, :, number].swapaxes(2, 3))
    kernels.load("planes").write(planes, top * block, left * block, view)
