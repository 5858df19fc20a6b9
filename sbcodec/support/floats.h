/* `vec`: sixteen floats, one row of a block, held in as many registers as the build needs. */
#ifndef SBC_FLOATS_H
#define SBC_FLOATS_H
#include <math.h>
#include <string.h>

#include "sbcodec/support/bits.h"

#if defined(__AVX2__)
#include <immintrin.h>
#define PARTS 2
typedef __m256 part;
#define PART(op) _mm256_##op##_ps
#define part_fma _mm256_fmadd_ps
#define part_fnma _mm256_fnmadd_ps
#define part_fms _mm256_fmsub_ps
#define part_abs(a) _mm256_andnot_ps(_mm256_set1_ps(-0.0f), a)
#elif defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
#define PARTS 4
typedef __m128 part;
#define PART(op) _mm_##op##_ps
#define part_fma(a, b, c) _mm_add_ps(_mm_mul_ps(a, b), c)
#define part_abs(a) _mm_andnot_ps(_mm_set1_ps(-0.0f), a)
#elif defined(__aarch64__) || defined(_M_ARM64)
#include <arm_neon.h>
#define NEON
#define PARTS 4
typedef float32x4_t part;
#define PART(op) neon_##op
#define neon_loadu vld1q_f32
#define neon_storeu vst1q_f32
#define neon_set1 vdupq_n_f32
#define neon_add vaddq_f32
#define neon_sub vsubq_f32
#define neon_mul vmulq_f32
#define neon_div vdivq_f32
#define neon_min vminnmq_f32
#define neon_max vmaxnmq_f32
#define part_fma(a, b, c) vfmaq_f32(c, a, b)
#define part_fnma(a, b, c) vfmsq_f32(c, a, b)
#define part_fms(a, b, c) vfmaq_f32(vnegq_f32(c), a, b)
#define part_abs vabsq_f32
#else /* Plain loops, for compilers to vectorise. */
#define PARTS 16
typedef float part;
#define PART(op) plain_##op
#define plain_loadu(p) (*(p))
#define plain_storeu(p, a) (*(p) = (a))
#define plain_set1(a) (a)
#define plain_add(a, b) ((a) + (b))
#define plain_sub(a, b) ((a) - (b))
#define plain_mul(a, b) ((a) * (b))
#define plain_div(a, b) ((a) / (b))
#define plain_min(a, b) ((a) < (b) ? (a) : (b))
#define plain_max(a, b) ((a) > (b) ? (a) : (b))
#define part_fma(a, b, c) ((a) * (b) + (c))
#define part_abs fabsf
#endif
#ifndef part_fnma
#define part_fnma(a, b, c) PART(sub)(c, PART(mul)(a, b))
#define part_fms(a, b, c) PART(sub)(PART(mul)(a, b), c)
#endif

typedef struct { part p[PARTS]; } vec;
#define EACH for (int i = 0; i < PARTS; i++)
#define BINARY(op) INLINE vec v##op(vec a, vec b) { EACH a.p[i] = PART(op)(a.p[i], b.p[i]); return a; }
BINARY(add) BINARY(sub) BINARY(mul) BINARY(div) BINARY(min) BINARY(max)
#define TERNARY(op) INLINE vec v##op(vec a, vec b, vec c) { EACH c.p[i] = part_##op(a.p[i], b.p[i], c.p[i]); return c; }
TERNARY(fma) TERNARY(fnma) TERNARY(fms) /* ab + c, c - ab and ab - c */
INLINE vec vabs(vec a) { EACH a.p[i] = part_abs(a.p[i]); return a; }
INLINE vec vall(float x) { vec r; EACH r.p[i] = PART(set1)(x); return r; }
INLINE vec vload(const float *from) { vec r; EACH r.p[i] = PART(loadu)(from + i * (16 / PARTS)); return r; }
INLINE void vstore(float *to, vec a) { EACH PART(storeu)(to + i * (16 / PARTS), a.p[i]); }

/* With `low_lanes`, a constant, the first eight only; the compiler then drops the work on the others. */
INLINE void vput(float *to, vec a, int low_lanes) {
    for (int i = 0; i < (low_lanes ? PARTS / 2 : PARTS); i++) PART(storeu)(to + i * (16 / PARTS), a.p[i]);
}

