"""Trellis-coded quantisation: the Viterbi search for the indices that cost the least in errors and bits.

The trellis is that of spec/arithmetic.md, section 4.4. Magnitudes are limited to LARGEST_WANTED before they are
rounded, so every candidate fits 16 bits.
"""

cimport cython
from libc.math cimport INFINITY, fabsf, rintf
from libc.stdint cimport int8_t, int16_t, uint16_t
from libc.stdlib cimport abs, free
from libc.string cimport memcpy

from sbcodec.lossy.blocks cimport Blocks, blocks_of, indices_at, predicted_step_level, side_at, start_plane
from sbcodec.lossy.constants cimport (
    LARGEST_SHARE, LUMA_SHARE, PLACES, SHAPES, SHAPE_ACROSS, SHAPE_DOWN, SHARE_UNIT, STEP_LEVEL, STEP_LEVELS,
)
from sbcodec.lossy.entropy.arithmetic.constants cimport (
    CANDIDATES, GRADES, MAGNITUDE_SET, PRICED_MAGNITUDES, STATES, TREE,
)
from sbcodec.lossy.entropy.arithmetic.contexts cimport (
    Context, begin_plane, context_bytes, context_of, end_plane, expected_at, feel, magnitude_contexts, more_context,
    prepare_diagonal, restart_plane,
)
from sbcodec.lossy.entropy.arithmetic.heading cimport across_tree, down_tree, filled_context, level_tree
from sbcodec.lossy.entropy.arithmetic.decisions cimport grade, quarter_octaves, raw_bits
from sbcodec.lossy.entropy.constants cimport LARGEST_WANTED
from sbcodec.lossy.quantise.dequantise cimport Steps, steps_of
from sbcodec.lossy.quantise.estimate cimport estimated_cost
from sbcodec.lossy.quantise.step_levels cimport chosen_step_level, price_factor
from sbcodec.support.constants cimport LANES
from sbcodec.support.scratch cimport aligned, allocate
from sbcodec.support.vectors cimport *

include "trellis_search.pxi"
include "shape_judge.pxi"
include "luma_share.pxi"

cdef enum:
    PASSES = 2


@cython.final
cdef class Quantiser:
    """Fills `blocks`, which hold the shapes, from the top: their indices, step levels and luma shares."""

    cdef object held
    cdef const float[:, :, :, :, :] coefficients
    cdef const int16_t[:, :, :, ::1] cells
    cdef const float[:, ::1] wanted_step_levels
    cdef const float[:, :, :, ::1] inverse_steps
    cdef Blocks b
    cdef Steps sizes
    cdef Context c
    cdef Search s
    cdef float inertia, luma_price, chroma_price, share_gain, share_penalty
    cdef readonly double misfit, filled  # of luma's detail that is not zero: the squared errors in steps, and the count
    cdef int row
    cdef float* luma  # the block's decoded detail
    cdef void* memory

    def __init__(self, source, model, blocks):
        effort = source.effort
        self.coefficients, self.cells, self.wanted_step_levels = source[:3]
        self.b, self.sizes, self.inverse_steps = blocks_of(blocks), steps_of(source.steps), 1 / source.steps.sizes
        cdef const Blocks* b = &self.b
        self.memory = allocate(context_bytes(b) + sizeof(float) * b.area + search_bytes(b), True)
        layout = model.layout(b.size)
        self.c = context_of(b, layout, aligned(self.memory))
        self.luma = <float*>(<char*>aligned(self.memory) + context_bytes(b))
        costs = start_search(&self.s, b, model, self.sizes.pull, effort, self.luma + b.area)
        self.held = source, blocks, layout, costs
        self.inertia, self.luma_price, self.chroma_price = effort.inertia, effort.luma_price, effort.chroma_price
        self.share_gain, self.share_penalty = effort.share_gain, effort.share_penalty

    def __dealloc__(self):
        free(self.memory)

    def advance(self, int stop):
        cdef int column
        with nogil:
            while self.row < stop:
                for column in range(self.b.columns):
                    self.quantise_block(self.row, column)
                self.row += 1

    cdef void quantise_block(self, int row, int column) noexcept nogil:
        cdef const Blocks* b = &self.b
        cdef int8_t* side = side_at(b, row, column)
        cdef int predicted = predicted_step_level(b, row, column), area = b.area
        cdef int step_level = chosen_step_level(self.wanted_step_levels[row, column], predicted, self.inertia)
        cdef float factor = price_factor(self.wanted_step_levels[row, column], step_level), share
        cdef const float* luma_steps = self.sizes.sizes + step_level * b.planes * area
        cdef const float* source
        cdef const float* inverse
        cdef float* wanted = self.s.wanted
        cdef float* luma = self.luma
        cdef int16_t* indices
        cdef int plane, k, end, ends = 0, luma_end = 0, field = 0, around
        for plane in range(b.planes):
            source = &self.coefficients[row % <int>self.coefficients.shape[0], column, plane, 0, 0]
            inverse = &self.inverse_steps[step_level, plane, 0, 0]
            indices = indices_at(b, row, column, plane)
            start_plane(indices, &self.cells[row, column, plane, 0], b.size, b.size)
            share = 0
            if plane and luma_end:
                field = LUMA_SHARE + plane
                around = ((side_at(b, row, column - 1)[field] if column else 0)
                          + (side_at(b, row - 1, column)[field] if row else 0))
                side[field] = best_share(source, luma, inverse, area, around, self.share_gain, self.share_penalty,
                                         wanted)
                share = side[field] * <float>(1.0 / SHARE_UNIT)
            for k in range(area):
                wanted[k] = (source[k] - share * luma[k]) * inverse[k]
            self.s.price = factor * (self.chroma_price if plane else self.luma_price)
            begin_plane(&self.c, b, row, column, plane)
            end = quantise_plane(&self.s, &self.c, indices, plane, PASSES)
            end_plane(&self.c, b, row, column, plane, end)
            ends += end
            if share:
                side[field] = refitted_share(source, luma, indices, luma_steps + plane * area, inverse, self.s.pull,
                                             area, wanted)
            if plane == 0:
                luma_end = end
                self.take_luma(indices, luma_steps)
        side[STEP_LEVEL] = step_level if ends else predicted

    cdef void take_luma(self, const int16_t* indices, const float* steps) noexcept nogil:
        """Keep the decoded detail, and count how well it fits."""
        cdef const float* detail = self.sizes.detail
        cdef float* luma = self.luma
        cdef float index, pull = self.s.pull
        cdef vec misfit = vall(0), filled = vall(0), counts, errors
        cdef int k, area = self.b.area
        for k in range(area):
            index = indices[k]
            luma[k] = (index - min(max(index, -1), 1) * pull) * detail[k] * steps[k]
        for k from 0 <= k < area - LANES + 1 by LANES:
            counts = vmul(vmin(vabs(vload_i16(indices + k)), vall(1)), vload(detail + k))
            errors = vsub(vload(self.s.wanted + k), vdiv(vload(luma + k), vload(steps + k)))
            misfit, filled = vfma(vmul(errors, errors), counts, misfit), vadd(filled, counts)
        self.misfit += vsum(misfit)
        self.filled += vsum(filled)
