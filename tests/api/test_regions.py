import gzip
import io
import mmap
import struct
import tarfile
import warnings
from functools import cache

import numpy as np
import pytest
from helpers import container
from helpers.arrays import Counted
from helpers.photographs import photograph
from helpers.scenes import ramps, scene
from PIL import Image

import sbcodec
from sbcodec.api import job
from sbcodec.api.decode import REDUCTIONS, open_decoder
from sbcodec.api.decoder import Request
from sbcodec.container.tiling import TileGrid
from sbcodec.jpeg import bands
from sbcodec.support.rounding import round_up
from tools.conformance.building import with_index
from tools.conformance.run import SAMPLES, entries

pytestmark = pytest.mark.filterwarnings("ignore:CMYK is converted")
PHOTO = np.ascontiguousarray(photograph("coffee")[50:347, 100:503])


def in_tiles(picture, side=64, **keywords):
    def grid(height, width, multiple):
        return TileGrid(
            height, width, *(min(round_up(each, multiple) for each in (side, end)) for end in (height, width))
        )

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(job, "choose_grid", grid)
        return sbcodec.encode(picture, **keywords)


def regions_of(width, height, count, seed=0):
    rng = np.random.default_rng(seed)
    yield from [(0, 0, width, height), (0, 0, 1, 1), (width - 1, height - 1, width, height)]
    for _ in range(count):
        (left, right), (top, bottom) = (sorted(rng.choice(side + 1, 2, replace=False)) for side in (width, height))
        yield left, top, right, bottom


def cut(whole, region, reduce=1):
    left, top, right, bottom = region
    return whole[top // reduce : -(-bottom // reduce), left // reduce : -(-right // reduce)]


def check_regions(data, count=8, reductions=REDUCTIONS, **keywords):
    found = sbcodec.info(data)
    for reduce in reductions:
        whole = sbcodec.decode(data, reduce=reduce, **keywords)
        for region in regions_of(found.width, found.height, count, reduce):
            part = sbcodec.decode(data, region=region, reduce=reduce, **keywords)
            assert part.dtype == whole.dtype and part.flags.c_contiguous
            assert np.array_equal(part, cut(whole, region, reduce)), (region, reduce)


@pytest.mark.parametrize("entry", [entry for entry in entries() if "picture" in entry], ids=lambda entry: entry["file"])
def test_regions_of_every_conformance_sample(entry):
    check_regions((SAMPLES / entry["file"]).read_bytes(), 3)


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"quality": 98},
        {"edition": 1},
        {"preset": "small"},
        {"preset": "small", "edition": 1},
        {"synthesis_filter": True, "quality": 40},
        {"bank": "dct8", "optimal_synthesis": True, "synthesis_filter": True},
        {"bank": "cdf97"},
        {"bank": "binomial4", "levels": 2},
        {"bank": "qmf24"},
        {"bank": "mlt8"},
        {"lossless": True},
        {"max_error": 3},
    ],
    ids=str,
)
@pytest.mark.parametrize("depth", [8, 12])
def test_regions_across_tiles(keywords, depth):
    picture = PHOTO if depth == 8 else np.dstack([PHOTO, ramps(*PHOTO.shape[:2], 1)]).astype(np.uint16) * 16
    data = in_tiles(picture, 128 if "synthesis_filter" in keywords else 64, depth=depth, content="photo", **keywords)
    assert sbcodec.info(data).tiles >= 12
    check_regions(data, 6)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("side", [64, 512])
def test_regions_of_a_picture_that_overflows_the_quick_arithmetic_in_places(threads, side, monkeypatch):
    from sbcodec.lossy.transform import cmfb16

    picture, spread, marked = PHOTO.copy(), cmfb16._spread, []
    for top, left in (100, 120), (0, 380), (250, 60):
        picture[top : top + 20, left : left + 20] = 255 * (scene(20, 20, 1, kind="noise", seed=top)[..., None] > 127)
    data = in_tiles(picture, side, content="photo")
    monkeypatch.setattr(cmfb16, "_spread", lambda marks: marked.append(marks) or spread(marks))
    whole = sbcodec.decode(data, threads=threads)
    assert marked
    check_regions(data, 40, (1, 2, 4), threads=threads)
    monkeypatch.setattr("sbcodec.lossy.decode.in_shorts", lambda *_: None)
    assert np.abs(whole.astype(int) - sbcodec.decode(data)).max() == 1


