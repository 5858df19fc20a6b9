"""Lays chunks out as a file (spec/container.md, "Order")."""

from collections.abc import Iterator, Mapping

from sbcodec.container import chunks, places
from sbcodec.container.chunks import ChunkKey
from sbcodec.container.fields import pack_number
from sbcodec.container.header import Header, pack_header
from sbcodec.support.spool import Payload

# With fewer chunks, hopping is as quick. In a smaller file, the index would add more than a thousandth.
_FEWEST_INDEXED, _BYTES_PER_INDEXED_CHUNK = 64, 1000 * places.INDEX_ENTRY_BYTES


def assemble(header: Header, metadata: list[bytes], payloads: Mapping[ChunkKey, Payload]) -> bytes:
    return b"".join(pieces_of_file(header, metadata, payloads))


def pieces_of_file(
    header: Header, metadata: list[bytes], payloads: Mapping[ChunkKey, Payload], *, may_index: bool = False
) -> Iterator[bytes]:
    """From the payloads of its metadata chunks and of every chunk that the header calls for."""
    yield from (chunks.SIGNATURE, bytes([chunks.VERSION]), *chunks.frame(chunks.HEADER, pack_header(header)))
    for payload in metadata:
        yield from chunks.frame(chunks.METADATA, payload)
    for key in header.setup_chunks():
        yield from chunks.frame(key.kind, bytes(payloads[key]))
    order = header.pixel_chunks()
    if may_index and len(order) >= _FEWEST_INDEXED:
        sizes = [_framed_size(len(_lead_of(key)) + len(payloads[key])) for key in order]
        if sum(sizes) >= _BYTES_PER_INDEXED_CHUNK * len(sizes):
            yield from chunks.frame(chunks.INDEX, places.pack_index(sizes))
    for key in order:
        yield from chunks.frame(key.kind, _lead_of(key), bytes(payloads[key]))


def _lead_of(key: ChunkKey) -> bytes:
    return pack_number(key.tile) if key.kind in chunks.TILED else b""


def _framed_size(length: int) -> int:
    return 1 + len(pack_number(length)) + length + chunks.CRC_BYTES
