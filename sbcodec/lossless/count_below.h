/* The search for a token, which compilers do not vectorise well. */
#ifndef SBC_COUNT_BELOW_H
#define SBC_COUNT_BELOW_H
#include "sbcodec/support/bits.h"

#if defined(__AVX2__)
#include <immintrin.h>
#endif

/* How many of the 32 entries are below the bound. */
INLINE int count_below(const int16_t *entries, int16_t bound) {
#if defined(__AVX2__)
    __m256i bounds = _mm256_set1_epi16(bound);
    __m256i first = _mm256_cmpgt_epi16(bounds, _mm256_loadu_si256((const __m256i *)entries));
    __m256i second = _mm256_cmpgt_epi16(bounds, _mm256_loadu_si256((const __m256i *)(entries + 16)));
    return _mm_popcnt_u32((uint32_t)_mm256_movemask_epi8(_mm256_packs_epi16(first, second)));
#else
    int16_t count = 0;
    for (int i = 0; i < 32; i++) count += entries[i] < bound;
    return count;
#endif
}

#endif
