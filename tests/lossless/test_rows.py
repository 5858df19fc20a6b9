import numpy as np
import pytest
from helpers.graphics import gradient, scene
from twins import lossless_rows as twin

from sbcodec.lossless import _rows


@pytest.mark.parametrize("bits", range(1, 17))
def test_packing(bits):
    samples = np.random.default_rng(bits).integers(0, 2**bits, (3, 37), np.uint8 if bits <= 8 else np.uint16)
    rows, back = np.empty((3, -(-37 * bits // 8)), np.uint8), np.empty_like(samples)
    _rows.pack(samples, bits, rows)
    assert np.array_equal(rows, twin.pack(samples, bits))
    _rows.unpack(rows, bits, back)
    assert np.array_equal(back, twin.unpack(rows, bits, 37))
    assert np.array_equal(back, samples)


def test_choosing_and_applying_filters():
    noise = np.random.default_rng(0).integers(0, 256, (20, 30, 3), np.uint8)
    rows = np.concatenate([scene(20, 30), noise, noise % 3, np.asarray(gradient(20, 30))]).reshape(80, 90)
    lines = np.empty((79, 91), np.uint8)
    _rows.apply_filters(rows, 3, lines)
    assert np.array_equal(lines, twin.apply_filters(rows, 3))
    assert set(lines[:, 0]) == {0, 1, 2, 3}


@pytest.mark.parametrize("step", [1, 2, 3, 8])
def test_undoing_filters(step):
    lines = np.random.default_rng(step).integers(0, 256, (21, 49), np.uint8)
    lines[:, 0] = np.arange(21) % 4
    expected = twin.undo_filters(lines, step)
    assert _rows.undo_filters(lines, step)
    assert np.array_equal(lines[:, 1:], expected)
