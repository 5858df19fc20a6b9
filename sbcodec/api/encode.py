"""Pixels to file: check, set alpha aside, code the colour, code the exact channels, lay out the chunks."""

import math
from collections.abc import Sequence
from typing import Any

from sbcodec import banks
from sbcodec.api import alpha, arrays, options, targets
from sbcodec.api.decode import decode
from sbcodec.api.options import Options
from sbcodec.container import chunks, limits
from sbcodec.container.chunks import ChunkKey
from sbcodec.container.header import TILE_MULTIPLE, Header
from sbcodec.container.metadata import Metadata
from sbcodec.container.metadata_chunks import pack_metadata
from sbcodec.container.tiling import TileGrid, choose_grid
from sbcodec.container.writer import assemble
from sbcodec.support import arguments
from sbcodec.support.samples import Samples

# Up to this depth, every change of value is a sharp edge to a filter bank, and an exact file is often the smaller.
_FEW_BITS = 4


def encode(
    pixels: Any,
    quality: float | None = None,
    *,
    preset: str = "fast",
    tune: str = "visual",
    bank: Any = None,
    levels: int | None = None,
    matrix: Any = None,
    entropy: str | None = None,
    synthesis_filter: bool | None = None,
    lossless: bool = False,
    target_bytes: int | None = None,
    target_psnr: float | None = None,
    depth: int | None = None,
    metadata: Metadata | None = None,
    threads: int | None = None,
) -> bytes:
    """Encode a picture and return the bytes of an .sbc file.

    Args:
        pixels: uint8 or uint16, height x width or height x width x channels (grey, grey and alpha, RGB, RGBA).
        quality: 0 to 100, fractions too; 75 by default.
        preset: "fast" or "small". It chooses `bank`, `entropy` and `synthesis_filter` where they are None.
        tune: "visual" or "psnr": the measure that the colour and quantisation matrices favour.
        bank: a built-in bank's name, a bank file, a `Bank` or a PyWavelets `Wavelet`.
        levels: the number of levels of a two-channel bank.
        matrix: a base quantisation matrix: "jpeg", a file, a square array, or a pair of them for luma and chroma.
        entropy: "huffman" or "arithmetic".
        synthesis_filter: whether to fit a synthesis filter, which is stored only where it pays.
        lossless: keep every sample. Of the settings above, only `preset` then has an effect.
        target_bytes: in place of `quality`: the file is at most this size, and within 2% of it.
        target_psnr: in place of `quality`: the PSNR is at least this, and within 0.1 dB of it.
        depth: significant bits, 1 to 16; by default those of the array's type. At 1 to 4 bits the file is
            lossless if that is smaller, unless a target or one of `bank` to `synthesis_filter` is given.
        metadata: colour tags and descriptions to store.
        threads: by default the usable cores, up to 8 or one per 3 megapixels. It never changes the output.

    Raises:
        ValueError, TypeError: an argument is wrong, or a target cannot be reached.
        LimitError: the picture or its metadata is beyond what a file can hold.
    """
    picture, depth = arrays.prepare(pixels, depth)
    settings = options.resolve(
        quality,
        preset=preset,
        tune=tune,
        bank=bank,
        levels=levels,
        matrix=matrix,
        entropy=entropy,
        synthesis_filter=synthesis_filter,
        lossless=lossless,
        threads=arguments.thread_count(threads, picture.shape[0] * picture.shape[1]),
    )
    _check_targets(quality, settings.lossless, target_bytes, target_psnr)
    metadata_payloads = pack_metadata(metadata)

    if settings.lossless:
        return _encode_lossless(picture, depth, settings, metadata_payloads)
    encode_at = _LossyEncoder(picture, depth, settings, metadata_payloads).encode
    if target_bytes is not None:
        return targets.meet_size(encode_at, int(target_bytes))
    if target_psnr is not None:
        return targets.meet_psnr(encode_at, lambda data: _psnr(data, picture, depth, settings), float(target_psnr))
    data = encode_at(settings.lossy.quality)
    if depth <= _FEW_BITS and all(tool is None for tool in (bank, levels, matrix, entropy, synthesis_filter)):
        return min(_encode_lossless(picture, depth, settings, metadata_payloads), data, key=len)
    return data


