"""A band's blocks to a stream and back (spec/jpeg-model.md). Values lie from LOWEST_VALUE to HIGHEST_VALUE.

A squeezed size is below 2^15, so the evidence of five blocks is below 2^17, and a lean's dividend below 2^29. No
amplitude is -32768, at which rounded products differ between processors. A trust moves by less than 2^14 for each of a
band's 2^17 blocks.
"""

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport abs, free
from libc.string cimport memcpy

from sbcodec.jpeg.constants cimport COEFFICIENTS, HIGHEST_VALUE, LOWEST_VALUE, MOST_COMPONENTS, SIDE
from sbcodec.jpeg.model.constants cimport *
from sbcodec.jpeg.model.network cimport *
from sbcodec.jpeg.occupied cimport first_of, larger_than
from sbcodec.jpeg.scans.course cimport Placing
from sbcodec.support.bits cimport rarely, top_bit
from sbcodec.support.constants cimport LANES
from sbcodec.support.range_coder cimport *
from sbcodec.support.scratch cimport aligned, allocate
from sbcodec.support.vectors cimport *

cdef extern from "sbcodec/jpeg/model/places.h" nogil:
    const uint8_t* RIM_PLACES
    const int16_t* RIM_BITS
    const int16_t* ABOVE_LESS_LEFT
    int inner_slots_up_to(uint64_t places)

include "block.pxi"
include "reading.pxi"
include "writing.pxi"

cdef enum:
    MARGIN = 3  # empty traces in a row: two before it, and one after

ctypedef fused Coder:
    Writer
    Reader

cdef struct Plane:  # one component's state
    Network network
    Steps steps
    int16_t guide_scales[COEFFICIENTS]  # by slot: half the reciprocal of the first component's step
    int32_t first_steps[COEFFICIENTS]  # its steps, in zig-zag order
    Placing placing
    int kept_rows  # of traces; a power of two
    Trace* traces
    const Plane* earlier  # NULL unless it is of the same size
    int16_t* guides
    const Plane* guided  # which makes its guides: itself, or an earlier one of the same size
    const int16_t* halving  # [quarter, coefficient, slot]; NULL if there is no guide
    uint64_t halved  # the coefficients for which that table is not all zeros
    int blocks_down, blocks_across  # of the first component, under one of these
    int32_t unused[12]  # up to a whole vector


cdef inline Trace* traces_of(const Plane* plane, int row) noexcept nogil:
    return plane.traces + <size_t>(row & (plane.kept_rows - 1)) * (plane.placing.stride + MARGIN) + 2


cdef inline int16_t* guides_of(const Plane* plane, int row) noexcept nogil:
    return plane.guides + <size_t>(row & (plane.kept_rows - 1)) * plane.placing.stride * COEFFICIENTS


cdef inline void find_guide(
    const Plane* plane, const Placing* first, const int16_t* blocks, int row, int column, int16_t* guide
) noexcept nogil:
    """The first component's coefficients, as if it had been sampled like this one."""
    cdef shorts sums[COEFFICIENTS >> 4]
    cdef shorts amplitude
    cdef const int16_t* block
    cdef const int16_t* weights
    cdef uint64_t occupied
    cdef int down, across, at, k, size
    for k in range(COEFFICIENTS >> 4):
        sums[k] = sall(0)
    for down in range(plane.blocks_down):
        for across in range(plane.blocks_across):
            block = blocks + COEFFICIENTS * <size_t>(
                (row * plane.blocks_down + down) * first.stride + column * plane.blocks_across + across)
            occupied = larger_than(block, 0) & plane.halved
            while occupied:
                at = first_of(occupied)
                occupied &= occupied - 1
                amplitude = sall(16 * block[at] * plane.first_steps[at])
                weights = plane.halving + COEFFICIENTS * (COEFFICIENTS * (2 * down + across) + at)
                for k in range(COEFFICIENTS >> 4):
                    sums[k] = sadd(sums[k], sscale(sload(weights + LANES * k), amplitude))
    for k in range(COEFFICIENTS >> 4):
        sstore(guide + LANES * k, sscale(sums[k], sload(plane.guide_scales + LANES * k)))
    for k in range(COEFFICIENTS):
        size = squeezed(abs(guide[k]))
        guide[k] = -size if guide[k] < 0 else size