#if defined(__SSE2__) || defined(_M_X64)
INLINE int nearest(float x) { return _mm_cvtss_si32(_mm_set_ss(x)); }
#else
INLINE int nearest(float x) { return (int)lrintf(x); }
#endif

INLINE float vsum(vec a) {
    float lanes[16];
    vstore(lanes, a);
    for (int k = 0; k < 4; k++) lanes[k] = (lanes[k] + lanes[k + 8]) + (lanes[k + 4] + lanes[k + 12]);
    return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
}

#if defined(__AVX2__)
INLINE float vlargest(vec a) {
    __m256 eight = _mm256_max_ps(a.p[0], a.p[1]);
    __m128 four = _mm_max_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps(eight, 1));
    four = _mm_max_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_max_ss(four, _mm_movehdup_ps(four)));
}
#else
INLINE float vlargest(vec a) {
    float lanes[16];
    vstore(lanes, a);
    for (int k = 1; k < 16; k++) lanes[0] = lanes[k] > lanes[0] ? lanes[k] : lanes[0];
    return lanes[0];
}
#endif

/* The sum of the lanes' base-2 logarithms, each good to 0.01. Every lane is positive. */
INLINE float vsum_log2(vec a) {
    int32_t bits[16], total = 0;
    memcpy(bits, &a, sizeof bits);
    for (int k = 0; k < 16; k++) {
        int32_t fraction = bits[k] >> 11 & 4095;
        total += (bits[k] >> 11) - (127 << 12) + (fraction * (4096 - fraction) >> 12) * 89 / 256;
    }
    return total / 4096.0f;
}

#if defined(__AVX2__)
/* GCC 9 has no _mm256_loadu2_m128. */
INLINE __m256 load_halves(const void *low, const void *high) {
    return _mm256_insertf128_ps(_mm256_castps128_ps256(_mm_loadu_ps((const float *)low)),
                                _mm_loadu_ps((const float *)high), 1);
}

INLINE vec vload_i16(const int16_t *from) {
    vec r;
    EACH r.p[i] = _mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(_mm_loadu_si128((const __m128i *)(from + 8 * i))));
    return r;
}

INLINE void transpose16(const float *from, float *to, int columns) {
    for (int y = 0; y < 16; y += 8)
        for (int x = 0; x < columns; x += 4) {
            const float *s = from + 16 * y + x;
            __m256 r[4];
            for (int k = 0; k < 4; k++) r[k] = load_halves(s + 16 * k, s + 16 * k + 64);
            __m256 a = _mm256_unpacklo_ps(r[0], r[1]), b = _mm256_unpackhi_ps(r[0], r[1]);
            __m256 c = _mm256_unpacklo_ps(r[2], r[3]), d = _mm256_unpackhi_ps(r[2], r[3]);
            _mm256_storeu_ps(to + 16 * x + y, _mm256_shuffle_ps(a, c, 0x44));
            _mm256_storeu_ps(to + 16 * x + y + 16, _mm256_shuffle_ps(a, c, 0xEE));
            _mm256_storeu_ps(to + 16 * x + y + 32, _mm256_shuffle_ps(b, d, 0x44));
            _mm256_storeu_ps(to + 16 * x + y + 48, _mm256_shuffle_ps(b, d, 0xEE));
        }
}

INLINE void vload_rgb(const uint8_t *from, vec *rgb) {
    EACH {
        /* The upper half is read four bytes early, so that nothing past the last pixel is touched. */
        __m256i bytes = _mm256_castps_si256(load_halves(from + 24 * i, from + 24 * i + 8));
        for (int c = 0; c < 3; c++) {
            __m256i pick = _mm256_add_epi32(_mm256_setr_epi32(0, 3, 6, 9, 4, 7, 10, 13), _mm256_set1_epi32(c - 256));
            rgb[c].p[i] = _mm256_cvtepi32_ps(_mm256_shuffle_epi8(bytes, pick));
        }
    }
}

