"""sbcodec and the decoder written from the specification give the same pictures."""

import struct

import numpy as np
import pytest
import pywt
import scipy.fft
from helpers.two_decoders import (
    assert_same_picture,
    join_chunks,
    numbers,
    random_picture,
    split_chunks,
    with_synthesis_filter,
)

import sbcodec
from sbcodec import banks

CODERS = ["huffman", "arithmetic"]
DEPTHS = [1, 2, 5, 8, 8, 8, 10, 16]
EVEN_CMFB, UNIFORM, TWO_CHANNEL = range(3)
HALF_SAMPLE, WHOLE_SAMPLE, PERIODIC = range(3)


def random_lossy_file(random, *, longest_side=40, **options):
    depth = int(random.choice(DEPTHS))
    pixels = random_picture(random, *random.integers(1, longest_side + 1, 2), random.integers(1, 5), depth)
    drawn = {
        "quality": random.choice([0, 100, *random.uniform(20, 100, 6)]),
        "preset": str(random.choice(["fast", "small"])),
        "tune": str(random.choice(["visual", "psnr"])),
        "matrix": [None, None, "jpeg", random.integers(1, 100, (8, 8))][random.integers(4)],
        "entropy": str(random.choice(CODERS)),
    }
    return sbcodec.encode(pixels, depth=depth, **drawn | options)


