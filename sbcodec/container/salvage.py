"""Reads what is left of a cut or damaged file (spec/container.md, "Salvage")."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress

from sbcodec.container import chunks
from sbcodec.container.chunks import ChunkKey
from sbcodec.container.fields import FieldReader
from sbcodec.container.reader import Reader, identify
from sbcodec.errors import CorruptError, SBCError, TruncatedError

_CHUNK_TYPE = re.compile(f"[{''.join(chunks.NAMES)}]".encode("ascii"))
# Bytes full of false starts would make the search quadratic, so the CRCs that it tries have a budget:
# this many times the bytes searched, and some more for small files.
_CRC_PASSES = 64
_CRC_ALLOWANCE = 2**26


class SalvageReader(Reader):
    """A reader that, at the first fault after the header, searches the rest of the file for sound chunks."""

    _has_read_all = False

    def read_setup(self) -> None:
        try:
            super().read_setup()
        except (CorruptError, TruncatedError) as fault:
            self._search(fault)

    def read_pixels(self, keys: list[ChunkKey]) -> None:
        if self.fault is not None:
            return
        try:
            super().read_pixels(keys)
        except (CorruptError, TruncatedError) as fault:
            self._search(fault)

    def fetch(self, keys: Collection[ChunkKey]) -> dict[ChunkKey, bytes]:
        """Those that are left. Once one is missing, the whole file is searched."""
        if self.can_seek and self.fault is None and not self._has_read_all:
            try:
                self._look_for_index()
            except (CorruptError, TruncatedError) as fault:
                self._search(fault)
            else:
                with suppress(CorruptError, TruncatedError):
                    return super().fetch(keys)
        if not self._has_read_all:
            self._has_read_all = True
            self.read_pixels(self.header.pixel_chunks())
        return {key: self.payloads[key] for key in keys if key in self.payloads}

    def _search(self, fault: SBCError) -> None:
        self.fault = fault
        remainder = self._chunks.remainder()
        for kind, payload in _sound_chunks(remainder):
            with suppress(CorruptError):
                self._keep(kind, payload)
        kind = remainder[:1].decode("latin-1")
        if isinstance(fault, TruncatedError) and kind in (chunks.LOSSLESS, chunks.OVERLAY):
            with suppress(CorruptError):
                key, content = identify(kind, remainder[slice(*_payload_span(remainder, 0))])
                self.cut_payloads[key] = content

    def _keep(self, kind: str, payload: bytes) -> None:
        if kind == chunks.METADATA:
            self._take_skippable(kind, payload)
            return
        key, content = identify(kind, payload)
        if key.tile < (self.header.overlay_count if kind == chunks.OVERLAY else self.header.tile_count):
            self.payloads.setdefault(key, content)


def _sound_chunks(data: bytes) -> Iterator[tuple[str, bytes]]:
    """The chunks of known type, anywhere in `data`, whose CRC holds."""
    budget = _CRC_PASSES * len(data) + _CRC_ALLOWANCE
    position = 0
    while budget > 0 and (found := _CHUNK_TYPE.search(data, position)):
        start, position = found.span()
        payload_start, end = _payload_span(data, start)
        if end + chunks.CRC_BYTES > len(data):
            continue
        budget -= end - start
        if chunks.has_crc(data, start, end):
            yield found.group().decode("ascii"), data[payload_start:end]
            position = end + chunks.CRC_BYTES


def _payload_span(data: bytes, start: int) -> tuple[int, int]:
    """Where the payload of a chunk that starts at `start` would lie."""
    fields = FieldReader(data, "a chunk", start + 1)
    try:
        length = fields.number()
    except CorruptError:
        return len(data), len(data)
    return fields.position, fields.position + length
