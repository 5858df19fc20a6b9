/* `shorts`: sixteen 16-bit integers. Sums wrap round. */
#ifndef SBC_SHORTS_H
#define SBC_SHORTS_H
#include "sbcodec/support/floats.h"

static const int16_t LANE_NUMBERS[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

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
#define sand _mm256_and_si256
#define sgreater _mm256_cmpgt_epi16
#define ssigned _mm256_sign_epi16
#define sabs _mm256_abs_epi16
#define sleft _mm256_slli_epi16

INLINE shorts sround(vec a) {
    return _mm256_permute4x64_epi64(_mm256_packs_epi32(_mm256_cvtps_epi32(a.p[0]), _mm256_cvtps_epi32(a.p[1])), 0xD8);
}

INLINE vec sfloat(shorts a) {
    vec r = {{_mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(_mm256_castsi256_si128(a))),
              _mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(_mm256_extracti128_si256(a, 1)))}};
    return r;
}

INLINE shorts load_short_halves(const void *low, const void *high) {
    return _mm256_castps_si256(load_halves(low, high));
}

INLINE void transpose_shorts(const int16_t *from, int16_t *to, int columns) {
    for (int x = 0; x < columns; x += 8) {
        shorts rows[8], twos[4], fours[4];
        for (int k = 0; k < 8; k++) rows[k] = load_short_halves(from + 16 * k + x, from + 16 * (k + 8) + x);
        for (int high = 0; high < (columns > 4 ? 2 : 1); high++) {
            for (int k = 0; k < 4; k++)
                twos[k] = high ? _mm256_unpackhi_epi16(rows[2 * k], rows[2 * k + 1])
                               : _mm256_unpacklo_epi16(rows[2 * k], rows[2 * k + 1]);
            for (int k = 0; k < 2; k++) {
                fours[k] = _mm256_unpacklo_epi32(twos[2 * k], twos[2 * k + 1]);
                fours[2 + k] = _mm256_unpackhi_epi32(twos[2 * k], twos[2 * k + 1]);
            }
            for (int k = 0; k < 2; k++) {
                sstore(to + 16 * (x + 4 * high + 2 * k), _mm256_unpacklo_epi64(fours[2 * k], fours[2 * k + 1]));
                sstore(to + 16 * (x + 4 * high + 2 * k + 1), _mm256_unpackhi_epi64(fours[2 * k], fours[2 * k + 1]));
            }
        }
    }
}

#define PICK(from, ...) _mm256_shuffle_epi8(from, _mm256_setr_epi8(__VA_ARGS__, __VA_ARGS__))
#define NO (-128)

/* Each half of a vector takes eight pixels: their first 16 bytes, and their last 16. */
INLINE void sload_rgb(const uint8_t *from, shorts *rgb) {
    shorts first = load_short_halves(from, from + 24), last = load_short_halves(from + 8, from + 32);
    for (int c = 0; c < 3; c++) {
        shorts early = PICK(first, c, NO, c + 3, NO, c + 6, NO, c + 9, NO, NO, NO, NO, NO, NO, NO, NO, NO);
        shorts late = PICK(last, NO, NO, NO, NO, NO, NO, NO, NO, c + 4, NO, c + 7, NO, c + 10, NO, c + 13, NO);
        rgb[c] = ssub(sleft(_mm256_or_si256(early, late), 7), sall(128 << 7));
    }
}

