import numpy as np
import pytest

from sbcodec.lossless import narrowing, tables
from sbcodec.lossless.streams import Reader

RAMP = np.arange(256, dtype=np.uint16).reshape(16, 16, 1)


def restored(samples):
    form = narrowing.narrowed(samples, 16)
    entries = tables.read_tables(Reader(form.tables), samples.shape[2], 16)
    return np.dstack([table[form.planes[..., channel]] for channel, table in enumerate(entries)])


@pytest.mark.parametrize("factor", [1, 4, 251, 256, 257])
def test_widened_bytes_lose_nothing(factor):
    samples = np.dstack([RAMP * factor, RAMP[::-1] + 40000])
    assert narrowing.loses_nothing(samples)
    assert np.array_equal(restored(samples), samples)


def test_crowded_values_share_levels_and_the_commonest_stays():
    samples = np.concatenate([RAMP * 3 + 50000, np.full((4, 16, 1), 50123, np.uint16)])
    assert not narrowing.loses_nothing(samples)
    assert np.abs(restored(samples) - samples.astype(int)).max() <= 257
    assert (restored(samples)[16:] == 50123).all()


def test_alpha_of_too_many_values_is_not_narrowed():
    samples = np.dstack([np.zeros((20, 20), np.uint16), np.arange(400, dtype=np.uint16).reshape(20, 20)])
    assert not narrowing.loses_nothing(samples)
    assert narrowing.narrowed(samples, 16) is None
