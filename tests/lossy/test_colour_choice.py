import numpy as np
import pytest
from helpers import views
from helpers.photographs import photograph
from helpers.rates import sizes_at
from twins import planes as twin

import sbcodec
from sbcodec.api import options
from sbcodec.lossy import _colour, colour, colour_choice, planning
from sbcodec.lossy.parameters import steps_of

TINTS = [(1, 0.55, 0.05), (0.05, 0.5, 1), (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, -1, 0.5), (0.5, -0.3, 1)]


def tinted(tint):
    return np.rint(128 + (photograph("camera")[64:320, 128:384, None] - 128.0) * tint * 0.9).astype(np.uint8)


def plan_of(picture, depth=8, **keywords):
    return planning.plan(picture, depth, options.resolve(**keywords).lossy)


@pytest.mark.parametrize("layout", [layout for layout in views.LAYOUTS if layout[0] == 3], ids=str)
def test_the_moments_of_changes(layout):
    view = views.source(np.random.default_rng(0), 40, 61, layout)
    with_luma, whole = _colour.change_moments(view, 5, 4, 200)
    assert np.allclose([*with_luma, whole], np.hstack(twin.change_moments(view, 5, 4, 200)), rtol=1e-4, atol=0.1)


@pytest.mark.parametrize("tint", TINTS[:2], ids=str)
@pytest.mark.parametrize("depth", [8, 16])
def test_luma_points_along_a_pictures_tint(tint, depth):
    picture = tinted(tint) if depth == 8 else tinted(tint).astype(np.uint16) * 257
    axis = np.array(plan_of(picture, depth).parameters.colour[::3])
    assert axis @ tint / np.linalg.norm(axis) / np.linalg.norm(tint) > 0.95


@pytest.mark.parametrize("preset", options.PRESETS)
@pytest.mark.parametrize("tint", TINTS, ids=str)
def test_every_tint_keeps_the_quick_arithmetic_and_lumas_step(tint, preset):
    def seen_step(picture):
        plan = plan_of(picture, preset=preset)
        view = colour.reading(picture, plan.parameters.colour, 8)
        assert colour.fits_shorts(view)
        assert colour.takes_shorts(colour.writing(picture, plan.parameters.colour, 8))
        return (
            steps_of(plan.parameters, options.resolve(preset=preset).lossy.bank).sizes[3, 0, 2, 2]
            / view.matrix[0, :3].sum()
        )

    assert seen_step(tinted(tint)) == pytest.approx(seen_step(tinted((1, 1, 1))), rel=0.05)


def test_a_tinted_picture_takes_fewer_bytes(monkeypatch):
    leaning = sizes_at(tinted(TINTS[0]), (32, 36))
    monkeypatch.setattr(planning, "leaning_axes", lambda samples, depth, usual: colour_choice.fixed_axes(usual))
    assert np.mean(leaning / sizes_at(tinted(TINTS[0]), (32, 36))) < 0.85


@pytest.mark.parametrize("tint", TINTS, ids=str)
def test_the_finest_steps_do_not_overflow(tint):
    picture = tinted(tint)
    picture[:48, :96] = np.kron(np.indices((2, 2, 2)).reshape(3, 2, 4).transpose(1, 2, 0), np.full((24, 24, 1), 255))
    assert np.abs(sbcodec.decode(sbcodec.encode(picture, 100, content="photo")) - picture.astype(int)).max() <= 6


def test_a_users_matrix_keeps_the_usual_planes():
    assert len({plan_of(tinted(tint), matrix="jpeg").parameters.colour for tint in TINTS}) == 1
