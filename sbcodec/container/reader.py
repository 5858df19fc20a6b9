"""Reads a file's chunks in their one legal order (spec/container.md, "Order")."""

from sbcodec.container import chunks
from sbcodec.container.chunks import ChunkKey, ChunkReader, Source
from sbcodec.container.fields import FieldReader
from sbcodec.container.header import unpack_header
from sbcodec.container.limits import MAX_SKIPPABLE_CHUNKS
from sbcodec.container.metadata import Metadata
from sbcodec.container.metadata_chunks import MetadataReader
from sbcodec.errors import CorruptError, LimitError, SBCError, UnsupportedError

_HEADER = ChunkKey(chunks.HEADER)


class Reader:
    """Reads the header at once, and later chunks as they are asked for: first the setup, then the pixels."""

    def __init__(self, source: Source) -> None:
        self._chunks = ChunkReader(source)
        self._metadata = MetadataReader()
        self._skippable_chunks = 0
        self._has_unknown_chunks = False
        self.payloads: dict[ChunkKey, bytes] = {}
        # Only a reader that salvages goes on after a fault, and keeps what there is of a chunk that was cut.
        self.fault: SBCError | None = None
        self.cut_payloads: dict[ChunkKey, bytes] = {}
        if (payload := self._chunks.sound_chunks([_HEADER]).get(_HEADER)) is None:
            kind, payload = self._chunks.next_chunk()
            if kind != chunks.HEADER:
                raise CorruptError("the file does not start with a header chunk")
        self.header = unpack_header(payload)

    @property
    def metadata(self) -> Metadata:
        return self._metadata.metadata

    @property
    def has_skipped(self) -> bool:
        """It has met a chunk or a metadata field that this release does not know."""
        return self._has_unknown_chunks or self._metadata.has_unknown_fields

    def read_setup(self) -> None:
        """Read the metadata, and every required chunk before the first pixel chunk."""
        if not (self.header.has_bank or self.header.jpeg):
            self._read_up_to(ChunkKey(chunks.LOSSLESS))
        self._read_chunks(self.header.setup_chunks())

    def read_pixels(self, keys: list[ChunkKey]) -> None:
        """Read on through `keys`: those of the pixel chunks, or of the first of them."""
        self._read_chunks(keys)

    def require(self, kind: str) -> bytes:
        """The payload of a setup chunk without which nothing can be decoded."""
        if self.fault is not None and ChunkKey(kind) not in self.payloads:
            raise type(self.fault)(f"{self.fault}; nothing can be salvaged without {ChunkKey(kind)}")
        return self.payloads[ChunkKey(kind)]

    def expect_end(self) -> None:
        self._chunks.expect_end()

    def _read_chunks(self, keys: list[ChunkKey]) -> None:
        sound = self._chunks.sound_chunks(keys)
        self.payloads |= sound
        for expected in keys[len(sound) :]:
            self._read_up_to(expected)
            key, content = identify(*self._chunks.next_chunk())
            _check_place(key, expected)
            self.payloads[key] = content

    def _read_up_to(self, expected: ChunkKey) -> None:
        """Take the skippable chunks that come before the next chunk of the expected type."""
        while self._chunks.peek_kind() != expected.kind:
            kind, payload = self._chunks.next_chunk()
            if kind.isupper():
                _check_place(identify(kind, payload)[0], expected)
            self._take_skippable(kind, payload)

    def _take_skippable(self, kind: str, payload: bytes) -> None:
        self._skippable_chunks += 1
        if self._skippable_chunks > MAX_SKIPPABLE_CHUNKS:
            raise LimitError(f"the file has more skippable chunks than the limit of {MAX_SKIPPABLE_CHUNKS:,}")
        if kind == chunks.METADATA:
            if self.header.jpeg:
                raise CorruptError("a file that holds a JPEG has a metadata chunk")
            if self.payloads:
                raise CorruptError("a metadata chunk comes after the picture's own chunks have begun")
            self._metadata.add(payload)
        else:
            self._has_unknown_chunks = True


def _check_place(key: ChunkKey, expected: ChunkKey) -> None:
    if key != expected:
        raise CorruptError(f"the file has {key} where {expected} belongs")


def identify(kind: str, payload: bytes) -> tuple[ChunkKey, bytes]:
    """The key that a required chunk claims, and its payload without the tile's number."""
    if kind not in chunks.NAMES:
        raise UnsupportedError(f"the file needs a chunk of type '{kind}', which this release does not know")
    if kind not in chunks.TILED:
        return ChunkKey(kind), payload
    fields = FieldReader(payload, f"a {chunks.NAMES[kind]} chunk")
    return ChunkKey(kind, fields.number()), fields.rest()
