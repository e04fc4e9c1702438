/* Eight bytes at a time in an ordinary register. */
#define GF(name) gf_portable_##name
#define GF_TARGET
#define GF_WIDTH 8

typedef uint64_t GF(vector);

static inline uint64_t GF(zero)(void) { return 0; }

static inline uint64_t GF(load)(const uint8_t *from) {
    uint64_t bytes;
    memcpy(&bytes, from, 8);
    return bytes;
}

static inline void GF(store)(uint8_t *to, uint64_t bytes) { memcpy(to, &bytes, 8); }

/* The XOR turns a DLE into 00, and 00 - 01 sets a top bit that was clear. The borrow can flag later bytes
 * too, but never an earlier one. */
static inline size_t GF(first_dle)(uint64_t bytes) {
    const uint64_t cleared = bytes ^ 0x1010101010101010u;
    const uint64_t flags = (cleared - 0x0101010101010101u) & ~cleared & 0x8080808080808080u;
    return flags ? gf_lowest_bit(flags) / 8 : 8;
}

static inline uint64_t GF(leading)(uint64_t bytes, size_t count) {
    return bytes & GF(load)(gf_leading_ones + 32 - count);
}

/* The sum has four 16-bit lanes. A body has at most 256 bytes, so even their total fits one lane. */
static inline uint64_t GF(add)(uint64_t sum, uint64_t bytes) {
    return sum + (bytes & 0x00FF00FF00FF00FFu) + (bytes >> 8 & 0x00FF00FF00FF00FFu);
}

static inline uint8_t GF(total)(uint64_t sum) { return (uint8_t)(sum * 0x0001000100010001u >> 48); }

#include "take_frames.h"
