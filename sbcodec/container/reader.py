"""Reads a file's chunks in their one legal order (spec/container.md, "Order"), or some of its pixel chunks alone."""

from collections.abc import Collection
from contextlib import suppress

from sbcodec.container import chunks, places, sources
from sbcodec.container.chunks import ChunkKey, ChunkReader
from sbcodec.container.fields import FieldReader
from sbcodec.container.header import unpack_header
from sbcodec.container.limits import MAX_SKIPPABLE_CHUNKS
from sbcodec.container.metadata import Metadata
from sbcodec.container.metadata_chunks import MetadataReader
from sbcodec.container.places import Places
from sbcodec.container.sources import Source
from sbcodec.errors import CorruptError, SBCError, UnsupportedError
from sbcodec.support.spool import Spooled

_HEADER = ChunkKey(chunks.HEADER)


class Reader:
    """Reads the header at once, and later chunks as they are asked for: first the setup, then the pixels."""

    def __init__(self, source: Source | Spooled) -> None:
        self._chunks = ChunkReader(source)
        self._metadata = MetadataReader()
        self._skippable_chunks = 0
        self._has_unknown_chunks = False
        self._index: tuple[bytes, int] | None = None  # its payload, and where it ends
        self.places: Places | None = None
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

    @property
    def can_seek(self) -> bool:
        return sources.can_seek(self._chunks.stream)

    def read_setup(self) -> None:
        """Read the metadata, and every required chunk before the first pixel chunk."""
        if not (self.header.has_bank or self.header.jpeg):
            self._read_up_to(ChunkKey(chunks.LOSSLESS))
        self._read_chunks(self.header.setup_chunks())

    def read_pixels(self, keys: list[ChunkKey]) -> None:
        """Read on through `keys`: those of the pixel chunks, or of the first of them."""
        self._read_chunks(keys)

    def fetch(self, keys: Collection[ChunkKey]) -> dict[ChunkKey, bytes]:
        """Some pixel chunks, which the reader does not keep. Unless it can seek, it does this only once."""
        if all(key in self.payloads for key in keys):
            return {key: self.payloads[key] for key in keys}
        if not self.can_seek:
            return self.walk(self.header.pixel_chunks()[: max(map(self.header.place_of, keys)) + 1], set(keys))
        self._look_for_index()
        with sources.random_access(self._chunks.stream, self._chunks.bytes_read) as read_at:
            if self.places is not None and self.places.is_claim:
                with suppress(SBCError):
                    return self._fetch_from(read_at, self.places, keys)
            if self.places is None or self.places.is_claim:
                self.places = places.by_hopping(read_at, self._chunks.next_start, len(self.header.pixel_chunks()))
            return self._fetch_from(read_at, self.places, keys)

    def walk(self, keys: list[ChunkKey], wanted: Collection[ChunkKey] = ()) -> dict[ChunkKey, bytes]:
        """As `read_pixels`, but it keeps only the chunks' places, and returns those that are `wanted`."""
        starts, sizes, found = [], [], {}
        for expected in keys:
            self._read_up_to(expected)
            starts.append(self._chunks.next_start)
            content = _content_of(expected, *self._chunks.next_chunk())
            sizes.append(self._chunks.next_start - starts[-1])
            if expected in wanted:
                found[expected] = content
        self.places = Places(starts, sizes)
        return found

    def check_index(self) -> None:
        """After a walk over all the pixel chunks."""
        assert self.places is not None
        claimed = self._claimed_places(len(self.places.starts))
        if self._index and not (claimed and claimed[:2] == self.places[:2]):
            raise CorruptError("the file's index does not give the places of its chunks")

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
            self.payloads[expected] = _content_of(expected, *self._chunks.next_chunk())

    def _look_for_index(self) -> None:
        if self.places is None:
            order = self.header.pixel_chunks()
            self._read_up_to(order[0])
            self.places = self._claimed_places(len(order))

    def _claimed_places(self, count: int) -> Places | None:
        return places.from_index(*self._index, count) if self._index else None

    def _fetch_from(self, read_at: sources.ReadAt, known: Places, keys: Collection[ChunkKey]) -> dict[ChunkKey, bytes]:
        numbered = sorted((self.header.place_of(key), key) for key in keys)
        return {key: _content_of(key, *places.chunk_at(read_at, known, number)) for number, key in numbered}

    def _read_up_to(self, expected: ChunkKey) -> None:
        """Take the skippable chunks that come before the next chunk of the expected type."""
        while self._chunks.peek_kind() != expected.kind:
            kind, payload = self._chunks.next_chunk()
            if kind.isupper():
                _content_of(expected, kind, payload)  # which refuses it
            self._take_skippable(kind, payload)

    def _take_skippable(self, kind: str, payload: bytes) -> None:
        self._skippable_chunks += 1
        if self._skippable_chunks > MAX_SKIPPABLE_CHUNKS:
            raise places.too_many_skippable()
        if kind == chunks.METADATA:
            if self.header.jpeg:
                raise CorruptError("a file that holds a JPEG has a metadata chunk")
            if self.payloads:
                raise CorruptError("a metadata chunk comes after the picture's own chunks have begun")
            self._metadata.add(payload)
        elif kind == chunks.INDEX:
            self._index = payload, self._chunks.next_start
        else:
            self._has_unknown_chunks = True


def _content_of(expected: ChunkKey, kind: str, payload: bytes) -> bytes:
    key, content = identify(kind, payload)
    if key != expected:
        raise CorruptError(f"the file has {key} where {expected} belongs")
    return content


def identify(kind: str, payload: bytes) -> tuple[ChunkKey, bytes]:
    """The key that a required chunk claims, and its payload without the tile's number."""
    if kind not in chunks.NAMES:
        raise UnsupportedError(f"the file needs a chunk of type '{kind}', which this release does not know")
    if kind not in chunks.TILED:
        return ChunkKey(kind), payload
    fields = FieldReader(payload, f"a {chunks.NAMES[kind]} chunk")
    return ChunkKey(kind, fields.number()), fields.rest()
