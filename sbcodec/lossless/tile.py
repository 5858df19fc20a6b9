"""One tile's payload (spec/lossless.md, section 1): a lead byte, the constant channels, then tables and planes."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from sbcodec.container.tiling import Tile
from sbcodec.errors import CorruptError, UnsupportedError
from sbcodec.lossless import methods, tables
from sbcodec.lossless.methods import Method
from sbcodec.lossless.search import Coding
from sbcodec.lossless.streams import Reader, word_type
from sbcodec.lossless.tables import Mapping
from sbcodec.support.boxes import RunningMeans
from sbcodec.support.samples import Samples, sample_type
from sbcodec.support.spool import Payload

Search = Callable[[Samples, int, list[Samples], str], Coding]

_EXTENDED = 3  # in the place of the mapping, which then takes that of the method


def encode(samples: Samples, depth: int, preset: str, search: Search) -> bytes:
    samples = np.require(samples, sample_type(depth), ["C", "A"])
    values = tables.values_that_matter(samples)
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


def method_of(payload: Payload) -> Method:
    lead = payload[:2]
    return Method(lead[1] if lead[0] >> 6 == _EXTENDED else lead[0] >> 4 & 3)


def decode(payload: bytes, depth: int, out: Samples, announced: Collection[Method] = ()) -> None:
    """Fill the height x width x channels view `out`. The header has `announced` the further methods allowed."""
    reader = Reader(payload)
    layout = _read_layout(reader, depth, out.shape[2], announced)
    layout.put_constants(out)
    if layout.plane_count == out.shape[2] and not layout.tables and out.flags.c_contiguous:
        methods.decode(layout.method, reader, depth, out)
    elif layout.varying:
        planes = np.empty((*out.shape[:2], layout.plane_count), sample_type(layout.depth))
        methods.decode(layout.method, reader, layout.depth, planes)
        layout.put_planes(planes, out)
    reader.finish()


def decode_part(
    payload: bytes, depth: int, tile: Tile, part: Tile, reduce: int, out: Samples, announced: Collection[Method]
) -> None:
    """Fill `out` with the mean of each box of a part of a tile, without ever holding the tile."""
    reader, size = Reader(payload), (tile.height, tile.width)
    rows, columns = part.within(tile).region
    layout = _read_layout(reader, depth, out.shape[2], announced)

    means = RunningMeans(part.height, part.width, reduce, out)

    def take(planes: Samples) -> None:
        if len(planes):
            layout.put_planes(planes, samples := np.zeros((*planes.shape[:2], out.shape[2]), out.dtype))
            means.add(samples)

    def bands() -> Iterator[Samples]:
        step = methods.band_rows_of((*size, layout.plane_count))
        for top in range(0, tile.height, step):
            if top >= rows.stop:
                raise _Done
            shape = min(step, tile.height - top), tile.width, layout.plane_count
            yield (planes := np.empty(shape, sample_type(layout.depth)))
            take(planes[max(rows.start - top, 0) : rows.stop - top, columns])

    with suppress(_Done):
        if layout.varying:
            methods.decode_bands(layout.method, reader, layout.depth, (*size, layout.plane_count), bands())
        reader.finish()
    layout.put_constants(out)


class _Done(Exception):
    """The rows below are not wanted."""


class _Layout(NamedTuple):
    """What a payload says before its planes."""

    method: Method
    constants: dict[int, int]  # by channel
    varying: list[int]
    tables: list[Samples]  # one for each varying channel, or none
    depth: int  # of the planes
    plane_count: int

    def put_constants(self, out: Samples) -> None:
        for channel, value in self.constants.items():
            out[..., channel] = value

    def put_planes(self, planes: Samples, out: Samples) -> None:
        if not self.tables and planes.shape == out.shape:
            out[...] = planes
            return
        for plane, channel in enumerate(self.varying):
            if self.tables:
                tables.look_up(planes[..., plane % self.plane_count], self.tables[plane], out[..., channel])
            else:
                out[..., channel] = planes[..., plane]


def _read_layout(reader: Reader, depth: int, channels: int, announced: Collection[Method]) -> _Layout:
    lead = reader.take(1)[0]
    flags, mapping = lead & 15, lead >> 6
    varying = [channel for channel in range(channels) if not flags >> channel & 1]
    extended = mapping == _EXTENDED and bool(announced)
    mapping = lead >> 4 & 3 if extended else mapping
    if flags >> channels or mapping > Mapping.PALETTE or (not varying and lead != flags):
        raise CorruptError(f"a lossless tile starts with the invalid byte {lead:#04x}")
    method = _read_method(reader, announced) if extended else Method(lead >> 4 & 3)
    constants = {channel: _read_constant(reader, depth) for channel in range(channels) if channel not in varying}
    if mapping == Mapping.DIRECT:
        return _Layout(method, constants, varying, [], depth, len(varying))
    channel_tables = tables.read_tables(reader, len(varying), depth)
    count = 1 if mapping == Mapping.PALETTE else len(varying)
    return _Layout(method, constants, varying, channel_tables, tables.index_depth(channel_tables), count)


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
