"""What the encoder's choices must achieve, measured on whole files."""

import io
from pathlib import Path

import numpy as np
import pytest
from helpers.graphics import GRAPHICS, samples_of, scene
from PIL import Image

import sbcodec
from sbcodec.lossless import methods

PRESETS = ["fast", "small"]


def coded(samples, depth=None, preset="fast"):
    data = sbcodec.encode(samples, lossless=True, depth=depth, preset=preset)
    assert np.array_equal(np.atleast_3d(sbcodec.decode(data)), np.atleast_3d(samples))
    return data


def png_size(image):
    file = io.BytesIO()
    image.save(file, "PNG")
    return file.tell()


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("size", [(64, 64), (201, 299)])
@pytest.mark.parametrize("kind", GRAPHICS)
def test_graphics_are_about_as_small_as_png(kind, size, preset):
    image = GRAPHICS[kind](*size)
    assert len(coded(*samples_of(image), preset)) <= 1.1 * png_size(image)


@pytest.mark.parametrize("kind", ["wide wallpaper", "columns", "grey weave", "checkerboard", "ordered dither"])
def test_patterns_that_span_tiles_are_about_as_small_as_png(kind):
    image = GRAPHICS[kind](1100, 1500)
    assert len(coded(*samples_of(image))) <= 1.1 * png_size(image)


def test_a_large_photograph_keeps_its_tiles_whatever_the_threads():
    samples = scene(800, 1000)
    data = coded(samples)
    assert sbcodec.info(data).tiles > 1
    assert sbcodec.encode(samples, lossless=True, threads=1) == data


def test_a_smooth_photograph_is_not_deflated_in_vain(monkeypatch):
    with Image.open(Path(__file__).parents[2] / "samples" / "coffee.png") as photograph:
        samples = np.asarray(photograph.resize((3000, 2000), Image.Resampling.BICUBIC).crop((0, 0, 1500, 1000)))
    deflate, sizes = methods.deflate, []
    monkeypatch.setattr(
        methods, "deflate", lambda planes, *a, **k: sizes.append(planes.size) or deflate(planes, *a, **k)
    )
    coded(samples)
    assert 0 < sum(sizes) < samples.size / 10


def test_a_value_in_a_single_row_keeps_its_channel_and_its_place_in_a_table():
    samples = scene(64, 64) // 16 * 16
    samples[..., 2] = 5
    samples[3, 3] = 7
    coded(samples)


def test_photographs_beat_png():
    with Image.open(Path(__file__).parents[2] / "samples" / "coffee.png") as photograph:
        samples = np.asarray(photograph)
    assert len(coded(samples, preset="small")) < len(coded(samples)) < 0.9 * png_size(Image.fromarray(samples))


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("depth", [1, 3, 8, 12, 16])
def test_noise_hardly_grows(depth, preset):
    samples = np.random.default_rng(0).integers(0, 2**depth, (64, 80, 3), np.uint8 if depth <= 8 else np.uint16)
    overhead = len(coded(np.zeros_like(samples), depth))
    assert len(coded(samples, depth, preset)) <= samples.size * depth // 8 + overhead + 4


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("factors", [257, 256, 16, (257, 200, 131)], ids=str)
def test_samples_scaled_to_16_bits_cost_little_more(factors, preset):
    samples = scene(128, 128)
    scaled = samples * np.array(factors, np.uint16).reshape(-1)
    assert len(coded(scaled, preset=preset)) < 1.05 * len(coded(samples, preset=preset))


def test_a_constant_channel_costs_a_few_bytes():
    samples = scene(64, 64)
    assert len(coded(np.insert(samples, 1, 77, axis=2))) <= len(coded(samples)) + 3
