import numpy as np
import pytest
from helpers.graphics import scene
from twins import lossless_predict as twin

from sbcodec.lossless import _predict

pytestmark = pytest.mark.parametrize("adaptive", [False, True])


def assert_agrees_with_twin(samples, depth, adaptive):
    samples = np.ascontiguousarray(samples, np.uint8 if depth <= 8 else np.uint16)
    data = _predict.encode(samples, depth, adaptive, ())
    assert data == twin.encode(samples, depth, adaptive)
    assert np.array_equal(twin.decode(data, depth, adaptive, samples.shape), samples)
    out = np.empty_like(samples)
    assert _predict.decode(data, depth, adaptive, (), np.array_split(out, min(len(out), 3)))
    assert np.array_equal(out, samples)


@pytest.mark.parametrize("depth", range(1, 17))
def test_noise_at_every_depth(depth, adaptive):
    samples = np.random.default_rng(depth).integers(0, 2**depth, (6, 7, 1 + depth % 4))
    assert_agrees_with_twin(samples, depth, adaptive)


@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 9, 3), (9, 1, 4), (5, 2, 2), (16, 16, 4)])
def test_extreme_values_and_thin_tiles(shape, adaptive):
    assert_agrees_with_twin(np.random.default_rng(0).integers(0, 2, shape) * 65535, 16, adaptive)


@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize("shape", [(3, 256, 3), (3, 257, 4), (3, 600, 1)])
def test_rows_of_several_runs_at_the_ends_of_the_range(shape, depth, adaptive):
    assert_agrees_with_twin(np.random.default_rng(0).integers(0, 2, shape) * (2**depth - 1), depth, adaptive)


@pytest.mark.parametrize("kept", [0, 15, 16, 20, 2000])
def test_a_stream_cut_far_short_of_a_wide_tile_is_refused(kept, adaptive):
    samples = np.random.default_rng(0).integers(0, 65536, (2, 5000, 3), np.uint16)
    data = _predict.encode(samples, 16, adaptive, ())
    assert not _predict.decode(data[:kept], 16, adaptive, (), [np.empty_like(samples)])


def test_a_photograph(adaptive):
    assert_agrees_with_twin(scene(90, 90)[:30, :30], 8, adaptive)


def test_a_model_used_often_enough_to_halve_its_counts(adaptive):
    assert_agrees_with_twin(np.random.default_rng(0).random((80, 80, 1)) < 0.01, 1, adaptive)


def test_damaged_streams_get_the_twins_verdict(adaptive):
    rng = np.random.default_rng(3)
    samples = rng.integers(0, 4096, (3, 4, 3), np.uint16)
    data = _predict.encode(samples, 12, adaptive, ())
    verdicts = set()
    for position in range(len(data)):
        damaged = bytearray(data)
        damaged[position] ^= 1 << position % 8
        out = np.empty_like(samples)
        expected = twin.decode(damaged, 12, adaptive, samples.shape)
        accepted = _predict.decode(damaged, 12, adaptive, (), [out])
        assert accepted == (expected is not None)
        assert not accepted or np.array_equal(out, expected)
        verdicts.add(accepted)
    assert False in verdicts
