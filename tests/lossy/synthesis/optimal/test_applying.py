import numpy as np
import pytest
from helpers import views
from helpers.two_decoders import reference
from twins import planes as plain

from sbcodec.lossy.synthesis.filtering import BorderedPlanes
from sbcodec.lossy.synthesis.optimal.applying import LinearFilter
from sbcodec.lossy.synthesis.optimal.table import Part, Table


@pytest.mark.parametrize("period", [1, 6, 16])
@pytest.mark.parametrize("layout", views.LAYOUTS, ids=str)
@pytest.mark.parametrize("size", [(1, 1), (1, 40), (18, 5), (23, 47)], ids=str)
def test_the_kernel_agrees_with_the_reference_decoder(size, layout, period):
    rng, count = np.random.default_rng(0), layout[0]
    held = BorderedPlanes(count, *size)
    held.inner[...] = rng.integers(-255 * 32, 255 * 32, held.inner.shape)
    held.repeat_edges()
    # The second plane has no part, and the third few taps.
    parts = [Part(0, 8, rng.integers(-20, 21, (period, period, 49))), Part(2, 4, rng.integers(-5, 6, (1, period, 4)))]
    table, target = Table(period, parts[:count]), views.Target(*size, layout)
    LinearFilter(table, count).apply(held.inner, target.view)
    weights = reference.optimal_synthesis.read_table(table.pack(), count, 48)
    expected = reference.optimal_synthesis.apply_table(weights, held.inner / 32)
    target.assert_holds(plain.write(expected, 0, 0, target.view), 0.01)
