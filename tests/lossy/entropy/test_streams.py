"""Every coding against its own readers, and against the reference decoder, which is the twin of their kernels."""

import numpy as np
import pytest
from helpers.blocks import (
    KINDS,
    cells_of,
    coarse_only,
    indices_of,
    make_blocks,
    on_trellis,
    predicted_step_level,
    random_indices,
    shapes_of,
    shares_of,
    step_levels_of,
)
from helpers.two_decoders import reference

from sbcodec.errors import CorruptError
from sbcodec.lossy.entropy import CODERS, coder_of
from sbcodec.lossy.entropy.learned import layer as learned

pytestmark = pytest.mark.parametrize("name", [*CODERS, *(f"revised-{name}" for name in CODERS)])


def coding(name):
    return name.removeprefix("revised-"), name.startswith("revised-")


def write_coarse(name, cells):
    if name != "revised-arithmetic":
        return coder_of(*coding(name)).write_coarse(cells)
    writer = learned.Writer(cells)
    writer.take_given()
    return writer.stream()


def write_detail(name, blocks, shaped):
    return coder_of(*coding(name)).write_detail(blocks, shaped)


def codable_blocks(name, shape, kind, shaped):
    """Random blocks, less what this coder cannot send."""
    rng, (rows, columns, planes, _) = np.random.default_rng(shape), shape
    indices = random_indices(rng, *shape, kind)
    empty = rng.random((rows, columns, planes)) < 0.2
    indices[empty] = indices_of(coarse_only(indices))[empty]
    step_levels, shares = rng.integers(0, 8, (rows, columns)), 0
    if name.endswith("arithmetic"):
        indices = on_trellis(indices)
        has_detail = (indices != indices_of(coarse_only(indices))).any(axis=(3, 4))
        shares = rng.choice([0, 0, -32, -2, 1, 5, 32], (rows, columns, planes - 1)) * has_detail[..., :1]
        for at in np.argwhere(~has_detail.any(axis=2)):
            step_levels[tuple(at)] = predicted_step_level(step_levels, *at)
    return make_blocks(indices, step_levels, rng.integers(0, 8, (rows, columns, 2)) * shaped, shares)


def contents(blocks):
    return [field(blocks).tolist() for field in (indices_of, step_levels_of, shapes_of, shares_of)]


def read_coarse(name, data, shape):
    cells = np.zeros(shape, np.int16)
    (learned.LearnedLayer().read if name == "revised-arithmetic" else coder_of(*coding(name)).read_coarse)(data, cells)
    return cells.tolist()


def read_detail(name, data, indices, shaped):
    blocks = coarse_only(indices)
    blocks.indices[...] = 77
    read = coder_of(*coding(name)).detail_reader(data, cells_of(indices), blocks, shaped)
    for stop in range(len(indices)):
        read(stop + 1)
    return contents(blocks)


def gathered(tile, shape, get):
    return [[get(tile[row, column]) for column in range(shape[1])] for row in range(shape[0])]


def reference_coarse(name, data, shape):
    tile = reference.blocks.empty_tile(*shape[:3], 2)
    if name.endswith("huffman"):
        reference.huffman.read_coarse(data, list(tile.values()), coding(name)[1])
    else:
        (reference.arithmetic if name == "arithmetic" else reference.learned).read_coarse(data, list(tile.values()))
    return gathered(tile, shape, lambda block: block.q.reshape(-1, 4).tolist())


def reference_detail(name, data, indices, shaped):
    tile = reference.blocks.empty_tile(*indices.shape[:4])
    for at, block in tile.items():
        block.q[:, :2, :2] = indices[at][:, :2, :2]
    entropy, revised = coding(name)
    getattr(reference, entropy).read_detail(data, list(tile.values()), shaped, revised)
    fields = (
        lambda b: b.q.tolist(),
        lambda b: b.level,
        lambda b: [b.shape_down, b.shape_across],
        lambda b: b.share[1:],
    )
    return [gathered(tile, indices.shape, field) for field in fields]


