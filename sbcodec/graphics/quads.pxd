"""The primitives of quads.h."""

from libc.stdint cimport uint32_t

cdef extern from "sbcodec/graphics/quads.h" nogil:
    ctypedef struct Quad:
        pass
    Quad load_quad(const uint32_t* words)
    Quad quad_of(uint32_t a, uint32_t b, uint32_t c, uint32_t d)
    uint32_t first_of(Quad quad)
    Quad rest_of(Quad quad)  # moved one place down
    int equal_places(Quad a, Quad b)  # a bit for each
    Quad add_distances(Quad sums, Quad a, Quad b)  # the absolute differences of their bytes
    int total_of(Quad sums)
    Quad taught(Quad contexts, int surprise, int doubt)  # both are below 2^15 in magnitude
