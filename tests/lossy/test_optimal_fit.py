import io

import numpy as np
import pytest
from helpers.photographs import photograph
from helpers.scenes import psnr
from helpers.two_decoders import assert_same_picture, join_chunks, split_chunks
from PIL import Image

import sbcodec
from sbcodec.api import job
from sbcodec.container.tiling import TileGrid

GREY, COLOUR = photograph("camera")[60:316, 130:386], photograph("coffee")[100:260, 200:440]


def both(picture, quality=40, **settings):
    settings |= {"tune": "psnr", "content": "photo"}
    return [sbcodec.encode(picture, quality, optimal_synthesis=on, **settings) for on in (False, True)]


def gain(picture, plain, optimal):
    return psnr(picture, sbcodec.decode(optimal)) - psnr(picture, sbcodec.decode(plain))


@pytest.mark.parametrize(
    "settings",
    [
        *({"bank": name} for name in ("cmfb16", "switched16", "dct8", "mlt8", "cdf97")),
        {"bank": "qmf32", "levels": 6},
        {"bank": "binomial4", "levels": 1, "entropy": "arithmetic"},
        {"bank": "binomial4", "levels": 1, "synthesis_filter": True},
        {"bank": sbcodec.design.dct(6)},
    ],
    ids=str,
)
def test_it_lowers_the_error_and_changes_nothing_else(settings):
    picture = photograph("coffee")
    plain, optimal = both(picture, **settings)
    info = sbcodec.info(optimal)
    assert (info.optimal_synthesis, info.edition, sbcodec.info(plain).optimal_synthesis) == (True, 2, False)
    assert [chunk for chunk in split_chunks(optimal) if chunk[0] not in "HO"] == split_chunks(plain)[1:]
    assert gain(picture, plain, optimal) > 0.01


@pytest.mark.parametrize(("bank", "levels", "least"), [("binomial4", 1, 0.15), ("qmf24", 3, 0.02), ("cmfb16", None, 0)])
def test_it_gains_at_equal_size(bank, levels, least):
    picture, settings = photograph("camera"), {"bank": bank, "levels": levels}
    optimal = both(picture, **settings)[1]
    curve = [sbcodec.encode(picture, quality, tune="psnr", **settings) for quality in (40, 44)]
    assert len(curve[0]) <= len(optimal) < len(curve[1])
    plain = np.interp(len(optimal), list(map(len, curve)), [psnr(picture, sbcodec.decode(each)) for each in curve])
    assert psnr(picture, sbcodec.decode(optimal)) - plain >= least


@pytest.mark.parametrize("picture", [COLOUR, np.dstack([GREY, GREY.T]), GREY.astype(np.uint16) * 257], ids=np.shape)
def test_both_decoders_read_it(picture):
    plain, optimal = both(picture[:96, :128], bank="binomial4", levels=1)
    assert len(optimal) > len(plain)
    assert_same_picture(optimal)


def test_a_table_fitted_on_some_tiles_serves_all_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(job, "choose_grid", lambda height, width, _: TileGrid(height, width, 64, 64))
    plain, optimal = both(GREY, bank="cdf53", levels=2, threads=1)
    assert sbcodec.info(optimal).tiles == 16
    assert gain(GREY, plain, optimal) > 0.1
    assert both(GREY, bank="cdf53", levels=2, threads=3)[1] == optimal


@pytest.mark.parametrize("picture", [np.full((40, 40), 128, "u1"), COLOUR[:1, :1], GREY[:9, :30]], ids=np.shape)
def test_a_table_that_cannot_pay_is_left_out(picture):
    plain, optimal = both(picture)
    assert optimal == plain


def test_a_lost_table_is_salvaged():
    plain, optimal = both(GREY, bank="dct8")
    without = join_chunks([chunk for chunk in split_chunks(optimal) if chunk[0] != "O"])
    with pytest.warns(sbcodec.DamageWarning, match="optimal synthesis"):
        assert np.array_equal(sbcodec.decode(without, salvage=True), sbcodec.decode(plain))


def test_pillow_passes_it_on():
    file = io.BytesIO()
    Image.fromarray(GREY).save(file, "SBC", bank="dct8", optimal_synthesis=True)
    assert sbcodec.info(file.getvalue()).optimal_synthesis


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"edition": 1}, "optimal_synthesis needs edition 2"),
        ({"content": "graphics"}, "cannot be given with optimal_synthesis"),
        ({"max_error": 2}, "cannot be given with optimal_synthesis"),
        ({"optimal_synthesis": "yes"}, "optimal_synthesis must be"),
    ],
)
def test_contradictions_are_refused(settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sbcodec.encode(GREY, **{"optimal_synthesis": True, **settings})
