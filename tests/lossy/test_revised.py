"""What the revised coding is for, seen in real files."""

import numpy as np
import pytest
from helpers.photographs import photograph
from helpers.rates import sizes_at
from helpers.scenes import psnr
from helpers.two_decoders import assert_same_picture
from PIL import Image

import sbcodec

PRESETS = ["fast", "small"]


def sky():
    rows, columns = np.mgrid[:256, :384]
    return np.rint(100 + 0.11 * rows + 0.05 * columns).astype(np.uint8)


@pytest.mark.parametrize(
    ("keywords", "edition"),
    [
        ({}, 2),
        ({"preset": "small"}, 2),
        ({"bank": "switched16", "entropy": "arithmetic"}, 2),
        ({"edition": 1}, 1),
        ({"preset": "small", "edition": 1}, 1),
        ({"entropy": "arithmetic"}, 1),
        ({"preset": "small", "bank": "cdf97"}, 1),
    ],
    ids=str,
)
def test_only_the_presets_pairs_of_a_bank_and_a_coder_are_revised(keywords, edition):
    data = sbcodec.encode(photograph("coffee")[:70, :90], **keywords)
    assert sbcodec.info(data).edition == edition
    assert_same_picture(data)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_smooth_photograph_takes_fewer_bytes_than_in_edition_1(preset):
    enlarged = np.asarray(Image.fromarray(photograph("coffee")[50:250, 150:400]).resize((750, 600), Image.LANCZOS))
    new, old = (sizes_at(enlarged, (35, 39), preset=preset, content="photo", edition=edition) for edition in (2, 1))
    assert np.mean(new / old) < 0.98


@pytest.mark.parametrize("preset", PRESETS)
def test_a_gentle_gradient_is_smoother_than_in_edition_1(preset):
    def roughness(edition):
        decoded = sbcodec.decode(sbcodec.encode(sky(), 8, preset=preset, content="photo", edition=edition))
        quarters = (decoded - sky().astype(float)).reshape(32, 8, 48, 8).mean(axis=(1, 3))
        return np.diff(quarters, axis=0).std() + np.diff(quarters, axis=1).std()

    assert roughness(2) < 0.8 * roughness(1)


def test_fast_spends_far_less_than_a_bit_on_each_empty_block():
    flat = np.full((512, 512, 3), (200, 90, 30), np.uint8)
    assert (
        len(sbcodec.encode(flat, content="photo")) < 1024 // 8 < len(sbcodec.encode(flat, edition=1, content="photo"))
    )


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("contrast", [0.6, 1])
def test_coding_again_and_again_settles(preset, contrast):
    original = picture = np.rint(128 + contrast * (photograph("coffee") - 128.0)).astype(np.uint8)
    scores = []
    for _ in range(14):
        picture = sbcodec.decode(sbcodec.encode(picture, 80, preset=preset))
        scores.append(psnr(original, picture))
    assert scores[0] - scores[-1] < 0.8
    assert scores[8] - scores[-1] < (0.002 if contrast < 1 else 0.03)  # Clipped highlights take longer.
