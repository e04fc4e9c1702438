/* Reads four numbers of up to seven bytes at once, written over the operations of simd/vector_*.h.
 *
 * Each number has a lane of 64 bits, with the eight bytes that end where its field ends. All up to the last comma is
 * masked off. The steps are then those of digits.h, but the divisor is found otherwise: a lane with a 1 in the place of
 * the point reads as just the power of ten that is needed.
 *
 *     digits, point closed up    0 0 0 0 1 2 2 5      1225
 *     the point's place          0 0 0 0 0 1 0 0       100      for 12.25
 */

#define GF_CONSTANT(name) GF(load)((const uint8_t *)gf_concealed_constants()->name)

/* The bytes up to each lane's last comma. None, in a lane whose field is too long. */
GF_TARGET static GF_INLINE GF(vector) GF(outside_field)(GF(vector) words) {
    GF(vector) outside = GF(same_bytes)(words, GF_CONSTANT(comma));
    outside = GF(either)(outside, GF(bytes_down)(outside, 1));
    outside = GF(either)(outside, GF(bytes_down)(outside, 2));
    return GF(either)(outside, GF(bytes_down)(outside, 4));
}

/* Turns four words into dividends, in place, and gives their divisors. An empty field's quotient is NaN. Returns
 * whether all the others were numbers.
 */
GF_TARGET static GF_INLINE int GF(four_fractions)(double *numbers, double *divisors) {
    GF(vector) faults = GF(zero)();
    for (int first = 0; first < 4; first += GF_LANES) {
        const GF(vector) words = GF(load)((const uint8_t *)(numbers + first));
        const GF(vector) outside = GF(outside_field)(words), text = GF(without)(words, outside);
        const GF(vector) minus = GF(both)(GF(same_bytes)(text, GF_CONSTANT(minus)), GF(byte_up)(outside));
        const GF(vector) points = GF(same_bytes)(text, GF_CONSTANT(point));
        const GF(vector) others = GF(either)(outside, GF(either)(minus, points));
        const GF(vector) digits = GF(without)(GF(differ)(text, GF_CONSTANT(zero)), others);

        const GF(vector) point = GF(both)(points, GF_CONSTANT(one));
        const GF(vector) is_whole = GF(zero_lanes)(point), is_empty = GF(zero_lanes)(GF(without)(text, others));
        const GF(vector) before = GF(without)(GF(less_one)(point), is_whole);
        const GF(vector) closed_up = GF(either)(GF(byte_up)(GF(both)(digits, before)), GF(without)(digits, before));
        const GF(vector) power = GF(either)(point, GF(both)(is_whole, GF_CONSTANT(last_place)));
        const GF(vector) sign = GF(without)(GF_CONSTANT(sign), GF(zero_lanes)(minus));
        const GF(vector) zero_or_nan = GF(both)(is_empty, GF_CONSTANT(nan));

        faults = GF(either)(faults, GF(above_nine)(digits, GF_CONSTANT(nine)));
        faults = GF(either)(faults, GF(either)(GF(both)(point, before), GF(both)(is_empty, text)));
        GF(store)((uint8_t *)(numbers + first), GF(either)(GF(values_of_digits)(closed_up), zero_or_nan));
        GF(store)((uint8_t *)(divisors + first), GF(either)(GF(values_of_digits)(power), sign));
    }
    return !GF(any)(faults);
}

/* Reads `count` fields, a multiple of four. An empty one gives NaN. Returns whether all the others were digits alone. */
GF_TARGET static int GF(read_integers)(const uint8_t *text, const uint16_t *ends, size_t count, double *numbers) {
    GF(vector) faults = GF(zero)();
    for (size_t first = 0; first < count; first += GF_LANES) {
        const uint8_t *places[GF_LANES];
        GF(vector) words, outside, digits, zero_or_nan;
        for (size_t lane = 0; lane < GF_LANES; lane++) places[lane] = text + ends[first + lane];
        words = GF(words_before)(places);
        outside = GF(outside_field)(words);
        digits = GF(without)(GF(differ)(words, GF_CONSTANT(zero)), outside);
        zero_or_nan = GF(both)(GF(zero_lanes)(GF(without)(words, outside)), GF_CONSTANT(nan));
        faults = GF(either)(faults, GF(either)(GF(above_nine)(digits, GF_CONSTANT(nine)), GF(zero_lanes)(outside)));
        GF(store)((uint8_t *)(numbers + first), GF(either)(GF(values_of_digits)(digits), zero_or_nan));
    }
    return !GF(any)(faults);
}
