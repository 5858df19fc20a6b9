"""The stream itself is tested with the other codings, in ../test_streams.py."""

import numpy as np
import pytest
from helpers.blocks import cells_of, random_indices, to_kernel
from helpers.two_decoders import reference

from sbcodec.lossy.entropy.learned import _cells, layer, model
from sbcodec.support import tables

TRAINED = tables.load(model.TABLE_FILE)


def written(cells):
    writer = layer.Writer(cells)
    writer.take_given()
    return writer.stream()


def read_by_the_reference(data, shape):
    tile = reference.blocks.empty_tile(*shape[:3], 2)
    reference.learned.read_coarse(data, list(tile.values()))
    return tile


def starting_bits(row, index_class, distance):
    """Of a distance without raw bits, by the spec's `magnitude` and before any adaptation."""
    zero = np.array(TRAINED["chances"]["magnitudes"][row][index_class]) / 65536
    bins = np.minimum(np.arange(abs(distance) + 1), 5)
    plus = TRAINED["chances"]["signs"][row][index_class >> 2] / 65536
    return -np.log2([*(1 - zero[bins[:-1]]), zero[bins[-1]], {0: 1, 1: plus, -1: 1 - plus}[np.sign(distance)]]).sum()


@pytest.mark.parametrize("price", [0, 0.3])
def test_an_index_moves_towards_the_centre_where_that_is_worth_its_error(price, monkeypatch):
    rng, shape = np.random.default_rng(0), (5, 8, 3, 4)
    coefficients = rng.laplace(0, 0.6, (*shape[:3], 2, 2)).astype(np.float32)
    cells = np.empty(shape, np.int16)
    writer = layer.Writer(cells)
    for rows in range(2), range(2, 5):
        writer.choose(to_kernel(coefficients, np.float32), np.ones((3, 2, 2), "f4"), np.full((3, 4), price, "f4"), rows)

    forecasts, read_index = [], reference.learned.read_index
    monkeypatch.setattr(
        reference.learned, "read_index", lambda *given: forecasts.append(given[1:]) or read_index(*given)
    )
    read_by_the_reference(writer.stream(), shape)
    expected = []
    for wanted, (p, k, base, mean, index_class) in zip(
        np.roll(coefficients.reshape(shape), -1, 3).flat, forecasts, strict=True
    ):
        whole, rest = divmod(mean + 512, 1024)
        centre, side, nearest = whole + base * (k == 0), -1 if rest < 512 else 1, round(wanted)
        row = 8 * (p > 0) + 4 * (k > 0) + min(abs(rest - 512) >> 7, 3)
        costs = {
            index: (index - wanted) ** 2 + price * starting_bits(row, index_class, side * (index - centre))
            for index in (nearest, nearest + np.sign(centre - nearest))
        }
        expected.append(min(costs, key=costs.get))
    assert np.roll(cells, -1, 3).ravel().tolist() == expected
    assert (cells != np.rint(coefficients).reshape(shape)).any() == (price > 0)


@pytest.mark.parametrize("kind", ["dense", "extreme"])
@pytest.mark.parametrize("choices", [(1, -1), (1,), (-1,)], ids=str)
def test_the_largest_weights_that_the_spec_allows_do_not_overflow(choices, kind, monkeypatch):
    rng = np.random.default_rng(0)
    networks = [
        {key: rng.choice(choices, np.shape(old)) * (2**26 if "biases" in key else 8191) for key, old in network.items()}
        for network in TRAINED["networks"]
    ]
    monkeypatch.setattr(layer, "built_in", lambda: model.Model(TRAINED | {"networks": networks}))
    monkeypatch.setattr(reference.learned, "network", networks.__getitem__)
    cells = cells_of(random_indices(rng, 3, 4, 3, 2, kind))
    tile = read_by_the_reference(written(cells), cells.shape)
    assert all(np.array_equal(block.q.reshape(3, 4), cells[at]) for at, block in tile.items())


@pytest.mark.parametrize("kind", ["dense", "extreme"])
def test_training_sees_what_a_decoder_knows(kind):
    cells = cells_of(random_indices(np.random.default_rng(0), 3, 4, 3, 2, kind))
    examples = np.empty((3, 4, 3, 36), np.int16)
    _cells.describe(cells, examples)
    for at, block in read_by_the_reference(written(cells), cells.shape).items():
        for p in range(3):
            base, near = reference.learned.surroundings(block, p)
            rest = np.ravel(reference.learned.earlier_and_guesses(block, p, near))
            assert examples[at][p].tolist() == [*near, *rest, *reference.learned.relative(block.coarse_cell(p), base)]
