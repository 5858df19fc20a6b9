import mmap

import numpy as np
import pytest

pytest.importorskip("PIL.AvifImagePlugin", reason="the benchmarks need Pillow 11.3")
from tools.benchmarks.memory import STATUS, measure  # noqa: E402


def touched(megabytes):
    """Straight from the system: the heap may hold free memory that is resident already."""
    pages = np.frombuffer(mmap.mmap(-1, megabytes * 10**6), np.uint8)
    pages[:] = 1
    return pages


@pytest.mark.skipif(not STATUS.exists(), reason="needs Linux")
def test_temporary_memory_counts_but_the_result_and_earlier_peaks_do_not():
    touched(150)
    _, extra, _ = measure(lambda: (touched(40), touched(30))[1])
    assert extra == pytest.approx(40e6, abs=5e6)
