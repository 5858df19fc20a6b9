import numpy as np
import pytest
from helpers import container
from helpers.scenes import errors, ramps, scene

import sbcodec
from sbcodec.api import alpha
from sbcodec.container.tiling import TileGrid


def cut_out(colour, hidden_colour):
    """`colour` in a disc, and `hidden_colour` under alpha 0 round it."""
    rows, columns = np.ogrid[: colour.shape[0], : colour.shape[1]]
    visible = np.hypot(rows - colour.shape[0] / 2, columns - colour.shape[1] / 2) < 0.4 * min(colour.shape[:2])
    return np.dstack([np.where(visible[..., None], colour, hidden_colour), 255 * visible]).astype(np.uint8), visible


@pytest.mark.parametrize("lossless", [False, True])
@pytest.mark.parametrize("value", [1, 255])
def test_a_constant_alpha_costs_at_most_two_bytes(value, lossless):
    colour = scene(40, 50)
    data = sbcodec.encode(np.dstack([colour, np.full((40, 50), value, np.uint8)]), lossless=lossless)
    assert len(data) <= len(sbcodec.encode(colour, lossless=lossless)) + 2
    assert (sbcodec.decode(data)[..., 3] == value).all()


def test_lossless_keeps_hidden_colour():
    picture, _ = cut_out(scene(40, 50), scene(40, 50, kind="noise"))
    assert np.array_equal(sbcodec.decode(sbcodec.encode(picture, lossless=True)), picture)


def test_hidden_colour_has_no_effect_on_a_lossy_file_and_costs_little():
    colour = scene(160, 200)
    data = sbcodec.encode(cut_out(colour, scene(160, 200, kind="noise"))[0])
    picture, visible = cut_out(colour, (255, 0, 255))
    assert data == sbcodec.encode(picture)
    colour_bytes = sum(len(payload) for kind, payload in container.split(data) if kind in "CD")
    assert colour_bytes < 1.4 * visible.mean() * len(sbcodec.encode(colour))


def test_there_is_no_fringe():
    picture, visible = cut_out(np.full((70, 90, 3), (20, 160, 40)), (255, 0, 255))
    decoded = sbcodec.decode(sbcodec.encode(picture, 50))
    assert np.abs(errors(picture, decoded)[visible]).max() <= 2


@pytest.mark.parametrize("shape", [(1, 1, 2), (1, 300, 4), (33, 2, 4)])
def test_a_wholly_transparent_picture(shape):
    picture = scene(*shape, kind="noise")
    picture[..., -1] = 0
    assert not sbcodec.decode(sbcodec.encode(picture))[..., -1].any()


def test_the_fill_is_smooth_and_keeps_what_is_visible():
    picture, visible = cut_out(ramps(150, 200), 0)
    filled = alpha.visible_colour(picture, 1)
    assert np.array_equal(filled[visible], picture[visible][:, :3])
    assert np.abs(np.diff(filled.astype(int), axis=1)).max() <= 12
    assert np.abs(np.diff(filled.astype(int), axis=0)).max() <= 12


def test_the_fill_does_not_show_its_tiles(monkeypatch):
    picture, _ = cut_out(scene(150, 203), 0)
    whole = alpha.visible_colour(picture, 1)
    monkeypatch.setattr(alpha, "choose_grid", lambda height, width, _: TileGrid(height, width, 32, 48))
    assert np.array_equal(alpha.visible_colour(picture, 2), whole)
