/* Splits the sentences that are needed, and reads what the regular ones say of their fix. It is written over the
 * operations of simd/vector_*.h.
 *
 * No rule for odd input is here: a statement that is not regular in every way is left to nmea/statement.pxi.
 *
 * One loop gathers the fields' texts, and others convert those. A conversion is a long chain of steps, and the CPU can
 * overlap such chains only in a short loop.
 */
#include "shapes.h"

GF_TARGET static GF_INLINE void GF(gather)(const uint8_t *text, const uint8_t *ends, double *cells) {
    for (int first = 0; first < 4; first += GF_LANES) {
        const uint8_t *places[GF_LANES];
        for (int lane = 0; lane < GF_LANES; lane++) places[lane] = text + ends[first + lane];
        GF(store)((uint8_t *)(cells + first), GF(words_before)(places));
    }
}

/* Leaves out a position that is no better than the one before it with the same time, unless it is `is_needed`. */
GF_TARGET static GF_INLINE int GF(gather_timed)(
    const uint8_t *text, const gf_shape *shape, int is_needed, gf_recent *recent, gf_statement *said, gf_work *work
) {
    const uint8_t *const time_end = text + shape->time;
    const uint64_t head = gf_load64(time_end - shape->time_size) << 16 | shape->time_size;
    const uint64_t tail = gf_load64(time_end - 8) >> 16;
    if (tail != recent->tail || head != recent->head) {
        recent->head = 0;
        if (!gf_likely(gf_time_of_day(time_end, shape->time_size, &recent->time_of_day, &recent->resolution))) return 0;
        recent->head = head, recent->tail = tail, recent->position_rank = 0;
    }
    said->time_of_day = recent->time_of_day, said->resolution = recent->resolution;
    said->date_digits = gf_load64(text + shape->date - 6) << 16 >> 16;
    said->status = text[shape->status - 1], said->mode = text[shape->mode - 1];
    said->position_rank = shape->position_rank;
    if (said->position_rank > recent->position_rank || is_needed) {
        recent->position_rank = said->position_rank;
        said->has_position = 1;
        *work->placed++ = said;
        GF(gather)(text, shape->parts, said->parts);
        memcpy(said->decimals, shape->decimals, 2);
        said->sides[0] = text[shape->parts[1] + 1], said->sides[1] = text[shape->parts[3] + 1];
        if (!gf_likely(text[shape->parts[2]] == '.')) return 0;
    }
    return text[shape->parts[0]] == '.' && (said->status == 'A' || shape->status == GF_EMPTY_FIELD);
}

GF_TARGET static GF_INLINE void GF(gather_statements)(const gf_sentence_scan *scan, gf_statement *said, gf_work *work) {
    const uint8_t *const first_text = scan->window + 1;
    const gf_needed *needed = scan->needed, *const end = needed + scan->needed_count;
    gf_shape *const shapes = scan->shapes;
    gf_recent recent = {0, 0, 0, 0, 0};
    for (; needed < end; needed++, said++) {
        const uint8_t *const text = first_text + needed->start;
        const int need = needed->need;
        gf_shape *const shape = shapes + needed->slot;
        int is_regular;
        if (!gf_likely(shape->near_commas == needed->near_commas && shape->rest == needed->rest)) {
            gf_learn_shape(shape, needed->near_commas, needed->rest);
        }
        said->has_position = said->is_split = 0;
        if (gf_likely(is_regular = shape->is_regular)) {
            GF(gather)(text, shape->numbers, said->numbers);
            said->code = text[shape->code - 1] - '0';
            if (shape->code != GF_EMPTY_FIELD && !gf_likely((unsigned)said->code < 10)) is_regular = 0;
            if (shape->units[0]) {
                int other = 0;
                for (int index = 0; index < 4; index++) other |= text[shape->units[index] - 1] ^ shape->letters[index];
                if (!gf_likely(!other)) is_regular = 0;
            }
            if (shape->time_size) is_regular &= GF(gather_timed)(text, shape, need == GF_NEEDS_FIELDS, &recent, said, work);
            *work->regular++ = said;
        }
        if ((need == GF_NEEDS_FIELDS || !is_regular) && shape->split.count <= GF_MOST_SPLIT_FIELDS) {
            said->split = shape->split;
            said->is_split = 1;
        }
        said->is_regular = (uint8_t)is_regular;
    }
}

