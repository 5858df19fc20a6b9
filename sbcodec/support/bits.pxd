"""The primitives of bits.h."""

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

cdef extern from "sbcodec/support/bits.h" nogil:
    bint rarely(bint condition)
    void prefetch(const void* base, Py_ssize_t offset)  # in bytes; it may lie beyond the array
    int top_bit(uint32_t value)  # the position of the highest 1; `value` is not 0
    uint64_t word_at(const uint8_t* place)  # eight bytes, the highest first
    void put_word(uint8_t* place, uint64_t word)
    int32_t float_bits(float value)  # for its exponent: vectors have no other way to find a top bit
    int pick_if_less(int a, int b, int if_so, int if_not)
    uint64_t pick_if_below(uint64_t a, uint64_t b, uint64_t if_so, uint64_t if_not)
