/* `ints`: eight 32-bit integers, such as one for each pair of `shorts`. No caller lets them overflow. */
#ifndef SBC_INTS_H
#define SBC_INTS_H
#include "sbcodec/support/shorts.h"

typedef struct { int32_t first, second; } two_sums;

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

INLINE shorts spack(ints low, ints high) { return _mm256_permute4x64_epi64(_mm256_packs_epi32(low, high), 0xD8); }

INLINE int isum(ints a) {
    __m128i four = _mm_add_epi32(_mm256_castsi256_si128(a), _mm256_extracti128_si256(a, 1));
    __m128i two = _mm_add_epi32(four, _mm_shuffle_epi32(four, 0x4E));
    return _mm_cvtsi128_si32(_mm_add_epi32(two, _mm_shuffle_epi32(two, 0xB1)));
}

INLINE two_sums isums(ints a, ints b) {
    ints both = iadd(_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
    __m128i four = _mm_add_epi32(_mm256_castsi256_si128(both), _mm256_extracti128_si256(both, 1));
    int64_t two = _mm_cvtsi128_si64(_mm_add_epi32(four, _mm_shuffle_epi32(four, 0x4E)));
    two_sums r = {(int32_t)two, (int32_t)(two >> 32)};
    return r;
}

INLINE ints pair_least(shorts a) { return smin(a, _mm256_srli_epi32(a, 16)); }

INLINE ints iscale(ints a, float factor, float most) {
    __m256 product = _mm256_mul_ps(_mm256_cvtepi32_ps(a), _mm256_set1_ps(factor));
    return _mm256_cvttps_epi32(_mm256_min_ps(product, _mm256_set1_ps(most)));
}
#else
typedef struct { quad q[2]; } ints;
#define BOTH_QUADS(result) { ints r; for (int k = 0; k < 2; k++) r.q[k] = (result); return r; }
#define BY_QUADS(op) INLINE ints i##op(ints a, ints b) BOTH_QUADS(quad_##op(a.q[k], b.q[k]))
BY_QUADS(add) BY_QUADS(sub) BY_QUADS(mul) BY_QUADS(min) BY_QUADS(and)
INLINE ints iload(const int32_t *from) BOTH_QUADS(quad_load(from + 4 * k))
INLINE void istore(int32_t *to, ints a) { for (int k = 0; k < 2; k++) quad_store(to + 4 * k, a.q[k]); }
INLINE ints iall(int x) BOTH_QUADS(quad_all(x))
INLINE ints ileft(ints a, int bits) BOTH_QUADS(quad_left(a.q[k], bits))
INLINE ints iright(ints a, int bits) BOTH_QUADS(quad_right(a.q[k], bits))
INLINE ints pair_products(shorts a, shorts b) BOTH_QUADS(half_pair_products(a.h[k], b.h[k]))
INLINE ints pair_least(shorts a) BOTH_QUADS(half_pair_least(a.h[k]))
INLINE ints iscale(ints a, float factor, float most) BOTH_QUADS(quad_scale(a.q[k], factor, most))

INLINE shorts spack(ints low, ints high) {
    shorts r = {{half_pack(low.q[0], low.q[1]), half_pack(high.q[0], high.q[1])}};
    return r;
}

INLINE int isum(ints a) {
    int32_t lanes[4];
    quad_store(lanes, quad_add(a.q[0], a.q[1]));
    return lanes[0] + lanes[1] + lanes[2] + lanes[3];
}

INLINE two_sums isums(ints a, ints b) { two_sums r = {isum(a), isum(b)}; return r; }
#endif
#endif
