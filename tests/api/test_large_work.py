"""Work that is long, or a tile that is huge: it can be interrupted, and reduced in little memory."""

import tracemalloc

import numpy as np
import pytest
from helpers import container
from numpy.testing import assert_array_equal

import sbcodec
from sbcodec.lossless import methods, tile
from sbcodec.lossless.methods import Method
from sbcodec.lossless.tables import Mapping
from sbcodec.support import parallel


def one_tile(pixels, method):
    if method == Method.DEFLATED:
        coded = methods.deflate(pixels, 8, filtered=True, zlib_level=1)
    else:
        coded = methods.store(pixels, 8) if method == Method.STORED else methods.predict(pixels, 8, method)
    header = container.header(width=pixels.shape[1], height=len(pixels), channels=pixels.shape[2], depth=8)
    return container.join([header, ("L", b"\0" + tile.lead_of(Mapping.DIRECT, method) + coded)])


def ramps(height, width):
    return (np.arange(height * width, dtype=np.uint32) * 7 // 5).astype(np.uint8).reshape(height, width, 1)


def peak_of(function, *arguments, **keywords):
    tracemalloc.start()
    try:
        return function(*arguments, **keywords), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("method", "shape"),
    [
        (Method.DEFLATED, (2051, 4099)),
        (Method.MEDIAN, (2051, 4099)),
        (Method.DEFLATED, (37, 200_003)),
        (Method.STORED, (2051, 1100)),
    ],
)
def test_a_huge_tile_is_reduced_in_bands(method, shape):
    pixels = ramps(*shape)
    data = one_tile(pixels, method)
    sbcodec.decode(one_tile(ramps(2, 2), method), reduce=2)
    reduced, peak = peak_of(sbcodec.decode, data, reduce=16)
    starts = [np.arange(0, side, 16) for side in shape]
    sums = np.add.reduceat(np.add.reduceat(pixels[..., 0].astype(int), starts[0]), starts[1], axis=1)
    counts = np.outer(*(np.diff([*each, side]) for each, side in zip(starts, shape, strict=True)))
    assert_array_equal(reduced, (sums + counts // 2) // counts)
    assert peak < 3 * len(data) + pixels.nbytes // 3


def test_a_constant_picture_is_reduced_without_being_made():
    data = container.join(
        [container.header(width=16384, height=16384, channels=4, depth=16), ("L", b"\0\x0f" + b"\1\2" * 4)]
    )
    reduced, peak = peak_of(sbcodec.decode, data, reduce=16)
    assert (reduced == 0x102).all() and peak < 2 * reduced.nbytes


def files_of_one_slow_tile():
    noise = np.random.default_rng(0).integers(0, 4, (1024, 1024), np.uint8)
    yield pytest.param(lambda: sbcodec.encode(noise, lossless=True, content="graphics"), id="graphics")
    yield pytest.param(lambda: one_tile(noise[..., None], Method.ADAPTIVE), id="predicted")
    yield pytest.param(lambda: sbcodec.encode(noise[:64, :64], bank="qmf32"), id="generic bank")


@pytest.mark.parametrize("make", list(files_of_one_slow_tile()))
def test_an_interrupt_is_noticed_within_a_tile(make, monkeypatch):
    class AtThirdLook:
        looks = 0

        def is_set(self):
            self.looks += 1
            if self.looks == 3:
                raise KeyboardInterrupt

    data = make()
    assert sbcodec.info(data).tiles == 1
    monkeypatch.setattr(parallel._this_thread, "interruptions", (AtThirdLook(),))
    with pytest.raises(KeyboardInterrupt):
        sbcodec.decode(data)
