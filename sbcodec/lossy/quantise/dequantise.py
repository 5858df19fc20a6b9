"""Indices back to coefficients (spec/lossy.md, section 6). The arithmetic is in dequantise.pxd, for kernels to fuse."""

import numpy as np

from sbcodec.lossy.blocks import Blocks, Floats
from sbcodec.lossy.quantise import _dequantise
from sbcodec.lossy.quantise.steps import Steps


def dequantise(blocks: Blocks, steps: Steps) -> Floats:
    """[row, column, plane, across, down]"""
    coefficients = np.empty(blocks.indices.shape, np.float32)
    _dequantise.dequantise(blocks, steps, coefficients)
    return coefficients
