/* `ints`: eight 32-bit integers, such as one for each pair of `shorts`. No caller lets them overflow. */
#ifndef SBC_INTS_H
#define SBC_INTS_H
#include "sbcodec/support/shorts.h"

#if defined(__AVX2__)
typedef __m256i ints;
#define iload sload
#define istore sstore
#define iall _mm256_set1_epi32
#define iadd _mm256_add_epi32
#define isub _mm256_sub_epi32
#define imul _mm256_mullo_epi32
#define imin _mm256_min_epi32
#define iand _mm256_and_si256
#define ileft _mm256_slli_epi32
#define iright _mm256_srai_epi32
#define pair_products _mm256_madd_epi16

INLINE ints pair_least(shorts a) { return smin(a, _mm256_srli_epi32(a, 16)); }

INLINE ints iscale(ints a, float factor, float most) {
    __m256 product = _mm256_mul_ps(_mm256_cvtepi32_ps(a), _mm256_set1_ps(factor));
    return _mm256_cvttps_epi32(_mm256_min_ps(product, _mm256_set1_ps(most)));
}
#else
typedef struct { int32_t n[8]; } ints;
#define EIGHT(result) { ints r; for (int k = 0; k < 8; k++) r.n[k] = (result); return r; }
INLINE ints iload(const int32_t *from) EIGHT(from[k])
INLINE void istore(int32_t *to, ints a) { memcpy(to, &a, sizeof a); }
INLINE ints iall(int x) EIGHT(x)
INLINE ints iadd(ints a, ints b) EIGHT(a.n[k] + b.n[k])
INLINE ints isub(ints a, ints b) EIGHT(a.n[k] - b.n[k])
INLINE ints imul(ints a, ints b) EIGHT(a.n[k] * b.n[k])
INLINE ints imin(ints a, ints b) EIGHT(a.n[k] < b.n[k] ? a.n[k] : b.n[k])
INLINE ints iand(ints a, ints b) EIGHT(a.n[k] & b.n[k])
INLINE ints ileft(ints a, int bits) EIGHT(a.n[k] * (1 << bits))
INLINE ints iright(ints a, int bits) EIGHT(a.n[k] >> bits)
INLINE ints pair_products(shorts a, shorts b) EIGHT(a.n[2 * k] * b.n[2 * k] + a.n[2 * k + 1] * b.n[2 * k + 1])
INLINE ints pair_least(shorts a) EIGHT(a.n[2 * k] < a.n[2 * k + 1] ? a.n[2 * k] : a.n[2 * k + 1])
INLINE ints iscale(ints a, float factor, float most) EIGHT((int32_t)(a.n[k] * factor < most ? a.n[k] * factor : most))
#endif
#endif
