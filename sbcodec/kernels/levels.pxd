"""The encoder's choice of a block's level, shared by both quantisers."""

from libc.math cimport exp2f, fabsf

from sbcodec.kernels.blocks cimport *


cdef inline int chosen_level(float wanted, int predicted, float inertia) noexcept nogil:
    """The predicted level costs the fewest bits, so it stands unless it is far off."""
    if fabsf(wanted - predicted) <= inertia:
        return predicted
    return <int>min(max(wanted + 0.5, 0), LEVELS - 1)


cdef inline float price_factor(float wanted, int level) noexcept nogil:
    """Makes up, in the price of a bit, for a step that is not quite the one wanted."""
    return exp2f((wanted - level) * <float>(2.0 / 3))
