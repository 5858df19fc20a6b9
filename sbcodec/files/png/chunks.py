"""The framing of a PNG file."""

import struct
import zlib
from collections.abc import Iterator

from sbcodec.files.losses import lose, lose_trailer, spelled

SIGNATURE = b"\x89PNG\r\n\x1a\n"
Chunk = tuple[bytes, bytes]

_SHAPING = (b"tRNS", b"acTL", b"fcTL", b"fdAT")  # Ancillary by name, yet the pixels depend on them.


def chunks_of(data: bytes) -> Iterator[Chunk]:
    position, name = len(SIGNATURE), b""
    while name != b"IEND":
        end = position + 8 + int.from_bytes(data[position : position + 4], "big")
        if end + 4 > len(data):
            raise ValueError("the PNG file is truncated")
        name, body = data[position + 4 : position + 8], data[position + 8 : end]
        if data[end : end + 4] == _checksum(name, body):
            yield name, body
        elif is_ancillary(name) and name not in _SHAPING:
            lose(f"the damaged PNG chunk {spelled(name)}")
        else:
            raise ValueError(f"damaged PNG: wrong checksum in chunk {spelled(name)}")
        position = end + 4
    lose_trailer(data[position:])


def is_ancillary(name: bytes) -> bool:
    return name[:1].islower()


def frame(name: bytes, body: bytes) -> bytes:
    return b"".join([struct.pack(">I", len(body)), name, body, _checksum(name, body)])


def _checksum(name: bytes, body: bytes) -> bytes:
    return zlib.crc32(body, zlib.crc32(name)).to_bytes(4, "big")