/* The first half of the way from a position's parts to its degrees. */
GF_TARGET static GF_INLINE void GF(join_parts)(gf_statement *said) {
    double packed[2];
    for (int index = 0; index < 2; index++) {
        const double power = gf_powers_of_ten[said->decimals[index]];
        packed[index] = (said->parts[2 * index] * power + said->parts[2 * index + 1]) / power;
    }
    memcpy(said->parts, packed, sizeof packed);
}

GF_TARGET static GF_INLINE int GF(convert_position)(gf_statement *said) {
    for (int index = 0; index < 2; index++) {
        const uint8_t side = said->sides[index];
        const double degrees = gf_degrees_of(said->parts[index], index ? 180 : 90);
        said->parts[index] = side == "NE"[index] ? degrees : side == "SW"[index] ? -degrees : NAN;
    }
    return !isunordered(said->parts[0], said->parts[1]);
}

/* The last digits of each of a position's four words. */
GF_TARGET static GF_INLINE int GF(convert_parts)(gf_statement *said) {
    const size_t sizes[4] = {4, said->decimals[0], 5, said->decimals[1]};
    GF(vector) faults = GF(zero)();
    for (int first = 0; first < 4; first += GF_LANES) {
        const uint8_t *masks[GF_LANES];
        GF(vector) digits = GF(differ)(GF(load)((uint8_t *)(said->parts + first)), GF_CONSTANT(zero));
        for (int lane = 0; lane < GF_LANES; lane++) masks[lane] = gf_trailing_ones + 8 + sizes[first + lane];
        digits = GF(both)(digits, GF(words_before)(masks));
        faults = GF(either)(faults, GF(above_nine)(digits, GF_CONSTANT(nine)));
        GF(store)((uint8_t *)(said->parts + first), GF(values_of_digits)(digits));
    }
    return !GF(any)(faults);
}

/* Makes a statement for each sentence that `take_sentences` has listed. */
GF_TARGET static void GF(make_statements)(const gf_sentence_scan *scan, gf_statement *statements) {
    gf_statement *regular[GF_STATEMENTS_AT_ONCE], *placed[GF_STATEMENTS_AT_ONCE];
    double divisors[GF_STATEMENTS_AT_ONCE][4];
    gf_work work = {regular, placed};
    size_t index, regular_count, placed_count;
    GF(gather_statements)(scan, statements, &work);
    regular_count = (size_t)(work.regular - regular), placed_count = (size_t)(work.placed - placed);
    for (index = 0; index < regular_count; index++) {
        if (!gf_likely(GF(four_fractions)(regular[index]->numbers, divisors[index]))) regular[index]->is_regular = 0;
    }
    for (index = 0; index < regular_count; index++) {
        double *const numbers = regular[index]->numbers;
        /* Adding zero makes -0.0 plain zero. */
        for (int lane = 0; lane < 4; lane++) numbers[lane] = numbers[lane] / divisors[index][lane] + 0.0;
    }
    for (index = 0; index < placed_count; index++) {
        if (!gf_likely(GF(convert_parts)(placed[index]))) placed[index]->is_regular = 0;
    }
    for (index = 0; index < placed_count; index++) GF(join_parts)(placed[index]);
    for (index = 0; index < placed_count; index++) {
        if (!gf_likely(placed[index]->is_regular && GF(convert_position)(placed[index]))) placed[index]->is_regular = 0;
    }
}
