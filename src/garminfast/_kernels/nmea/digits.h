/* Reads up to eight digits at once, as the bytes of one ordinary register.
 *
 * Each load ends where its field ends, so the last digit is always in the top byte, whatever the width. The bytes
 * before the field are masked off, and then count as leading zeros. An address precedes every field, so no load
 * starts before its sentence. For the field 12.5, with the first byte on the left:
 *
 *     load, less '0'     . . . . 1 2 * 5      * is the point, the only byte that is no digit
 *     masked             0 0 0 0 1 2 * 5
 *     point closed up    0 0 0 0 0 1 2 5      three multiplications then give 125
 */
#include "../simd/bits.h"

/* A word loaded from `gf_trailing_ones + n` has its last n bytes set. */
static const uint8_t gf_trailing_ones[16] = {0, 0, 0, 0, 0, 0, 0, 0, 255, 255, 255, 255, 255, 255, 255, 255};

/* `size` is from 1 to 8. */
static GF_INLINE uint64_t gf_load_digits(const uint8_t *end, size_t size) {
    return (gf_load64(end - 8) ^ GF_EACH_BYTE('0')) & gf_load64(gf_trailing_ones + size);
}

/* The top bit of each byte above 9. Adding 76 carries such a byte past 7f. */
static GF_INLINE uint64_t gf_non_digits(uint64_t digits) {
    return ((digits + GF_EACH_BYTE(0x76)) | digits) & GF_EACH_BYTE(0x80);
}

/* Four numbers of two digits, one in each 16 bits. */
static GF_INLINE uint64_t gf_digit_pairs(uint64_t digits) {
    return digits * (10 << 8 | 1) >> 8 & UINT64_C(0x00FF00FF00FF00FF);
}

static GF_INLINE int64_t gf_value_of_digits(uint64_t digits) {
    const uint64_t fours = gf_digit_pairs(digits) * (100 << 16 | 1) >> 16 & UINT64_C(0x0000FFFF0000FFFF);
    return (int64_t)(fours * (UINT64_C(10000) << 32 | 1) >> 32);
}

/* Reads 1 to 8 bytes that are digits, with at most a leading minus and one point. Returns whether they were. */
static GF_INLINE int gf_short_number(const uint8_t *end, size_t size, double *number) {
    static const double divisors[8] = {1e7, 1e6, 1e5, 1e4, 1e3, 1e2, 1e1, 1e0};
    uint64_t digits = gf_load_digits(end, size), others = gf_non_digits(digits);
    int64_t sign = 0;
    size_t point;
    if (!others) {
        *number = (double)gf_value_of_digits(digits);
        return 1;
    }
    if (*(end - size) == '-') {
        digits &= gf_load64(gf_trailing_ones + --size);
        others = gf_non_digits(digits);
        sign = -1;
        if (!others) {
            *number = (double)-gf_value_of_digits(digits);
            return size > 0;
        }
    }
    point = gf_lowest_bit(others) / 8;
    if (others & (others - 1) || (end - 8)[point] != '.' || size == 1) return 0;
    digits = (digits & ((others >> 7) - 1)) << 8 | (digits & ((uint64_t)0 - (others << 1)));
    *number = (double)((gf_value_of_digits(digits) ^ sign) - sign) / divisors[point];
    return 1;
}
