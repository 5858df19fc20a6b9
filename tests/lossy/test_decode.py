import numpy as np
import pytest
from helpers.banks import EXAMPLES
from helpers.blocks import cells_of, indices_of
from helpers.photographs import photograph
from helpers.scenes import errors, plain_box_means, psnr
from helpers.two_decoders import assert_same_picture

import sbcodec
from sbcodec import banks
from sbcodec.api import options
from sbcodec.container.tiling import TileGrid
from sbcodec.errors import CorruptError
from sbcodec.lossy import planning, windows
from sbcodec.lossy.blocks import Blocks
from sbcodec.lossy.coarse.layers import layer_of
from sbcodec.lossy.coarse.preview import needs_detail
from sbcodec.lossy.decode import decode_colour
from sbcodec.lossy.drawing import by_strips
from sbcodec.lossy.encode import encode_colour, quantise_tile
from sbcodec.lossy.entropy import coder_of
from sbcodec.lossy.parameters import Streams, unpack
from sbcodec.lossy.synthesis.constants import CHROMA_TERMS, LUMA_TERMS
from sbcodec.lossy.synthesis.table import Table
from sbcodec.lossy.transform import transform_of
from sbcodec.support.rounding import ceil_div
from tools.conformance.coefficients import from_coefficients

BANKS = {name: banks.load_bank(name) for name in ("cmfb16", "switched16", "dct8", "mlt8")} | {
    name: EXAMPLES[name] for name in ("cmfb-even", "whole-sample", "periodic", "one-level")
}
PICTURE = np.ascontiguousarray(photograph("coffee")[100:193, 200:329])
WHOLE = TileGrid(93, 129, 96, 144)
FILTER = Table(bytes([15, 4, 60]), np.random.default_rng(0).integers(-20, 21, LUMA_TERMS + 2 * CHROMA_TERMS)).pack()


def decode(streams, bank, grid, reduce=1, **keywords):
    out = np.empty((ceil_div(grid.height, reduce), ceil_div(grid.width, reduce), 3), np.uint8)
    decode_colour(streams, bank, grid, 8, out, reduce=reduce, **{"threads": 1} | keywords)
    return out


def coded_on(grids, bank, **keywords):
    """The same quantised blocks, cut into the tiles of each grid."""
    plan = planning.plan(PICTURE, 8, options.resolve(bank=bank, **{"quality": 60, "edition": 1} | keywords).lossy)
    coder = coder_of(plan.parameters.entropy, plan.parameters.revised)
    transform = transform_of(bank)
    _, blocks, _ = quantise_tile(PICTURE, 8, *WHOLE.tiles(), WHOLE, transform, plan)
    for grid in grids:
        streams = Streams(plan.parameters.pack(), None, [], [], revised=plan.parameters.revised)
        for tile in grid.tiles():
            region = tuple(slice(side.start // bank.block, ceil_div(side.stop, bank.block)) for side in tile.region)
            own = Blocks(*(part[region].copy() for part in blocks[:2]))
            writer = layer_of(plan.parameters).writer(cells_of(indices_of(own)).copy())
            writer.take_given()
            streams.coarse.append(writer.stream())
            streams.detail.append(coder.write_detail(own, transform.shaped))
        yield streams


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        *((name, {}) for name in BANKS),
        ("cmfb16", {"edition": 2, "quality": 5}),
        ("switched16", {"edition": 2, "quality": 5, "entropy": "arithmetic"}),
    ],
    ids=str,
)
def test_tiles_leave_no_trace_in_the_synthesis(name, keywords):
    bank, grids = BANKS[name], [WHOLE, TileGrid(93, 129, 32, 32), TileGrid(93, 129, 80, 128)]
    whole, *tiled = coded_on(grids, bank, **keywords)
    for table, reduce in (None, 1), (FILTER, 1), (None, 2), (None, 4), (None, 8):
        expected = decode(whole._replace(synthesis_filter=table), bank, WHOLE, reduce)
        for streams, grid in zip(tiled, grids[1:], strict=True):
            difference = errors(expected, decode(streams._replace(synthesis_filter=table), bank, grid, reduce))
            assert np.abs(difference).max() <= 1
            assert np.mean(difference != 0) < 0.001


@pytest.mark.parametrize("name", BANKS)
def test_tiles_leave_no_seam_in_the_analysis(name):
    bank, grid = BANKS[name], TileGrid(93, 129, 48, 48)
    streams = encode_colour(PICTURE, 8, grid, options.resolve(100, bank=bank, tune="psnr").lossy, 1)
    assert np.abs(errors(PICTURE, decode(streams, bank, grid))).max() <= 4


