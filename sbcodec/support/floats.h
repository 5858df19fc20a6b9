/* `vec`: sixteen floats, one row of a block, held in as many registers as the build needs. */
#ifndef SBC_FLOATS_H
#define SBC_FLOATS_H
#include <string.h>

#include "sbcodec/support/bits.h"

#if defined(__AVX2__)
#include <immintrin.h>
#define PARTS 2
typedef __m256 part;
#define PART(op) _mm256_##op##_ps
#define part_fma _mm256_fmadd_ps
#elif defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
#define PARTS 4
typedef __m128 part;
#define PART(op) _mm_##op##_ps
#define part_fma(a, b, c) _mm_add_ps(_mm_mul_ps(a, b), c)
#else /* Plain loops, which compilers vectorise for NEON and others. */
#include <math.h>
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
#endif

typedef struct { part p[PARTS]; } vec;
#define EACH for (int i = 0; i < PARTS; i++)
#define BINARY(op) INLINE vec v##op(vec a, vec b) { EACH a.p[i] = PART(op)(a.p[i], b.p[i]); return a; }
BINARY(add) BINARY(sub) BINARY(mul) BINARY(div) BINARY(min) BINARY(max)
INLINE vec vfma(vec a, vec b, vec c) { EACH c.p[i] = part_fma(a.p[i], b.p[i], c.p[i]); return c; }
INLINE vec vall(float x) { vec r; EACH r.p[i] = PART(set1)(x); return r; }
INLINE vec vload(const float *from) { vec r; EACH r.p[i] = PART(loadu)(from + i * (16 / PARTS)); return r; }
INLINE void vstore(float *to, vec a) { EACH PART(storeu)(to + i * (16 / PARTS), a.p[i]); }

/* The first eight lanes only; the compiler then drops the work on the others. */
INLINE void vstore_low(float *to, vec a) {
    for (int i = 0; i < PARTS / 2; i++) PART(storeu)(to + i * (16 / PARTS), a.p[i]);
}

INLINE float vsum(vec a) {
    float lanes[16];
    vstore(lanes, a);
    for (int k = 0; k < 4; k++) lanes[k] = (lanes[k] + lanes[k + 8]) + (lanes[k + 4] + lanes[k + 12]);
    return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
}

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

INLINE void vstore_rgb(uint8_t *to, const vec *rgb) {
    const __m256i order = _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 4, 8, 1, 5, 9, 2, 6, 10, 3, 7, 11, 0, 0, 0, 0));
    EACH {
        __m256i n[3];
        for (int c = 0; c < 3; c++) n[c] = _mm256_cvtps_epi32(_mm256_min_ps(rgb[c].p[i], _mm256_set1_ps(255)));
        __m256i bytes = _mm256_packus_epi16(_mm256_packs_epi32(n[0], n[1]), _mm256_packs_epi32(n[2], n[2]));
        bytes = _mm256_shuffle_epi8(bytes, order);
        bytes = _mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 1, 2, 4, 5, 6, 0, 0));
        _mm_storeu_si128((__m128i *)(to + 24 * i), _mm256_castsi256_si128(bytes));
        _mm_storel_epi64((__m128i *)(to + 24 * i + 16), _mm256_extracti128_si256(bytes, 1));
    }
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
        vstore(lanes, vadd(vmin(vmax(rgb[c], vall(0)), vall(255)), vall(0.5f)));
        for (int k = 0; k < 16; k++) to[3 * k + c] = (uint8_t)lanes[k];
    }
}
#endif
#endif