def test_regions_of_one_huge_lossless_tile():
    picture = np.tile(scene(40, 900, 2, kind="noise"), (40, 2, 1))
    data = sbcodec.encode(picture, lossless=True, edition=1)
    assert sbcodec.info(data).tiles == 1
    check_regions(data, 3, (1, 2, 16))


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(
    "options", [{}, {"progressive": True}, {"subsampling": 0, "restart_marker_blocks": 7}], ids=str
)
def test_regions_of_a_jpeg_come_from_their_own_bands(orientation, options, monkeypatch):
    exif = Image.Exif()
    exif[0x0112] = orientation
    Image.fromarray(PHOTO).save(file := io.BytesIO(), "JPEG", exif=exif, **options)
    monkeypatch.setattr(bands, "band_height", lambda frame: 2)
    data = sbcodec.pack_jpeg(file.getvalue())
    check_regions(data, 6, (1, 4))
    sbcodec.decode(source := Counted(data), region=(0, 0, 9, 9))
    assert source.taken < len(data) / 2


@cache
def many_tiles(**keywords):
    return in_tiles(
        np.tile(scene(96, 96, kind="noise"), (10, 10, 1)), 96, **{"content": "photo", "quality": 90} | keywords
    )


@pytest.mark.parametrize("edition", [1, 2])
@pytest.mark.parametrize("keywords", [{}, {"lossless": True, "quality": None}], ids=str)
def test_a_source_that_seeks_gives_only_the_tiles_that_are_needed(edition, keywords, monkeypatch):
    monkeypatch.setattr("sbcodec.lossless._MOST_MERGED_PIXELS", 0)
    data = many_tiles(edition=edition, **keywords)
    assert ("i" in container.kinds(data)) == (edition == 2)
    source = Counted(b"ahead" + data)
    source.seek(5)
    part = sbcodec.decode(source, region=(470, 470, 490, 490))
    assert np.array_equal(part, sbcodec.decode(data)[470:490, 470:490])
    assert source.taken < 0.045 * len(data)
    assert (source.calls < 40) == (edition == 2)


def test_every_kind_of_source_gives_the_region(tmp_path):
    data, region = many_tiles(), (300, 200, 420, 260)
    (path := tmp_path / "a.sbc").write_bytes(data)
    with (
        open(path, "rb") as file,
        open(path, "rb", 0) as raw,
        mmap.mmap(raw.fileno(), 0, access=mmap.ACCESS_READ) as mapped,
    ):
        for source in bytearray(data), memoryview(data), file, raw, mapped, (pipe := container.Pipe(data, 5000)):
            assert np.array_equal(sbcodec.decode(source, region=region), cut(sbcodec.decode(data), region))
        assert file.read(10) == data[file.tell() - 10 :][:10]
    assert pipe.taken < len(data) / 2


@pytest.mark.parametrize(
    "edit",
    [
        lambda index: index[:-4],
        lambda index: index[4:] + index[:4],
        lambda index: bytes(len(index)),
        lambda index: b"\xff" * len(index),
        lambda index: struct.pack("<I", 2**27) + index[4:],
    ],
)
def test_a_wrong_index_costs_only_time_and_verify_names_it(edit):
    data = container.join([(kind, edit(each) if kind == "i" else each) for kind, each in container.split(many_tiles())])
    check_regions(data, 2, (1,))
    sbcodec.verify(many_tiles())
    with pytest.raises(sbcodec.CorruptError, match="index"):
        sbcodec.verify(data)


def test_verify_checks_the_index_of_a_file_that_holds_a_jpeg():
    data = with_index((SAMPLES / "valid/jpeg-bands.sbc").read_bytes())
    sbcodec.verify(data)
    wrong = container.join([(kind, each[::-1] if kind == "i" else each) for kind, each in container.split(data)])
    assert sbcodec.unpack_jpeg(wrong) == sbcodec.unpack_jpeg(data)
    with pytest.raises(sbcodec.CorruptError, match="index"):
        sbcodec.verify(wrong)


@pytest.mark.parametrize("edition", [1, 2])
def test_damage_matters_only_to_the_regions_that_need_it(edition):
    data = many_tiles(edition=edition)
    whole, first, last = sbcodec.decode(data), (0, 0, 30, 30), (900, 900, 960, 960)
    for damaged, error in (
        (container.flip(data, len(data) - 50), sbcodec.CorruptError),
        (data[:-50], sbcodec.TruncatedError),
    ):
        assert np.array_equal(sbcodec.decode(damaged, region=first), cut(whole, first))
        with pytest.raises(error):
            sbcodec.decode(damaged, region=last)
        with pytest.warns(sbcodec.DamageWarning, match="1 of 100 tiles"):
            part = sbcodec.decode(damaged, region=last, salvage=True)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            assert np.array_equal(part, cut(sbcodec.decode(damaged, salvage=True), last))


