"""container.md: Signature and version, Chunks and their Order."""

import zlib

from .fields import Fields
from .metadata import MetadataChecker
from .refusals import Corrupt, Limit, Truncated, Unsupported

SIGNATURE = b"\x8bSBC\r\n\x1a\n"
REQUIRED_TYPES = "HBPOFCLGDJST"
MAX_SKIPPABLE = 1024


class Chunks:
    """Hands out the required chunks in turn, and deals with the skippable ones between them."""

    def __init__(self, data: bytes) -> None:
        self.file = Fields(data, "the file", too_short=Truncated)
        if any(self.file.byte() != expected for expected in SIGNATURE):
            raise Corrupt("the signature is not that of an SBC file")
        version = self.file.byte()
        if version != 1:
            raise Unsupported(f"version {version}")
        self.metadata = MetadataChecker()
        self.metadata_allowed = True
        self.last_required = ""
        self.skippable = 0

    def expect(self, wanted: str) -> bytes:
        chunk_type, payload = self.read_chunk()
        if wanted == "H" and chunk_type != "H":
            raise Corrupt("the first chunk is not the header")
        while chunk_type.islower():
            self.skip(chunk_type, payload)
            chunk_type, payload = self.read_chunk()
        if chunk_type not in REQUIRED_TYPES:
            raise Unsupported(f"required chunk {chunk_type}")
        if chunk_type != wanted:
            raise Corrupt(f"chunk {chunk_type} stands where {wanted} belongs")
        self.last_required = chunk_type
        return payload

    def expect_tile(self, wanted: str, tile: int) -> bytes:
        fields = Fields(self.expect(wanted), f"chunk {wanted}")
        if fields.number() != tile:
            raise Corrupt(f"chunk {wanted} is not that of tile {tile}")
        return fields.rest()

    def read_chunk(self) -> tuple[str, bytes]:
        start = self.file.position
        chunk_type = self.file.take(1)
        payload = self.file.take(self.file.number(most_bytes=4))
        crc = zlib.crc32(self.file.data[start : self.file.position])
        if int.from_bytes(self.file.take(4), "little") != crc:
            raise Corrupt(f"the chunk at byte {start} has a wrong CRC")
        if not chunk_type.isalpha():
            raise Corrupt(f"the type of the chunk at byte {start} is not a letter")
        return chunk_type.decode(), payload

    def skip(self, chunk_type: str, payload: bytes) -> None:
        self.skippable += 1
        if self.skippable > MAX_SKIPPABLE:
            raise Limit(f"more than {MAX_SKIPPABLE} skippable chunks")
        if chunk_type == "m":
            if not self.metadata_allowed:
                raise Corrupt("a metadata chunk in a file that holds a JPEG")
            if self.last_required != "H":
                raise Corrupt(f"metadata follows chunk {self.last_required}")
            self.metadata.check(payload)
