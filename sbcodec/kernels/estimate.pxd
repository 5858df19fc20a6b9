"""A quick guess at what coefficients will cost, in bits and errors together, for choices made before quantising."""

from sbcodec.kernels.simd cimport *


cdef inline float estimated_cost(const float* coefficients, const float* inverse_steps, float gain,
                                 int area) noexcept nogil:
    """The sum of log2(1 + gain × t²), where t is a coefficient in steps. Slots past the last whole 16 are left out."""
    cdef vec product, scaled
    cdef float total = 0
    cdef int start, k
    for start in range(0, area - 15, 128):
        product = vall(1)
        for k in range(start, min(start + 128, area - 15), 16):
            scaled = vmul(vload(coefficients + k), vload(inverse_steps + k))
            # The cap keeps a product of eight within a float.
            product = vmul(product, vmin(vfma(vmul(scaled, scaled), vall(gain), vall(1)), vall(50000)))
        total += vsum_log2(product)
    return total