@pytest.mark.parametrize("name", BANKS)
def test_previews_are_near_the_box_means_of_the_full_picture(name):
    data = sbcodec.encode(PICTURE[:, :125], 80, bank=BANKS[name])
    full = sbcodec.decode(data)
    for reduce in 2, 4, 8, 16:
        preview, expected = sbcodec.decode(data, reduce=reduce), plain_box_means(full, reduce)
        if reduce in transform_of(BANKS[name]).reductions:
            assert psnr(expected, preview) > (45 if reduce == 2 else 34)
        elif needs_detail(BANKS[name], WHOLE, reduce):
            assert np.array_equal(preview, expected)
        else:
            assert psnr(expected, preview) > 30
            assert abs(errors(expected, preview).mean()) < 1


@pytest.mark.parametrize("name", BANKS)
@pytest.mark.parametrize("size", [(16, 16), (32, 48), (80, 128)], ids=str)
def test_a_preview_is_the_box_mean_of_the_coarse_layer(size, name):
    bank, grid = BANKS[name], TileGrid(*size, *size)
    picture = PICTURE[: size[0], : size[1]] // 2 + 64
    streams = encode_colour(picture, 8, grid, options.resolve(80, bank=bank).lossy, 1)._replace(detail=[None])
    # A preview guesses no slopes, and with slopes of zero neither does the full decoder.
    plain = unpack(streams.parameters, 3, bank.block)._replace(slopes=(0, 0, 0))
    streams = streams._replace(parameters=plain.pack())
    reduce = max(bank.block // 2, 2)
    expected = plain_box_means(decode(streams, bank, grid), reduce)
    assert np.abs(errors(expected, decode(streams, bank, grid, reduce))).max() <= 1


@pytest.mark.parametrize("layer", ["coarse", "detail"])
def test_a_bad_tile_is_refused_or_reported_and_spares_the_others(layer):
    bank, grid = BANKS["dct8"], TileGrid(93, 129, 96, 64)
    (streams,) = coded_on([grid], bank)
    sound, reported = decode(streams, bank, grid), []
    getattr(streams, layer)[1] += b"\xff"
    with pytest.raises(CorruptError, match=layer):
        decode(streams, bank, grid)
    salvaged = decode(streams, bank, grid, on_damage=reported.append)
    assert reported == [1]
    assert np.array_equal(salvaged[:, :56], sound[:, :56])  # the last block guesses its slope from the next
    assert (salvaged[:, 72:120] == 128).all() == (layer == "coarse")


@pytest.mark.parametrize("preset", ["fast", "small"])
def test_a_gentle_gradient_shows_no_staircase(preset):
    ramp = np.tile(np.arange(256) * 0.11 + 100, (64, 1))
    decoded = sbcodec.decode(sbcodec.encode((257 * ramp).astype(np.uint16), 30, preset=preset)) / 257
    by_phase = (decoded - ramp)[:, 32:-32].reshape(-1, 16).mean(axis=0)
    staircase = 0.11 * 15
    assert np.ptp(by_phase) < staircase / 4


@pytest.mark.parametrize("tile", [(400, 96), (16, 32), (48, 96), (176, 48)], ids=str)
@pytest.mark.parametrize("preset", ["fast", "small"])
def test_strips_give_the_pixels_of_tiles_on_any_number_of_threads(preset, tile, monkeypatch):
    monkeypatch.setattr(windows, "_BLOCKS_IN_RING", 1)
    grid, choices = TileGrid(389, 85, *tile), options.resolve(60, preset=preset).lossy
    streams = encode_colour(photograph("coffee")[:389, 200:285], 8, grid, choices, 1)
    assert streams == encode_colour(photograph("coffee")[:389, 200:285], 8, grid, choices, 2)
    for table, reduce in (None, 1), (FILTER, 1), (None, 2), (None, 4):
        pictures = []
        for in_strips, threads in (False, 1), (True, 1), (True, 2), (True, 5):
            monkeypatch.setattr(by_strips, "suits", lambda *_, answer=in_strips: answer)
            pictures.append(
                decode(streams._replace(synthesis_filter=table), choices.bank, grid, reduce, threads=threads)
            )
        assert all(np.array_equal(picture, pictures[0]) for picture in pictures)


def test_a_picture_too_harsh_for_shorts_is_drawn_in_floats():
    data = from_coefficients("huffman", BANKS["cmfb16"], octave=2, largest=3000, filled=0.05)
    assert_same_picture(data)
