"""One tile's payload (spec/lossless.md, section 1): a lead byte, the constant channels, then tables and planes."""

from collections.abc import Callable, Collection

import numpy as np

from sbcodec.errors import CorruptError, UnsupportedError
from sbcodec.lossless import methods, tables
from sbcodec.lossless.methods import Method
from sbcodec.lossless.search import Coding
from sbcodec.lossless.streams import Reader, word_type
from sbcodec.lossless.tables import Mapping
from sbcodec.support.samples import Samples, sample_type

Search = Callable[[Samples, int, list[Samples], str], Coding]

_EXTENDED = 3  # in the place of the mapping, which then takes that of the method


def encode(samples: Samples, depth: int, preset: str, search: Search) -> bytes:
    samples = np.require(samples, sample_type(depth), ["C", "A"])
    values = tables.used_values(samples)
    varying = [channel for channel, used in enumerate(values) if len(used) > 1]
    constant = [channel for channel in range(len(values)) if channel not in varying]
    flags = sum(1 << channel for channel in constant)
    constants = samples[0, 0, constant].astype(word_type(depth)).tobytes()
    if not varying:
        return bytes([flags]) + constants
    if constant:
        samples = np.stack([samples[..., channel] for channel in varying], axis=2)
    coding = search(samples, depth, [values[channel] for channel in varying], preset)
    return lead_of(coding.form.mapping, coding.method, flags) + constants + coding.form.tables + coding.data


def lead_of(mapping: Mapping, method: Method, constant: int = 0) -> bytes:
    if method in methods.FIRST_EDITION:
        return bytes([mapping << 6 | method << 4 | constant])
    return bytes([_EXTENDED << 6 | mapping << 4 | constant, method])


def method_of(payload: bytes) -> Method:
    return Method(payload[1] if payload[0] >> 6 == _EXTENDED else payload[0] >> 4 & 3)


def decode(payload: bytes, depth: int, out: Samples, announced: Collection[Method] = ()) -> None:
    """Fill the height x width x channels view `out`. The header has `announced` the further methods allowed."""
    reader = Reader(payload)
    lead = reader.take(1)[0]
    flags, mapping, channels = lead & 15, lead >> 6, out.shape[2]
    varying = [channel for channel in range(channels) if not flags >> channel & 1]
    extended = mapping == _EXTENDED and bool(announced)
    mapping = lead >> 4 & 3 if extended else mapping
    if flags >> channels or mapping > Mapping.PALETTE or (not varying and lead != flags):
        raise CorruptError(f"a lossless tile starts with the invalid byte {lead:#04x}")
    method = _read_method(reader, announced) if extended else method_of(payload)
    for channel in range(channels):
        if channel not in varying:
            out[..., channel] = _read_constant(reader, depth)
    if varying and mapping == Mapping.DIRECT:
        _decode_direct(method, reader, depth, varying, out)
    elif varying:
        _decode_indexed(method, Mapping(mapping), reader, depth, varying, out)
    reader.finish()


def _read_method(reader: Reader, announced: Collection[Method]) -> Method:
    number = reader.take(1)[0]
    if number > max(Method):
        raise UnsupportedError(f"a lossless tile uses method {number}, which this release does not know")
    if number not in announced:
        raise CorruptError(f"a lossless tile uses method {number}, which the header does not announce")
    return Method(number)


def _read_constant(reader: Reader, depth: int) -> int:
    value = int.from_bytes(reader.take(word_type(depth).itemsize), "big")
    if value >= 2**depth:
        raise CorruptError(f"a lossless tile has a constant of more than {depth} bits")
    return value


def _decode_direct(method: Method, reader: Reader, depth: int, varying: list[int], out: Samples) -> None:
    if len(varying) == out.shape[2] and out.flags.c_contiguous:
        methods.decode(method, reader, depth, out)
        return
    planes = np.empty((*out.shape[:2], len(varying)), out.dtype)
    methods.decode(method, reader, depth, planes)
    if planes.shape == out.shape:
        out[...] = planes
        return
    for plane, channel in enumerate(varying):
        out[..., channel] = planes[..., plane]


def _decode_indexed(
    method: Method, mapping: Mapping, reader: Reader, depth: int, varying: list[int], out: Samples
) -> None:
    channel_tables = tables.read_tables(reader, len(varying), depth)
    index_depth = tables.index_depth(channel_tables)
    count = 1 if mapping == Mapping.PALETTE else len(varying)
    planes = np.empty((*out.shape[:2], count), sample_type(index_depth))
    methods.decode(method, reader, index_depth, planes)
    for plane, (channel, table) in enumerate(zip(varying, channel_tables, strict=True)):
        tables.look_up(planes[..., plane % count], table, out[..., channel])
