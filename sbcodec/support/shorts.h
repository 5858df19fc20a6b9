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
#include "sbcodec/support/halves.h"
typedef struct { half h[2]; } shorts;
#define BOTH(result) { shorts r; for (int k = 0; k < 2; k++) r.h[k] = (result); return r; }
#define BY_HALVES(op) INLINE shorts s##op(shorts a, shorts b) BOTH(half_##op(a.h[k], b.h[k]))
BY_HALVES(add) BY_HALVES(add_capped) BY_HALVES(sub) BY_HALVES(min) BY_HALVES(max)
BY_HALVES(mul) BY_HALVES(scale) BY_HALVES(and) BY_HALVES(greater)
INLINE shorts sload(const int16_t *from) BOTH(half_load(from + 8 * k))
INLINE shorts load_short_halves(const int16_t *low, const int16_t *high) BOTH(half_load(k ? high : low))
INLINE void sstore(int16_t *to, shorts a) { for (int k = 0; k < 2; k++) half_store(to + 8 * k, a.h[k]); }
INLINE shorts sall(int x) BOTH(half_all(x))
INLINE shorts sabs(shorts a) BOTH(half_abs(a.h[k]))
INLINE shorts sleft(shorts a, int bits) BOTH(half_left(a.h[k], bits))
INLINE shorts sround(vec a) BOTH(half_round(a.p + PARTS / 2 * k))
INLINE shorts ssigned(shorts a, shorts b) { return smul(a, smin(smax(b, sall(-1)), sall(1))); }
INLINE shorts spairs(const int32_t *from) { quad pairs = quad_all(*from); BOTH(half_load(&pairs)) }
INLINE vec sfloat(shorts a) { int16_t lanes[16]; sstore(lanes, a); return vload_i16(lanes); }

/* Three riffles of eight rows transpose them. */
INLINE void transpose_shorts(const int16_t *from, int16_t *to, int columns) {
    for (int x = 0; x < columns; x += 8)
        for (int y = 0; y < 16; y += 8) {
            half rows[4][8];
            for (int k = 0; k < 8; k++) rows[0][k] = half_load(from + 16 * (y + k) + x);
            for (int pass = 0; pass < 3; pass++)
                for (int k = 0; k < 4; k++) {
                    rows[pass + 1][2 * k] = half_zip_low(rows[pass][k], rows[pass][k + 4]);
                    rows[pass + 1][2 * k + 1] = half_zip_high(rows[pass][k], rows[pass][k + 4]);
                }
            for (int k = 0; k < (columns > 4 ? 8 : 4); k++) half_store(to + 16 * (x + k) + y, rows[3][k]);
        }
}

INLINE void sload_rgb(const uint8_t *from, shorts *rgb) {
    half bytes[3][2];
    halves_from_rgb(from, bytes);
    for (int k = 0; k < 6; k++) rgb[k / 2].h[k % 2] = half_left(half_sub(bytes[k / 2][k % 2], half_all(128)), 7);
}

INLINE void sstore_rgb(uint8_t *to, const shorts *rgb) {
    half bytes[3][2];
    for (int k = 0; k < 6; k++) bytes[k / 2][k % 2] = half_add_capped(rgb[k / 2].h[k % 2], half_all(128));
    halves_to_rgb(to, bytes);
}
#endif
#endif
