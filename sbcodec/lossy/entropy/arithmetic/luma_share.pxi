# How many sixteenths of the decoded luma detail a chroma plane takes. Included by _trellis.pyx.

cdef enum:
    # About what a luma share takes, by its neighbours' sign; each sixteenth adds BITS_PER_SHARE.
    AGREEING_SHARE_BITS = 3
    OTHER_SHARE_BITS = 5

cdef float BITS_PER_SHARE = 0.4


cdef inline int fitted_share(const float* chroma, const float* luma, const float* inverse_steps,
                             int area) noexcept nogil:
    """By least squares, and with room for one more."""
    cdef vec products = vall(0), energies = vall(1e-6), scaled
    cdef int k
    for k from 0 <= k < area - LANES + 1 by LANES:
        scaled = vmul(vload(luma + k), vload(inverse_steps + k))
        products = vfma(scaled, vmul(vload(chroma + k), vload(inverse_steps + k)), products)
        energies = vfma(scaled, scaled, energies)
    return <int>rintf(min(max(SHARE_UNIT * vsum(products) / vsum(energies), 1 - LARGEST_SHARE), LARGEST_SHARE - 1))


cdef int best_share(const float* chroma, const float* luma, const float* inverse_steps, int area, int around,
                    float gain, float penalty, float* spare) noexcept nogil:
    """Before the plane is quantised."""
    cdef int fitted = fitted_share(chroma, luma, inverse_steps, area), k, share, best = 0
    cdef float cost, least
    if fitted == 0:
        return 0
    least = estimated_cost(chroma, inverse_steps, gain, area)
    for share in range(fitted - 1, fitted + 2):
        for k in range(area):
            spare[k] = chroma[k] - share * <float>(1.0 / SHARE_UNIT) * luma[k]
        cost = estimated_cost(spare, inverse_steps, gain, area)
        cost += penalty * ((AGREEING_SHARE_BITS if share * around > 0 else OTHER_SHARE_BITS)
                           + BITS_PER_SHARE * abs(share))
        if cost < least:
            best, least = share, cost
    return best


cdef int refitted_share(const float* chroma, const float* luma, const int16_t* indices, const float* steps,
                        const float* inverse_steps, float pull, int area, float* spare) noexcept nogil:
    """To what the plane's `indices` leave. Otherwise a picture coded again and again would count them in each time."""
    cdef float index
    cdef int k
    for k in range(area):
        index = indices[k]
        spare[k] = chroma[k] - (index - min(max(index, -1), 1) * pull) * steps[k]
    return fitted_share(spare, luma, inverse_steps, area)
