/* The coarse cells of a block's planes in one vector: four lanes for each, in the order of the block's memory. */
#ifndef SBC_CORNERS_H
#define SBC_CORNERS_H
#include "sbcodec/support/floats.h"

/* Blocks have columns of 16, and their planes lie `stride` apart. The last four lanes mean nothing. */
INLINE vec vload_corners(const int16_t *from, int stride) {
    int32_t pairs[6];
    for (int k = 0; k < 6; k++) memcpy(pairs + k, from + stride * (k / 2) + 16 * (k % 2), 4);
#if defined(__AVX2__)
    __m256i first = _mm256_cvtepi16_epi32(_mm_setr_epi32(pairs[0], pairs[1], pairs[2], pairs[3]));
    __m256i last = _mm256_cvtepi16_epi32(_mm_setr_epi32(pairs[4], pairs[5], 0, 0));
    vec r = {{_mm256_cvtepi32_ps(first), _mm256_cvtepi32_ps(last)}};
    return r;
#else
    int16_t lanes[16] = {0};
    memcpy(lanes, pairs, sizeof(pairs));
    return vload_i16(lanes);
#endif
}

/* Each lane takes the value of the lane whose number differs from its own in the bit `apart`, 1 or 2. */
INLINE vec vpartners(vec a, int apart) {
#if defined(__AVX2__)
    for (int k = 0; k < PARTS; k++)
        a.p[k] = apart == 1 ? _mm256_permute_ps(a.p[k], 0xB1) : _mm256_permute_ps(a.p[k], 0x4E);
    return a;
#else
    float before[16], after[16];
    vstore(before, a);
    for (int k = 0; k < 16; k++) after[k] = before[k ^ apart];
    return vload(after);
#endif
}
#endif
