"""The files that a decoder must accept."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from sbcodec import Metadata, banks
from sbcodec.container.header import unpack_header
from sbcodec.lossless.methods import FIRST_EDITION, GRAPHICS, Method
from sbcodec.lossless.tables import Mapping
from sbcodec.lossy.constants import LARGEST_INDEX
from sbcodec.lossy.entropy import CODERS
from sbcodec.lossy.parameters import LARGEST_OCTAVE, SMALLEST_OCTAVE
from sbcodec.support.samples import Samples
from tools.conformance.building import (
    BANK_KINDS,
    drawing,
    embedded,
    encode,
    own_bank,
    picture,
    split,
    with_chunk,
    with_filter,
    with_index,
    with_optimal_synthesis,
)
from tools.conformance.coefficients import from_coefficients

PHOTOGRAPHS = Path(__file__).parents[2] / "samples"
LAYOUTS = {"grey": 1, "grey-alpha": 2, "rgb": 3, "rgba": 4}
EVERY_FIELD = Metadata(
    icc=bytes(range(32)) * 8,
    cicp=(1, 13, 0, 1),
    gamma=0.45455,
    chromaticities=(0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06),
    srgb_intent=3,
    exif=b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0",  # orientation 6
    xmp=b'<x:xmpmeta xmlns:x="adobe:ns:meta/"/>',
    resolution=(300, 150),
    aspect=(2, 1),
    text=(("Title", "Grüße, 世界"), ("Title", ""), ("", "no keyword")),
)
LATER_FIELDS = Metadata(
    iptc=b"\x1c\2\x19\0\4tree" * 20,
    photoshop=b"8BIM\4\x0a\0\0\0\0\0\1\1\0",
    mastering_display=bytes(range(24)),
    light_level=b"\0\x98\x96\x80\0\x26\x25\xa0",
    png_chunks=b"\0\0\0\7tIME\7\xb2\1\1\0\0\0\x1e\x0a\x56\x0b",
)


class Valid(NamedTuple):
    name: str
    purpose: str
    data: bytes
    source: Samples | None = None  # None if the file was not made from a picture


def cases() -> Iterator[Valid]:
    first_edition = _banks, _coders, _filters, _layouts, _lossless, _tiles, _sizes, _extremes, _container
    for group in (*first_edition, _graphics, _altered, _overlays, _optimal_synthesis, _revised):
        yield from group()


def _case(name: str, purpose: str, source: Samples, **settings: Any) -> Valid:
    return Valid(name, purpose, encode(source, **settings), source)


def _banks() -> Iterator[Valid]:
    for name in banks.builtin_names():
        yield _case(f"bank-{name}", f"The built-in bank {name}", picture(37, 51, 1), bank=name)
    for (family, border), size in zip(BANK_KINDS, (8, 12, 6, 4, 2, 3, 5), strict=True):
        purpose = f"An embedded {family} bank with {border} borders"
        yield _case(f"embedded-{family}-{border}", purpose, picture(35, 43), bank=own_bank(family, border, size))
    purpose = "An embedded uniform bank whose analysis and synthesis differ"
    yield _case("embedded-biorthogonal", purpose, picture(21, 27), bank=embedded(banks.load_bank("lapped8")))


def _coders() -> Iterator[Valid]:
    photograph = crop_of("coffee", 48, 64)
    for coder in list(CODERS):
        for quality in (5, 60, 100):
            purpose = f"The {coder} coder on a photograph at quality {quality}"
            yield _case(f"{coder}-quality-{quality}", purpose, photograph, entropy=coder, quality=quality)
        for levels, source in ((1, picture(13, 19)), (6, picture(66, 70, 1))):
            bank, purpose = own_bank("two-channel", "whole-sample", levels), f"The {coder} coder with B = {2**levels}"
            yield _case(f"{coder}-block-{2**levels}", purpose, source, entropy=coder, bank=bank)
        yield _case(
            f"{coder}-flat", f"The {coder} coder with no detail", np.full((33, 40, 3), 128, "u1"), entropy=coder
        )
        purpose = f"The switched bank on a photograph, with the {coder} coder"
        yield _case(f"switched-{coder}", purpose, photograph, entropy=coder, bank="switched16")
        data = from_coefficients(coder, banks.load_bank("switched16"), octave=2, largest=40, filled=0.1, pull=20)
        yield Valid(f"switched-shapes-{coder}", f"Every shape and every level, with the {coder} coder", data)

    # The built-in tables do not expect one block over and over.
    repeating = np.tile(picture(8, 8, 1), (16, 16))
    case = _case("huffman-own-tables", "Huffman tables in the coarse and the detail stream", repeating, bank="dct8")
    if not all(payload[1] & 0x80 for kind, payload in split(case.data) if kind in "CD"):
        raise RuntimeError(f"{case.name}: the encoder sent no table")
    yield case
    yield _case("matrices-colour", "Explicit quantisation matrices for three planes", photograph, matrix="jpeg")
    uneven = np.add.outer(np.arange(8) * 12, np.arange(8)) + 8
    yield _case("matrices-uneven", "A matrix that differs from its transpose", picture(24, 40, 1), matrix=uneven)
    yield _case("colour-matrix", "A colour matrix fitted to the picture", photograph, tune="psnr")


def _filters() -> Iterator[Valid]:
    odd_blocks = own_bank("two-channel", "periodic", 1)
    for name, purpose, source, settings in (
        ("grey", "in grey", picture(30, 45, 1), {}),
        ("colour", "in colour", picture(30, 45), {}),
        ("deep-alpha", "at 16 bits, beside alpha", picture(19, 21, 4, 16), {}),
        ("tiny", "on a picture smaller than its reach", picture(2, 3), {}),
        ("tiles", "across the edges of tiles", picture(70, 75), {"tile": 32}),
        ("tiles-switched", "across tiles of the switched bank", picture(50, 55), {"tile": 16, "bank": "switched16"}),
        ("tiles-periodic", "across tiles of a periodic bank", picture(35, 51), {"tile": 16, "bank": odd_blocks}),
    ):
        yield Valid(
            f"filter-{name}", f"The synthesis filter {purpose}", with_filter(encode(source, **settings)), source
        )
    yield _fitted_filter()


def _fitted_filter() -> Valid:
    """The encoder stores a filter only where it pays, so this looks for a picture and a quality at which it does."""
    for side, name, quality in product((96, 160, 240), ("camera", "coffee"), (50, 30, 70, 85)):
        purpose = "A synthesis filter fitted to a photograph, with the switched bank and the arithmetic coder"
        case = _case("filter-fitted", purpose, crop_of(name, side, side), preset="small", quality=quality)
        if "F" in dict(split(case.data)):
            return case
    raise RuntimeError("filter-fitted: the encoder stored no filter")


def _layouts() -> Iterator[Valid]:
    for mode, settings in (("lossy", {"entropy": "huffman"}), ("lossless", {"lossless": True})):
        for (layout, channels), depth in product(LAYOUTS.items(), (8, 16)):
            name, purpose = f"{mode}-{layout}-{depth}", f"The layout {layout} at {depth} bits, {mode}"
            yield _case(name, purpose, picture(18, 21, channels, depth), **settings)
        for depth in (1, 2, 3, 4, 5, 7, 9, 10, 12, 15):
            source = picture(11, 19, 1 + depth % 4, depth)
            yield _case(f"{mode}-depth-{depth}", f"A depth of {depth}, {mode}", source, depth=depth, **settings)
        source = picture(9, 17, 4)
        source[..., 3] = 200
        yield _case(f"{mode}-constant-alpha", f"A constant alpha in the header, {mode}", source, **settings)


def _lossless() -> Iterator[Valid]:
    for mapping, method, depth in product(Mapping, FIRST_EDITION, (8, 12)):
        source = picture(14, 19, 3, depth, colours={Mapping.PER_CHANNEL: 40, Mapping.PALETTE: 7}.get(mapping, 0))
        spec_name = "levels" if mapping == Mapping.PER_CHANNEL else mapping.name
        name = f"lossless-{spec_name}-{method.name}-{depth}".lower()
        purpose = f"The {spec_name} mapping with the {method.name} method at {depth} bits".lower().capitalize()
        yield _case(name, purpose, source, lossless=True, depth=depth, coding=(mapping, method))
    extremes = np.random.default_rng(0).choice(np.array([0, 1, 32768, 65534, 65535], "u2"), (12, 13, 4))
    for method in (Method.MEDIAN, Method.ADAPTIVE):
        name, coding = method.name.lower(), (Mapping.DIRECT, method)
        purpose = f"The largest residuals of the {name} method"
        yield _case(f"lossless-extremes-{name}", purpose, extremes, lossless=True, coding=coding)
        purpose = f"The {name} method on flat areas"
        yield _case(f"lossless-flat-{name}", purpose, picture(30, 70, 1, colours=3), lossless=True, coding=coding)
    source = picture(10, 12, 3, 16)
    source[..., 1] = 258
    yield _case("lossless-constant-channel", "A constant channel between two that vary", source, lossless=True)
    yield _case("lossless-constant", "A tile of one colour", np.full((20, 30, 3), (9, 80, 250), "u1"), lossless=True)


def _tiles() -> Iterator[Valid]:
    for name, purpose, settings in (
        ("huffman", "with the Huffman coder", {}),
        ("arithmetic", "with the arithmetic coder", {"entropy": "arithmetic"}),
        ("switched", "with the switched bank", {"bank": "switched16", "entropy": "arithmetic"}),
        ("periodic", "with a bank that wraps round the picture", {"bank": "mlt8"}),
        ("long-reach", "with a bank that reaches past the next tile", {"bank": "cdf97"}),
        ("block-6", "of 48 pixels, with B = 6", {"bank": own_bank("uniform", "periodic", 6)}),
        ("lossless", "in a lossless file", {"lossless": True}),
    ):
        yield _case(f"tiles-{name}", f"Tiles, the last cut short, {purpose}", picture(53, 70), tile=32, **settings)
    gradient = (90 + np.add.outer(np.arange(70) * 0.3, np.arange(75) * 0.5)).astype(np.uint8)
    for bank in ("cmfb16", "switched16", "dct8"):
        purpose = f"A gradient across tiles, too gentle for the steps of its slopes, with {bank}"
        yield _case(f"tiles-gradient-{bank}", purpose, gradient, tile=16, bank=bank, quality=20)
    yield _case("tiles-alpha", "Lossless chunks between the coarse chunks", picture(20, 35, 4), tile=16)
    yield _case("tiles-one-column", "A tile_width of 0 with several rows", picture(50, 11), tile=16)
    yield _case("tiles-many", "One row of tiles, numbered past 127", picture(1, 2100, 1), tile=16, lossless=True)


def _sizes() -> Iterator[Valid]:
    for (height, width), mode in product(((1, 1), (1, 37), (35, 1), (17, 15)), ("fast", "small", "lossless")):
        settings: dict[str, Any] = {"lossless": True} if mode == "lossless" else {"preset": mode}
        coding = {"fast": "with cmfb16", "small": "with switched16"}.get(mode, mode)
        purpose = f"A picture {width} wide and {height} high, {coding}"
        yield _case(f"size-{width}x{height}-{mode}", purpose, picture(height, width), **settings)
    for bank in ("qmf32", "cdf97", "binomial8", "genlot8"):
        purpose = f"One block, round which the filters of {bank} pass more than once"
        yield _case(f"size-one-block-{bank}", purpose, picture(5, 7, 1), bank=bank, quality=95)


def _extremes() -> Iterator[Valid]:
    for coder in list(CODERS):
        for name, purpose, bank, settings in (
            ("indices", "Indices of every size at the smallest step", "cmfb16", (SMALLEST_OCTAVE, LARGEST_INDEX, 0, 0)),
            ("slope", "Predictions that wrap round 16 bits", "dct8", (SMALLEST_OCTAVE, LARGEST_INDEX, 127, -128)),
            ("step", "The largest step, far past the range of the samples", "dct8", (LARGEST_OCTAVE, 2, -128, 127)),
        ):
            octave, largest, pull, slope = settings
            data = from_coefficients(
                coder, banks.load_bank(bank), octave=octave, largest=largest, filled=0.6, pull=pull, slope=slope, side=3
            )
            yield Valid(f"extreme-{name}-{coder}", f"{purpose}, with the {coder} coder", data)


def _container() -> Iterator[Valid]:
    source = picture(9, 12)
    yield _case("metadata", "Every metadata field; none changes the samples", source, metadata=EVERY_FIELD)
    yield _case("metadata-edition-2", "The metadata fields of edition 2", source, metadata=LATER_FIELDS)
    data = encode(source)
    yield Valid("metadata-unknown", "An unknown metadata field", with_chunk(data, ("m", b"\xc8\x09new"), "P"), source)
    skippable = with_chunk(with_chunk(data, ("x", b"new"), "P"), ("y", b""), "D")
    yield Valid("skippable-chunks", "Unknown skippable chunks, also between pixel chunks", skippable, source)
    source = picture(20, 37, 4)
    tiled = encode(source, tile=16, content="photo")
    yield Valid("index", "An index of coarse, lossless and detail chunks", with_index(tiled), source)
    exact = with_index(encode(source, tile=16, lossless=True, edition=1))
    yield Valid("index-lossless", "An index in a file without a bank", exact, source)
    wrong = with_chunk(tiled, ("i", (20).to_bytes(4, "little") * 18), "C")
    yield Valid("index-wrong", "An index that is wrong, which changes no picture", wrong, source)
    yield Valid("trailing-bytes", "Bytes after the last chunk, which a decoder does not read", data + b"stray", source)


def _graphics() -> Iterator[Valid]:
    for method in GRAPHICS:
        kind = method.name.lower()
        for name, purpose, source, mapping, settings in (
            ("rgb", "in colour", drawing(54, 70), Mapping.DIRECT, {}),
            ("grey", "in grey, with runs of the greatest length", drawing(27, 300, 1) // 64 * 85, Mapping.DIRECT, {}),
            ("grey-alpha", "on two planes", drawing(20, 30, 2), Mapping.DIRECT, {}),
            ("rgba", "on four planes", drawing(20, 30, 4), Mapping.DIRECT, {}),
            ("bilevel", "at 1 bit", drawing(30, 40, 1, 1, seed=3), Mapping.DIRECT, {"depth": 1}),
            ("deep", "on one plane of 16 bits", picture(18, 21, 1, 16), Mapping.DIRECT, {}),
            ("levels", "on levels at 16 bits", drawing(18, 21, 3, 16), Mapping.PER_CHANNEL, {}),
            ("palette", "on a palette", picture(18, 21, colours=9), Mapping.PALETTE, {}),
            ("noise", "on noise", np.random.default_rng(0).integers(0, 256, (16, 20, 3), "u1"), Mapping.DIRECT, {}),
            ("narrow", "on a tile narrower than its stride", drawing(60, 7), Mapping.DIRECT, {}),
            ("tiles", "in tiles, the last cut short", drawing(21, 37), Mapping.DIRECT, {"tile": 16}),
        ):
            purpose = f"The {kind} method {purpose}"
            yield _case(f"graphics-{kind}-{name}", purpose, source, lossless=True, coding=(mapping, method), **settings)
    source = picture(30, 40, 4)
    source[..., 3] = drawing(30, 40, 1)
    yield _case("graphics-alpha", "Graphics as the alpha of a file with a bank", source, content="photo")


def _altered() -> Iterator[Valid]:
    def case(name: str, purpose: str, source: Samples, **settings: Any) -> Valid:
        data = encode(source, **settings)
        if not unpack_header(split(data)[0][1]).altered:
            raise RuntimeError(f"{name}: the encoder kept the picture exact")
        return Valid(f"altered-{name}", purpose, data)

    for preset, kind in (("fast", "quick"), ("small", "thorough")):
        purpose = f"Merged colours in wide bands, with the {kind} method"
        yield case(kind, purpose, drawing(45, 60), content="graphics", preset=preset, quality=60)
    yield case("levels", "Merged colours at 16 bits", drawing(24, 32, 3, 16), content="graphics", quality=40)
    yield case("bounded", "The bounded method, with exact alpha", picture(18, 21, 4), max_error=2)
    yield case(
        "bounded-deep", "The bounded method at 16 bits, in tiles", picture(20, 35, 1, 16), max_error=700, tile=16
    )
    extremes = np.clip(np.random.default_rng(0).integers(-60, 316, (12, 13, 3)), 0, 255).astype(np.uint8)
    yield case("bounded-clamped", "Bounded samples past both ends of the range", extremes, max_error=50)


def _overlays() -> Iterator[Valid]:
    for name, purpose, source, settings in (
        ("colour", "in colour", drawing(36, 44), {}),
        ("grey", "in grey, with the thorough method", drawing(36, 44, 1), {"preset": "small"}),
        ("deep-alpha", "at 16 bits, beside alpha", drawing(20, 24, 4, 16), {}),
        ("tiles", "in tiles, one of them constant", drawing(36, 44), {"tile": 16}),
    ):
        rows, columns = np.indices(source.shape[:2])
        data = encode(source, photographs=np.minimum(rows, columns - 2) >= 13, **settings)
        yield Valid(f"overlay-{name}", f"An overlay {purpose}", data)


def _optimal_synthesis() -> Iterator[Valid]:
    for name, purpose, source, settings in (
        ("grey", "in grey, with a period of 16", picture(35, 45, 1), {}),
        ("colour", "in colour, with a period of 8", picture(20, 27), {"bank": "dct8"}),
        ("deep-alpha", "at 16 bits, beside alpha", picture(19, 21, 4, 16), {}),
        ("tiny", "on a picture smaller than its reach", picture(2, 3), {}),
        ("period-6", "with a period of 6", picture(15, 55, 1), {"bank": own_bank("uniform", "periodic", 6)}),
        ("tiles", "across tiles of a tree", picture(37, 40, 1), {"tile": 16, "bank": "cdf53", "levels": 2}),
    ):
        data = with_optimal_synthesis(encode(source, **settings))
        yield Valid(f"optimal-{name}", f"The optimal synthesis {purpose}", data, source)
    for name, bank in (("switched", "switched16"), ("periodic", own_bank("two-channel", "periodic", 1))):
        data = with_optimal_synthesis(with_filter(encode(picture(35, 38), tile=16, bank=bank)))
        yield Valid(f"optimal-filter-{name}", f"Both fitted tables, across tiles of a {name} bank", data)
    purpose, settings = "An optimal synthesis fitted to a photograph", {"bank": "binomial4", "levels": 1, "quality": 30}
    case = _case("optimal-fitted", purpose, crop_of("camera", 64, 96), optimal_synthesis=True, **settings)
    if "O" not in dict(split(case.data)):
        raise RuntimeError(f"{case.name}: the encoder stored no table")
    yield case


def _revised() -> Iterator[Valid]:
    rows, columns = np.indices((100, 210))
    sky = np.dstack([70 + 0.2 * columns, 120 + 0.1 * rows, 200 - 0.1 * (rows + columns)]).astype(np.uint8)
    sky[40:70, 90:130] = picture(30, 40)
    hills = (128 + 14 * np.sin(rows / 19) * np.cos(columns / 23))[:70, :75].astype(np.uint8)
    for preset, coder, bank in (("fast", "huffman", "cmfb16"), ("small", "arithmetic", "switched16")):
        for name, purpose, source, settings in (
            ("low", "on a photograph at quality 5", crop_of("coffee", 80, 96), {"quality": 5}),
            ("high", "on a photograph at quality 100", crop_of("coffee", 48, 64), {"quality": 100}),
            ("sky", "on a gentle gradient round a busy patch", sky, {"quality": 20}),
            ("grey-tiles", "in grey, smoothed across tiles", hills, {"quality": 2, "tile": 16}),
            ("deep-alpha", "at 16 bits, beside alpha", picture(19, 37, 4, 16), {}),
            ("one-column", "on one column of blocks", picture(50, 3), {}),
        ):
            purpose = f"The revised {coder} coding {purpose}"
            yield _case(f"revised-{coder}-{name}", purpose, source, preset=preset, content="photo", **settings)
        for name, purpose, octave, largest in (
            ("indices", "Indices of every size", SMALLEST_OCTAVE, LARGEST_INDEX),
            ("step", "Small indices and a large step", 9, 3),
        ):
            data = from_coefficients(
                coder, banks.load_bank(bank), octave=octave, largest=largest, filled=0.3, slope=-9, revised=True
            )
            yield Valid(f"revised-{coder}-extreme-{name}", f"{purpose}, in the revised {coder} coding", data)


def crop_of(name: str, height: int, width: int) -> Samples:
    with Image.open(PHOTOGRAPHS / f"{name}.png") as image:
        return np.asarray(image)[110 : 110 + height, 200 : 200 + width]
