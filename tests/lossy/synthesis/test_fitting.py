import numpy as np
import pytest
from helpers.photographs import photograph
from helpers.scenes import psnr

import sbcodec
from sbcodec.lossy.synthesis import fitting
from sbcodec.lossy.synthesis.constants import CHROMA_TERMS, LUMA_TERMS

CODES = bytes(3)


def evidence_for(weights, noise):
    """Random terms, and an error that is their sum with `weights`, plus noise."""
    rng, systems = np.random.default_rng(0), []
    for own in np.split(weights / 128, [LUMA_TERMS, LUMA_TERMS + CHROMA_TERMS]):
        terms = rng.standard_normal((len(own), 3000))
        rows = np.vstack([terms, own @ terms + rng.normal(0, noise, 3000)])
        systems.append(np.tril(rows @ rows.T))
    return fitting.Evidence(systems[0], np.array(systems[1:]))


def test_planted_weights_are_found():
    weights = np.random.default_rng(1).integers(-127, 128, LUMA_TERMS + 2 * CHROMA_TERMS)
    fitted = fitting.fit([evidence_for(weights, 0.01)], CODES, 3, file_bits=10**8, strength=1)
    assert np.array_equal(fitted.weights, weights)


@pytest.mark.parametrize("noise", [0, 1])
def test_a_filter_that_cannot_pay_for_its_bytes_is_left_out(noise):
    weights = np.zeros(LUMA_TERMS + 2 * CHROMA_TERMS)
    assert fitting.fit([evidence_for(weights, noise)], CODES, 3, file_bits=3000, strength=1) is None


@pytest.mark.parametrize("bank", ["switched16", "cmfb16", "cdf97", "dct8"])
@pytest.mark.parametrize("name", ["camera", "coffee"])
def test_the_filter_lowers_the_error(name, bank):
    picture = photograph(name)[:320, 100:420]
    filtered = sbcodec.encode(picture, 60, bank=bank, tune="psnr", synthesis_filter=True)
    plain = sbcodec.decode(sbcodec.encode(picture, 60, bank=bank, tune="psnr", synthesis_filter=False))
    assert np.array_equal(sbcodec.decode(filtered, synthesis_filter=False), plain)
    assert psnr(picture, sbcodec.decode(filtered)) > psnr(picture, plain) + 0.05
