/* A sentence's shape is its kind and the places of its commas. A receiver sends few shapes, even while its numbers
 * change their width. So all that follows from a shape is worked out once, and kept in a small table.
 */
#ifndef GF_SHAPES_H
#define GF_SHAPES_H

#include "sentence.h"

/* Where the address ends, with its comma. A letter that is missing is said to end here, and so reads as a comma. */
#define GF_EMPTY_FIELD 6

typedef struct gf_shape {
    uint64_t near_commas, rest; /* the key, as in gf_needed */
    gf_split split;
    uint8_t is_regular; /* each field of the kind's layout has a regular width */
    /* Where these end in the body. */
    uint8_t numbers[4];
    uint8_t parts[4]; /* of the latitude and the longitude: the whole minutes, and the decimals */
    uint8_t time, date, status, mode, code;
    uint8_t units[4], letters[4]; /* and the standard's letter for each; `units[0]` is 0 if the kind has none */
    uint8_t time_size, decimals[2], position_rank;
} gf_shape;

static size_t gf_field_size(const gf_split *split, size_t field) {
    return field && field <= split->count ? (size_t)split->ends[field] - split->ends[field - 1] - 1 : 0;
}

/* Notes whether the field's width is within the limits, unless the kind has no such field. */
static uint8_t gf_end_of_field(gf_shape *shape, size_t field, size_t fewest, size_t most) {
    const size_t size = gf_field_size(&shape->split, field);
    if (field && (size < fewest || size > most)) shape->is_regular = 0;
    return size ? (uint8_t)shape->split.ends[field] : GF_EMPTY_FIELD;
}

static void gf_place_position(gf_shape *shape, size_t field, int is_gll) {
    for (size_t index = 0; index < 2; index++, field += 2) {
        const size_t width = 4 + index;
        shape->parts[2 * index + 1] = gf_end_of_field(shape, field, width + 2, width + 9);
        shape->decimals[index] = (uint8_t)(gf_field_size(&shape->split, field) - width - 1);
        shape->parts[2 * index] = (uint8_t)(shape->parts[2 * index + 1] - shape->decimals[index] - 1);
        gf_end_of_field(shape, field + 1, 1, 1);
    }
    shape->position_rank = (uint8_t)gf_position_rank(shape->decimals[0], is_gll);
}

/* The letters stand in every second field from `field` on. Fewer than four leave the rest to be read as empty. */
static void gf_place_units(gf_shape *shape, size_t field, const char *letters) {
    for (size_t index = 0; index < 4; index++, field += 2) {
        shape->units[index] = gf_end_of_field(shape, *letters ? field : 0, 0, 1);
        shape->letters[index] = (uint8_t)(shape->units[index] == GF_EMPTY_FIELD ? ',' : *letters);
        if (*letters) letters++;
    }
}

static void gf_learn_shape(gf_shape *shape, uint64_t near_commas, uint64_t rest) {
    const int kind = (uint8_t)(rest >> 32);
    const size_t size = (size_t)(rest >> 40);
    const gf_layout *const layout = gf_layouts + (kind < GF_PGRMZ ? kind : GF_GSV);
    gf_split *const split = &shape->split;
    uint64_t commas = near_commas;
    size_t count = 0;
    shape->near_commas = near_commas, shape->rest = rest;
    for (size_t word = 0; word < 2; word++, commas = (uint32_t)rest) {
        for (; commas && count < GF_MOST_SPLIT_FIELDS + 1; commas &= commas - 1) {
            split->ends[count++] = (uint16_t)(64 * word + gf_lowest_bit(commas));
        }
    }
    split->count = (uint16_t)count;
    shape->is_regular = count >= 2 && count <= GF_MOST_SPLIT_FIELDS && layout->is_complete;
    if (count <= GF_MOST_SPLIT_FIELDS) split->ends[count] = (uint16_t)size;
    if (!shape->is_regular) return;

    for (size_t index = 0; index < 4; index++) {
        shape->numbers[index] = gf_end_of_field(shape, layout->numbers[index], 0, 7);
        /* Eight bytes that end where the address does would start before the sentence. Any comma will do. */
        if (shape->numbers[index] == GF_EMPTY_FIELD) shape->numbers[index] = (uint8_t)(split->ends[1] + 1);
    }
    shape->time = gf_end_of_field(shape, layout->time, 6, 12);
    shape->time_size = (uint8_t)gf_field_size(split, layout->time);
    shape->date = gf_end_of_field(shape, layout->date, 6, 6);
    shape->status = gf_end_of_field(shape, layout->status, 1, 1);
    shape->mode = gf_end_of_field(shape, layout->mode, 0, 1);
    shape->code = gf_end_of_field(shape, layout->code, 1, 1);
    shape->units[0] = 0;
    if (kind == GF_GGA) gf_place_units(shape, 10, "MM");
    if (kind == GF_VTG) gf_place_units(shape, 2, "TMNK");
    if (kind == GF_PGRME) gf_place_units(shape, 2, "MMM");
    if (kind == GF_PGRMV && count > 3) shape->is_regular = 0;
    if (layout->latitude) gf_place_position(shape, layout->latitude, kind == GF_GLL);
    /* A regular GSA has twelve satellites, and at most a system id behind its DOPs. A regular VTG has its letters. */
    if (kind == GF_GSA && !(count == 17 || (count == 18 && gf_field_size(split, 18) <= 1))) shape->is_regular = 0;
    if (kind == GF_VTG && count <= 4) shape->is_regular = 0;
}

#endif
