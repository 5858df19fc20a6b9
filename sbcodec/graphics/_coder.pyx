# builds: baseline
# Negative indices are used on pointers only, where wraparound changes nothing but a false warning.
# cython: wraparound=True
"""The graphics coder (spec/graphics.md). Each included file gives the ranges of its integers.

`words` is a tile as coder.py lays it out: its pixels in raster order, between margins of zeros.
"""

from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport abs, free
from libc.string cimport memcpy, memset

from sbcodec.graphics.constants cimport (
    LEAST_TABLE_BITS, MOST_TABLE_BITS, PRICE_BITS, REPEAT_TABLE_BITS, ROWS_AFTER, ROWS_BEFORE, WEIGHT_BITS,
)
from sbcodec.graphics.quads cimport (
    Quad, add_distances, equal_places, first_of, load_quad, quad_of, rest_of, taught, total_of,
)
from sbcodec.graphics.words cimport (
    COLOUR_BYTES, Window, brightness, byte_of, hash_of, is_among, nearest_in, repeat_gain, row_of, squared_error, window_at,
)
from sbcodec.support.bits cimport prefetch, top_bit
from sbcodec.support.range_coder cimport (
    RangeDecoder, RangeEncoder, code_split, ended_well, finish, raise_low, start_decoding, start_encoding,
    widen_interval,
)
from sbcodec.support.scratch cimport allocate

from sbcodec.support.parallel import checkpoint

cdef enum:
    PIXELS_PER_CHECKPOINT = 1 << 18

include "decisions.pxi"
include "tallies.pxi"
include "matches.pxi"
include "numbers.pxi"
include "colours.pxi"
include "runs.pxi"
include "choices.pxi"

fill_chances()
fill_tables()


cdef void begin(Tile* t, uint32_t[::1] words, int stride, int planes, int step, bint thorough) except *:
    """The caller frees `t.decider.contexts`, which holds every table."""
    memset(t, 0, sizeof(Tile))
    t.pixels, t.count = &words[ROWS_BEFORE * stride], words.shape[0] - (ROWS_BEFORE + ROWS_AFTER) * stride
    t.stride, t.offset, t.step, t.after_uncommon = stride, stride, step, -1
    t.coloured, t.has_alpha = planes >= 3, planes % 2 == 0
    cdef int k, bits = min(max(bit_length(t.count), <int>LEAST_TABLE_BITS), <int>MOST_TABLE_BITS - 2 + 2 * thorough)
    cdef size_t size = 1 << bits
    cdef size_t words_needed = 4 * size + 2 * (stride + LOOK_AHEAD)
    cdef uint32_t* memory = <uint32_t*>allocate(4 * words_needed + 256 * sizeof(Recent) + TALLIES * sizeof(Tally), True)
    t.decider.contexts = <Context*>memory
    t.seen_exactly, t.seen_roughly = memory + size, memory + 2 * size
    t.followers, t.recent = memory + 3 * size, <Recent*>(memory + 4 * size)
    t.offsets = <int*>(t.recent + 256)
    for k in range(256):
        t.bands[k] = k // step
    for k in range(stride + LOOK_AHEAD):
        t.offsets[k] = stride
    t.below_uncommon = t.offsets + stride + LOOK_AHEAD
    t.tallies = <Tally*>(t.below_uncommon + stride + LOOK_AHEAD)
    t.decider.shift, t.decider.thorough, t.decider.caution = 64 - bits, thorough, 2 + thorough


cdef int code_tile(Tile* t, Chooser* chooser) except -1 nogil:
    """An exact encoder finds the pixels in place. A decoder, or an encoder with a chooser, puts them there."""
    cdef int k, length, position = 0, column = 0, checked = 0
    cdef bint exact = t.decider.mode == ENCODING and chooser == NULL
    cdef uint32_t* here
    cdef Run run
    cdef Pixel p
    p.row, p.after_break = 0, False
    while position < t.count and not t.decider.encoder.failed:
        here = t.pixels + position
        run.length = length = 0
        if not p.after_break:
            run = expected_run(t, position, column)
        if run.length:
            if exact:
                length = leading_equal(here, here - run.offset, run.length)
            elif chooser != NULL:
                length = choose_length(t, chooser, position, run)
            length = code_run(t, position, run, length)
            if t.decider.mode == DECODING:
                repeat(here, run.offset, length)
            for k in range(length if t.sure else 0):
                t.offsets[column + k] = run.offset
            p.after_break, p.refused[0], t.sure = length < run.length, here[length - run.offset], False
        else:
            look_around(t, &p, position, column)
            if chooser != NULL:
                here[0] = choose_colour(t, chooser, &p, position)
            remember(t, &p, position, column, code_colour(t, &p, here))
            length, p.after_break = 1, False
        position += length
        column += length
        if column == t.stride:
            column = 0
            p.row += 1
        if position > checked + PIXELS_PER_CHECKPOINT:
            checked = position
            with gil:
                checkpoint()
    return 0


