/* Reads four numbers of up to seven bytes at once, written over the operations of simd/vector_*.h.
 *
 * Each number has a lane of 64 bits, with the eight bytes that end where its field ends. All up to the last comma is
 * masked off. The steps are then those of digits.h, but the divisor is found otherwise: a lane with a 1 in the place of
 * the point reads as just the power of ten that is needed.
 *
 *     digits, point closed up    0 0 0 0 1 2 2 5      1225
 *     the point's place          0 0 0 0 0 1 0 0       100      for 12.25
 */

/* The bytes up to each lane's last comma. None, in a lane whose field is too long. */
GF_TARGET static GF_INLINE GF(vector) GF(outside_field)(GF(vector) words) {
    GF(vector) outside = GF(whole_bytes)(GF(equal)(words, ','));
    outside = GF(either)(outside, GF(bytes_down)(outside, 1));
    outside = GF(either)(outside, GF(bytes_down)(outside, 2));
    return GF(either)(outside, GF(bytes_down)(outside, 4));
}

/* Turns four words into doubles, in place. An empty field gives NaN. Returns whether all the others were numbers. */
GF_TARGET static GF_INLINE int GF(four_numbers)(double *numbers) {
    GF(vector) faults = GF(zero)();
    for (int first = 0; first < 4; first += GF_LANES) {
        const GF(vector) words = GF(load)((const uint8_t *)(numbers + first));
        const GF(vector) outside = GF(outside_field)(words), text = GF(without)(words, outside);
        const GF(vector) minus = GF(both)(GF(whole_bytes)(GF(equal)(text, '-')), GF(byte_up)(outside));
        const GF(vector) points = GF(whole_bytes)(GF(equal)(text, '.'));
        const GF(vector) others = GF(either)(outside, GF(either)(minus, points));
        const GF(vector) digits = GF(without)(GF(differ)(text, GF(in_lanes)(GF_EACH_BYTE('0'))), others);

        const GF(vector) point = GF(both)(points, GF(in_lanes)(GF_EACH_BYTE(1)));
        const GF(vector) is_whole = GF(zero_lanes)(point), is_empty = GF(zero_lanes)(GF(without)(text, others));
        const GF(vector) before = GF(without)(GF(less_one)(point), is_whole);
        const GF(vector) closed_up = GF(either)(GF(byte_up)(GF(both)(digits, before)), GF(without)(digits, before));
        const GF(vector) power = GF(either)(point, GF(both)(is_whole, GF(in_lanes)((uint64_t)1 << 56)));
        const GF(vector) sign = GF(without)(GF(in_lanes)((uint64_t)1 << 63), GF(zero_lanes)(minus));
        const GF(vector) divisor = GF(either)(GF(values_of_digits)(power), sign);
        /* Adding zero makes -0.0 plain zero. */
        const GF(vector) zero_or_nan = GF(both)(is_empty, GF(in_lanes)(GF_BITS_OF_NAN));

        faults = GF(either)(faults, GF(above_nine)(digits));
        faults = GF(either)(faults, GF(either)(GF(both)(point, before), GF(both)(is_empty, text)));
        GF(store)((uint8_t *)(numbers + first), GF(quotient_plus)(GF(values_of_digits)(closed_up), divisor, zero_or_nan));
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
        digits = GF(without)(GF(differ)(words, GF(in_lanes)(GF_EACH_BYTE('0'))), outside);
        zero_or_nan = GF(both)(GF(zero_lanes)(GF(without)(words, outside)), GF(in_lanes)(GF_BITS_OF_NAN));
        faults = GF(either)(faults, GF(either)(GF(above_nine)(digits), GF(zero_lanes)(outside)));
        GF(store)((uint8_t *)(numbers + first), GF(either)(GF(values_of_digits)(digits), zero_or_nan));
    }
    return !GF(any)(faults);
}
