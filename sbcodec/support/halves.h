/* What shorts.h and ints.h are made of without AVX2: `half` is eight 16-bit integers, and `quad` four of 32 bits. */
#ifndef SBC_HALVES_H
#define SBC_HALVES_H
#include "sbcodec/support/floats.h"

#if defined(__SSE2__) || defined(_M_X64)
typedef __m128i half;
typedef __m128i quad;
#define half_all(x) _mm_set1_epi16((short)(x))
#define half_add _mm_add_epi16
#define half_add_capped _mm_adds_epi16
#define half_sub _mm_sub_epi16
#define half_min _mm_min_epi16
#define half_max _mm_max_epi16
#define half_mul _mm_mullo_epi16
#define half_and _mm_and_si128
#define half_greater _mm_cmpgt_epi16
#define half_left _mm_slli_epi16
#define half_zip_low _mm_unpacklo_epi16
#define half_zip_high _mm_unpackhi_epi16
#define half_pair_products _mm_madd_epi16
#define quad_all _mm_set1_epi32
#define half_pack _mm_packs_epi32
#define quad_add _mm_add_epi32
#define quad_sub _mm_sub_epi32
#define quad_and _mm_and_si128
#define quad_left _mm_slli_epi32
#define quad_right _mm_srai_epi32

INLINE half half_abs(half a) { return half_max(a, half_sub(half_all(0), a)); }
INLINE quad half_pair_least(half a) { return half_min(a, _mm_srli_epi32(a, 16)); }

INLINE half half_scale(half a, half b) {
    half high = _mm_mulhi_epi16(a, b);
    return half_add(half_add(high, high), _mm_avg_epu16(_mm_srli_epi16(half_mul(a, b), 14), half_all(0)));
}

INLINE half half_round(const part *two) { return _mm_packs_epi32(_mm_cvtps_epi32(two[0]), _mm_cvtps_epi32(two[1])); }

INLINE quad quad_mul(quad a, quad b) {
    quad even = _mm_mul_epu32(a, b), odd = _mm_mul_epu32(_mm_srli_epi64(a, 32), _mm_srli_epi64(b, 32));
    return _mm_unpacklo_epi32(_mm_shuffle_epi32(even, 8), _mm_shuffle_epi32(odd, 8));
}

INLINE quad quad_min(quad a, quad b) { return quad_add(b, quad_and(quad_sub(a, b), _mm_cmpgt_epi32(b, a))); }

INLINE quad quad_scale(quad a, float factor, float most) {
    return _mm_cvttps_epi32(_mm_min_ps(_mm_mul_ps(_mm_cvtepi32_ps(a), _mm_set1_ps(factor)), _mm_set1_ps(most)));
}

/* A riffle of 48 bytes takes place k to 2k mod 47, so four of them sort 16 pixels by channel. */
INLINE void halves_from_rgb(const uint8_t *from, half (*rgb)[2]) {
    half v[3];
    memcpy(v, from, sizeof v);
    for (int k = 0; k < 4; k++) {
        half a = v[0], b = v[1], c = v[2];
        v[0] = _mm_unpacklo_epi8(a, _mm_srli_si128(b, 8));
        v[1] = _mm_unpacklo_epi8(_mm_srli_si128(a, 8), c);
        v[2] = _mm_unpacklo_epi8(b, _mm_srli_si128(c, 8));
    }
    for (int c = 0; c < 3; c++) {
        rgb[c][0] = _mm_unpacklo_epi8(v[c], half_all(0));
        rgb[c][1] = _mm_unpackhi_epi8(v[c], half_all(0));
    }
}

INLINE void halves_to_rgb(uint8_t *to, half (*rgb)[2]) {
    half v[3], even[3], odd[3];
    for (int c = 0; c < 3; c++) v[c] = _mm_packus_epi16(rgb[c][0], rgb[c][1]);
    for (int k = 0; k < 4; k++) {
        for (int c = 0; c < 3; c++) even[c] = half_and(v[c], half_all(255)), odd[c] = _mm_srli_epi16(v[c], 8);
        v[0] = _mm_packus_epi16(even[0], even[1]);
        v[1] = _mm_packus_epi16(even[2], odd[0]);
        v[2] = _mm_packus_epi16(odd[1], odd[2]);
    }
    for (int c = 0; c < 3; c++) _mm_storeu_si128((half *)to + c, v[c]);
}
#elif defined(NEON)
typedef int16x8_t half;
typedef int32x4_t quad;
#define half_all(x) vdupq_n_s16((int16_t)(x))
#define half_add vaddq_s16
#define half_add_capped vqaddq_s16
#define half_sub vsubq_s16
#define half_min vminq_s16
#define half_max vmaxq_s16
#define half_mul vmulq_s16
#define half_and vandq_s16
#define half_greater(a, b) vreinterpretq_s16_u16(vcgtq_s16(a, b))
#define half_left(a, bits) vshlq_s16(a, half_all(bits))
#define half_zip_low vzip1q_s16
#define half_zip_high vzip2q_s16
#define half_abs vabsq_s16
#define half_scale vqrdmulhq_s16
#define half_round narrowed
#define half_pack(low, high) vcombine_s16(vqmovn_s32(low), vqmovn_s32(high))
#define quad_all vdupq_n_s32
#define quad_add vaddq_s32
#define quad_sub vsubq_s32
#define quad_mul vmulq_s32
#define quad_min vminq_s32
#define quad_and vandq_s32
#define quad_left(a, bits) vshlq_s32(a, quad_all(bits))
#define quad_right(a, bits) vshlq_s32(a, quad_all(-(bits)))

