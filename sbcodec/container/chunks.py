"""The signature, and the framing of chunks: type, length, payload, CRC (spec/container.md, "Chunks")."""

import re
import zlib
from typing import NamedTuple

from sbcodec.container.fields import pack_number, read_number
from sbcodec.container.limits import MAX_CHUNK_BYTES
from sbcodec.container.sources import Source, as_stream, read_fully
from sbcodec.errors import CorruptError, LimitError, TruncatedError, UnsupportedError
from sbcodec.support.spool import Spooled

SIGNATURE = b"\x8bSBC\r\n\x1a\n"
VERSION = 1
CRC_BYTES = 4
_START = SIGNATURE + bytes([VERSION])

HEADER = "H"
METADATA = "m"
INDEX = "i"
BANK = "B"
PARAMETERS = "P"
OPTIMAL = "O"
FILTER = "F"
COARSE = "C"
LOSSLESS = "L"
OVERLAY = "G"
DETAIL = "D"
JPEG = "J"
BAND = "S"
TRAILER = "T"
NAMES = {
    HEADER: "header",
    METADATA: "metadata",
    BANK: "bank",
    PARAMETERS: "parameters",
    OPTIMAL: "optimal synthesis",
    FILTER: "synthesis filter",
    COARSE: "coarse",
    LOSSLESS: "lossless",
    OVERLAY: "overlay",
    DETAIL: "detail",
    JPEG: "JPEG",
    BAND: "band",
    TRAILER: "trailer",
}
TILED = (COARSE, LOSSLESS, OVERLAY, DETAIL, BAND)

_FRAMING = re.compile(rb"([A-Z])([\x80-\xff]{1,3}[\x01-\x7f]|[\x00-\x7f])")  # a required type, and a length


class ChunkKey(NamedTuple):
    """What names a required chunk in a file: its type and, for pixel chunks, its tile."""

    kind: str
    tile: int = 0

    def __str__(self) -> str:
        return f"the {NAMES[self.kind]} chunk" + (f" of tile {self.tile}" if self.kind in TILED else "")


def frame(kind: str, *parts: bytes) -> list[bytes]:
    """The pieces of a chunk whose payload is `parts`, left unjoined so that they are copied only once."""
    length = sum(map(len, parts))
    if length > MAX_CHUNK_BYTES:
        raise LimitError(f"a chunk of {length:,} bytes is above the limit of {MAX_CHUNK_BYTES:,}")
    pieces = [kind.encode("ascii") + pack_number(length), *parts]
    crc = 0
    for piece in pieces:
        crc = zlib.crc32(piece, crc)
    return [*pieces, crc.to_bytes(CRC_BYTES, "little")]


def has_crc(data: bytes, start: int, stop: int) -> bool:
    """Whether the CRC of `data[start:stop]` follows it."""
    return data.startswith(zlib.crc32(memoryview(data)[start:stop]).to_bytes(CRC_BYTES, "little"), stop)


class ChunkReader:
    """Takes checked chunks from a source, never seeking and reading no more than is asked for."""

    def __init__(self, source: Source | Spooled) -> None:
        self.stream = as_stream(source)
        self._in_memory = source if type(source) is bytes else b""
        self._offset = 0
        self._chunk_so_far: list[bytes] = []
        self._peeked = False
        self._read_signature()

    @property
    def next_start(self) -> int:
        """Of the next chunk, from the start of the file."""
        return self._offset - self._peeked

    @property
    def bytes_read(self) -> int:
        return self._offset

    def peek_kind(self) -> str:
        """The type that the next chunk claims, at the cost of reading that one byte."""
        if not self._peeked:
            self._chunk_so_far = []
            self._take(1)
            self._peeked = True
        return self._chunk_so_far[0].decode("latin-1")

    def next_chunk(self) -> tuple[str, bytes]:
        """The type and payload of the next chunk."""
        kind = self.peek_kind()
        self._peeked = False
        where = f"the chunk at byte {self._offset - 1}"
        length = read_number(self._take, where, MAX_CHUNK_BYTES)
        crc = zlib.crc32(b"".join(self._chunk_so_far))
        payload = self._take(length)
        if zlib.crc32(payload, crc) != int.from_bytes(self._take(CRC_BYTES), "little"):
            raise CorruptError(f"the file is damaged: {where} fails its CRC")
        if not (kind.isascii() and kind.isalpha()):
            raise CorruptError(f"the type of {where} is not a letter")
        return kind, payload

    def sound_chunks(self, keys: list[ChunkKey]) -> dict[ChunkKey, bytes]:
        """The contents of the first of `keys`, for as long as they simply follow each other in a file in memory.

        It is a shortcut that judges nothing: `next_chunk` goes on from where it stops.
        """
        data, start, found = self._in_memory, self.next_start, {}
        for key in keys:
            if not (framing := _FRAMING.match(data, start)) or framing[1].decode() != key.kind:
                break
            first, length = framing.end(), 0
            for byte in reversed(framing[2]):
                length = length << 7 | byte & 0x7F
            stop, tile = first + length, pack_number(key.tile) if key.kind in TILED else b""
            if not (has_crc(data, start, stop) and data.startswith(tile, first, stop)):
                break
            found[key], start = data[first + len(tile) : stop], stop + CRC_BYTES
        if found:
            self.stream.seek(start)  # type: ignore[attr-defined]
            self._offset, self._peeked, self._chunk_so_far = start, False, []
        return found

    def expect_end(self) -> None:
        if self._read(1):
            raise CorruptError(f"the file has stray bytes after its last chunk, from byte {self._offset - 1}")

    def remainder(self) -> bytes:
        """Everything from the start of the latest chunk to the end of the source."""
        pieces = self._chunk_so_far
        while piece := self._read(MAX_CHUNK_BYTES):
            pieces.append(piece)
        self._chunk_so_far = []
        return b"".join(pieces)

    def _read_signature(self) -> None:
        if self._in_memory.startswith(_START):
            self._offset = len(self.stream.read(len(_START)))
            return
        start = self._read(len(SIGNATURE))
        if not SIGNATURE.startswith(start):
            if SIGNATURE[1:4] in start:
                raise CorruptError("the file's signature is damaged, as by a transfer in text mode")
            raise CorruptError("not an SBC file: the signature is missing")
        version = self._take(1)[0]
        if version != VERSION:
            raise UnsupportedError(f"the file has format version {version}; this release reads version {VERSION}")

    def _take(self, count: int) -> bytes:
        data = self._read(count)
        self._chunk_so_far.append(data)
        if len(data) < count:
            raise TruncatedError(f"the file is truncated: it ends after {self._offset:,} bytes")
        return data

    def _read(self, count: int) -> bytes:
        data = read_fully(self.stream, count)
        self._offset += len(data)
        return data
