"""Lays chunks out as a file."""

from collections.abc import Mapping

from sbcodec.container import chunks
from sbcodec.container.chunks import Slot
from sbcodec.container.fields import pack_number
from sbcodec.container.header import Header, pack_header


def assemble(header: Header, metadata: list[bytes], payloads: Mapping[Slot, bytes]) -> bytes:
    """A whole file, from the payloads of its metadata chunks and of every slot that the header calls for."""
    pieces = [chunks.SIGNATURE, bytes([chunks.VERSION]), *chunks.frame(chunks.HEADER, pack_header(header))]
    for payload in metadata:
        pieces += chunks.frame(chunks.METADATA, payload)
    for slot in header.setup_slots():
        pieces += chunks.frame(slot.kind, payloads[slot])
    for slot in header.pixel_slots():
        pieces += chunks.frame(slot.kind, pack_number(slot.tile), payloads[slot])
    return b"".join(pieces)
