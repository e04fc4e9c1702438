/* What the scanners say of a sentence. The vector scanner and the bytewise one share it. */
#ifndef GF_SENTENCE_H
#define GF_SENTENCE_H

#include "../../simd/bits.h"

/* How far the vector scanner may look past a sentence's start. */
#define GF_SENTENCE_REACH 136
#define GF_KNOWN_ADDRESSES 256

enum { GF_SENTENCE_CHECKED, GF_SENTENCE_UNCHECKED, GF_SENTENCE_UNENDED };
enum { GF_NO_STAMP, GF_PLAIN_STAMP, GF_DAY_FIRST, GF_MONTH_FIRST, GF_EITHER_FIRST, GF_UNCLEAR_STAMP };

/* All that follows from an address, such as GPGGA. */
typedef struct {
    uint16_t kind;
    uint16_t receiver; /* its talker's two letters, the same for all satellite systems */
    uint16_t habit;    /* where the planner keeps how this address is usually sent */
    uint16_t tag;      /* tells apart the addresses that share that place */
} gf_address;

typedef struct {
    uint64_t key;
    gf_address address;
} gf_known_address;

typedef struct {
    int64_t time;      /* with the day first, where either order is possible */
    int16_t swap_days; /* what the other order would add */
    uint8_t order;
} gf_stamp;

typedef struct {
    uint64_t commas[2]; /* a bit for each byte of the body */
    gf_address address;
    gf_stamp stamp;
    uint32_t start;  /* of the `$`, in the window */
    uint16_t size;   /* of the body, between the `$` and the `*` */
    uint16_t length; /* with the checksum and the line end */
    uint8_t form;
    uint8_t has_commas;
} gf_sentence;

/* A vector loaded from `gf_long_mask + 128 - n + at` covers those of a text's first n bytes that lie from `at` on. */
#define GF_16_ONES 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255
static const uint8_t gf_long_mask[256] = {
    GF_16_ONES, GF_16_ONES, GF_16_ONES, GF_16_ONES, GF_16_ONES, GF_16_ONES, GF_16_ONES, GF_16_ONES,
};

/* The first `size` bytes of a word, 7 at most. */
static inline uint64_t gf_address_key(uint64_t word, size_t size) { return word & (((uint64_t)1 << 8 * size) - 1); }

static inline size_t gf_address_slot(uint64_t key) { return (size_t)(key * UINT64_C(0x9E3779B97F4A7C15) >> 56); }

static inline int gf_is_hex_digit_of(uint8_t byte, unsigned value) {
    return (byte == "0123456789ABCDEF"[value]) | (byte == "0123456789abcdef"[value]);
}

static inline int gf_is_checksum(const uint8_t *digits, uint8_t parity) {
    return gf_is_hex_digit_of(digits[0], parity >> 4) & gf_is_hex_digit_of(digits[1], parity & 15u);
}

#endif
