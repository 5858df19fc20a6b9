"""The Huffman kernels, against their plain twins and a plain encoder that libjpeg vouches for."""

from random import Random

import numpy as np
import pytest
from helpers.picture_files import opened, waves
from numpy.testing import assert_array_equal
from scipy.fft import idctn
from twins import jpeg_scans

from sbcodec.jpeg import picture
from sbcodec.jpeg.bands import Band
from sbcodec.jpeg.layout import Unmodelled, layout_of
from sbcodec.jpeg.model.order import ZIGZAG
from sbcodec.jpeg.scans._reading import Reader
from tools.conformance import decoders
from tools.conformance.jpeg_writer import HABITS, Pass, Writer, progression
from tools.conformance.jpegs import STEPS, packed, random_blocks, saved, written
from tools.fuzz.jpeg_files import random_jpeg

SAMPLINGS = [[(1, 1)], [(2, 2)], [(2, 2), (1, 1), (1, 1)], [(1, 3), (2, 1)], [(4, 1), (2, 2), (1, 1), (1, 1)]]


def blocks_in(jpeg):
    frame, scans = layout_of(jpeg, 0)
    band = Band(frame, range(frame.mcu_rows))
    assert all(Reader(jpeg, scan).advance(*band.way_of(scan)) for scan in scans)
    return band.blocks


def rebuilt(jpeg, threads=1):
    layout = layout_of(jpeg, 0)
    kept, ends = picture.pack(jpeg, 0, layout, threads)
    coded = [b"".join(pieces) for pieces in picture.coded_data(kept, layout, len(jpeg), threads)]
    assert coded == [jpeg[scan.start : end] for scan, end in zip(layout.scans, ends, strict=True)]
    assert all(jpeg.startswith((b"\xff\xd9", b"\xff\xc4", b"\xff\xda", b"\0junk"), end) for end in ends)
    return kept


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("progressive", [False, True])
def test_libjpeg_finds_the_plain_encoders_coefficients(habit, progressive):
    writer = Writer((24, 16), [(1, 1)], [habit])
    (blocks,) = random_blocks(writer, largest=9)
    jpeg = writer.file([blocks], STEPS, progression(1, Random(3)) if progressive else (), restart_interval=2)
    square = np.zeros((2, 3, 8, 8))
    square[(..., *zip(*ZIGZAG, strict=True))] = blocks * STEPS
    expected = (idctn(square, axes=(2, 3), norm="ortho").swapaxes(1, 2).reshape(16, 24) + 128).clip(0, 255)
    assert np.abs(np.asarray(opened(jpeg)) - expected).max() < 1.5


@pytest.mark.parametrize("samplings", SAMPLINGS)
@pytest.mark.parametrize("seed", range(6))
def test_the_reader_finds_them_too(samplings, seed):
    writer = Writer((64, 48), samplings, HABITS[1:5], seed)
    planes = random_blocks(writer, seed, largest=[30, 2047][seed // 5])
    jpeg = writer.file(planes, STEPS, progression(len(planes), Random(seed)) if seed % 2 else (), seed)
    assert_array_equal(blocks_in(jpeg), np.concatenate([plane.reshape(-1, 64) for plane in planes]))


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("samplings", SAMPLINGS)
def test_each_habit_comes_back_across_bands(habit, samplings, monkeypatch):
    monkeypatch.setattr("sbcodec.jpeg.bands.band_height", lambda _frame: 1)
    for seed, passes in enumerate(
        [(), [Pass((k,)) for k in range(len(samplings))], progression(len(samplings), Random(0))]
    ):
        jpeg = written((37, 51), samplings, habits=[habit], passes=passes, restart_interval=3 * seed, filled=0.2)
        assert len(rebuilt(jpeg, threads=2).codes) > 1


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"optimize": True, "restart_marker_blocks": 2}])
def test_libjpegs_own_files_need_no_notes(options):
    assert not any(map(len, rebuilt(saved(waves(), **options)).notes))


def test_an_encoder_without_runs_needs_no_notes():
    assert not any(map(len, rebuilt(written(habits=["no runs"], passes=progression(3, Random(0)), filled=0)).notes))


def test_a_run_ends_at_its_longest():
    assert not any(map(len, rebuilt(saved(np.full((8 * 190, 8 * 190), 90, np.uint8), progressive=True)).notes))


def test_libjpeg_ends_a_run_when_many_corrections_wait():
    writer = Writer((8 * 40, 8), [(1, 1)])
    blocks = np.full((1, 40, 64), 6, np.int16)
    jpeg = writer.file([blocks], [1] * 64, [Pass((0,), 0, 0), Pass((0,), 1, 63, 0, 1), Pass((0,), 1, 63, 1, 0)])
    assert not any(map(len, rebuilt(jpeg).notes))  # The plain encoder keeps all 2,520 bits waiting.
    stripes = np.tile(np.uint8([0, 255, 90, 30, 200, 7, 140, 66]), (64, 40))
    assert any(map(len, rebuilt(saved(stripes, quality=90, progressive=True)).notes))


@pytest.mark.parametrize(
    "damage",
    [
        lambda jpeg: jpeg[:-12],
        lambda jpeg: jpeg[:-12] + b"\xff\xd9",
        lambda jpeg: jpeg.replace(b"\xff\xd1", b"\xff\xd2"),
        lambda jpeg: jpeg.replace(b"\xff\xd1", b"\x55\xff\xd1"),
        lambda jpeg: jpeg.replace(b"\xff\xd1", b"\xff" * 300 + b"\xd1"),
        lambda jpeg: jpeg.replace(b"\xff\xd1", b""),
    ],
)
def test_what_could_not_be_written_again_is_not_read(damage):
    with pytest.raises(Unmodelled, match="coded data"):
        rebuilt(damage(written(restart_interval=1)))


@pytest.mark.parametrize(("place", "value"), [(0, 2048), (0, -2049), (5, 2048), (5, -2048)])
def test_values_beyond_the_models_range_are_not_read(place, value):
    blocks = np.zeros((1, 1, 64), np.int16)
    blocks[..., place] = value
    for passes in (), [Pass((0,), 0, 0), Pass((0,), 1, 63)]:
        with pytest.raises(Unmodelled):
            rebuilt(Writer((8, 8), [(1, 1)]).file([blocks], STEPS, passes))
        blocks[..., place] -= np.sign(value)
        rebuilt(Writer((8, 8), [(1, 1)]).file([blocks], STEPS, passes))
        blocks[..., place] = value


@pytest.mark.parametrize("seed", range(25))
def test_the_reader_and_the_writer_agree_with_their_twins(seed):
    jpeg = random_jpeg(Random(seed))
    frame, scans = layout_of(jpeg, 0)
    band = Band(frame, range(frame.mcu_rows))
    for scan in scans:
        jpeg_scans.read(jpeg, scan, *band.way_of(scan))
    assert_array_equal(blocks_in(jpeg), band.blocks)
    assert decoders.reference(packed(jpeg, band_height=2)).tobytes() == jpeg
