import imagecodecs
import numpy as np
import pytest
from helpers.graphics import text
from helpers.photographs import photograph
from helpers.scenes import KINDS, errors, scene
from hypothesis import given, settings
from hypothesis import strategies as st
from twins import lossless_predict as twin

import sbcodec
from sbcodec.lossless import _predict
from tools.conformance.building import drawing


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    shape=st.tuples(st.integers(1, 40), st.integers(1, 40), st.integers(1, 4)),
    depth=st.integers(1, 16) | st.just(8),
    kind=st.sampled_from([*KINDS, "drawing"]),
    bound=st.sampled_from([0, 1, 2, 7, 100, 5000, 10**12]),
    content=st.sampled_from(["auto", "photo", "graphics"]),
    preset=st.sampled_from(["fast", "small"]),
)
def test_no_sample_is_off_by_more_and_alpha_is_exact(shape, depth, kind, bound, content, preset):
    picture = drawing(*shape, depth) if kind == "drawing" else scene(*shape, depth, kind)
    data = sbcodec.encode(picture, depth=depth, max_error=bound, content=content, preset=preset)
    found, info = np.abs(errors(picture, sbcodec.decode(data))), sbcodec.info(data)
    assert found.max() <= info.max_error <= bound
    assert shape[2] % 2 or not found[..., -1].any()
    assert info.lossless == (info.max_error == 0)


@pytest.mark.parametrize(("depth", "bounds"), [(8, (1, 2, 30, 0)), (16, (65535, 0, 900)), (2, (1,))])
def test_the_kernel_agrees_with_its_twin(depth, bounds):
    samples = np.atleast_3d(scene(9, 11, len(bounds), depth, "noise"))
    assert _predict.encode(samples, depth, True, bounds) == twin.encode(samples, depth, True, bounds)


def sensor_frame():
    light = (photograph("camera")[:256, :256] / 255) ** 2.2
    return np.random.default_rng(0).poisson(100 + 40000 * light).astype(np.uint16)


@pytest.mark.parametrize("bound", [0, 1, 3, 20])
@pytest.mark.parametrize("picture", [photograph("coffee"), sensor_frame()], ids=["photograph", "16 bits"])
def test_files_are_no_larger_than_those_of_jpeg_ls(picture, bound):
    assert len(sbcodec.encode(picture, max_error=bound)) <= len(imagecodecs.jpegls_encode(picture, level=bound))


def test_graphics_gain_from_a_bound():
    picture = np.asarray(text(200, 300))
    data = sbcodec.encode(picture, max_error=12)
    assert (sbcodec.info(data).content, sbcodec.info(data).max_error) == ("graphics", 12)
    assert len(data) < 0.9 * len(sbcodec.encode(picture, lossless=True))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"max_error": -1}, ValueError, "max_error must be at least 0"),
        ({"max_error": 1.5}, TypeError, "max_error must be a whole number"),
        ({"max_error": 1, "quality": 80}, ValueError, "max_error and quality"),
        ({"max_error": 0, "target_bytes": 80}, ValueError, "target_bytes and max_error"),
        ({"max_error": 1, "lossless": True}, ValueError, "max_error and lossless"),
        ({"max_error": 1, "edition": 1}, ValueError, "max_error needs edition 2"),
        ({"max_error": 1, "entropy": "huffman"}, ValueError, "cannot be given with entropy"),
    ],
)
def test_bad_options_are_named(options, error, message):
    with pytest.raises(error, match=message):
        sbcodec.encode(scene(8, 8), **options)
