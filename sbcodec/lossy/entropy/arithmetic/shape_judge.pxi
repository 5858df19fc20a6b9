# Chooses a block's shapes by quantising its luma with each. Included by _trellis.pyx.

cdef struct Verdict:
    float bits  # with the squared error counted at the price of a bit
    int pair, end


cdef inline float tree_bits(const float* bit_costs, int contexts, int value) noexcept nogil:
    cdef float bits = 0
    cdef int k
    for k in range(3):
        bits += bit_costs[2 * (contexts + ((TREE + 1 + value) >> (k + 1)) - 1) + (value >> k & 1)]
    return bits


@cython.final
cdef class Judge:
    """`choose` is a blocks.Judge. `trials` are blocks of one plane, for the contexts that the winners leave."""

    cdef object held
    cdef const float[:, ::1] wanted_step_levels
    cdef const float[:, :, :, ::1] inverse_steps
    cdef Blocks b
    cdef Steps sizes
    cdef Context c
    cdef Search s
    cdef float price, inertia
    cdef int16_t* best_indices
    cdef void* memory

    def __init__(self, wanted_step_levels, steps, effort, model, trials):
        self.wanted_step_levels, self.b = wanted_step_levels, blocks_of(trials)
        self.sizes, self.inverse_steps = steps_of(steps), 1 / steps.sizes
        cdef const Blocks* b = &self.b
        self.memory = allocate(context_bytes(b) + sizeof(int16_t) * b.area + search_bytes(b), True)
        layout = model.layout(b.size)
        self.c = context_of(b, layout, aligned(self.memory))
        self.best_indices = <int16_t*>(<char*>aligned(self.memory) + context_bytes(b))
        costs = start_search(&self.s, b, model, self.sizes.pull, effort, self.best_indices + b.area)
        self.held = steps, trials, layout, costs
        self.price, self.inertia = effort.judged_price, effort.inertia

    def __dealloc__(self):
        free(self.memory)

    def choose(self, int row, const int8_t[:, ::1] pairs, const float[:, ::1] chroma_bits,
               const float[:, :, :, ::1] lumas, int8_t[:, ::1] shapes):
        cdef int column, pair
        with nogil:
            for column in range(self.b.columns):
                pair = self.judge_block(row, column, &pairs[column, 0], pairs.shape[1], &chroma_bits[column, 0],
                                        &lumas[column, 0, 0, 0])
                shapes[column, 0], shapes[column, 1] = pair // SHAPES, pair % SHAPES

    cdef int judge_block(self, int row, int column, const int8_t* pairs, int count, const float* chroma_bits,
                         const float* lumas) noexcept nogil:
        cdef const Blocks* b = &self.b
        cdef int predicted = predicted_step_level(b, row, column), k
        cdef int level = chosen_step_level(self.wanted_step_levels[row, column], predicted, self.inertia)
        cdef Verdict best = Verdict(INFINITY, pairs[0], 0)
        for k in range(count):
            if pairs[k] >= 0:
                self.try_pair(&best, row, column, pairs[k], level, lumas + k * b.area, chroma_bits[k])
        self.record(&best, row, column, level if best.end else predicted)
        return best.pair

    cdef void try_pair(self, Verdict* best, int row, int column, int pair, int level, const float* luma,
                       float bits) noexcept nogil:
        cdef const Blocks* b = &self.b
        cdef Search* s = &self.s
        cdef int8_t* side = side_at(b, row, column)
        cdef int16_t* indices = indices_at(b, row, column, 0)
        cdef const float* inverse = &self.inverse_steps[level, 0, 0, 0]
        cdef vec energy = vall(0), scaled
        cdef int16_t cell[PLACES]
        cdef int k, end
        for k from 0 <= k < b.area by LANES:
            scaled = vmul(vload(luma + k), vload(inverse + k))
            vstore(s.wanted + k, scaled)
            energy = vfma(vmul(scaled, scaled), vload(self.sizes.detail + k), energy)
        cell[0] = 0
        for k in range(1, PLACES):
            cell[k] = nearest(min(fabsf(s.wanted[(k & 1) * b.size + (k >> 1)]), <float>LARGEST_WANTED))
        side[SHAPE_DOWN], side[SHAPE_ACROSS] = pair // SHAPES, pair % SHAPES
        s.price = self.price * price_factor(self.wanted_step_levels[row, column], level)
        start_plane(indices, cell, b.size, b.size)
        begin_plane(&self.c, b, row, column, 0)
        end = quantise_plane(s, &self.c, indices, 0, 1)
        bits += (vsum(energy) - s.gain) / s.price + self.heading_bits(row, column, level, end > 0)
        if bits < best.bits:
            best[0] = Verdict(bits, pair, end)
            memcpy(self.best_indices, indices, sizeof(int16_t) * b.area)

    cdef float heading_bits(self, int row, int column, int level, bint filled) noexcept nogil:
        cdef const Blocks* b = &self.b
        cdef const int8_t* side = side_at(b, row, column)
        cdef const float* costs = self.s.bit_costs
        cdef int change = (level - predicted_step_level(b, row, column)) & (STEP_LEVELS - 1)
        return (costs[2 * filled_context(&self.c, b, row, column) + filled]
                + tree_bits(costs, down_tree(b, row, column, filled), side[SHAPE_DOWN])
                + tree_bits(costs, across_tree(b, row, column, filled), side[SHAPE_ACROSS])
                + (tree_bits(costs, level_tree(b, row, column), change) if filled else 0))

    cdef void record(self, const Verdict* best, int row, int column, int level) noexcept nogil:
        """Leave the contexts that the winner would leave."""
        cdef const Blocks* b = &self.b
        cdef Context* c = &self.c
        cdef int8_t* side = side_at(b, row, column)
        cdef int16_t* indices = indices_at(b, row, column, 0)
        cdef int k
        side[SHAPE_DOWN], side[SHAPE_ACROSS], side[STEP_LEVEL] = best.pair // SHAPES, best.pair % SHAPES, level
        memcpy(indices, self.best_indices, sizeof(int16_t) * b.area)
        begin_plane(c, b, row, column, 0)
        for k in range(PLACES, c.starts[best.end + 1]):
            if indices[c.scan[k]]:
                feel(c, c.scan[k], abs(indices[c.scan[k]]))
        end_plane(c, b, row, column, 0, best.end)
