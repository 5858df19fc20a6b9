/* The two primitives of the lossless coder that compilers do not find in plain loops. */
#ifndef SBC_LOSSLESS_BITS_H
#define SBC_LOSSLESS_BITS_H

#include <stdint.h>

#ifdef _MSC_VER
#include <intrin.h>
#endif
#ifdef SBC_AVX2
#include <immintrin.h>
#endif

/* The position of the highest set bit; value > 0. */
static inline int top_bit(uint32_t value) {
#ifdef _MSC_VER
    unsigned long position;
    _BitScanReverse(&position, value);
    return (int)position;
#else
    return 31 ^ __builtin_clz(value);
#endif
}

/* How many of the 32 entries are below the bound. */
static inline int count_below(const int16_t *entries, int16_t bound) {
#ifdef SBC_AVX2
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
