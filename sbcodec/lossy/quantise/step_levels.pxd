"""The encoder's choice of a block's step level, shared by both quantisers."""

from libc.math cimport exp2f, fabsf

from sbcodec.lossy.constants cimport STEP_LEVELS, STEP_LEVELS_PER_OCTAVE


cdef inline int chosen_step_level(float wanted, int predicted, float inertia) noexcept nogil:
    """The predicted step level costs the fewest bits, so it stands unless it is far off."""
    if fabsf(wanted - predicted) <= inertia:
        return predicted
    return <int>min(max(wanted + 0.5, 0), STEP_LEVELS - 1)


cdef inline float price_factor(float wanted, int step_level) noexcept nogil:
    """Makes up, in the price of a bit, for a step that is not quite the one wanted."""
    return exp2f((wanted - step_level) * <float>(2.0 / STEP_LEVELS_PER_OCTAVE))
