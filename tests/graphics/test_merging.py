from unittest import mock

import numpy as np
import pytest
from twins import graphics_choices, graphics_palette

from sbcodec.graphics import _coder, _palette, coder, merging
from sbcodec.graphics.merging import Strength, strength_at, strength_within
from tools.conformance.building import drawing


def as_table(rows):
    table = np.zeros((2**16, 3), np.uint32)
    table[list(rows)] = list(rows.values())
    return table


@pytest.mark.parametrize("channels", [1, 4])
def test_the_survey_agrees_with_its_twin(channels):
    words, stride, _ = coder.canvas_of(np.atleast_3d(drawing(50, 90, channels)))
    table = np.zeros((2**16, 3), np.uint32)
    _palette.count_flat(words, stride, table)
    assert np.array_equal(table, as_table(graphics_palette.count_flat(words.tolist(), stride)))

    backgrounds, visibility = table[table[:, 1] > 500, 0], np.arange(256, dtype=np.uint8) % 31 + 1
    table, repeats = np.zeros_like(table), np.zeros(2**20, np.uint8)
    _palette.count_detail(words, stride, backgrounds, visibility, table, repeats)
    rows, seen = graphics_palette.count_detail(words.tolist(), stride, backgrounds.tolist(), visibility.tolist())
    assert np.array_equal(table, as_table(rows))
    assert {at: repeats[at] for at in repeats.nonzero()[0]} == seen


@pytest.mark.parametrize(("given", "room"), [(0, 200), (2, 9)])
def test_grouping_agrees_with_its_twin(given, room):
    rng = np.random.default_rng(0)
    colours, reaches = rng.integers(0, 2**24, 150, np.uint32), rng.integers(0, 9000, 150, np.int32)
    palette, groups = rng.integers(0, 2**24, room, np.uint32), np.zeros(150, np.int32)
    expected = graphics_palette.gather(colours.tolist(), reaches.tolist(), palette[:given].tolist(), room)
    size = _palette.gather(colours, reaches, palette, given, groups)
    assert (palette[:size].tolist(), groups.tolist()) == expected


@pytest.mark.parametrize("thorough", [False, True])
@pytest.mark.parametrize(
    ("channels", "strength"),
    [(3, strength_at(15)), (1, strength_at(60)), (4, strength_at(90)), (3, strength_within(4, 8)), (3, Strength(9, 5))],
)
def test_the_choices_agree_with_their_twin(channels, strength, thorough):
    samples = np.atleast_3d(drawing(40, 56, channels, seed=channels))
    with mock.patch.object(merging, "_coder", wraps=_coder) as spy:
        stream = merging.Merger(samples, 8, "visual").encode(strength, thorough, 10**5)
    ours, theirs = graphics_choices.choices_beside(stream, samples.shape, thorough, *spy.encode_merged.call_args[0][6:])
    assert len(theirs) > 300
    assert ours == theirs
