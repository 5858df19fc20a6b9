"""Tables of the values that a tile uses, so that small indices stand for its samples (spec/lossless.md, section 2)."""

import math
import zlib
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sbcodec.errors import CorruptError
from sbcodec.lossless import _survey
from sbcodec.lossless.constants import PALETTE_COLOURS
from sbcodec.lossless.streams import RAW_DEFLATE, Inflater, Reader, word_type
from sbcodec.support.samples import Samples, sample_type

# With so few values, indices pack two or more to a byte.
FEW_VALUES = 16
DITHER_VALUES = 64
_GLANCE_SPACING = 8  # rows


class Mapping(IntEnum):
    DIRECT = 0
    PER_CHANNEL = 1  # One plane of indices for each channel; the spec's "levels".
    PALETTE = 2  # One plane of indices for all channels.


class Form(NamedTuple):
    """One way to present a tile to a method."""

    mapping: Mapping
    tables: bytes
    planes: Samples
    depth: int


def used_values(samples: Samples) -> list[Samples]:
    """The distinct values of each channel, rising."""
    used = np.zeros((samples.shape[2], 256**samples.itemsize), np.bool_)
    _survey.mark_values(samples.reshape(-1, samples.shape[2]), used.view(np.uint8))
    return [marks.nonzero()[0] for marks in used]


def values_that_matter(samples: Samples) -> list[Samples]:
    """`used_values`, or only those of a few rows if they are so many that no table could help."""
    if len(samples) > _GLANCE_SPACING:
        values = used_values(np.ascontiguousarray(samples[::_GLANCE_SPACING]))
        if all(map(_is_dense, values)):
            return values
    return used_values(samples)


def per_channel_forms(samples: Samples, depth: int, values: list[Samples]) -> list[Form]:
    """Forms that close the gaps in a sparse histogram; none for a dense one."""
    if all(map(_is_dense, values)):
        return []
    pixels = samples.shape[0] * samples.shape[1]
    choices = []
    # A table common to the channels keeps equal values equal, which prediction between channels relies on.
    common = np.bincount(np.concatenate(values)).nonzero()[0]
    if _is_sparse(common, depth, samples.size):
        choices.append([common] * len(values))
    gain = math.prod(len(common) / len(own) for own in values)
    if gain > 1.5 and any(_is_sparse(own, depth, pixels) for own in values):
        choices.append(values)
    return [_per_channel_form(samples, depth, tables) for tables in choices]


def _is_sparse(values: Samples, depth: int, uses: int) -> bool:
    if len(values) <= FEW_VALUES:
        return index_depth([values]) < depth
    # Among few samples, gaps come by chance, and closing them saves no more than the table costs.
    often_used = len(values) * 4 <= uses or len(values) <= 256 < values[-1] - values[0]
    return bool(_has_many_gaps(values) and (often_used or np.diff(values).min() > 1))


def _is_dense(values: Samples) -> bool:
    return len(values) > DITHER_VALUES and not _has_many_gaps(values)


def _has_many_gaps(values: Samples) -> bool:
    return bool(np.count_nonzero(values[1:] - values[:-1] > 1) * 8 > len(values))


def _per_channel_form(samples: Samples, depth: int, tables: list[Samples]) -> Form:
    planes = np.empty(samples.shape, sample_type(index_depth(tables)))
    for channel, table in enumerate(tables):
        indices = np.zeros(table[-1] + 1, planes.dtype)
        indices[table] = np.arange(len(table))
        _survey.look_up(samples[..., channel], indices, planes[..., channel])
    return Form(Mapping.PER_CHANNEL, write_tables(tables, depth), planes, index_depth(tables))


def palette_form(samples: Samples, depth: int) -> Form | None:
    """The tile as indices into its colours, darkest first; None if it has too many."""
    height, width, channels = samples.shape
    indices = np.empty((height, width), np.uint8)
    colours = np.empty((PALETTE_COLOURS, channels), samples.dtype)
    count = _survey.index_colours(samples.reshape(-1, samples.shape[2]), indices.reshape(-1), colours)
    if count == 0:
        return None
    order = np.argsort(colours[:count].sum(axis=1), kind="stable")
    _survey.look_up(indices, np.argsort(order).astype(np.uint8), indices)
    tables = list(colours[order].T)
    return Form(Mapping.PALETTE, write_tables(tables, depth), indices[..., None], index_depth(tables))


def index_depth(tables: list[Samples]) -> int:
    return max(1, (max(map(len, tables)) - 1).bit_length())


def write_tables(tables: list[Samples], depth: int) -> bytes:
    words = []
    for table in tables:
        steps = table.astype(np.int32)
        steps[1:] -= table[:-1]
        words += [np.array([len(table) - 1]), steps & (2**depth - 1)]
    stream = zlib.compressobj(wbits=RAW_DEFLATE)
    return stream.compress(np.concatenate(words).astype(word_type(depth)).tobytes()) + stream.flush()


def read_tables(reader: Reader, channels: int, depth: int) -> list[Samples]:
    word = word_type(depth)
    inflater = Inflater(reader)
    tables = []
    for _ in range(channels):
        count = int.from_bytes(inflater.take(word.itemsize), "big") + 1
        steps = np.frombuffer(inflater.take(count * word.itemsize), word)
        tables.append(steps.cumsum(dtype=sample_type(depth)) & (2**depth - 1))
    inflater.finish()
    return tables


def look_up(indices: Samples, table: Samples, out: Samples) -> None:
    if not _survey.look_up(indices, table, out):
        raise CorruptError("a lossless tile has an index past the end of its table")
