"""Pictures, banks and files made to order, also those that the encoder would not choose to write."""

import math
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache, partial
from typing import Any
from unittest import mock

import numpy as np

import sbcodec
from sbcodec import banks, design, lossless
from sbcodec.api import content, job
from sbcodec.api import encode as encoder
from sbcodec.api.graphics import MixedEncoder
from sbcodec.container import chunks
from sbcodec.container.fields import pack_number
from sbcodec.container.header import TILE_MULTIPLE, pack_header, unpack_header
from sbcodec.container.places import pack_index
from sbcodec.container.tiling import TileGrid
from sbcodec.graphics import coder
from sbcodec.lossless import graphics, methods, search, tables
from sbcodec.lossless.methods import Method
from sbcodec.lossless.tables import Form, Mapping
from sbcodec.lossy.synthesis import table
from sbcodec.lossy.synthesis.constants import CHROMA_TERMS, LUMA_TERMS
from sbcodec.lossy.synthesis.optimal.constants import TAPS
from sbcodec.lossy.synthesis.optimal.statistics import period_for
from sbcodec.lossy.synthesis.optimal.table import Part
from sbcodec.lossy.synthesis.optimal.table import Table as OptimalTable
from sbcodec.support.samples import Samples, largest_sample, sample_type

Chunk = tuple[str, bytes]  # type and payload

START = chunks.SIGNATURE + bytes([chunks.VERSION])
# Each family with each of its border rules, and the step between the sizes that `own_bank` takes for it.
BANK_KINDS = {
    ("even-cmfb", "half-sample"): 4,
    ("even-cmfb", "whole-sample"): 4,
    ("uniform", "half-sample"): 2,
    ("uniform", "periodic"): 2,
    ("two-channel", "half-sample"): 1,
    ("two-channel", "whole-sample"): 1,
    ("two-channel", "periodic"): 1,
}
_WAVELETS = {"half-sample": "bior6-10", "whole-sample": "cdf97", "periodic": "binomial4"}


