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
#ifndef GF_DIGITS_H
#define GF_DIGITS_H

#include "_kernels/simd/bits.h"

#include <math.h>

/* For four_numbers.h. Where gcc sees such a constant, it builds it anew for each use, in three instructions. */
#define GF_FOUR(word) {word, word, word, word}
static const struct gf_lane_constants {
    uint64_t comma[4], minus[4], point[4], zero[4], nine[4], one[4], last_place[4], sign[4], nan[4];
} gf_lane_constants = {
    GF_FOUR(GF_EACH_BYTE(',')), GF_FOUR(GF_EACH_BYTE('-')), GF_FOUR(GF_EACH_BYTE('.')), GF_FOUR(GF_EACH_BYTE('0')),
    GF_FOUR(GF_EACH_BYTE(9)), GF_FOUR(GF_EACH_BYTE(1)), GF_FOUR(UINT64_C(1) << 56), GF_FOUR(UINT64_C(1) << 63),
    GF_FOUR(UINT64_C(0x7FF8) << 48),
};

static GF_INLINE const struct gf_lane_constants *gf_concealed_constants(void) {
    const struct gf_lane_constants *constants = &gf_lane_constants;
    gf_conceal(constants);
    return constants;
}

static const double gf_powers_of_ten[9] = {1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8};

/* A word loaded from `gf_trailing_ones + n` has its last n bytes set. */
static const uint8_t gf_trailing_ones[16] = {0, 0, 0, 0, 0, 0, 0, 0, 255, 255, 255, 255, 255, 255, 255, 255};

/* Loads `size` digits, from 1 to 8. */
static GF_INLINE uint64_t gf_load_digits(const uint8_t *end, size_t size) {
    return (gf_load64(end - 8) ^ GF_EACH_BYTE('0')) & gf_load64(gf_trailing_ones + size);
}

/* The top bit of each byte above 9. Adding 76 carries such a byte past 7f. */
static GF_INLINE uint64_t gf_non_digits(uint64_t digits) {
    return ((digits + GF_EACH_BYTE(0x76)) | digits) & GF_EACH_BYTE(0x80);
}

/* Makes four numbers of two digits, one in each 16 bits. */
static GF_INLINE uint64_t gf_digit_pairs(uint64_t digits) {
    return digits * (10 << 8 | 1) >> 8 & UINT64_C(0x00FF00FF00FF00FF);
}

static GF_INLINE int64_t gf_value_of_digits(uint64_t digits) {
    const uint64_t fours = gf_digit_pairs(digits) * (100 << 16 | 1) >> 16 & UINT64_C(0x0000FFFF0000FFFF);
    return (int64_t)(fours * (UINT64_C(10000) << 32 | 1) >> 32);
}

/* Reads 1 to 8 bytes that are digits, with at most a leading minus and one point. Returns whether they were. */
static GF_INLINE int gf_short_number(const uint8_t *end, size_t size, double *number) {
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
    *number = (double)((gf_value_of_digits(digits) ^ sign) - sign) / gf_powers_of_ten[7 - point];
    return 1;
}

/* Reads hhmmss with up to six decimals. `resolution` gets the microseconds that the last digit stands for. */
static GF_INLINE int gf_time_of_day(const uint8_t *end, size_t size, int64_t *time, int64_t *resolution) {
    static const int32_t resolutions[8] = {1000000, 0, 100000, 10000, 1000, 100, 10, 1};
    const uint8_t *const point = end - size + 6;
    uint64_t whole, fraction = 0;
    if (!gf_likely(size - 8 < 6 ? *point == '.' : size == 6)) return 0;
    if (size > 6) fraction = gf_load_digits(end, size - 7);
    whole = gf_load_digits(point, 6);
    if (!gf_likely(!(gf_non_digits(whole) | gf_non_digits(fraction)))) return 0;
    whole = gf_digit_pairs(whole);
    /* What is added sets a pair's top bit from 24 hours, 60 minutes and 61 seconds on. */
    if (!gf_likely(!((whole + UINT64_C(0x0043004400680000)) & UINT64_C(0x0080008000800000)))) return 0;
    *resolution = resolutions[size - 6];
    *time = (int64_t)((whole >> 16 & 0xFF) * 3600 + (whole >> 32 & 0xFF) * 60 + (whole >> 48)) * 1000000;
    if (fraction) *time += gf_value_of_digits(fraction) * *resolution;
    return 1;
}

/* Reads `width` digits of degrees and minutes, a point, and one to eight decimals. */
static GF_INLINE int gf_packed_minutes(const uint8_t *end, size_t size, const size_t width, double *packed) {
    const size_t decimals = size - width - 1;
    uint64_t whole, fraction;
    if (!gf_likely(decimals - 1 < 8 && *(end - decimals - 1) == '.')) return 0;
    whole = gf_load_digits(end - decimals - 1, width);
    fraction = gf_load_digits(end, decimals);
    *packed = (double)gf_value_of_digits(whole) * gf_powers_of_ten[decimals] + (double)gf_value_of_digits(fraction);
    *packed /= gf_powers_of_ten[decimals];
    return !(gf_non_digits(whole) | gf_non_digits(fraction));
}

/* Gives degrees, or NaN if out of range. `packed` is 0 to 99999. Some receivers round 59.99996 minutes up to 60. */
static GF_INLINE double gf_degrees_of(double packed, const double limit) {
    const double whole = (int)(packed * 0.01 + 1e-9), minutes = packed - 100 * whole, degrees = whole + minutes / 60;
    return gf_likely(minutes <= 60 && degrees <= limit) ? degrees : NAN;
}

#endif