cdef Py_ssize_t write(Tile* t, Chooser* chooser, uint8_t[::1] target) except -2:
    t.decider.mode, t.decider.encoder = ENCODING, start_encoding(target)
    try:
        with nogil:
            code_tile(t, chooser)
    finally:
        free(t.decider.contexts)
    cdef Py_ssize_t size = finish(&t.decider.encoder)
    return -1 if t.decider.encoder.failed else size


def encode(uint32_t[::1] words, int stride, int planes, int step, bint thorough, uint8_t[::1] target):
    """The stream's size, or -1 as soon as it outgrows `target`."""
    cdef Tile t
    begin(&t, words, stride, planes, step, thorough)
    return write(&t, NULL, target)


def encode_merged(
    uint32_t[::1] words, int stride, int planes, int step, bint thorough, uint8_t[::1] target,
    const uint32_t[::1] original, const uint32_t[::1] palette, int backgrounds, const uint32_t[:, ::1] flats,
    const int32_t[::1] weights, const uint8_t[::1] repeats, int max_error, int largest
):
    """Like `encode`, but first chooses each of `words`, near `original`. The palette starts with its backgrounds."""
    cdef Tile t
    cdef Pair* pairs = <Pair*>allocate(sizeof(Pair) * ((1 << NEAREST_CACHE_BITS) + (1 << MOST_TABLE_BITS)), True)
    cdef Chooser chooser = Chooser(
        &original[ROWS_BEFORE * stride], &palette[0], palette.shape[0], backgrounds, &flats[0, 0], &weights[0],
        &repeats[0], max_error, largest, pairs + (1 << NEAREST_CACHE_BITS), pairs,
    )
    try:
        begin(&t, words, stride, planes, step, thorough)
        return write(&t, &chooser, target)
    finally:
        free(pairs)


def decode(uint32_t[::1] words, int stride, int planes, int step, bint thorough, bytes padded):
    """Fill `words`. False if the stream starts wrongly or goes on after the last pixel."""
    cdef Tile t
    cdef RangeDecoder decoder = start_decoding(padded)
    begin(&t, words, stride, planes, step, thorough)
    t.decider.mode, t.decider.decoder = DECODING, decoder
    try:
        with nogil:
            code_tile(&t, NULL)
    finally:
        free(t.decider.contexts)
    return ended_well(&t.decider.decoder)


def pack(const uint8_t[:, ::1] pixels, uint32_t[::1] words):
    """Section 1. Grey fills all three colour bytes."""
    cdef Py_ssize_t i, count = pixels.shape[0], planes = pixels.shape[1]
    cdef const uint8_t* source = &pixels[0, 0]
    cdef uint32_t* target = &words[0]
    cdef uint32_t word
    with nogil:
        if planes == 4:
            memcpy(target, source, 4 * count)
        elif planes == 3:
            for i in range(count - 1):
                memcpy(&word, source + 3 * i, 4)
                target[i] = word & COLOUR_BYTES
            target[count - 1] = 0
            memcpy(target + count - 1, source + 3 * (count - 1), 3)
        else:
            for i in range(count):
                target[i] = 0x010101u * source[planes * i] | (<uint32_t>source[2 * i + 1] << 24 if planes == 2 else 0)


def unpack(const uint32_t[::1] words, uint8_t[:, ::1] pixels):
    cdef Py_ssize_t i, count = pixels.shape[0], planes = pixels.shape[1]
    cdef const uint32_t* source = &words[0]
    cdef uint8_t* target = &pixels[0, 0]
    with nogil:
        if planes == 4:
            memcpy(target, source, 4 * count)
        elif planes == 3:
            for i in range(count - 1):
                memcpy(target + 3 * i, source + i, 4)
            memcpy(target + 3 * (count - 1), source + count - 1, 3)
        elif planes == 2:
            for i in range(count):
                target[2 * i], target[2 * i + 1] = byte_of(source[i], 0), byte_of(source[i], 3)
        else:
            for i in range(count):
                target[i] = byte_of(source[i], 0)
