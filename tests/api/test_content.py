"""Which coder gets a picture, and what lossy graphics and mixed files promise."""

import io
import warnings

import numpy as np
import pytest
from helpers import container
from helpers.graphics import GRAPHICS, mask, page_with, samples_of, scene, text
from helpers.photographs import photograph
from helpers.scenes import plain_box_means, psnr
from helpers.two_decoders import assert_same_picture
from PIL import Image

import sbcodec
from sbcodec.container.header import Header, pack_header, unpack_header
from sbcodec.lossless import graphics
from tools.conformance import building

TEXT = np.asarray(text(200, 300, "RGB"))
PAGE, PHOTO = page_with(photograph("coffee")[100:260, 200:400], 43, 69)
DRAWING = building.drawing(120, 200)
FILES = {
    "exact": sbcodec.encode(TEXT, lossless=True),
    "merged": sbcodec.encode(TEXT, 50),
    "mixed": sbcodec.encode(PAGE),
}


def described(data):
    found = sbcodec.info(data)
    return found.content, found.lossless, found.edition, found.bank, found.max_error


def test_info_shows_the_choice():
    assert described(FILES["exact"]) == ("graphics", True, 2, None, 0)
    assert described(FILES["merged"]) == ("graphics", False, 2, None, None)
    assert described(FILES["mixed"]) == ("mixed", False, 2, "cmfb16", None)


@pytest.mark.parametrize("name", ["coffee", "camera"])
@pytest.mark.parametrize("settings", [{}, {"quality": 100}, {"preset": "small"}, {"lossless": True}], ids=str)
def test_a_photograph_is_left_as_it_was(name, settings):
    data = sbcodec.encode(photograph(name), **settings)
    assert data == sbcodec.encode(photograph(name), content="photo", **settings)
    assert sbcodec.info(data).edition == (1 if "lossless" in settings else 2)
    older = sbcodec.encode(photograph(name), edition=1, **settings)
    assert older == sbcodec.encode(photograph(name), content="photo", edition=1, **settings)
    assert sbcodec.info(older).edition == 1


@pytest.mark.parametrize(
    "tool",
    [{"content": "photo"}, {"bank": "cmfb16"}, {"matrix": "jpeg"}, {"entropy": "huffman"}, {"synthesis_filter": False}],
    ids=str,
)
def test_a_tool_of_the_filter_bank_means_photo(tool):
    assert described(sbcodec.encode(TEXT, **tool)) == ("photo", False, 2, "cmfb16", None)


def test_a_photograph_can_be_forced_through_the_graphics_coder():
    picture = photograph("coffee")[:100, :150]
    data = sbcodec.encode(picture, content="graphics")
    assert sbcodec.info(data).content == "graphics"
    assert psnr(picture, sbcodec.decode(data)) > 33


@pytest.mark.parametrize("settings", [{}, {"lossless": True}, {"target_psnr": 35}], ids=str)
@pytest.mark.parametrize("picture", [TEXT, PAGE, np.dstack([PAGE, mask(300, 400)])], ids=["text", "page", "alpha"])
def test_edition_1_sets_no_newer_flag(picture, settings):
    assert container.split(sbcodec.encode(picture, edition=1, **settings))[0][1][0] < 16
    assert container.split(sbcodec.encode(picture, **settings))[0][1][0] >= 32


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"content": "text"}, "content must be 'auto' or 'photo' or 'graphics'"),
        ({"edition": 3}, "edition must be from 1 to 2"),
        ({"content": "graphics", "edition": 1}, "needs edition 2"),
        ({"content": "graphics", "bank": "dct8"}, "cannot be given with bank"),
    ],
)
def test_settings_that_clash_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        sbcodec.encode(TEXT, **settings)


@pytest.mark.parametrize("preset", ["fast", "small"])
def test_text_is_far_smaller_than_the_filter_bank_makes_it(preset):
    drawn, filtered = (sbcodec.encode(TEXT, preset=preset, content=content) for content in ("auto", "photo"))
    assert len(drawn) < len(filtered) / 4
    assert psnr(TEXT, sbcodec.decode(drawn)) > psnr(TEXT, sbcodec.decode(filtered))


def test_quality_trades_size_for_fidelity_up_to_an_exact_file():
    files = [sbcodec.encode(DRAWING, quality, content="graphics") for quality in (0, 30, 60, 90, 100)]
    assert np.all(np.diff([len(data) for data in files]) > 0)
    assert np.all(np.diff([psnr(DRAWING, sbcodec.decode(data)) for data in files]) > 0)
    assert [sbcodec.info(data).lossless for data in files] == [False] * 4 + [True]