cdef void find_guides(const Plane* plane, const Placing* first, const int16_t* blocks, int row) noexcept nogil:
    cdef int column
    for column in range(plane.placing.stride if plane.halving else 0):
        find_guide(plane, first, blocks, row, column, guides_of(plane, row) + COEFFICIENTS * column)


cdef inline bint code_row_of(
    Coder* c, Plane* plane, const Tables* tables, int16_t* blocks, int row, int references
) noexcept nogil:
    cdef const Trace* further = traces_of(plane, row - 2)  # it may be the row that this one replaces
    cdef const Trace* earlier = traces_of(plane.earlier, row) if plane.earlier else NULL
    cdef int16_t* block = blocks + COEFFICIENTS * <size_t>(plane.placing.start + row * plane.placing.stride)
    cdef int16_t* guide = guides_of(plane.guided, row) if references else NULL
    cdef Reader r
    cdef Work w
    cdef Fed fed
    cdef shorts own
    cdef int column
    if Coder is Reader:
        r = c[0]  # a copy can stay in registers
    w.network, w.tables, w.steps, w.trace = &plane.network, tables, &plane.steps, traces_of(plane, row)
    w.around.above, w.around.has_above = traces_of(plane, row - 1), row > 0
    w.around.references[1] = (w.trace - 1).sizes
    fed.right = sall(0)
    for column in range(plane.placing.stride):
        w.around.left, w.around.above_right, w.around.has_left = w.trace - 1, w.around.above + 1, column > 0
        if references:
            w.around.references[0] = guide + COEFFICIENTS * column
        if references > 1 and earlier:
            w.around.references[1] = &earlier[column].sizes[0]
        own = sadd(sadd(fed.right, sload(w.around.above.below)), sload((w.around.above - 1).far))
        own = sadd(sadd(own, sload(w.around.above_right.far)), sload(further[column].far))
        own = sadd(own, sload((w.trace - 2).far))
        begin_block(&w, &fed, references)
        if Coder is Writer:
            write_block(c, &w, &fed, own, block, references)
        else:
            if not read_block(&r, &w, &fed, own, block, references):
                return False
        sstore(w.trace.below, fed.below)
        sstore(w.trace.far, fed.far)
        w.trace, w.around.above, block = w.trace + 1, w.around.above + 1, block + COEFFICIENTS
    if Coder is Reader:
        c[0] = r
    return True


cdef bint code_first_row(Coder* c, Plane* planes, const Tables* tables, int16_t* blocks, int row) noexcept nogil:
    return code_row_of(c, planes, tables, blocks, row, 0)


cdef bint code_second_row(Coder* c, Plane* planes, const Tables* tables, int16_t* blocks, int row) noexcept nogil:
    return code_row_of(c, planes + 1, tables, blocks, row, 1)


cdef bint code_later_row(
    Coder* c, Plane* planes, int component, const Tables* tables, int16_t* blocks, int row
) noexcept nogil:
    return code_row_of(c, planes + component, tables, blocks, row, 2)


cdef bint code_band(
    Coder* c, Plane* planes, int components, const Tables* tables, int16_t* blocks, int rows, uint32_t* counts
) noexcept nogil:
    cdef int mcu_row, component, row, down
    cdef bint is_sound
    for mcu_row in range(rows):
        for component in range(components):
            down = planes[component].placing.down
            if Coder is Writer:
                c.counts = counts + GROUPS * SIZE_CLASSES * TOKENS * min(component, NETWORKS - 1) if counts else NULL
            for row in range(mcu_row * down, (mcu_row + 1) * down):
                if component and planes[component].guided == planes + component:
                    find_guides(planes + component, &planes.placing, blocks, row)
                if component == 0:
                    is_sound = code_first_row(c, planes, tables, blocks, row)
                elif component == 1:
                    is_sound = code_second_row(c, planes, tables, blocks, row)
                else:
                    is_sound = code_later_row(c, planes, component, tables, blocks, row)
                if not is_sound:
                    return False
    return True


cdef void take_steps(Plane* plane, const uint8_t* steps, const uint8_t* first_steps) noexcept:
    cdef Slot* slot
    cdef int k, group
    for k in range(COEFFICIENTS):
        slot, group = &plane.network.slots[k], (k >= FIRST_RIM_SLOT) + (k == MEAN_SLOT)
        slot.step, slot.trust = steps[slot.zigzag], FULL_TRUST
        sstore(slot.biases, plus_scaled(
            sload(slot.biases), plane.network.hints[group][STEP], squeezed(16 * slot.step)))
        if group == RIM:
            plane.steps.steps[slot.lane], plane.steps.bounds[slot.lane] = slot.step, LARGEST_AMPLITUDE // slot.step + 1
        if group != INNER:
            plane.steps.reciprocals[slot.lane] = 32767 // slot.step
        plane.guide_scales[k] = 0 if group == MEAN else 16383 // first_steps[slot.zigzag]
        plane.first_steps[k] = first_steps[k]