def test_max_pixels_counts_the_region():
    assert sbcodec.decode(many_tiles(), region=(5, 5, 25, 15), max_pixels=200).shape == (10, 20, 3)
    with pytest.raises(sbcodec.LimitError, match=r"region has 200 pixels \(20x10\)"):
        sbcodec.decode(many_tiles(), region=(5, 5, 25, 15), max_pixels=199)


@pytest.mark.parametrize(
    "header",
    [
        container.header(width=2**31, height=2**31),
        container.header(width=2**24, height=1024, tile_width=2048),
    ],
)
def test_a_small_region_cannot_ask_for_unbounded_work(header):
    with pytest.raises(sbcodec.LimitError, match="too much work"):
        sbcodec.decode(container.join([header, ("L", b"\0\1\7")]), region=(0, 0, 2**24, 1))


@pytest.mark.parametrize(
    ("region", "error", "words"),
    [
        ((0, 0, 5), TypeError, "four whole numbers"),
        (7, TypeError, "four whole numbers"),
        ((0, 0, 5.0, 5), TypeError, "whole number"),
        ((-1, 0, 5, 5), ValueError, "at least 0"),
        ((5, 0, 5, 5), ValueError, "empty"),
        ((0, 0, 21, 5), ValueError, "not within the picture of 20x10"),
    ],
)
def test_a_bad_region_is_named(region, error, words):
    with pytest.raises(error, match=words):
        sbcodec.decode(sbcodec.encode(scene(10, 20)), region=region)


@pytest.mark.parametrize("reduce", [1, 4, 16])
@pytest.mark.parametrize("keywords", [{}, {"bank": "cdf97"}, {"lossless": True}], ids=str)
def test_pieces_make_up_the_region(keywords, reduce, monkeypatch):
    monkeypatch.setattr("sbcodec.api.decoder.PIECE_COLUMNS", 112)
    monkeypatch.setattr("sbcodec.api.decoder._PIECE_PIXELS", 1)
    data = in_tiles(PHOTO, 32, **keywords)
    decoder = open_decoder(data, Request(1, None, reduce))
    region = decoder.whole._replace(top=21, left=37, height=270, width=350)
    assert len(decoder.pieces(region)) >= 4
    assert np.array_equal(
        decoder.draw_in_pieces(region), cut(sbcodec.decode(data, reduce=reduce), (37, 21, 387, 291), reduce)
    )


def test_streams_that_only_claim_to_seek():
    data, region = many_tiles(), (300, 200, 420, 260)
    with tarfile.open(fileobj=(archive := io.BytesIO()), mode="w") as tar:
        (member := tarfile.TarInfo("a.sbc")).size = len(data)
        tar.addfile(member, io.BytesIO(data))

    def sources():
        yield gzip.GzipFile(fileobj=container.Pipe(gzip.compress(data), 5000), mode="rb")
        with tarfile.open(fileobj=container.Pipe(archive.getvalue(), 5000), mode="r|") as tar:
            yield tar.extractfile(tar.next())

    for source in sources():
        sbcodec.verify(source)
    for source in sources():
        assert np.array_equal(sbcodec.decode(source, region=region), cut(sbcodec.decode(data), region))


def test_a_bytearray_can_grow_while_its_error_is_held():
    data = bytearray(many_tiles()[:1000])
    with pytest.raises(sbcodec.TruncatedError) as caught:
        sbcodec.decode(data)
    data += many_tiles()[1000:]
    assert caught.value and sbcodec.decode(data).shape == (960, 960, 3)


@pytest.mark.parametrize(("size", "salvage"), [((60_000_000, 1), False), ((9000, 9000), True)])
def test_a_small_region_cannot_ask_for_the_memory_of_a_huge_tile(size, salvage):
    data = container.join([container.header(width=size[0], height=size[1]), ("L", b"\0\1\7")])
    assert sbcodec.decode(data, region=(0, 0, 1, 1), salvage=salvage) == 7
    with pytest.raises(sbcodec.LimitError, match="too much work"):
        sbcodec.decode(data, region=(0, 0, 1, 1), salvage=salvage, max_pixels=100)


def test_a_region_of_a_cut_jpeg_is_salvaged_from_its_own_bands(monkeypatch):
    Image.fromarray(PHOTO).save(file := io.BytesIO(), "JPEG")
    monkeypatch.setattr(bands, "band_height", lambda frame: 2)
    data, region = sbcodec.pack_jpeg(file.getvalue())[:-1500], (5, 200, 90, 297)
    with pytest.raises(sbcodec.TruncatedError):
        sbcodec.decode(data, region=region)
    with pytest.warns(sbcodec.DamageWarning):
        assert np.array_equal(
            sbcodec.decode(data, region=region, salvage=True), cut(sbcodec.decode(data, salvage=True), region)
        )