@pytest.mark.parametrize("quality", [0, 20, 75])
@pytest.mark.parametrize("depth", [8, 16])
def test_a_background_keeps_its_colour_right_up_to_the_letters(quality, depth):
    cover = np.asarray(text(200, 300))[..., None] / 255
    picture = np.rint(cover * (250, 243, 227) + (1 - cover) * (20, 60, 130)).astype(f"u{depth // 8}")
    picture *= 1 if depth == 8 else 251
    data, ground = sbcodec.encode(picture, quality), cover[..., 0] == 1
    assert described(data)[:2] == ("graphics", False)
    assert np.array_equal(sbcodec.decode(data)[ground], picture[ground])


def test_repeats_stay_repeats():
    picture = np.tile(np.pad(TEXT[2:19, 4:90], ((4, 4), (4, 4), (0, 0)), constant_values=255), (5, 3, 1))
    copies = sbcodec.decode(sbcodec.encode(picture, 30)).reshape(5, 25, 3, 94, 3)
    assert not np.array_equal(copies.reshape(picture.shape), picture)
    assert (copies == copies[:1, :, :1]).all()


@pytest.mark.parametrize("kind", sorted(GRAPHICS.keys() - {"gradient"}))  # which passes for a photograph
def test_a_lossy_file_of_graphics_is_no_larger_than_the_exact_one(kind):
    samples, depth = samples_of(GRAPHICS[kind](201, 299))
    assert len(sbcodec.encode(samples, depth=depth)) <= len(sbcodec.encode(samples, depth=depth, lossless=True))


def test_deep_measurements_keep_their_precision():
    picture = np.where(np.asarray(text(200, 300)) < 200, np.arange(300) % 200 * 30 + 50000, 0).astype(np.uint16)
    assert psnr(picture, sbcodec.decode(sbcodec.encode(picture, 99.9)), 16) > 65


