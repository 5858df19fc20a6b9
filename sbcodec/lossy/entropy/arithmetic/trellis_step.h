/* The step of the trellis search, which compilers do not vectorise for themselves. */
#ifndef SBC_TRELLIS_STEP_H
#define SBC_TRELLIS_STEP_H
#include "sbcodec/support/floats.h"

/* The state from which an index of this parity leads to `state`; spec/arithmetic.md, 4.4, has the forward step. */
INLINE int previous_state(int state, int parity) {
    return 2 * (state ^ (9 * (state >> 3)) ^ (2 * parity)) + (state >> 3);
}

/* One step of the Viterbi search over 16 states. The four candidates are by the parity of the state left and of the
   index. Returns a bit for each state reached: whether an odd index led there. */
INLINE int advance_trellis(vec *totals, float wanted, const float *points, float price, const float *bits) {
#if defined(__AVX2__)
    __m256 errors = _mm256_sub_ps(_mm256_set1_ps(wanted), _mm256_broadcast_ps((const __m128 *)points));
    __m256 costs = _mm256_fmadd_ps(errors, errors,
                                   _mm256_mul_ps(_mm256_set1_ps(price), _mm256_broadcast_ps((const __m128 *)bits)));
    __m256 even = _mm256_shuffle_ps(totals->p[0], totals->p[1], 0x88);  /* states 0 2 8 10 4 6 12 14 */
    __m256 odd = _mm256_shuffle_ps(totals->p[0], totals->p[1], 0xDD);
    even = _mm256_castpd_ps(_mm256_permute4x64_pd(_mm256_castps_pd(even), 0xD8));
    odd = _mm256_castpd_ps(_mm256_permute4x64_pd(_mm256_castps_pd(odd), 0xD8));
    __m256 low0 = _mm256_add_ps(even, _mm256_permute_ps(costs, 0x00));
    __m256 low1 = _mm256_add_ps(_mm256_permute_ps(even, 0x4E), _mm256_permute_ps(costs, 0x55));
    __m256 high0 = _mm256_add_ps(_mm256_permute_ps(odd, 0xB1), _mm256_permute_ps(costs, 0xAA));
    __m256 high1 = _mm256_add_ps(_mm256_permute_ps(odd, 0x1B), _mm256_permute_ps(costs, 0xFF));
    totals->p[0] = _mm256_min_ps(low1, low0);
    totals->p[1] = _mm256_min_ps(high1, high0);
    return _mm256_movemask_ps(_mm256_cmp_ps(low1, low0, _CMP_LT_OQ)) |
           _mm256_movemask_ps(_mm256_cmp_ps(high1, high0, _CMP_LT_OQ)) << 8;
#else
    float before[16], after[16], costs[4];
    int took_odd = 0;
    vstore(before, *totals);
    for (int k = 0; k < 4; k++) costs[k] = (wanted - points[k]) * (wanted - points[k]) + price * bits[k];
    for (int state = 0; state < 16; state++) {
        float by_even = before[previous_state(state, 0)] + costs[2 * (state >> 3)];
        float by_odd = before[previous_state(state, 1)] + costs[2 * (state >> 3) + 1];
        took_odd |= (by_odd < by_even) << state;
        after[state] = by_odd < by_even ? by_odd : by_even;
    }
    *totals = vload(after);
    return took_odd;
#endif
}
#endif
