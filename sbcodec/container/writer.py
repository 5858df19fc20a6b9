"""Lays chunks out as a file (spec/container.md, "Order")."""

from collections.abc import Mapping

from sbcodec.container import chunks
from sbcodec.container.chunks import ChunkKey
from sbcodec.container.fields import pack_number
from sbcodec.container.header import Header, pack_header


def assemble(header: Header, metadata: list[bytes], payloads: Mapping[ChunkKey, bytes]) -> bytes:
    """A whole file, from the payloads of its metadata chunks and of every chunk that the header calls for."""
    pieces = [chunks.SIGNATURE, bytes([chunks.VERSION]), *chunks.frame(chunks.HEADER, pack_header(header))]
    for payload in metadata:
        pieces += chunks.frame(chunks.METADATA, payload)
    for key in header.setup_chunks() + header.pixel_chunks():
        pieces += chunks.frame(key.kind, pack_number(key.tile) if key.kind in chunks.TILED else b"", payloads[key])
    return b"".join(pieces)
