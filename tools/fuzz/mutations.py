"""Ways to damage a file. Most leave its lengths and CRCs sound, so that the damage reaches what they protect."""

import zlib
from collections.abc import Sequence
from random import Random
from typing import Any

from sbcodec.container import chunks
from sbcodec.container.header import JpegFields, pack_header, unpack_header
from tools.conformance.building import Chunk, join

_EDGE_BYTES = (0, 1, 2, 0x3F, 0x40, 0x7F, 0x80, 0xFE, 0xFF)
_HEADER_VALUES: dict[str, Sequence[Any]] = {
    "width": (*range(50), 2**16, 2**32 - 1),
    "height": (*range(50), 2**16, 2**32 - 1),
    "channels": range(6),
    "depth": range(18),
    "tile_width": (0, 8, 16, 32, 48),
    "tile_height": (0, 8, 16, 32, 48),
    "constant_alpha": (0, 1, 255, 65535),
    "bank_number": range(15),
    "graphics": (False, True),
    "altered": (False, True),
    "overlay": (None, (0, 0), (16, 0), (16, 32)),
    "jpeg": (None, JpegFields(1, 0), JpegFields(1, 1), JpegFields(6, 1), JpegFields(3, 2)),
}
_DEFLATE_STARTS = range(1, 20)  # where in a payload a DEFLATE stream may start


def mutate(parts: list[Chunk], rng: Random) -> bytes:
    """A damaged form of the sound file that is made of `parts`."""
    parts = list(parts)
    if rng.random() < 0.12:
        _change_header(parts, rng)
    for _ in range(rng.choice([0, 1, 1, 1, 1, 2, 3])):
        rng.choices([_change_payload, _change_inflated, _change_order], [17, 2, 1])[0](parts, rng)
    data = join(parts)
    return damaged(data, rng) if rng.random() < 0.1 else data


def _change_header(parts: list[Chunk], rng: Random) -> None:
    """The streams then meet sizes, depths and banks that they were not written for."""
    name = rng.choice(list(_HEADER_VALUES))
    header = unpack_header(parts[0][1])._replace(**{name: rng.choice(_HEADER_VALUES[name])})
    parts[0] = chunks.HEADER, pack_header(header)


def _change_payload(parts: list[Chunk], rng: Random) -> None:
    index = rng.choices(range(len(parts)), [1 if kind == chunks.HEADER else 6 for kind, _ in parts])[0]
    kind, payload = parts[index]
    kept = kind in chunks.TILED and rng.random() < 0.98  # the tile's number
    parts[index] = kind, payload[:kept] + damaged(payload[kept:], rng)


def _change_inflated(parts: list[Chunk], rng: Random) -> None:
    """Damage what a DEFLATE stream holds; damage to the stream itself seldom gets past zlib."""
    index = rng.randrange(len(parts))
    kind, payload = parts[index]
    for start in (
        _DEFLATE_STARTS if kind in (chunks.METADATA, chunks.PARAMETERS, chunks.LOSSLESS, chunks.OVERLAY) else ()
    ):
        inflater = zlib.decompressobj(-zlib.MAX_WBITS)
        try:
            content = inflater.decompress(payload[start:])
        except zlib.error:
            continue
        if content and inflater.eof:
            parts[index] = kind, payload[:start] + zlib.compress(damaged(content, rng))[2:-4] + inflater.unused_data
            return
    _change_payload(parts, rng)


def _change_order(parts: list[Chunk], rng: Random) -> None:
    first, second = rng.randrange(len(parts)), rng.randrange(len(parts))
    action = rng.randrange(4)
    if action == 0 and len(parts) > 1:
        del parts[first]
    elif action == 1:
        parts.insert(first, parts[second])
    elif action == 2:
        parts[first] = parts[first][0], parts[second][1]
    else:
        parts[first] = rng.choice([*chunks.NAMES, chunks.INDEX, "x", "X"]), parts[first][1]


def damaged(data: bytes, rng: Random) -> bytes:
    # Fields crowd at the start of a payload.
    at = int(len(data) * rng.random() ** rng.choice([1, 3]))
    head, tail, count = data[:at], data[at:], rng.choice([1, 2, 4, 8, 40])
    match rng.randrange(10):
        case 0 | 1 | 2:
            return head + bytes(byte ^ 1 << rng.randrange(8) for byte in tail[:1]) + tail[1:]
        case 3:
            return head + bytes([rng.choice(_EDGE_BYTES)]) + tail[1:]
        case 4:
            return head + rng.randbytes(count)[: len(tail)] + tail[count:]
        case 5:
            return head + (bytes([rng.choice(_EDGE_BYTES)]) * count)[: len(tail)] + tail[count:]
        case 6:
            return head
        case 7:
            return head + tail[count:]
        case 8:
            return head + rng.randbytes(count) + tail
        case _:
            return head + rng.choice([rng.randbytes(len(tail) + count), b"\xff" * len(tail), bytes(len(tail))])
