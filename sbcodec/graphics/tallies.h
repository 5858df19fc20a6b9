/* The two steps on a tally's sixteen marks (spec/graphics.md, section 7.1). Compilers do not find these forms. */
#ifndef SBC_TALLIES_H
#define SBC_TALLIES_H
#include "sbcodec/support/bits.h"

#define LAST_MARK 32752

#if defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
#define TOKENS_FROM(first) _mm_add_epi16(_mm_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7), _mm_set1_epi16(first))
#define LOAD_MARKS(from) _mm_loadu_si128((const __m128i *)(from))
INLINE int token_at(const int16_t *marks, int point) {
    __m128i bound = _mm_set1_epi16((short)point);
    __m128i low = _mm_cmpgt_epi16(_mm_add_epi16(LOAD_MARKS(marks), TOKENS_FROM(0)), bound);
    __m128i high = _mm_cmpgt_epi16(_mm_add_epi16(LOAD_MARKS(marks + 8), TOKENS_FROM(8)), bound);
    return top_bit(~_mm_movemask_epi8(_mm_packs_epi16(low, high)) & 0xFFFF);
}
INLINE void move_marks(int16_t *marks, int token, int shift) {
    for (short first = 0; first < 16; first += 8) {
        __m128i later = _mm_cmpgt_epi16(TOKENS_FROM(first), _mm_set1_epi16((short)token));
        __m128i old = LOAD_MARKS(marks + first);
        __m128i gap = _mm_sub_epi16(_mm_and_si128(later, _mm_set1_epi16(LAST_MARK)), old);
        _mm_storeu_si128((__m128i *)(marks + first), _mm_add_epi16(old, _mm_sra_epi16(gap, _mm_cvtsi32_si128(shift))));
    }
}
#else
INLINE int token_at(const int16_t *marks, int point) {
    int token = 0;
    for (int k = 1; k < 16; k++) token += marks[k] + k <= point;
    return token;
}
INLINE void move_marks(int16_t *marks, int token, int shift) {
    for (int k = 0; k < 16; k++) marks[k] += ((k > token ? LAST_MARK : 0) - marks[k]) >> shift;
}
#endif
#endif