@pytest.mark.parametrize("kind", ["sparse", "dense", "extreme"])
@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 9, 3), (9, 1, 3), (9, 8, 1), (6, 7, 3)], ids=str)
def test_coarse_cells(name, shape, kind):
    cells = cells_of(random_indices(np.random.default_rng(shape), *shape, 2, kind))
    data = write_coarse(name, cells)
    assert read_coarse(name, data, cells.shape) == cells.tolist()
    assert reference_coarse(name, data, cells.shape) == cells.tolist()


@pytest.mark.parametrize("size", range(2, 65, 2))
def test_detail_of_every_block_size_comes_back(name, size):
    for kind in KINDS if size in (8, 16, 32, 64) else [KINDS[1 + size // 2 % 4]]:
        blocks = codable_blocks(name, (2, 2, 3, size), kind, shaped=False)
        data = write_detail(name, blocks, False)
        assert read_detail(name, data, indices_of(blocks), False) == contents(blocks)


@pytest.mark.parametrize(
    ("shape", "kind", "shaped"),
    [
        *(((4, 4, 3, size), kind, False) for size in (2, 4, 6) for kind in KINDS),
        *(((2, 2, 3, 16), kind, kind != "dense") for kind in KINDS),
        ((4, 5, 3, 16), "fading", True),
        ((1, 4, 1, 16), "fading", False),
        ((4, 1, 1, 16), "sparse", True),
        ((2, 2, 3, 18), "fading", False),
        ((2, 2, 1, 24), "dense", False),
        ((1, 2, 1, 64), "sparse", False),
    ],
    ids=str,
)
def test_the_reference_decoder_reads_the_same_detail(name, shape, kind, shaped):
    blocks = codable_blocks(name, shape, kind, shaped)
    data = write_detail(name, blocks, shaped)
    assert read_detail(name, data, indices_of(blocks), shaped) == contents(blocks)
    assert reference_detail(name, data, indices_of(blocks), shaped) == contents(blocks)


@pytest.mark.parametrize("share", [0, 0.003, 0.05])
@pytest.mark.parametrize("planes", [1, 3])
def test_mostly_empty_tiles(name, planes, share):
    rng = np.random.default_rng(planes)
    indices = on_trellis(2 * rng.integers(-2, 3, (14, 25, planes, 4, 4)) * (rng.random((14, 25, planes, 1, 1)) < share))
    cells, blocks = cells_of(indices), make_blocks(indices, np.full((14, 25), 3), 0, 0)
    coarse, detail = write_coarse(name, cells), write_detail(name, blocks, False)
    assert read_coarse(name, coarse, cells.shape) == reference_coarse(name, coarse, cells.shape) == cells.tolist()
    assert (
        read_detail(name, detail, indices, False) == reference_detail(name, detail, indices, False) == contents(blocks)
    )


def damaged(data):
    rng = np.random.default_rng(len(data))
    yield from (b"", data[:-1], data + b"\0", data + b"\1" * 12, b"\xff" * 8)
    for at in rng.integers(0, len(data), 30):
        yield data[:at] + rng.bytes(1) + data[at + 1 :]


def outcome(read, *arguments):
    try:
        return read(*arguments)
    except (CorruptError, reference.refusals.Corrupt):
        return "corrupt"


@pytest.mark.parametrize("kind", ["fading", "extreme"])
def test_damaged_streams_are_read_or_refused_as_by_the_reference_decoder(name, kind):
    blocks = codable_blocks(name, (2, 2, 3, 6), kind, shaped=False)
    indices = indices_of(blocks)
    cells = cells_of(indices)
    for whole, ours, theirs, arguments in (
        (write_coarse(name, cells), read_coarse, reference_coarse, [cells.shape]),
        (write_detail(name, blocks, False), read_detail, reference_detail, [indices, False]),
    ):
        outcomes = [outcome(ours, name, data, *arguments) for data in damaged(whole)]
        assert outcomes == [outcome(theirs, name, data, *arguments) for data in damaged(whole)]
        assert "corrupt" in outcomes
