/* How far apart pixels are: the sum of the absolute differences of their bytes. Compilers do not find this form. */
#ifndef SBC_DISTANCE_H
#define SBC_DISTANCE_H
#include "sbcodec/support/bits.h"

#if defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
#define LOAD_QUAD(from) _mm_loadu_si128((const __m128i *)(from))
INLINE int pixel_distance(uint32_t a, uint32_t b) {
    return _mm_cvtsi128_si32(_mm_sad_epu8(_mm_cvtsi32_si128((int)a), _mm_cvtsi32_si128((int)b)));
}
INLINE int quads_equal(const uint32_t *a, const uint32_t *b) {
    return _mm_movemask_epi8(_mm_cmpeq_epi32(LOAD_QUAD(a), LOAD_QUAD(b))) == 0xFFFF;
}
/* Over `count` runs of four pixels, which begin at `starts`. */
INLINE int quads_distance(const uint32_t *a, const uint32_t *b, const int *starts, int count) {
    __m128i sums = _mm_setzero_si128();
    for (int k = 0; k < count; k++)
        sums = _mm_add_epi32(sums, _mm_sad_epu8(LOAD_QUAD(a + starts[k]), LOAD_QUAD(b + starts[k])));
    return _mm_cvtsi128_si32(_mm_add_epi32(sums, _mm_srli_si128(sums, 8)));
}
#else
#include <string.h>
INLINE int bytes_distance(const uint8_t *a, const uint8_t *b, int count) {
    int sum = 0;
    for (int k = 0; k < count; k++) sum += a[k] > b[k] ? a[k] - b[k] : b[k] - a[k];
    return sum;
}
INLINE int pixel_distance(uint32_t a, uint32_t b) {
    return bytes_distance((const uint8_t *)&a, (const uint8_t *)&b, 4);
}
INLINE int quads_equal(const uint32_t *a, const uint32_t *b) { return memcmp(a, b, 16) == 0; }
INLINE int quads_distance(const uint32_t *a, const uint32_t *b, const int *starts, int count) {
    int sum = 0;
    for (int k = 0; k < count; k++)
        sum += bytes_distance((const uint8_t *)(a + starts[k]), (const uint8_t *)(b + starts[k]), 16);
    return sum;
}
#endif
#endif