def _check_targets(quality: float | None, lossless: bool, target_bytes: int | None, target_psnr: float | None) -> None:
    if target_bytes is not None:
        arguments.integer("target_bytes", target_bytes, 1, 2**63)
    if target_psnr is not None:
        arguments.number("target_psnr", target_psnr, 0)
    given = [
        name for name, value in (("target_bytes", target_bytes), ("target_psnr", target_psnr)) if value is not None
    ]
    if given and (lossless or quality is not None):
        given.append("lossless" if lossless else "quality")
    if len(given) > 1:
        raise ValueError(f"{given[0]} and {given[1]} cannot be given together")


def _encode_lossless(picture: Samples, depth: int, settings: Options, metadata: list[bytes]) -> bytes:
    from sbcodec.lossless import encode_picture

    grid = _choose_grid(picture, 1)
    header = _plain_header(picture, depth, grid, lossless=True)
    exact = picture[..., : header.exact_channels.stop]
    grid, tiles = encode_picture(exact, depth, grid, settings.preset, settings.threads)
    return assemble(header.with_grid(grid), metadata, _by_tile(chunks.LOSSLESS, tiles))


class _LossyEncoder:
    """Does once what no quality changes, so that a search for a target repeats only the coding of the colour."""

    def __init__(self, picture: Samples, depth: int, settings: Options, metadata: list[bytes]) -> None:
        bank = settings.lossy.bank
        self._settings = settings
        self._metadata = metadata
        header = _plain_header(picture, depth, _choose_grid(picture, bank.block), lossless=False)
        self._header = header._replace(bank_number=bank.number)
        self._grid = header.grid(bank.block)

        self._payloads: dict[ChunkKey, bytes] = {}
        if self._header.embeds_bank:
            self._payloads[ChunkKey(chunks.BANK)] = banks.pack(bank)
        if header.exact_channels:
            from sbcodec.lossless import encode_tiles

            tiles = encode_tiles(picture[..., -1:], depth, self._grid, settings.preset, settings.threads)
            self._payloads |= _by_tile(chunks.LOSSLESS, tiles)
        self._colour = alpha.visible_colour(picture, settings.threads)

    def encode(self, quality: float) -> bytes:
        from sbcodec.lossy.encode import encode_colour

        choices = self._settings.lossy._replace(quality=quality)
        streams = encode_colour(self._colour, self._header.depth, self._grid, choices, self._settings.threads)
        payloads = self._payloads | _by_tile(chunks.COARSE, streams.coarse) | _by_tile(chunks.DETAIL, streams.detail)
        payloads[ChunkKey(chunks.PARAMETERS)] = streams.parameters
        if streams.synthesis_filter is not None:
            payloads[ChunkKey(chunks.FILTER)] = streams.synthesis_filter
        header = self._header._replace(synthesis_filter=streams.synthesis_filter is not None)
        return assemble(header, self._metadata, payloads)


def _choose_grid(picture: Samples, block: int) -> TileGrid:
    grid = choose_grid(picture.shape[0], picture.shape[1], math.lcm(block, TILE_MULTIPLE))
    limits.check_tile_count(grid)
    return grid


def _plain_header(picture: Samples, depth: int, grid: TileGrid, *, lossless: bool) -> Header:
    height, width, channels = picture.shape
    return Header(width, height, channels, depth, lossless, alpha.constant_alpha(picture)).with_grid(grid)


def _by_tile(kind: str, tiles: Sequence[bytes | None]) -> dict[ChunkKey, bytes]:
    return {ChunkKey(kind, tile): payload for tile, payload in enumerate(tiles) if payload is not None}


def _psnr(data: bytes, picture: Samples, depth: int, settings: Options) -> float:
    decoded = decode(data, threads=settings.threads, max_pixels=None)
    return targets.psnr(picture, decoded.reshape(picture.shape), depth)
