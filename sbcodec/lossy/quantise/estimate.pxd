"""A quick guess at what coefficients will cost, in bits and errors together, for choices made before quantising."""

from sbcodec.support.constants cimport LANES
from sbcodec.support.vectors cimport *

cdef enum:
    # One logarithm serves a product of several factors, which must stay within a float.
    FACTORS = 8
    LARGEST_FACTOR = 50000


cdef inline float estimated_cost(const float* coefficients, const float* inverse_steps, float gain,
                                 int area) noexcept nogil:
    """The sum of log2(1 + gain × t²), where t is a coefficient in steps. Slots past the last whole run are left out."""
    cdef vec product, scaled
    cdef float total = 0
    cdef int start, k
    for start from 0 <= start < area - LANES + 1 by FACTORS * LANES:
        product = vall(1)
        for k from start <= k < min(start + FACTORS * LANES, area - LANES + 1) by LANES:
            scaled = vmul(vload(coefficients + k), vload(inverse_steps + k))
            product = vmul(product, vmin(vfma(vmul(scaled, scaled), vall(gain), vall(1)), vall(LARGEST_FACTOR)))
        total += vsum_log2(product)
    return total
