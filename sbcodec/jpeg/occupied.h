/* Which of a block's 64 coefficients matter, as the bits of one word. */
#ifndef SBC_OCCUPIED_H
#define SBC_OCCUPIED_H
#include "sbcodec/support/bits.h"

#if defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>

/* Bit k says that coefficient k is above `bound` in magnitude. */
INLINE uint64_t larger_than(const int16_t *block, int bound) {
    __m128i zero = _mm_setzero_si128(), bounds = _mm_set1_epi16((short)bound), above[2];
    uint64_t bits = 0;
    for (int k = 0; k < 64; k += 16) {
        for (int half = 0; half < 2; half++) {
            __m128i values = _mm_loadu_si128((const __m128i *)(block + k + 8 * half));
            above[half] = _mm_cmpgt_epi16(_mm_max_epi16(values, _mm_sub_epi16(zero, values)), bounds);
        }
        bits |= (uint64_t)_mm_movemask_epi8(_mm_packs_epi16(above[0], above[1])) << k;
    }
    return bits;
}
#else
INLINE uint64_t larger_than(const int16_t *block, int bound) {
    uint8_t above[64];
    uint64_t bits = 0, eight;
    for (int k = 0; k < 64; k++) above[k] = (block[k] > bound) | (block[k] < -bound);
    for (int k = 0; k < 64; k += 8) {
        memcpy(&eight, above + k, 8);
        bits |= eight * 0x0102040810204080u >> 56 << k; /* gathers the lowest bit of each byte */
    }
    return bits;
}
#endif

#if defined(_MSC_VER)
INLINE int first_of(uint64_t bits) { unsigned long bit; _BitScanForward64(&bit, bits); return (int)bit; }
INLINE int last_of(uint64_t bits) { unsigned long bit; _BitScanReverse64(&bit, bits); return (int)bit; }
#else
#define first_of __builtin_ctzll
INLINE int last_of(uint64_t bits) { return 63 - __builtin_clzll(bits); }
#endif
#endif
