"""Metadata chunks (spec/container.md, "Metadata"): one for each field that is set, deflated where that is smaller."""

import math
import struct
import zlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from sbcodec.container.fields import FieldReader, pack_number
from sbcodec.container.limits import MAX_METADATA_BYTES, MAX_TEXT_ENTRIES
from sbcodec.container.metadata import Metadata
from sbcodec.errors import CorruptError, LimitError, UnsupportedError
from sbcodec.support import arguments

_STORED = 0
_DEFLATED = 1
_RAW_DEFLATE = -15  # zlib's name for a stream without its wrapper: the chunk has a CRC already.
_FIXED_ONE = 100_000  # PNG's unit for gAMA and cHRM, so that those chunks come back bit for bit.
_EXIF_PREFIX = b"Exif\0\0"


def pack_metadata(metadata: Metadata | None) -> list[bytes]:
    """The payloads of the metadata chunks. A value that the format cannot hold raises ValueError or TypeError."""
    if metadata is None:
        return []
    if not isinstance(metadata, Metadata):
        raise TypeError(f"metadata must be a sbcodec.Metadata, not {type(metadata).__name__}")
    contents = {
        number: field.pack(f"metadata.{field.name}", value)
        for number, field in enumerate(_FIELDS)
        if (value := getattr(metadata, field.name)) is not None
    }
    _check_size(sum(map(len, contents.values())))
    return [bytes([number]) + _compress(content) for number, content in contents.items() if content]


class MetadataReader:
    """Gathers metadata chunks, in file order, into `metadata`."""

    def __init__(self) -> None:
        self.metadata = Metadata()
        self._last_number = -1
        self._size = 0

    @property
    def has_unknown_fields(self) -> bool:
        return self._last_number >= len(_FIELDS)

    def add(self, payload: bytes) -> None:
        fields = FieldReader(payload, "a metadata chunk")
        number, method = fields.take(2)
        if number <= self._last_number:
            raise CorruptError("the metadata chunks are repeated or out of order")
        self._last_number = number
        if number >= len(_FIELDS):
            return
        field = _FIELDS[number]
        where = f"the {field.name} metadata"
        content = FieldReader(self._expand(method, fields.rest(), where), where)
        if not content.remaining:
            raise CorruptError(f"{where} is empty")
        try:
            value = field.unpack(content)
        except ValueError as error:
            raise CorruptError(f"{where} is invalid: {error}") from None
        content.finish()
        self.metadata = self.metadata._replace(**{field.name: value})

    def _expand(self, method: int, data: bytes, where: str) -> bytes:
        if method not in (_STORED, _DEFLATED):
            raise UnsupportedError(f"{where} uses compression method {method}, which this release does not know")
        complete = True
        if method == _DEFLATED:
            inflater = zlib.decompressobj(_RAW_DEFLATE)
            try:
                data = inflater.decompress(data, MAX_METADATA_BYTES - self._size + 1)
            except zlib.error:
                data = b""
            complete = inflater.eof and not inflater.unused_data
        self._size += len(data)
        _check_size(self._size)
        if not complete:
            raise CorruptError(f"{where} is not one whole deflate stream")
        return data


def _compress(content: bytes) -> bytes:
    deflater = zlib.compressobj(9, zlib.DEFLATED, _RAW_DEFLATE)
    deflated = deflater.compress(content) + deflater.flush()
    return bytes([_DEFLATED]) + deflated if len(deflated) < len(content) else bytes([_STORED]) + content


def _check_size(size: int) -> None:
    if size > MAX_METADATA_BYTES:
        raise LimitError(f"the metadata is above the limit of {MAX_METADATA_BYTES:,} bytes")


def _check_entries(count: int) -> None:
    if count > MAX_TEXT_ENTRIES:
        raise LimitError(f"the text metadata is above the limit of {MAX_TEXT_ENTRIES:,} entries")


def _items(name: str, value: object, count: int | None = None) -> list[Any]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise TypeError(f"{name} must be a sequence, not {type(value).__name__}")
    items = list(value)
    if count not in (None, len(items)):
        raise ValueError(f"{name} must have {count} items, not {len(items)}")
    return items