def random_bank_chunk(random, family, border, size):
    """The taps need not reconstruct, so random ones reach every border rule at every length."""
    channels = 2 if family == TWO_CHANNEL else size
    sides = 1 if family == EVEN_CMFB else random.integers(1, 3)
    payload = bytes([family, border, size, sides])
    for _ in range(sides):
        odd = border == WHOLE_SAMPLE or (border == PERIODIC and family == TWO_CHANNEL and random.integers(2))
        length = 2 * random.integers(1, 2 * channels + 2) + odd
        payload += struct.pack(">H", length)
        if family == TWO_CHANNEL and border == PERIODIC:
            payload += struct.pack(">h", random.integers(-9, 5))
        for _ in range(channels if family == UNIFORM else 1):
            if family == UNIFORM and border == HALF_SAMPLE:
                payload += bytes([random.integers(2)])
            taps = random.normal(0, length**-0.5, length if border == PERIODIC else (length + 1) // 2)
            payload += taps.astype(">f4").tobytes()
    return payload


@pytest.mark.parametrize("seed", range(48))
def test_lossless(seed):
    random = np.random.default_rng(seed)
    depth = int(random.choice(DEPTHS))
    pixels = random_picture(random, *random.integers(1, 33, 2), random.integers(1, 5), depth)
    data = sbcodec.encode(pixels, depth=depth, lossless=True, preset=["fast", "small"][seed % 2])
    assert np.array_equal(np.atleast_3d(assert_same_picture(data)), pixels)


@pytest.mark.parametrize("entropy", CODERS)
@pytest.mark.parametrize("bank", banks.builtin_names())
def test_built_in_banks(bank, entropy):
    random = np.random.default_rng(list((bank + entropy).encode()))
    for _ in range(2):
        assert_same_picture(random_lossy_file(random, bank=bank, entropy=entropy))


@pytest.mark.parametrize("entropy", CODERS)
@pytest.mark.parametrize("levels", range(1, 7))
def test_levels(levels, entropy):
    random = np.random.default_rng([levels, *entropy.encode()])
    wavelet = pywt.Wavelet(str(random.choice(["haar", "db3", "sym4", "bior2.2", "bior3.5"])))
    assert_same_picture(
        random_lossy_file(
            random, longest_side=5 * 2 ** min(levels + 1, 4), bank=wavelet, levels=levels, entropy=entropy
        )
    )


@pytest.mark.parametrize(
    ("family", "border", "size"),
    [(EVEN_CMFB, border, size) for border in (HALF_SAMPLE, WHOLE_SAMPLE) for size in (4, 8, 12, 16, 20, 32)]
    + [(UNIFORM, border, size) for border in (HALF_SAMPLE, PERIODIC) for size in (2, 6, 8, 18)]
    + [(TWO_CHANNEL, border, size) for border in (HALF_SAMPLE, WHOLE_SAMPLE, PERIODIC) for size in (1, 2, 3, 4)],
)
def test_embedded_banks(family, border, size):
    random = np.random.default_rng([family, border, size])
    block = 2**size if family == TWO_CHANNEL else size
    dct = banks.uniform(scipy.fft.dct(np.eye(block), norm="ortho", axis=0), name="dct")
    pixels = random_picture(random, *random.integers(1, 41, 2), 1, 8)
    header, _, *rest = split_chunks(sbcodec.encode(pixels, bank=dct, entropy=str(random.choice(CODERS))))
    assert_same_picture(join_chunks([header, ("B", random_bank_chunk(random, family, border, size)), *rest]))


@pytest.mark.parametrize(("preset", "channels", "depth"), [("small", 3, 8), ("fast", 1, 8), ("fast", 4, 12)])
def test_fitted_synthesis_filter(preset, channels, depth):
    pixels = random_picture(np.random.default_rng(0), 150, 170, channels, depth, kind="photograph")
    data = sbcodec.encode(pixels, 90, depth=depth, preset=preset, tune="psnr", synthesis_filter=True)
    assert sbcodec.info(data).synthesis_filter
    assert_same_picture(data)


@pytest.mark.parametrize("seed", range(16))
def test_random_synthesis_filter(seed):
    random = np.random.default_rng(seed)
    assert_same_picture(with_synthesis_filter(random, random_lossy_file(random, synthesis_filter=False)))


@pytest.mark.parametrize("shape", [(1, 22, 1), (1, 22, 3), (22, 1, 1), (22, 1, 3), (1, 1, 1), (2, 3, 1)], ids=str)
def test_synthesis_filter_on_thin_pictures(shape):
    random = np.random.default_rng(0)
    data = sbcodec.encode(random_picture(random, *shape, 8, kind="photograph"), 95, content="photo")
    assert_same_picture(with_synthesis_filter(random, data))


@pytest.mark.parametrize("entropy", CODERS)
@pytest.mark.parametrize("bank", ["cmfb16", "switched16", "cdf97", "binomial6", "mlt8", "lapped8"])
def test_tiles(bank, entropy):
    """The encoder cuts only large pictures, so the tiles come from files of their own."""
    random = np.random.default_rng(list((bank + entropy).encode()))
    options = {"bank": bank, "entropy": entropy, "synthesis_filter": False, "edition": 1}
    pictures = [random_picture(random, h, w, 4, 8, kind="photograph") for h in (16, 16, 5) for w in (32, 19)]
    for pixels in pictures:
        pixels[0, 0, 3] = pixels[0, 1, 3] ^ 1  # a constant alpha would have no L chunk
    files = [dict(split_chunks(sbcodec.encode(pixels, **options))) for pixels in pictures]
    chunks = [("H", numbers(0, 51, 37, 4, 8, 32, 16) + files[0]["H"][-1:]), ("P", files[0]["P"])]
    for kinds in "CL", "D":
        chunks += [(kind, numbers(tile) + file[kind][1:]) for tile, file in enumerate(files) for kind in kinds]
    assert_same_picture(join_chunks(chunks))
    assert_same_picture(with_synthesis_filter(random, join_chunks(chunks)))


def test_metadata_and_unknown_chunks_change_nothing():
    pixels = random_picture(np.random.default_rng(0), 4, 5, 3, 8)
    metadata = sbcodec.Metadata(
        icc=bytes(500),
        cicp=(1, 13, 0, 1),
        gamma=0.45455,
        chromaticities=(0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06),
        srgb_intent=3,
        exif=b"II*\0",
        xmp=b"<x/>",
        resolution=(300, 150),
        aspect=(1, 2),
        text=(("Title", "Caf\u00e9"), ("", "")),
    )
    *chunks, last = split_chunks(sbcodec.encode(pixels, lossless=True, metadata=metadata))
    data = join_chunks([*chunks, ("m", b"\xc8\x07later"), ("z", b"later"), last]) + b"after the end"
    assert np.array_equal(assert_same_picture(data), pixels)
