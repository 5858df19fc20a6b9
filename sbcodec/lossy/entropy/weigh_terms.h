/* The vector step of both coders' contexts, which compilers do not find for themselves. */
#ifndef SBC_WEIGH_TERMS_H
#define SBC_WEIGH_TERMS_H
#include "sbcodec/support/floats.h"

/* 16 sums of six products. The weights of term t start at `weights[t * stride]`; the last two terms are constants. */
INLINE void weigh_terms(int32_t *sums, const int16_t *weights, int stride, const int16_t *a, const int16_t *b,
                        const int16_t *c, const int16_t *d, int16_t e, int16_t f) {
#if defined(__AVX2__)
#define LOAD(from) _mm256_loadu_si256((const __m256i *)(from))
    __m256i terms[6] = {LOAD(a), LOAD(b), LOAD(c), LOAD(d), _mm256_set1_epi16(e), _mm256_set1_epi16(f)};
    __m256i low = _mm256_setzero_si256(), high = low;
    for (int t = 0; t < 6; t += 2) {
        __m256i first = LOAD(weights + t * stride), second = LOAD(weights + (t + 1) * stride);
        low = _mm256_add_epi32(low, _mm256_madd_epi16(_mm256_unpacklo_epi16(first, second),
                                                      _mm256_unpacklo_epi16(terms[t], terms[t + 1])));
        high = _mm256_add_epi32(high, _mm256_madd_epi16(_mm256_unpackhi_epi16(first, second),
                                                        _mm256_unpackhi_epi16(terms[t], terms[t + 1])));
    }
    _mm256_storeu_si256((__m256i *)sums, _mm256_permute2x128_si256(low, high, 0x20));
    _mm256_storeu_si256((__m256i *)sums + 1, _mm256_permute2x128_si256(low, high, 0x31));
#else
    for (int k = 0; k < 16; k++)
        sums[k] = weights[k] * a[k] + weights[stride + k] * b[k] + weights[2 * stride + k] * c[k] +
                  weights[3 * stride + k] * d[k] + weights[4 * stride + k] * e + weights[5 * stride + k] * f;
#endif
}
#endif
