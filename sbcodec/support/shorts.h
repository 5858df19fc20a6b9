/* `shorts`: sixteen 16-bit integers. Sums wrap round. */
#ifndef SBC_SHORTS_H
#define SBC_SHORTS_H
#include "sbcodec/support/floats.h"

#if defined(__AVX2__)
typedef __m256i shorts;
#define sload(from) _mm256_loadu_si256((const __m256i *)(from))
#define sstore(to, a) _mm256_storeu_si256((__m256i *)(to), a)
#define sall(x) _mm256_set1_epi16((short)(x))
#define spairs(from) _mm256_set1_epi32(*(from))
#define sadd _mm256_add_epi16
#define sadd_capped _mm256_adds_epi16
#define ssub _mm256_sub_epi16
#define smin _mm256_min_epi16
#define smax _mm256_max_epi16
#define smul _mm256_mullo_epi16
#define sscale _mm256_mulhrs_epi16

INLINE shorts sround(vec a) {
    return _mm256_permute4x64_epi64(_mm256_packs_epi32(_mm256_cvtps_epi32(a.p[0]), _mm256_cvtps_epi32(a.p[1])), 0xD8);
}

INLINE vec sfloat(shorts a) {
    vec r = {{_mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(_mm256_castsi256_si128(a))),
              _mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(_mm256_extracti128_si256(a, 1)))}};
    return r;
}
#else
typedef struct { int16_t n[16]; } shorts;
#define LANES(name, result) \
    INLINE shorts name(shorts a, shorts b) { \
        for (int k = 0; k < 16; k++) { int x = a.n[k], y = b.n[k]; a.n[k] = (int16_t)(result); } \
        return a; \
    }
LANES(sadd, x + y) LANES(ssub, x - y) LANES(smin, x < y ? x : y) LANES(smax, x > y ? x : y) LANES(smul, x * y)
LANES(sadd_capped, x + y < 32767 ? x + y : 32767) /* for lanes that are not negative */
LANES(sscale, (x * y + 16384) >> 15)
INLINE shorts sload(const int16_t *from) { shorts r; memcpy(&r, from, sizeof r); return r; }
INLINE void sstore(int16_t *to, shorts a) { memcpy(to, &a, sizeof a); }
INLINE shorts sall(int x) { shorts r; for (int k = 0; k < 16; k++) r.n[k] = (int16_t)x; return r; }
INLINE shorts spairs(const int32_t *from) { return sall(*from); } /* from a word that holds one value twice */
INLINE vec sfloat(shorts a) { return vload_i16(a.n); }

/* Values beyond 16 bits, but within 32, saturate. */
INLINE shorts sround(vec a) {
    float lanes[16];
    shorts r;
    vstore(lanes, vmin(vmax(a, vall(-32768)), vall(32767)));
    for (int k = 0; k < 16; k++) r.n[k] = (int16_t)(lanes[k] + (lanes[k] < 0 ? -0.5f : 0.5f));
    return r;
}
#endif
#endif
