"""The model's kernel, against its plain twin in the reference decoder."""

import json
from importlib import import_module
from pathlib import Path
from random import Random

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sbcodec import CorruptError
from sbcodec.jpeg.bands import Band
from sbcodec.jpeg.common import EXAMPLE_CODES
from sbcodec.jpeg.layout import Component, Frame
from sbcodec.jpeg.model import coder, tables
from tools.conformance.decoders import SPEC
from tools.conformance.jpeg_writer import Writer
from tools.conformance.jpegs import random_blocks
from tools.fuzz.mutations import damaged

SAMPLINGS = [
    [(1, 1)],
    [(2, 2), (1, 1), (1, 1)],
    [(1, 2), (1, 1), (1, 2)],
    [(1, 1), (2, 1)],
    [(2, 4), (1, 4), (1, 4), (1, 4)],
    [(3, 1), (1, 1), (1, 1)],
]


@pytest.fixture
def plain(monkeypatch):
    monkeypatch.syspath_prepend(SPEC)
    decode_band, refusal = import_module("reference.jpeg").decode_band, import_module("reference").Refusal

    def decode(code, frame):
        components = [(each.across, each.down, list(each.steps)) for each in frame.components]
        try:
            planes = decode_band(code, frame.mcu_rows, frame.mcu_columns, components)
        except refusal:
            return None
        return np.concatenate([plane.reshape(-1, 64) for plane in planes])

    return decode


def compiled(code, frame):
    try:
        coder.read(code, band := Band(frame, range(frame.mcu_rows)))
    except CorruptError:
        return None
    return band.blocks


def band_of(size, samplings, largest, highest_step, seed=0):
    rng = Random(seed)
    components = [Component(*each, bytes(rng.randint(1, highest_step) for _ in range(64))) for each in samplings]
    band = Band(frame := Frame(*size, tuple(components)), range(frame.mcu_rows))
    planes = random_blocks(Writer(size, samplings), seed, largest)
    band.blocks[...] = np.concatenate([plane.reshape(-1, 64) for plane in planes])
    return band


@pytest.mark.parametrize("samplings", SAMPLINGS, ids=str)
@pytest.mark.parametrize(("largest", "highest_step"), [(3, 40), (40, 3), (2047, 1), (2047, 255)])
def test_both_read_what_the_kernel_wrote(plain, samplings, largest, highest_step):
    band = band_of((30, 34), samplings, largest, highest_step)
    code = coder.write(band)
    assert_array_equal(compiled(code, band.frame), band.blocks)
    assert_array_equal(plain(code, band.frame), band.blocks)


def test_they_agree_where_weights_reach_their_ends(plain):
    band = band_of((8 * 40, 8 * 10), [(1, 1)], 1, 2)
    band.blocks[:, [0, 1, 2, 4]] = np.where(
        np.arange(400)[:, None] % 2, [2047, 2047, -2047, 2047], [-2048, -2047, 5, 900]
    )
    assert_array_equal(plain(coder.write(band), band.frame), band.blocks)


def test_they_agree_on_damaged_codes(plain):
    rng, band, accepted = Random(0), band_of((16, 8), [(1, 1), (1, 1), (1, 1)], 5, 9), 0
    for _ in range(150):
        code = damaged(coder.write(band), rng)
        assert_array_equal(found := compiled(code, band.frame), plain(code, band.frame))
        accepted += found is not None
    assert 15 < accepted < 135


def test_the_spec_has_the_packages_tables():
    assert Path(SPEC, "tables", "jpeg-model.json").read_bytes() == Path(tables.TABLE_FILE).read_bytes()
    assert bytes(json.loads(Path(SPEC, "tables", "jpeg-example-tables.json").read_bytes())) == EXAMPLE_CODES
