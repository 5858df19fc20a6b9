"""What each of the encoder's tools is for, seen in real files."""

import numpy as np
import pytest
import scipy.fft
from helpers.photographs import photograph
from helpers.rates import sizes_at
from helpers.scenes import errors, psnr

import sbcodec
from sbcodec.api import options
from sbcodec.lossy import planning, tuned

PRESETS = ["fast", "small"]


def noise(shape, deviation):
    return np.rint(np.random.default_rng(0).normal(128, deviation, shape)).clip(0, 255).astype(np.uint8)


def errors_after(picture, quality, **keywords):
    return errors(picture, sbcodec.decode(sbcodec.encode(picture, quality, **keywords)))


def tuned_otherwise(preset, tune, **changes):
    coding = options.resolve(preset=preset).lossy.coding
    return tuned.trying(coding, tune, tuned.tuned_for(coding, tune)._replace(**changes))


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize(("tune", "least", "most"), [("visual", 1.2, 2), ("psnr", 0.9, 1.1)])
def test_masking_moves_the_error_to_where_the_picture_is_busy(preset, tune, least, most):
    texture = noise((128, 128), 40) + np.kron(noise((32, 32), 20) - 128.0, np.ones((4, 4)))
    picture = np.hstack([noise((128, 128), 8), texture.clip(0, 255).astype(np.uint8)])
    error = errors_after(picture, 97, preset=preset, tune=tune)
    assert least < error[:, 144:].std() / error[:, :112].std() < most


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize(("tune", "least", "most"), [("visual", 1.2, 4), ("psnr", 0.9, 1.2)])
def test_the_matrices_move_the_error_to_high_frequencies(preset, tune, least, most):
    spectrum = scipy.fft.dctn(errors_after(noise((256, 256), 40), 85, preset=preset, tune=tune))
    assert least < spectrum[128:, 128:].std() / spectrum[:64, :64].std() < most


@pytest.mark.parametrize("preset", PRESETS)
def test_the_visual_tune_keeps_brightness_better_than_hue(preset):
    error = errors_after(noise((128, 128, 3), 40), 85, preset=preset)
    brightness, hue = (np.std(error @ axis) / np.linalg.norm(axis) for axis in ([0.3, 0.59, 0.11], [-0.17, -0.33, 0.5]))
    assert hue > 1.15 * brightness


@pytest.mark.parametrize("preset", PRESETS)
def test_the_psnr_tune_turns_the_colour_axes_to_the_picture(preset):
    """Detail along any one line in colour space costs what it does along the grey line."""
    detail = photograph("camera")[64:320, 128:384, None] - 128.0
    sizes = [
        sizes_at(np.rint(128 + detail * axis / np.linalg.norm(axis)).astype(np.uint8), 38, preset=preset, tune="psnr")
        for axis in ([1, 1, 1], [3, -1, 2])
    ]
    assert sizes[1] < 1.03 * sizes[0]


@pytest.mark.parametrize(
    ("preset", "tune", "switched_off", "least_percent"),
    [
        pytest.param("fast", "psnr", {"luma_price": 0}, 4, id="lowering luma indices that cost too much"),
        pytest.param("fast", "psnr", {"chroma_price": 0}, 3, id="lowering chroma indices that cost too much"),
        pytest.param("small", "psnr", {"luma_price": 0}, 3, id="pricing luma in the trellis"),
        pytest.param("small", "psnr", {"chroma_price": 0}, 2, id="pricing chroma in the trellis"),
        pytest.param("fast", "visual", {"inertia": 0}, 0.5, id="keeping the predicted level, with Huffman codes"),
        pytest.param("small", "visual", {"inertia": 0}, 0.5, id="keeping the predicted level, with arithmetic codes"),
        pytest.param("small", "psnr", {"shape_cost": 1e6}, 3, id="choosing a shape for each block"),
        pytest.param("small", "psnr", {"shape_cost": 0, "shape_repeat": 0}, 2, id="charging for a shape"),
        pytest.param("small", "visual", {"share_penalty": 1e6}, 3, id="predicting chroma from luma"),
        pytest.param("fast", "psnr", {"coarse_prices": ((0, 0),) * 3}, 0.2, id="pricing the predicted coarse layer"),
        pytest.param("small", "psnr", {"coarse_prices": ((0, 0),) * 3}, 0.1, id="pricing the learned coarse layer"),
        pytest.param("small", "psnr", {"shape_margin": 0}, 0.3, id="judging shapes by their true cost"),
        pytest.param("small", "visual", {"pull": 0}, 0.5, id="moving the reconstruction points"),
        pytest.param("small", "psnr", {"filter_strength": 1e-6}, 4, id="the synthesis filter"),
    ],
)
def test_a_tool_saves_bytes_at_equal_psnr(preset, tune, switched_off, least_percent):
    with_it = sizes_at(photograph("coffee"), (30, 34), preset=preset, tune=tune)
    with tuned_otherwise(preset, tune, **switched_off):
        without = sizes_at(photograph("coffee"), (30, 34), preset=preset, tune=tune)
    assert 100 * (np.mean(without / with_it) - 1) > least_percent


@pytest.mark.parametrize("keywords", [{}, {"preset": "small", "edition": 1}], ids=str)
def test_slopes_predict_the_next_blocks_mean(keywords, monkeypatch):
    rows, columns = np.mgrid[:384, :384]
    hills = np.rint(128 + 100 * np.sin(rows / 23) * np.cos(columns / 31)).astype(np.uint8)
    with_them = len(sbcodec.encode(hills, 50, **keywords))
    plan = planning.plan

    def without_slopes(*arguments):
        usual = plan(*arguments)
        return usual._replace(parameters=usual.parameters._replace(slopes=(0,)))

    monkeypatch.setattr(planning, "plan", without_slopes)
    assert with_them < 0.97 * len(sbcodec.encode(hills, 50, **keywords))


@pytest.mark.parametrize("preset", PRESETS)
def test_steps_follow_the_bits_that_a_deep_picture_uses(preset):
    twelve_bits = photograph("camera")[:256, :256].astype(np.uint16) * 16
    declared, undeclared = (
        psnr(twelve_bits, sbcodec.decode(sbcodec.encode(twelve_bits, 50, preset=preset, tune="psnr", depth=depth)), 12)
        for depth in (12, 16)
    )
    assert abs(declared - undeclared) < 1