def picture(height: int, width: int, channels: int = 3, depth: int = 8, *, colours: int = 0, seed: int = 0) -> Samples:
    """Waves, edges and a patch of noise, shaped as `sbcodec.decode` would give them; in few `colours` if asked."""
    rng = np.random.default_rng(seed)
    y, x, channel = np.ogrid[:height, :width, :channels]
    values = 0.5 + 0.25 * np.sin(x / 5 + y / 9 + channel + seed) + 0.3 * ((2 * x + 3 * y + channel) // 29 % 2 - 0.5)
    values = np.clip(values + rng.normal(0, 0.08, values.shape) * ((x + 7) // 13 % 2) * ((y + 9) // 11 % 2), 0, 1)
    if colours:
        values = rng.random((colours, channels))[np.rint(values[..., 0] * (colours - 1)).astype(int)]
    samples: Samples = np.rint(values * largest_sample(depth)).astype(sample_type(depth))
    return samples[..., 0] if channels == 1 else samples


def drawing(height: int, width: int, channels: int = 3, depth: int = 8, *, seed: int = 0) -> Samples:
    """Like a screenshot: a few soft letters, over and over, on two grounds, with a gradient and a photograph."""
    rng = np.random.default_rng(seed)
    strokes = np.pad(rng.random((6, 5, 3)) < 0.5, ((0, 0), (2, 2), (1, 1))).astype(float)
    letters = 0.7 * strokes + 0.2 * np.roll(strokes, 1, axis=2) + 0.1 * np.roll(strokes, 1, axis=1)
    text = np.block(
        [[letters[k % 6] * (k < 9) for k in rng.integers(0, 13, width // 5 + 1)] for _ in range(height // 9 + 1)]
    )
    grounds, inks = rng.random((2, 2, channels))
    panel = (np.arange(width) > width // 3).astype(int)
    cover = text[:height, :width, None] * (np.arange(height)[:, None, None] % 27 < 18)
    values = grounds[panel] * (1 - cover) + inks[panel] * cover
    values[height - height // 10 :] = np.linspace(0.2, 0.4, width)[:, None]
    samples: Samples = np.rint(values * largest_sample(min(depth, 8))).astype(sample_type(depth))
    samples *= largest_sample(depth) // largest_sample(min(depth, 8))
    patch = samples[height // 2 : 3 * height // 4, width // 2 : 3 * width // 4]
    levels = picture(patch.shape[0], patch.shape[1], channels, min(depth, 8), seed=seed).reshape(patch.shape)
    patch[...] = levels.astype(patch.dtype) * (largest_sample(depth) // largest_sample(min(depth, 8)))
    return samples[..., 0] if channels == 1 else samples


@cache
def own_bank(family: str, border: str, size: int) -> banks.Bank:
    """A bank that a file must embed. `size` counts the levels of a two-channel bank and the channels of another."""
    if family == "two-channel":
        return embedded(banks.load_bank(_WAVELETS[border], size))
    if family == "uniform" and size == 2:  # fewer channels than the design methods take
        wavelet = banks.load_bank(_WAVELETS[border])
        return banks.uniform(wavelet.analysis, wavelet.synthesis)
    if family == "uniform":
        return design.mlt(size) if border == "periodic" else design.dct(size)
    if border == "whole-sample":
        return banks.even_cmfb(np.sin(np.pi * np.arange(1, size) / size), size)
    return banks.even_cmfb(1 - np.sqrt(2) * np.cos(np.pi * (np.arange(2 * size) + 0.5) / size), size)


def embedded(bank: banks.Bank) -> banks.Bank:
    """The same taps without a built-in number."""
    return banks.unpack(banks.pack(bank))


def encode(
    pixels: Samples,
    *,
    tile: int | None = None,
    coding: tuple[Mapping, Method] | None = None,
    photographs: Samples | None = None,
    **settings: Any,
) -> bytes:
    """`sbcodec.encode` with square tiles of at least `tile` pixels a side, and one `coding` of all exact samples.

    A mask of `photographs` gives an overlay. Unless that or the settings ask for more, the file is of edition 1.
    """
    if photographs is None and not settings.keys() & {"content", "max_error", "edition", "optimal_synthesis"}:
        settings |= {"content": "photo", "edition": 1}

    def small_grid(height: int, width: int, multiple: int = TILE_MULTIPLE) -> TileGrid:
        side = math.ceil((tile or 1) / multiple) * multiple
        return TileGrid(height, width, side, side)

    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore", banks.BankWarning)
        stack.enter_context(mock.patch.object(lossless, "_may_repeat_across_tiles", lambda *_: False))
        if tile:
            stack.enter_context(mock.patch.object(job, "choose_grid", small_grid))
            stack.enter_context(mock.patch.object(graphics, "grid_for", small_grid))
        if coding:
            stack.enter_context(mock.patch.object(search, "smallest", partial(forced_coding, *coding)))
        if photographs is not None:
            stack.enter_context(mock.patch.object(encoder, "choose", partial(_as_mixed, photographs)))
        data = sbcodec.encode(pixels, threads=1, **settings)
    return with_header(data, lossless=False, altered=True) if coding and coding[1] == Method.BOUNDED else data


def _as_mixed(photographs: Samples, given: job.Job) -> content.Choice:
    return content.Choice("mixed", lambda: MixedEncoder(given, photographs), may_be_exact=False)


def forced_coding(
    mapping: Mapping, method: Method, samples: Samples, depth: int, values: list[Samples], preset: str
) -> search.Coding:
    """With its first two arguments given, a stand-in for `search.smallest`. A palette holds at most 256 colours."""
    form: Form | None = Form(mapping, b"", samples, depth)
    if mapping == Mapping.PER_CHANNEL:
        form = tables._per_channel_form(samples, depth, values)
    elif mapping == Mapping.PALETTE:
        form = tables.palette_form(samples, depth)
    if form is None:
        raise ValueError("the tile has too many colours for a palette")
    if method == Method.STORED:
        return search.Coding(form, method, methods.store(form.planes, form.depth))
    if method == Method.DEFLATED:
        return search.Coding(form, method, methods.deflate(form.planes, form.depth, filtered=True, zlib_level=6))
    if method == Method.BOUNDED:
        return search.Coding(form, method, methods.predict_within(form.planes, form.depth, (0,) * form.planes.shape[2]))
    if method in methods.GRAPHICS:
        stream = coder.can_code(form.planes) and coder.encode(form.planes, method == Method.THOROUGH, 9 * samples.size)
        return (
            search.Coding(form, method, stream)
            if stream
            else forced_coding(mapping, Method.MEDIAN, samples, depth, values, preset)
        )
    return search.Coding(form, method, methods.predict(form.planes, form.depth, method))


def split(data: bytes) -> list[Chunk]:
    reader, found, position = chunks.ChunkReader(data), [], len(START)
    while position < len(data):
        found.append(reader.next_chunk())
        length = len(found[-1][1])
        position += 1 + len(pack_number(length)) + length + chunks.CRC_BYTES
    return found


def join(parts: list[Chunk]) -> bytes:
    """A file whose lengths and CRCs are sound, whatever its chunks hold."""
    return START + b"".join(piece for kind, payload in parts for piece in chunks.frame(kind, payload))


def with_header(data: bytes, **fields: Any) -> bytes:
    (kind, payload), *rest = split(data)
    return join([(kind, pack_header(unpack_header(payload)._replace(**fields))), *rest])


def with_edit(data: bytes, kind: str, change: Callable[[bytes], bytes]) -> bytes:
    return join([(own, change(payload) if own == kind else payload) for own, payload in split(data)])


def with_chunk(data: bytes, chunk: Chunk, before: str) -> bytes:
    """With `chunk` in front of the first chunk of the type `before`."""
    parts = split(data)
    parts.insert([kind for kind, _ in parts].index(before), chunk)
    return join(parts)


def with_index(data: bytes) -> bytes:
    """A file that has no index, and no skippable chunk among its pixel chunks."""
    parts = split(data)
    first = len(parts) - len(unpack_header(parts[0][1]).pixel_chunks())
    sizes = [sum(map(len, chunks.frame(*chunk))) for chunk in parts[first:]]
    return join([*parts[:first], (chunks.INDEX, pack_index(sizes)), *parts[first:]])


def with_filter(data: bytes, seed: int = 0) -> bytes:
    """A lossy file that had no synthesis filter, with one in which no weight is 0. No fitted table is so full."""
    rng = np.random.default_rng(seed)
    count = LUMA_TERMS + (unpack_header(split(data)[0][1]).colour_channels - 1) * CHROMA_TERMS
    weights = rng.integers(1, 9, count) * rng.choice([-1, 1], count)
    weights[LUMA_TERMS:] *= 5
    payload = table.Table(table.codes_of(limit=12, likeness=32, busy=40), weights).pack()
    return with_header(with_chunk(data, (chunks.FILTER, payload), chunks.COARSE), synthesis_filter=True)


def with_optimal_table(data: bytes, payload: bytes) -> bytes:
    """A lossy file that had no optimal synthesis."""
    before = chunks.FILTER if unpack_header(split(data)[0][1]).synthesis_filter else chunks.COARSE
    return with_header(with_chunk(data, (chunks.OPTIMAL, payload), before), optimal_synthesis=True)


def with_optimal_synthesis(data: bytes, seed: int = 0) -> bytes:
    """With a table that uses every tap, and parts of several periods and precisions in each plane."""
    rng, parts = np.random.default_rng(seed), dict(split(data))
    header = unpack_header(parts[chunks.HEADER])
    bank = banks.unpack(parts[chunks.BANK]) if header.bank_number is None else banks.by_number(header.bank_number)
    period = period_for(bank.block)
    short = 2 - period % 2
    shapes = {(short, short, TAPS): 8, (period, 1, 9): 6, (1, period, 5): 5, (period, period, 2): 7}
    chosen = [
        Part(plane, shift, rng.integers(-5, 6, shape))
        for plane in range(header.colour_channels)
        for shape, shift in shapes.items()
    ]
    return with_optimal_table(data, OptimalTable(period, chosen).pack())