cdef class _Planes:
    cdef void* memory
    cdef Plane* planes
    cdef int count

    def __dealloc__(self):
        free(self.memory)


cdef _Planes planes_for(band, model):
    cdef _Planes made = _Planes()
    cdef const int32_t[:, ::1] placings = band.placings
    cdef const uint8_t[:, ::1] networks = model.networks
    cdef const int16_t[:, :, ::1] halving
    cdef Plane* plane
    cdef int k, count = placings.shape[0]
    cdef int kept_rows[MOST_COMPONENTS]
    cdef size_t traces = 0, guides = 0
    if networks.shape[1] != sizeof(Network) or len(model.tables) != sizeof(Tables):
        raise ValueError("the tables are not laid out as the kernel expects")
    for k in range(count):
        kept_rows[k] = 4 if placings[k, 3] > 2 else 2
        traces += kept_rows[k] * (placings[k, 1] + MARGIN)
        guides += kept_rows[k] * placings[k, 1] * COEFFICIENTS if k else 0
    made.memory = allocate(count * sizeof(Plane) + traces * sizeof(Trace) + guides * sizeof(int16_t), True)
    made.planes, made.count = <Plane*>aligned(made.memory), count
    cdef Trace* free_traces = <Trace*>(made.planes + count)
    cdef int16_t* free_guides = <int16_t*>(free_traces + traces)
    for k in range(count):
        plane = made.planes + k
        memcpy(&plane.network, &networks[min(k, NETWORKS - 1), 0], sizeof(Network))
        memcpy(&plane.placing, &placings[k, 0], sizeof(Placing))
        take_steps(plane, band.frame.components[k].steps, band.frame.components[0].steps)
        plane.kept_rows, plane.traces = kept_rows[k], free_traces
        free_traces += plane.kept_rows * (plane.placing.stride + MARGIN)
        plane.guided, plane.guides = plane, free_guides
        free_guides += plane.kept_rows * plane.placing.stride * COEFFICIENTS if k else 0
        if k > 1 and placings[k, 2] == placings[k - 1, 2] and placings[k, 3] == placings[k - 1, 3]:
            plane.earlier, plane.guided = plane - 1, (plane - 1).guided
        elif k and (found := model.guiding(band.frame.components[0], band.frame.components[k])):
            plane.blocks_down, plane.blocks_across, plane.halved, halving = found
            plane.halving = &halving[0, 0, 0]
    return made


def write(band, model, uint32_t[:, ::1] counts, uint8_t[::1] sizes, uint8_t[::1] signs):
    cdef _Planes planes = planes_for(band, model)
    cdef int16_t[:, ::1] blocks = band.blocks
    cdef const uint8_t[::1] tables = model.tables
    cdef uint32_t* tallies = NULL if counts is None else &counts[0, 0]
    cdef int rows = len(band.rows)
    cdef Writer writer
    writer.sizes.range, writer.sizes.next = start_encoding(sizes), writer.sizes.shares
    writer.signs.range, writer.signs.next = start_encoding(signs), writer.signs.shares
    with nogil:
        code_band(&writer, planes.planes, planes.count, <const Tables*>&tables[0], &blocks[0, 0], rows, tallies)
        drain(&writer)
    lengths = finish(&writer.sizes.range), finish(&writer.signs.range)
    return None if writer.sizes.range.failed or writer.signs.range.failed else lengths


def read(bytes sizes, bytes signs, band, model):
    cdef _Planes planes = planes_for(band, model)
    cdef int16_t[:, ::1] blocks = band.blocks
    cdef const uint8_t[::1] tables = model.tables
    cdef int rows = len(band.rows)
    cdef Reader r
    r.sizes, r.signs = start_decoding(sizes), start_decoding(signs)
    cdef bint is_sound
    with nogil:
        is_sound = code_band(&r, planes.planes, planes.count, <const Tables*>&tables[0], &blocks[0, 0], rows, NULL)
    return is_sound and is_valid(&r.sizes) and is_valid(&r.signs)