INLINE quad half_pair_least(half a) { return vmovl_s16(vget_low_s16(vpminq_s16(a, a))); }

INLINE quad half_pair_products(half a, half b) {
    return vpaddq_s32(vmull_s16(vget_low_s16(a), vget_low_s16(b)), vmull_high_s16(a, b));
}

INLINE quad quad_scale(quad a, float factor, float most) {
    return vcvtq_s32_f32(vminq_f32(vmulq_n_f32(vcvtq_f32_s32(a), factor), vdupq_n_f32(most)));
}

INLINE void halves_from_rgb(const uint8_t *from, half (*rgb)[2]) {
    uint8x16x3_t bytes = vld3q_u8(from);
    for (int c = 0; c < 3; c++) {
        rgb[c][0] = vreinterpretq_s16_u16(vmovl_u8(vget_low_u8(bytes.val[c])));
        rgb[c][1] = vreinterpretq_s16_u16(vmovl_high_u8(bytes.val[c]));
    }
}

INLINE void halves_to_rgb(uint8_t *to, half (*rgb)[2]) {
    uint8x16x3_t bytes;
    for (int c = 0; c < 3; c++) bytes.val[c] = vqmovun_high_s16(vqmovun_s16(rgb[c][0]), rgb[c][1]);
    vst3q_u8(to, bytes);
}
#else /* Plain loops, for compilers to vectorise. */
typedef struct { int16_t n[8]; } half;
typedef struct { int32_t n[4]; } quad;
#define EIGHT(result) { half r; for (int k = 0; k < 8; k++) r.n[k] = (int16_t)(result); return r; }
#define FOUR(result) { quad r; for (int k = 0; k < 4; k++) r.n[k] = (int32_t)(result); return r; }
INLINE int lesser(int a, int b) { return a < b ? a : b; }
INLINE int within(int x, int low, int high) { return x < low ? low : lesser(x, high); }
INLINE half half_all(int x) EIGHT(x)
INLINE half half_add(half a, half b) EIGHT(a.n[k] + b.n[k])
INLINE half half_add_capped(half a, half b) EIGHT(within(a.n[k] + b.n[k], -32768, 32767))
INLINE half half_sub(half a, half b) EIGHT(a.n[k] - b.n[k])
INLINE half half_min(half a, half b) EIGHT(lesser(a.n[k], b.n[k]))
INLINE half half_max(half a, half b) EIGHT(-lesser(-a.n[k], -b.n[k]))
INLINE half half_mul(half a, half b) EIGHT(a.n[k] * b.n[k])
INLINE half half_and(half a, half b) EIGHT(a.n[k] & b.n[k])
INLINE half half_greater(half a, half b) EIGHT(-(a.n[k] > b.n[k]))
INLINE half half_left(half a, int bits) EIGHT(a.n[k] * (1 << bits))
INLINE half half_zip_low(half a, half b) EIGHT((k & 1 ? b : a).n[k / 2])
INLINE half half_zip_high(half a, half b) EIGHT((k & 1 ? b : a).n[4 + k / 2])
INLINE half half_abs(half a) EIGHT(-lesser(a.n[k], -a.n[k]))
INLINE half half_scale(half a, half b) EIGHT((a.n[k] * b.n[k] + 16384) >> 15)
INLINE half half_round(const part *lanes) EIGHT(nearest(plain_min(plain_max(lanes[k], -32768.0f), 32767.0f)))
INLINE quad half_pair_least(half a) FOUR(lesser(a.n[2 * k], a.n[2 * k + 1]))
INLINE quad half_pair_products(half a, half b) FOUR(a.n[2 * k] * b.n[2 * k] + a.n[2 * k + 1] * b.n[2 * k + 1])
INLINE quad quad_all(int x) FOUR(x)
INLINE half half_pack(quad low, quad high) EIGHT(within((k < 4 ? low : high).n[k & 3], -32768, 32767))
INLINE quad quad_add(quad a, quad b) FOUR(a.n[k] + b.n[k])
INLINE quad quad_sub(quad a, quad b) FOUR(a.n[k] - b.n[k])
INLINE quad quad_mul(quad a, quad b) FOUR(a.n[k] * b.n[k])
INLINE quad quad_min(quad a, quad b) FOUR(lesser(a.n[k], b.n[k]))
INLINE quad quad_and(quad a, quad b) FOUR(a.n[k] & b.n[k])
INLINE quad quad_left(quad a, int bits) FOUR(a.n[k] * (1 << bits))
INLINE quad quad_right(quad a, int bits) FOUR(a.n[k] >> bits)
INLINE quad quad_scale(quad a, float factor, float most) FOUR(plain_min(a.n[k] * factor, most))

INLINE void halves_from_rgb(const uint8_t *from, half (*rgb)[2]) {
    for (int k = 0; k < 48; k++) rgb[k % 3][k / 24].n[k / 3 % 8] = from[k];
}

INLINE void halves_to_rgb(uint8_t *to, half (*rgb)[2]) {
    for (int k = 0; k < 48; k++) to[k] = (uint8_t)within(rgb[k % 3][k / 24].n[k / 3 % 8], 0, 255);
}
#endif

INLINE half half_load(const void *from) { half r; memcpy(&r, from, sizeof r); return r; }
INLINE void half_store(void *to, half a) { memcpy(to, &a, sizeof a); }
INLINE quad quad_load(const void *from) { quad r; memcpy(&r, from, sizeof r); return r; }
INLINE void quad_store(void *to, quad a) { memcpy(to, &a, sizeof a); }
#endif
