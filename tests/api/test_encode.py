"""Properties of whole round trips, over seeded random pictures and settings."""

import weakref
from pathlib import Path

import numpy as np
import pytest
import pywt
from helpers import container
from helpers.scenes import KINDS, errors, psnr, ramps, scene
from PIL import Image

import sbcodec

PRESETS = ["fast", "small"]


def random_picture(rng, kind=None):
    height, width = (int(2 ** rng.uniform(0, 6.7)) for _ in range(2))
    channels, depth = int(rng.integers(1, 5)), int(rng.choice([8, 16, rng.integers(1, 17)]))
    return scene(height, width, channels, depth, kind or rng.choice(KINDS), rng), depth


def round_trip(picture, *quality, **keywords):
    return sbcodec.decode(sbcodec.encode(picture, *quality, **keywords))


@pytest.mark.parametrize("seed", range(60))
def test_lossless_is_exact(seed):
    picture, depth = random_picture(np.random.default_rng(seed))
    decoded = round_trip(picture, lossless=True, depth=depth, preset=PRESETS[seed % 2])
    assert decoded.dtype == picture.dtype
    assert np.array_equal(decoded, picture)


@pytest.mark.parametrize("seed", range(120))
def test_lossy_keeps_shape_range_and_alpha_and_is_close_at_the_top(seed):
    rng = np.random.default_rng(seed)
    picture, depth = random_picture(rng)
    settings = {
        "depth": depth,
        "preset": PRESETS[seed % 2],
        "tune": rng.choice(["visual", "psnr"]),
        "bank": rng.choice([None, None, "cdf97", "binomial6", "mlt8", "dct8"]),
        "entropy": rng.choice([None, "huffman", "arithmetic"]),
    }
    has_alpha = picture.ndim == 3 and picture.shape[2] % 2 == 0
    for quality in rng.choice([0, rng.uniform(0, 100), rng.uniform(0, 100)]), 100:
        decoded = round_trip(picture, quality, **settings)
        assert (decoded.shape, decoded.dtype) == (picture.shape, picture.dtype)
        assert int(decoded.max()) < 2**depth
        assert not has_alpha or np.array_equal(decoded[..., -1], picture[..., -1])
    visible = picture[..., -1:] > 0 if has_alpha else True
    assert np.abs(errors(picture, decoded) * visible).max() <= max(1, 2**depth / 20)


@pytest.mark.parametrize("seed", range(60))
def test_flat_stays_flat(seed):
    rng = np.random.default_rng(seed)
    picture, depth = random_picture(rng, "flat")
    decoded = round_trip(picture, rng.uniform(0, 100), depth=depth, preset=PRESETS[seed % 2])
    assert (decoded == decoded[0, 0]).all()


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("size", [(64, 96), (59, 81)])
def test_borders_are_no_worse_than_the_interior(size, preset):
    """Over many crops of a photograph, so that borders and interior see the same content."""
    with Image.open(Path(__file__).parents[2] / "samples" / "camera.png") as image:
        photo = np.asarray(image)
    corners = np.random.default_rng(0).integers(0, np.subtract(photo.shape[:2], size), (60, 2))
    pictures = [photo[top : top + size[0], left : left + size[1]] for top, left in corners]
    squares = sum(errors(picture, round_trip(picture, 60, preset=preset)) ** 2 for picture in pictures)
    for border in squares[:2], squares[-2:], squares[:, :2], squares[:, -2:]:
        assert np.sqrt(border.mean()) < 1.2 * np.sqrt(squares[16:-16, 16:-16].mean())


@pytest.mark.parametrize("depth", [1, 2])
def test_few_bits_never_cost_more_than_an_exact_file(depth):
    picture = scene(90, 100, 1, depth)
    data = sbcodec.encode(picture, depth=depth)
    assert len(data) <= len(sbcodec.encode(picture, depth=depth, lossless=True))
    assert np.array_equal(sbcodec.decode(data), picture)

    with_bank = sbcodec.encode(picture, depth=depth, bank="cmfb16")
    assert not sbcodec.info(with_bank).lossless
    assert np.mean(sbcodec.decode(with_bank) != picture) < 0.02


@pytest.mark.parametrize("preset", PRESETS)
def test_size_and_fidelity_rise_with_quality(preset):
    picture = scene(96, 128)
    files = [sbcodec.encode(picture, quality, preset=preset) for quality in (0, 10, 30, 50, 75, 90, 100)]
    assert (np.diff([len(data) for data in files]) > 0).all()
    assert (np.diff([psnr(picture, sbcodec.decode(data)) for data in files]) > 0).all()


@pytest.mark.parametrize("settings", [{}, {"preset": "small"}, {"lossless": True}], ids=str)
def test_threads_change_neither_bytes_nor_pixels(settings):
    picture = ramps(1100, 1150, 2)
    picture[..., 0] ^= scene(1100, 1150, 1, depth=3, kind="noise")
    picture[500:700, 400:800, 1] = 0
    data = sbcodec.encode(picture, threads=1, **settings)
    assert sbcodec.info(data).tiles == 4
    assert sbcodec.encode(picture, threads=3, **settings) == data
    assert np.array_equal(sbcodec.decode(data, threads=1), sbcodec.decode(data, threads=3))


@pytest.mark.parametrize("size", [(2, 70001), (70001, 1)])
def test_a_side_above_65535(size):
    picture = ramps(*size)
    assert np.array_equal(round_trip(picture, lossless=True), picture)
    assert psnr(picture, round_trip(picture)) > 35


def test_an_embedded_bank_travels_in_the_file():
    picture = scene(60, 70)
    data = sbcodec.encode(picture, 90, bank=pywt.Wavelet("sym5"), levels=3)
    assert container.kinds(data) == "HBPCD"
    assert psnr(picture, sbcodec.decode(data)) > 33


def test_the_container_adds_under_50_bytes_to_one_tile():
    data = sbcodec.encode(ramps(512, 768))
    _, parameters, coarse, detail = (len(payload) for _, payload in container.split(data))
    assert len(data) - parameters - (coarse - 1) - (detail - 1) < 50


def test_kernels_hold_the_tables_that_another_thread_may_replace(monkeypatch):
    """Two threads that make a model's tables at the same time each store theirs."""
    from sbcodec.lossy.entropy.arithmetic.model import Model

    picture, usual, given = scene(64, 64), Model.layout, []
    expected = sbcodec.encode(picture, preset="small", threads=1)

    def layout(self, block):
        own = usual(self, block)._replace(scan=(scan := usual(self, block).scan.copy()))
        given.append(weakref.ref(scan))
        assert len(given) != 2 or given[0]() is not None  # The judge is still at work when the quantiser starts.
        return own

    monkeypatch.setattr(Model, "layout", layout)
    assert sbcodec.encode(picture, preset="small", threads=1) == expected
    assert len(given) >= 2