def _pack_bytes(name: str, value: object) -> bytes:
    if not isinstance(value, (bytes, bytearray, memoryview)):
        raise TypeError(f"{name} must be bytes, not {type(value).__name__}")
    return bytes(value)


def _pack_exif(name: str, value: object) -> bytes:
    return _pack_bytes(name, value).removeprefix(_EXIF_PREFIX)


def _pack_cicp(name: str, value: object) -> bytes:
    return bytes(arguments.integer(name, item, 0, 255) for item in _items(name, value, 4))


def _unpack_cicp(content: FieldReader) -> tuple[int, ...]:
    return tuple(content.take(4))


def _pack_fixed(name: str, value: object) -> bytes:
    return pack_number(round(arguments.number(name, value, 0, (2**32 - 1) / _FIXED_ONE) * _FIXED_ONE))


def _unpack_fixed(content: FieldReader) -> float:
    return content.number() / _FIXED_ONE


def _pack_chromaticities(name: str, value: object) -> bytes:
    return b"".join(_pack_fixed(name, item) for item in _items(name, value, 8))


def _unpack_chromaticities(content: FieldReader) -> tuple[float, ...]:
    return tuple(_unpack_fixed(content) for _ in range(8))


def _pack_intent(name: str, value: object) -> bytes:
    return bytes([arguments.integer(name, value, 0, 3)])


def _unpack_intent(content: FieldReader) -> int:
    return arguments.integer("the intent", content.take(1)[0], 0, 3)


def _densities(name: str, value: object) -> tuple[float, ...]:
    densities = tuple(arguments.number(name, item, 0, math.inf) for item in _items(name, value, 2))
    if 0 in densities:
        raise ValueError(f"{name} must be above 0")
    return densities


def _pack_densities(name: str, value: object) -> bytes:
    return struct.pack("<2d", *_densities(name, value))


def _unpack_densities(content: FieldReader) -> tuple[float, ...]:
    return _densities("each number", struct.unpack("<2d", content.take(16)))


def _pack_text(name: str, value: object) -> bytes:
    entries = _items(name, value.items() if isinstance(value, Mapping) else value)
    _check_entries(len(entries))
    pieces = []
    for entry in entries:
        for string in _items(f"each entry of {name}", entry, 2):
            if not isinstance(string, str):
                raise TypeError(f"{name} must hold strings, not {type(string).__name__}")
            try:
                encoded = string.encode()
            except UnicodeEncodeError:
                raise ValueError(f"{name} holds a lone surrogate, which UTF-8 cannot store") from None
            pieces += [pack_number(len(encoded)), encoded]
    return b"".join(pieces)


def _unpack_text(content: FieldReader) -> tuple[tuple[str, str], ...]:
    entries: list[tuple[str, str]] = []
    while content.remaining:
        _check_entries(len(entries) + 1)
        keyword = content.take(content.number()).decode()
        entries.append((keyword, content.take(content.number()).decode()))
    return tuple(entries)


class _Field(NamedTuple):
    name: str
    pack: Callable[[str, object], bytes]
    unpack: Callable[[FieldReader], Any]


# A field's place here is its number in the file.
_FIELDS = (
    _Field("icc", _pack_bytes, FieldReader.rest),
    _Field("cicp", _pack_cicp, _unpack_cicp),
    _Field("gamma", _pack_fixed, _unpack_fixed),
    _Field("chromaticities", _pack_chromaticities, _unpack_chromaticities),
    _Field("srgb_intent", _pack_intent, _unpack_intent),
    _Field("exif", _pack_exif, FieldReader.rest),
    _Field("xmp", _pack_bytes, FieldReader.rest),
    _Field("resolution", _pack_densities, _unpack_densities),
    _Field("aspect", _pack_densities, _unpack_densities),
    _Field("text", _pack_text, _unpack_text),
    _Field("iptc", _pack_bytes, FieldReader.rest),
    _Field("photoshop", _pack_bytes, FieldReader.rest),
    _Field("mastering_display", _pack_bytes, FieldReader.rest),
    _Field("light_level", _pack_bytes, FieldReader.rest),
    _Field("png_chunks", _pack_bytes, FieldReader.rest),
)