/* Values must be within 32 bits. */
INLINE void vstore_rgb(uint8_t *to, const vec *rgb) {
#define WHOLE(c, i) _mm256_cvtps_epi32(_mm256_min_ps(rgb[c].p[i], _mm256_set1_ps(255)))
#define ORDER(b) _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 4, b, 1, 5, b + 1, 2, 6, b + 2, 3, 7, b + 3, 0, 0, 0, 0))
    __m256i blue = _mm256_packs_epi32(WHOLE(2, 0), WHOLE(2, 1));
    __m256i first = _mm256_packus_epi16(_mm256_packs_epi32(WHOLE(0, 0), WHOLE(1, 0)), blue);
    __m256i second = _mm256_packus_epi16(_mm256_packs_epi32(WHOLE(0, 1), WHOLE(1, 1)), blue);
    first = _mm256_permutevar8x32_epi32(_mm256_shuffle_epi8(first, ORDER(8)),
                                        _mm256_setr_epi32(0, 1, 2, 4, 5, 6, 0, 0));
    second = _mm256_permutevar8x32_epi32(_mm256_shuffle_epi8(second, ORDER(12)),
                                         _mm256_setr_epi32(2, 4, 5, 6, 0, 0, 0, 1));
    _mm256_storeu_si256((__m256i *)to, _mm256_blend_epi32(first, second, 0xC0));
    _mm_storeu_si128((__m128i *)(to + 32), _mm256_castsi256_si128(second));
}
#elif defined(NEON)
INLINE vec widened(int16x8_t low, int16x8_t high) {
    vec r = {{vcvtq_f32_s32(vmovl_s16(vget_low_s16(low))), vcvtq_f32_s32(vmovl_high_s16(low)),
              vcvtq_f32_s32(vmovl_s16(vget_low_s16(high))), vcvtq_f32_s32(vmovl_high_s16(high))}};
    return r;
}

/* Eight lanes, rounded and saturated. */
INLINE int16x8_t narrowed(const part *two) {
    return vqmovn_high_s32(vqmovn_s32(vcvtnq_s32_f32(two[0])), vcvtnq_s32_f32(two[1]));
}

INLINE vec vload_i16(const int16_t *from) { return widened(vld1q_s16(from), vld1q_s16(from + 8)); }

INLINE void transpose16(const float *from, float *to, int columns) {
    for (int y = 0; y < 16; y += 4)
        for (int x = 0; x < columns; x += 4) {
            const float *s = from + 16 * y + x;
            float32x4x2_t even = vzipq_f32(vld1q_f32(s), vld1q_f32(s + 32));
            float32x4x2_t odd = vzipq_f32(vld1q_f32(s + 16), vld1q_f32(s + 48));
            for (int k = 0; k < 2; k++) {
                vst1q_f32(to + 16 * (x + 2 * k) + y, vzip1q_f32(even.val[k], odd.val[k]));
                vst1q_f32(to + 16 * (x + 2 * k + 1) + y, vzip2q_f32(even.val[k], odd.val[k]));
            }
        }
}

INLINE void vload_rgb(const uint8_t *from, vec *rgb) {
    uint8x16x3_t bytes = vld3q_u8(from);
    for (int c = 0; c < 3; c++)
        rgb[c] = widened(vreinterpretq_s16_u16(vmovl_u8(vget_low_u8(bytes.val[c]))),
                         vreinterpretq_s16_u16(vmovl_high_u8(bytes.val[c])));
}

INLINE void vstore_rgb(uint8_t *to, const vec *rgb) {
    uint8x16x3_t bytes;
    for (int c = 0; c < 3; c++)
        bytes.val[c] = vqmovun_high_s16(vqmovun_s16(narrowed(rgb[c].p)), narrowed(rgb[c].p + 2));
    vst3q_u8(to, bytes);
}
#else
INLINE vec vload_i16(const int16_t *from) {
    float lanes[16];
    for (int k = 0; k < 16; k++) lanes[k] = from[k];
    return vload(lanes);
}

INLINE void transpose16(const float *from, float *to, int columns) {
    for (int y = 0; y < 16; y++)
        for (int x = 0; x < columns; x++) to[16 * x + y] = from[16 * y + x];
}

INLINE void vload_rgb(const uint8_t *from, vec *rgb) {
    float lanes[16];
    for (int c = 0; c < 3; c++) {
        for (int k = 0; k < 16; k++) lanes[k] = from[3 * k + c];
        rgb[c] = vload(lanes);
    }
}

INLINE void vstore_rgb(uint8_t *to, const vec *rgb) {
    float lanes[16];
    for (int c = 0; c < 3; c++) {
        vstore(lanes, vmin(vmax(rgb[c], vall(0)), vall(255)));
        for (int k = 0; k < 16; k++) to[3 * k + c] = (uint8_t)nearest(lanes[k]);
    }
}
#endif
#endif
