/* Steps on quads: four neighbouring pixels, or four contexts. Compilers do not find these forms. */
#ifndef SBC_QUADS_H
#define SBC_QUADS_H
#include "sbcodec/support/bits.h"

#if defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
typedef __m128i Quad;
INLINE Quad load_quad(const uint32_t *from) { return _mm_loadu_si128((const __m128i *)from); }
INLINE Quad quad_of(uint32_t a, uint32_t b, uint32_t c, uint32_t d) {
    return _mm_setr_epi32((int)a, (int)b, (int)c, (int)d);
}
INLINE uint32_t first_of(Quad q) { return (uint32_t)_mm_cvtsi128_si32(q); }
INLINE Quad rest_of(Quad q) { return _mm_srli_si128(q, 4); }
INLINE int equal_places(Quad a, Quad b) { return _mm_movemask_ps(_mm_castsi128_ps(_mm_cmpeq_epi32(a, b))); }
INLINE Quad add_distances(Quad sums, Quad a, Quad b) { return _mm_add_epi32(sums, _mm_sad_epu8(a, b)); }
INLINE int total_of(Quad sums) { return _mm_cvtsi128_si32(_mm_add_epi32(sums, _mm_srli_si128(sums, 8))); }
INLINE Quad taught(Quad contexts, int surprise, int doubt) {
    __m128i rates = _mm_srli_epi32(_mm_xor_si128(contexts, _mm_set1_epi32(-1)), 16);
    __m128i steps = _mm_madd_epi16(_mm_srli_epi32(rates, 1), _mm_set1_epi32(surprise));
    __m128i gains = _mm_mulhi_epu16(_mm_mulhi_epu16(rates, rates), _mm_set1_epi32(doubt));
    steps = _mm_and_si128(_mm_srai_epi32(_mm_add_epi32(steps, _mm_set1_epi32(1 << 16)), 17), _mm_set1_epi32(0xFFFF));
    return _mm_add_epi32(_mm_adds_epi16(contexts, steps), _mm_slli_epi32(gains, 16));
}
#else
#include <string.h>
typedef struct { uint32_t words[4]; } Quad;
INLINE Quad load_quad(const uint32_t *from) { Quad q; memcpy(&q, from, sizeof q); return q; }
INLINE Quad quad_of(uint32_t a, uint32_t b, uint32_t c, uint32_t d) { Quad q = {{a, b, c, d}}; return q; }
INLINE uint32_t first_of(Quad q) { return q.words[0]; }
INLINE Quad rest_of(Quad q) { return quad_of(q.words[1], q.words[2], q.words[3], 0); }
INLINE int equal_places(Quad a, Quad b) {
    int places = 0;
    for (int k = 0; k < 4; k++) places |= (a.words[k] == b.words[k]) << k;
    return places;
}
INLINE Quad add_distances(Quad sums, Quad a, Quad b) {
    const uint8_t *first = (const uint8_t *)&a, *second = (const uint8_t *)&b;
    for (int k = 0; k < 16; k++) sums.words[0] += first[k] > second[k] ? first[k] - second[k] : second[k] - first[k];
    return sums;
}
INLINE int total_of(Quad sums) { return (int)sums.words[0]; }
INLINE Quad taught(Quad contexts, int surprise, int doubt) {
    for (int k = 0; k < 4; k++) {
        uint32_t experience = contexts.words[k] >> 16, rate = 65535 - experience;
        int lean = (int16_t)contexts.words[k] + (((int)(rate >> 1) * surprise + (1 << 16)) >> 17);
        lean = lean < -32768 ? -32768 : lean > 32767 ? 32767 : lean;
        contexts.words[k] = (uint16_t)lean | (experience + ((rate * rate >> 16) * (uint32_t)doubt >> 16)) << 16;
    }
    return contexts;
}
#endif
#endif
