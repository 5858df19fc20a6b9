"""The primitives of occupied.h."""

from libc.stdint cimport int16_t, uint64_t

cdef extern from "sbcodec/jpeg/occupied.h" nogil:
    uint64_t larger_than(const int16_t* block, int bound)
    int first_of(uint64_t bits)  # the position of the lowest 1; `bits` is not 0
    int last_of(uint64_t bits)