INLINE void sstore_rgb(uint8_t *to, const shorts *rgb) {
    shorts both = _mm256_xor_si256(_mm256_packs_epi16(rgb[0], rgb[1]), _mm256_set1_epi8(NO));
    shorts blue = _mm256_xor_si256(_mm256_packs_epi16(rgb[2], rgb[2]), _mm256_set1_epi8(NO));
    shorts first = _mm256_or_si256(PICK(both, 0, 8, NO, 1, 9, NO, 2, 10, NO, 3, 11, NO, 4, 12, NO, 5),
                                   PICK(blue, NO, NO, 0, NO, NO, 1, NO, NO, 2, NO, NO, 3, NO, NO, 4, NO));
    shorts last = _mm256_or_si256(PICK(both, NO, 3, 11, NO, 4, 12, NO, 5, 13, NO, 6, 14, NO, 7, 15, NO),
                                  PICK(blue, 2, NO, NO, 3, NO, NO, 4, NO, NO, 5, NO, NO, 6, NO, NO, 7));
    _mm_storeu_si128((__m128i *)to, _mm256_castsi256_si128(first));
    _mm_storeu_si128((__m128i *)(to + 8), _mm256_castsi256_si128(last));
    _mm_storeu_si128((__m128i *)(to + 24), _mm256_extracti128_si256(first, 1));
    _mm_storeu_si128((__m128i *)(to + 32), _mm256_extracti128_si256(last, 1));
}
#else
typedef struct { int16_t n[16]; } shorts;
#define LANES(name, result) \
    INLINE shorts name(shorts a, shorts b) { \
        for (int k = 0; k < 16; k++) { int x = a.n[k], y = b.n[k]; a.n[k] = (int16_t)(result); } \
        return a; \
    }
LANES(sadd, x + y) LANES(ssub, x - y) LANES(smin, x < y ? x : y) LANES(smax, x > y ? x : y) LANES(smul, x * y)
INLINE shorts sload(const int16_t *from) { shorts r; memcpy(&r, from, sizeof r); return r; }
INLINE void sstore(int16_t *to, shorts a) { memcpy(to, &a, sizeof a); }
INLINE shorts sall(int x) { shorts r; for (int k = 0; k < 16; k++) r.n[k] = (int16_t)x; return r; }
LANES(sand, x & y) LANES(sgreater, -(x > y)) LANES(ssigned, y < 0 ? -x : y ? x : 0)
INLINE shorts sabs(shorts a) { return ssigned(a, a); }
INLINE shorts sleft(shorts a, int bits) { return smul(a, sall(1 << bits)); }
INLINE shorts spairs(const int32_t *from) {
    shorts r;
    for (int k = 0; k < 16; k += 2) memcpy(r.n + k, from, 4);
    return r;
}
INLINE vec sfloat(shorts a) { return vload_i16(a.n); }

INLINE void transpose_shorts(const int16_t *from, int16_t *to, int columns) {
    for (int y = 0; y < 16; y++)
        for (int x = 0; x < columns; x++) to[16 * x + y] = from[16 * y + x];
}

INLINE void sload_rgb(const uint8_t *from, shorts *rgb) {
    for (int k = 0; k < 16; k++)
        for (int c = 0; c < 3; c++) rgb[c].n[k] = (int16_t)((from[3 * k + c] - 128) * 128);
}

INLINE void sstore_rgb(uint8_t *to, const shorts *rgb) {
    shorts limited[3];
    for (int c = 0; c < 3; c++) limited[c] = smin(smax(rgb[c], sall(-128)), sall(127));
    for (int k = 0; k < 16; k++)
        for (int c = 0; c < 3; c++) to[3 * k + c] = (uint8_t)(limited[c].n[k] + 128);
}

#if defined(NEON)
#define HALVES(name, op) \
    INLINE shorts name(shorts a, shorts b) { \
        for (int k = 0; k < 16; k += 8) vst1q_s16(a.n + k, op(vld1q_s16(a.n + k), vld1q_s16(b.n + k))); \
        return a; \
    }
HALVES(sadd_capped, vqaddq_s16) HALVES(sscale, vqrdmulhq_s16)

INLINE shorts sround(vec a) {
    shorts r;
    for (int k = 0; k < 2; k++) vst1q_s16(r.n + 8 * k, narrowed(a.p + 2 * k));
    return r;
}
#else
LANES(sadd_capped, x + y > 32767 ? 32767 : x + y < -32768 ? -32768 : x + y)
LANES(sscale, (x * y + 16384) >> 15)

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
#endif
