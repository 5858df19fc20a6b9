import itertools

import numpy as np
import pytest
from bitarray import bitarray
from bitarray.util import huffman_code
from helpers.blocks import cells_of, random_indices
from helpers.two_decoders import reference

from sbcodec.errors import CorruptError
from sbcodec.lossy.entropy.huffman import coder as huffman
from sbcodec.lossy.entropy.huffman import model as huffman_model

FIRST_COARSE_TABLE = "00100011"  # 35, which codes a tile's first cell


def lengths_for(counts):
    return huffman.best_lengths(np.pad(counts, (0, 264 - len(counts))).astype(np.uint32)).astype(int)[: len(counts)]


@pytest.mark.parametrize("used", [2, 3, 10, 64, 264])
def test_package_merge_gives_huffmans_lengths_where_the_limit_is_idle(used):
    rng = np.random.default_rng(used)
    counts = rng.permutation(np.pad(2 ** rng.uniform(16, 22, used), (0, 264 - used))).astype(int)
    code = huffman_code({symbol: count for symbol, count in enumerate(counts.tolist()) if count})
    assert lengths_for(counts).tolist() == [len(code.get(symbol, "")) for symbol in range(264)]


def test_package_merge_is_optimal_at_the_limit():
    """Without a limit the lengths would be 1 to 18. The search tries all for the eight rarest symbols."""
    counts = 2 ** np.arange(19)[::-1]
    tails = itertools.combinations_with_replacement(range(12, 17), 8)
    codes = [np.array([*range(1, 12), *tail]) for tail in tails]
    lengths = lengths_for(counts)
    assert lengths.max() == 16
    assert (0.5**lengths).sum() == 1
    assert counts @ lengths == min(counts @ code for code in codes if (0.5**code).sum() <= 1)


def test_a_lone_symbol_takes_one_bit():
    assert lengths_for(np.array([0, 9, 0])).tolist() == [0, 1, 0]


def size_with_built_in_tables(cells):
    """In bytes, with the bit that ends the list of the stream's own tables."""
    coded, lengths = huffman.coarse_tokens(cells), huffman_model.built_in(False).lengths
    further_bits = int((coded.tokens[: coded.used] >> np.uint64(16) & np.uint64(255)).sum())
    return (1 + int(coded.counts[:-1] @ lengths.ravel()) + further_bits + 7) // 8


def has_own_tables(data):
    return data[0] >= 0x80


@pytest.mark.parametrize("kind", ["sparse", "dense", "extreme"])
@pytest.mark.parametrize("side", [1, 3, 10, 20, 50])
def test_own_tables_are_sent_only_where_they_save(side, kind):
    cells = cells_of(random_indices(np.random.default_rng(side), side, side, 3, 2, kind))
    data = huffman.write_coarse(cells)
    assert len(data) <= size_with_built_in_tables(cells)
    assert has_own_tables(data) or len(data) == size_with_built_in_tables(cells)
    assert side > 1 or not has_own_tables(data)


def test_a_repeated_odd_cell_gets_its_own_table():
    cells = np.tile(np.int16([0, 9, 0, -9]), (20, 20, 1, 1))
    data, back = huffman.write_coarse(cells), np.zeros_like(cells)
    assert has_own_tables(data)
    assert len(data) < size_with_built_in_tables(cells)
    huffman.read_coarse(data, back)
    assert np.array_equal(back, cells)


def table(lengths, number=FIRST_COARSE_TABLE):
    return "1" + number + "".join(f"1{lengths[s] - 1:04b}" if s in lengths else "0" for s in range(264))


def read_one_cell(bits):
    cells = np.zeros((1, 1, 1, 4), np.int16)
    huffman.read_coarse(bitarray(bits, endian="big").tobytes(), cells)
    return cells.ravel().tolist()


@pytest.mark.parametrize(
    ("bits", "cell"),
    [
        (table({0: 1, 0b01_00_10_11: 2}) + "0" + "10" + "011" + "101", [-1, 0, 2, -5]),
        (table({0: 1, 1: 16}) + "0" + "1" + "0" * 15 + "1", [0, 0, 0, -1]),
        (table({3: 1}) + "0" + "0" + "0" * 14 + f"{32765:b}" + "0", [0, 0, 0, 32767]),
        (table({0: 1}) + table({}, "10001110") + "0" + "0", [0, 0, 0, 0]),
    ],
    ids=["escape and signs", "longest code", "largest value", "unused empty table"],
)
def test_streams_written_by_the_spec(bits, cell):
    assert read_one_cell(bits) == cell


@pytest.mark.parametrize(
    "bits",
    [
        pytest.param(table({0: 1, 1: 1, 2: 16}) + "00", id="too many codes"),
        pytest.param(table({0: 1}) + table({0: 1}) + "00", id="table twice"),
        pytest.param(table({0: 1}) + table({0: 1}, "10001111") + "00", id="table 143"),
        pytest.param(table({0: 1}) + "0" + "1" * 16, id="no such code"),
        pytest.param(table({256: 1}) + "00", id="run among coarse cells"),
        pytest.param(table({3: 1}) + "00" + "0" * 14 + f"{32766:b}" + "0", id="value too large"),
        pytest.param(table({3: 1}) + "00" + "0" * 15 + "1" + "0" * 16, id="escape too long"),
        pytest.param(table({0: 1}) + "00" + "1", id="filling not zero"),
        pytest.param(table({0: 1}) + "00" + "0" * 8, id="spare byte"),
        pytest.param(table({0: 16}) + "00", id="cut short"),
    ],
)
def test_refusals(bits):
    with pytest.raises(CorruptError, match="Huffman"):
        read_one_cell(bits)
    with pytest.raises(reference.refusals.Corrupt):
        reference.huffman.read_coarse(bitarray(bits, endian="big").tobytes(), [reference.blocks.Block(1, 2)], False)
