"""What the writer and the reader of gaps share (spec/revised.md, section 2)."""

from sbcodec.lossy.entropy.huffman.constants cimport QUIET_CLASSES
from sbcodec.support.bits cimport top_bit


cdef inline int gap_order(int history) noexcept nogil:
    return max(history - 2, 0) >> 2


cdef inline int later_history(int history, int gap) noexcept nogil:
    """About four times the mean logarithm of the gaps. A gap is below 2^16, so this stays below 68."""
    return history - ((history + 3) >> 2) + top_bit(gap + 1)


cdef inline bint is_quiet(int beside, int cell_class) noexcept nogil:
    return (beside == 0) & (cell_class < QUIET_CLASSES)
