"""Holds what each preset and tune achieves. A round trip passes however badly the encoder chooses; these do not."""

import numpy as np
import pytest
from helpers.photographs import photograph
from helpers.rates import sizes_at
from helpers.scenes import psnr

import sbcodec
from tools.conformance.building import drawing

DECIBELS = (30, 34, 38)
# Bytes at those PSNRs, as the encoder writes them. Lower a row when the encoder improves.
LOSSY_BYTES = {
    ("camera", "fast", "visual"): (6793, 18175, 31303),
    ("camera", "fast", "psnr"): (6073, 16858, 30120),
    ("camera", "small", "visual"): (5064, 13839, 24461),
    ("camera", "small", "psnr"): (4371, 12785, 23328),
    ("coffee", "fast", "visual"): (12728, 30572, 59653),
    ("coffee", "fast", "psnr"): (11171, 27657, 53657),
    ("coffee", "small", "visual"): (8379, 20368, 41249),
    ("coffee", "small", "psnr"): (7281, 18617, 38189),
}
LOSSLESS_BYTES = {
    ("camera", "fast"): 124818,
    ("camera", "small"): 117910,
    ("coffee", "fast"): 353486,
    ("coffee", "small"): 319526,
}
# For a drawing: the bytes of the exact file, then bytes and PSNR at quality 50.
GRAPHICS = {"fast": (9083, 2885, 38.63), "small": (7916, 2639, 38.87)}
# Room for compilers and instruction sets that round differently.
MOST_GROWTH = 1.005
# Past this, the table would let a loss through. The visual tune also gains PSNR when its tools break.
MOST_SHRINKAGE = 0.98


@pytest.mark.parametrize(("name", "preset", "tune"), LOSSY_BYTES)
def test_a_psnr_costs_what_it_did(name, preset, tune):
    ratios = sizes_at(photograph(name), DECIBELS, preset=preset, tune=tune) / LOSSY_BYTES[name, preset, tune]
    assert np.max(ratios) < MOST_GROWTH, f"files have grown: {ratios}"
    assert np.min(ratios) > MOST_SHRINKAGE, f"files have shrunk; if that is meant, lower the table: {ratios}"


@pytest.mark.parametrize(("name", "preset"), LOSSLESS_BYTES)
def test_an_exact_file_costs_what_it_did(name, preset):
    ratio = len(sbcodec.encode(photograph(name), lossless=True, preset=preset)) / LOSSLESS_BYTES[name, preset]
    assert MOST_SHRINKAGE < ratio < MOST_GROWTH


@pytest.mark.parametrize("preset", GRAPHICS)
def test_graphics_cost_what_they_did(preset):
    picture = drawing(200, 300)
    exact, lossy = (sbcodec.encode(picture, quality, preset=preset, content="graphics") for quality in (100, 50))
    found = len(exact), len(lossy), psnr(picture, sbcodec.decode(lossy))
    assert found == pytest.approx(GRAPHICS[preset], rel=MOST_GROWTH - 1)
