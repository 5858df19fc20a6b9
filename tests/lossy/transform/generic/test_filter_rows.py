import numpy as np
import pytest
from twins.filter_rows import filter_rows as plain

from sbcodec.lossy.transform.generic import _filter_rows
from sbcodec.lossy.transform.generic.schedule import sliding


@pytest.mark.parametrize("seed", range(20))
def test_the_kernel_agrees_with_its_twin_and_writes_nothing_else(seed):
    random = np.random.default_rng(seed)
    outputs, length, stride, frames, width = random.integers(1, [9, 40, 9, 250, 100])
    taps = random.normal(size=(outputs, length)) * (random.random((outputs, length)) < 0.7)
    reads = random.integers(0, 50, (frames - 1) * stride + length)
    writes = random.permutation(frames * outputs + 5)[5:]
    arguments = sliding(taps, stride, reads, writes, random.normal(size=len(reads)))
    source = np.asarray(random.normal(size=(50, width)), np.float32, order="CF"[seed % 2])[::-1]
    ours, expected = (np.full((len(writes) + 5, width + 2), 7, np.float32, order="CF"[seed // 2 % 2]) for _ in "12")
    _filter_rows.filter_rows(source, ours[:, 1:-1], *arguments)
    plain(source, expected[:, 1:-1], *arguments)
    np.testing.assert_allclose(ours, expected, atol=1e-4)


@pytest.mark.parametrize(
    ("reads", "writes"), [([0, 4], [0]), ([-1, 0], [0]), ([0, 1], [4]), ([0, 1], [-1]), ([0, 1], [0, 1])]
)
def test_rows_outside_the_planes_are_refused(reads, writes):
    source, target = np.zeros((2, 4, 3), np.float32)
    with pytest.raises(ValueError, match="the filter"):
        _filter_rows.filter_rows(source, target, *sliding([[1, 1]], 1, reads, writes))
