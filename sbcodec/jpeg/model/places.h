/* The order of order.py, as constants that the compiler can fold into unrolled loops. */
#ifndef SBC_PLACES_H
#define SBC_PLACES_H
#include "sbcodec/jpeg/occupied.h"

/* By lane, which is the top row and then the left column: the zig-zag place, and a bit that rises with the slot. */
static const uint8_t RIM_PLACES[16] = {0, 1, 5, 6, 14, 15, 27, 28, 0, 2, 3, 9, 10, 20, 21, 35};
static const int16_t RIM_BITS[16] = {0, 1, 4, 16, 64, 256, 1024, 4096, 0, 2, 8, 32, 128, 512, 2048, 8192};
static const int16_t ABOVE_LESS_LEFT[16] = {-1, -1, -1, -1, -1, -1, -1, -1, 1, 1, 1, 1, 1, 1, 1, 1};

/* How many inner slots it takes to reach every inner place among these. */
INLINE int inner_slots_up_to(uint64_t places) {
    static const uint8_t counts[64] = {
        0, 0, 0, 0, 1, 1, 1, 2, 3, 3, 3, 4, 5, 6, 6, 6, 7, 8, 9, 10, 10, 10, 11, 12,
        13, 14, 15, 15, 15, 16, 17, 18, 19, 20, 21, 21, 22, 23, 24, 25, 26, 27, 28, 29,
        30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47, 48, 49,
    };
    return counts[last_of((places & ~(uint64_t)0x81830C66F) | 1)];
}
#endif
