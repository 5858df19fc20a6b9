/* What compilers spell differently: inlining, hints and operations on bits. */
#ifndef SBC_BITS_H
#define SBC_BITS_H
#include <stdint.h>
#include <string.h>

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#error "sbcodec's kernels need a little-endian processor"
#endif

#if defined(_MSC_VER)
#include <intrin.h>
#include <stdlib.h>
#define INLINE static __forceinline
#define swap_bytes _byteswap_uint64
#define rarely(condition) (condition)
#define prefetch(base, offset) ((void)0)
INLINE int top_bit(uint32_t x) { unsigned long bit; _BitScanReverse(&bit, x); return (int)bit; }
#else
#define INLINE static inline __attribute__((always_inline))
#define swap_bytes __builtin_bswap64
#define rarely(condition) __builtin_expect(!!(condition), 0)
/* The address is made as an integer, since it may lie beyond the array. */
#define prefetch(base, offset) __builtin_prefetch((const void *)((uintptr_t)(base) + (offset)))
INLINE int top_bit(uint32_t x) { return 31 - __builtin_clz(x); }
#endif

INLINE uint64_t word_at(const uint8_t *place) { uint64_t word; memcpy(&word, place, 8); return swap_bytes(word); }
INLINE void put_word(uint8_t *place, uint64_t word) { word = swap_bytes(word); memcpy(place, &word, 8); }
INLINE int32_t float_bits(float value) { int32_t bits; memcpy(&bits, &value, 4); return bits; }

/* For a choice that cannot be predicted: GCC may turn `?:` into a branch. */
#if defined(__GNUC__) && defined(__x86_64__)
INLINE int32_t pick_if_less(int32_t a, int32_t b, int32_t if_so, int32_t if_not) {
    __asm__("cmpl %2, %1; cmovl %3, %0" : "+r"(if_not) : "r"(a), "ri"(b), "r"(if_so) : "cc");
    return if_not;
}

INLINE uint64_t pick_if_below(uint64_t a, uint64_t b, uint64_t if_so, uint64_t if_not) {
    __asm__("cmpq %2, %1; cmovb %3, %0" : "+r"(if_not) : "r"(a), "r"(b), "r"(if_so) : "cc");
    return if_not;
}
#else
INLINE uint64_t pick_if_below(uint64_t a, uint64_t b, uint64_t if_so, uint64_t if_not) {
    return a < b ? if_so : if_not;
}

INLINE int32_t pick_if_less(int32_t a, int32_t b, int32_t if_so, int32_t if_not) { return a < b ? if_so : if_not; }
#endif
#endif
