/* Eight bytes at a time in an ordinary register. */
#include "_formats/nmea/kernel/scanning/digits.h"

#define GF(name) gf_portable_##name
#define GF_TARGET
#define GF_WIDTH 8
#define GF_BITS_PER_BYTE 8

typedef uint64_t GF(vector);

static inline uint64_t GF(zero)(void) { return 0; }

static inline uint64_t GF(load)(const uint8_t *from) { return gf_load64(from); }

static inline void GF(store)(uint8_t *to, uint64_t bytes) { memcpy(to, &bytes, 8); }

/* A comparison marks a byte in its top bit. The XOR turns the byte that is sought into 00, the only one whose top bit
 * stays clear when 7f is added to its low bits.
 */
static inline uint64_t GF(equal)(uint64_t bytes, char byte) {
    const uint64_t cleared = bytes ^ GF_EACH_BYTE((uint8_t)byte), low_bits = GF_EACH_BYTE(0x7F);
    return ~(((cleared & low_bits) + low_bits) | cleared | low_bits);
}

static inline uint64_t GF(dles)(uint64_t bytes) { return GF(equal)(bytes, GF_DLE); }

static inline uint64_t GF(both)(uint64_t one, uint64_t other) { return one & other; }

static inline uint64_t GF(splice)(uint64_t kept, uint64_t rest, uint64_t keep) {
    return (kept & keep) | (rest & ~keep);
}

/* The sum has four 16-bit lanes. A body has at most 256 bytes, so even their total fits one lane. */
static inline uint64_t GF(add)(uint64_t sum, uint64_t bytes) {
    return sum + (bytes & 0x00FF00FF00FF00FFu) + (bytes >> 8 & 0x00FF00FF00FF00FFu);
}

static inline uint8_t GF(total)(uint64_t sum) { return (uint8_t)(sum * 0x0001000100010001u >> 48); }

/* The top bits are kept out of it, so that no byte borrows from the next. */
static inline uint64_t GF(minus)(uint64_t bytes, uint64_t others) {
    const uint64_t tops = GF_EACH_BYTE(0x80);
    return ((bytes | tops) - (others & ~tops)) ^ ((bytes ^ ~others) & tops);
}

/* Marks the bytes that would borrow in `limits - bytes`. */
static inline uint64_t GF(excess)(uint64_t bytes, uint64_t limits) {
    return ((~limits & bytes) | (~(limits ^ bytes) & GF(minus)(limits, bytes))) & GF_EACH_BYTE(0x80);
}

static inline uint64_t GF(ascii_above)(uint64_t bytes, char byte) {
    return ((bytes & GF_EACH_BYTE(0x7F)) + GF_EACH_BYTE(0x7Fu - (uint8_t)byte)) & ~bytes & GF_EACH_BYTE(0x80);
}

static inline uint64_t GF(without)(uint64_t one, uint64_t other) { return one & ~other; }

/* The multiplication moves each byte's top bit to its own place in the top byte. */
static inline uint64_t GF(bits)(uint64_t marks) { return marks * UINT64_C(0x0002040810204081) >> 56; }

static inline uint64_t GF(differ)(uint64_t one, uint64_t other) { return one ^ other; }

static inline uint8_t GF(folded_byte)(uint64_t bytes) { return gf_fold_word(bytes); }

static inline uint64_t GF(words_before)(const uint8_t *const *ends) { return gf_load64(ends[0] - 8); }

static inline uint64_t GF(bytes_down)(uint64_t lane, int count) { return lane >> 8 * count; }

static inline uint64_t GF(either)(uint64_t one, uint64_t other) { return one | other; }

static inline uint64_t GF(same_bytes)(uint64_t one, uint64_t other) { return (GF(equal)(one ^ other, 0) >> 7) * 255; }

static inline uint64_t GF(zero_lanes)(uint64_t lane) { return (uint64_t)0 - (lane == 0); }

static inline uint64_t GF(byte_up)(uint64_t lane) { return lane << 8; }

static inline uint64_t GF(less_one)(uint64_t lane) { return lane - 1; }

static inline uint64_t GF(above_nine)(uint64_t bytes, uint64_t nines) { return (void)nines, gf_non_digits(bytes); }

static inline int GF(any)(uint64_t bits) { return bits != 0; }

static inline uint64_t GF(values_of_digits)(uint64_t digits) {
    const double value = (double)gf_value_of_digits(digits);
    return gf_load64((const uint8_t *)&value);
}

#include "algorithms.h"