@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize("colour", [TEXT, PAGE], ids=["graphics", "mixed"])
def test_alpha_stays_exact(colour, depth):
    alpha = np.minimum(np.arange(colour.shape[1]) // 20 * 60, 255) * np.ones((len(colour), 1), int)
    picture = np.dstack([colour, alpha]).astype(f"u{depth // 8}") * (2**depth // 255)
    data = sbcodec.encode(picture, 60)
    decoded = sbcodec.decode(data)
    assert described(data)[:2] == ("graphics" if colour is TEXT else "mixed", False)
    assert np.array_equal(decoded[..., 3], picture[..., 3])
    assert psnr(picture[:, 20:], decoded[:, 20:], depth) > 33


def test_the_alpha_of_a_photograph_gains_too():
    picture = np.dstack([scene(200, 300), 255 - np.asarray(text(200, 300)) // 2])
    sizes = [len(dict(container.split(sbcodec.encode(picture, content="photo", edition=n)))["L"]) for n in (1, 2)]
    assert sizes[1] < 0.7 * sizes[0]


@pytest.mark.parametrize("quality", [20, 75])
def test_a_page_keeps_its_ground_and_its_photograph_has_no_rim(quality):
    decoded = sbcodec.decode(sbcodec.encode(PAGE, quality))
    ground = (PAGE == 255).all(axis=2)
    ground[PHOTO] = False
    assert (decoded[ground] == 255).all()
    errors = np.square(decoded[PHOTO] - PAGE[PHOTO].astype(float))
    rim = np.concatenate([errors[[0, -1]].ravel(), errors[:, [0, -1]].ravel()])
    assert rim.mean() < 1.5 * errors.mean()


@pytest.mark.parametrize("picture", [DRAWING, PAGE], ids=["graphics", "mixed"])
@pytest.mark.parametrize("share", [0.8, 1.1])
def test_targets_are_met(picture, share):
    usual = sbcodec.encode(picture, 60)
    size, decibels = int(share * len(usual)), psnr(picture, sbcodec.decode(usual)) + 10 * (share - 1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        sized, measured = sbcodec.encode(picture, target_bytes=size), sbcodec.encode(picture, target_psnr=decibels)
    assert 0.98 * size <= len(sized) <= size
    assert decibels <= psnr(picture, sbcodec.decode(measured)) <= decibels + 0.1
    assert {sbcodec.info(data).content for data in (sized, measured)} == {sbcodec.info(usual).content} != {"photo"}


@pytest.mark.filterwarnings("error")
def test_a_target_that_the_exact_file_meets_gets_that_file():
    assert sbcodec.encode(TEXT, target_bytes=10**6) == sbcodec.encode(TEXT, target_psnr=99) == FILES["exact"]


def test_a_size_too_small_for_graphics_goes_to_the_filter_bank():
    size = len(sbcodec.encode(DRAWING, 0)) // 2
    assert len(sbcodec.encode(DRAWING, target_bytes=size, preset="small")) <= size
    with pytest.raises(ValueError, match="cannot be reached"):
        sbcodec.encode(DRAWING, target_bytes=size, content="graphics")


@pytest.mark.parametrize("reduce", [2, 4, 8, 16])
@pytest.mark.parametrize("kind", FILES)
def test_a_reduced_picture_is_the_box_mean(kind, reduce):
    expected = plain_box_means(sbcodec.decode(FILES[kind]), reduce)
    assert psnr(expected, sbcodec.decode(FILES[kind], reduce=reduce)) > (33 if kind == "mixed" else 99)


@pytest.mark.parametrize("kind", FILES)
def test_pillow_drafts_them(kind):
    with Image.open(io.BytesIO(FILES[kind])) as image:
        image.draft(None, (image.width // 4, image.height // 4))
        assert np.array_equal(np.asarray(image), sbcodec.decode(FILES[kind], reduce=4))


def test_the_keywords_reach_pillow():
    for settings in ({"content": "photo"}, {"edition": 1}, {"max_error": 9}):
        file = io.BytesIO()
        Image.fromarray(PAGE).save(file, "SBC", **settings)
        assert file.getvalue() == sbcodec.encode(PAGE, **settings) != FILES["mixed"]


@pytest.mark.parametrize("kind", FILES)
def test_a_cut_file_keeps_its_top_rows(kind):
    data, kinds = FILES[kind], container.kinds(FILES[kind])
    place = kinds.index("G" if kind == "mixed" else "L")
    end = container.offset(data, place) + 3 * len(container.split(data)[place][1]) // 4
    with pytest.warns(sbcodec.DamageWarning, match="truncated"):
        salvaged = sbcodec.decode(data[:end], salvage=True)
    assert np.array_equal(salvaged[:35], sbcodec.decode(data)[:35])
    assert not np.array_equal(salvaged[-20:], sbcodec.decode(data)[-20:])


def test_a_lost_overlay_leaves_the_photograph():
    data = FILES["mixed"]
    with pytest.warns(sbcodec.DamageWarning, match="1 of 2 tiles"):
        salvaged = sbcodec.decode(container.flip(data, container.offset(data, 3) + 50), salvage=True)
    assert np.array_equal(salvaged[PHOTO], sbcodec.decode(data)[PHOTO])


@pytest.mark.parametrize(("settings", "content"), [({"lossless": True}, "graphics"), ({"quality": 60}, "mixed")])
def test_threads_change_nothing_in_a_picture_of_several_tiles(settings, content):
    picture = np.full((2100, 4100, 3), 255, np.uint8)
    picture[900:1200, 1200:1600] = picture[-300:, -400:] = PAGE
    picture[:400, :4000], picture[600:1400, 1900:3100] = text(400, 4000, "RGB"), scene(800, 1200)
    data = sbcodec.encode(picture, threads=1, **settings)
    assert sbcodec.info(data).content == content
    assert container.kinds(data).count("G" if content == "mixed" else "L") > 1
    assert sbcodec.encode(picture, threads=3, **settings) == data
    decoded = sbcodec.decode(data, threads=3)
    assert np.array_equal(decoded, sbcodec.decode(data, threads=1))
    assert psnr(picture[::3], decoded[::3]) > 42


@pytest.mark.parametrize(
    "shape", [(1, 2**23 + 1), (2**23 + 1, 1), (2900, 2900), (1500, 6000), (17, 500000), (10**5, 10**5)]
)
def test_the_tiles_of_any_large_picture_keep_to_the_limits(shape):
    grid = graphics.grid_for(*shape)
    header = Header(shape[1], shape[0], 3, 8, True, graphics=True).with_grid(grid)
    assert unpack_header(pack_header(header)) == header


def test_the_spec_reads_a_mixed_file():
    assert_same_picture(sbcodec.encode(PAGE[20:220, 40:300], 30))
