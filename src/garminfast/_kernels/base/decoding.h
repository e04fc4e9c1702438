/* What the decoders of regular records share. A regular record needs no sentinel in its time or position, no correction
 * of its own and no value refused. Such a decoder stops at any other, and leaves it to the plain one in its protocol's
 * .pxi file. Each is written once, and compiled for rows and for separate columns.
 */
#ifndef GF_DECODING_H
#define GF_DECODING_H

#include "_kernels/simd/convert.h"

#include <math.h>

#define GF_MOST_CELLS 13
#define GF_TURNS 16
#define GF_MICROSECONDS INT64_C(1000000)

typedef struct {
    int record;
    int is_columns;
    char *cells[GF_MOST_CELLS]; /* the first row, or the first cell of each of the record's columns */
    const char *ahead[GF_TURNS]; /* of columns, to be prefetched by turns */
    uint8_t ahead_sizes[GF_TURNS];
    uint32_t track;
    int32_t latest_irregular; /* the times up to this one are sentinels, or too early */
    uint64_t period;        /* the week or the day, as the record has it */
    int64_t period_start;
    int64_t latest_time;
    float leap_seconds;
    int fix_offset;
    int has_errors, is_sure; /* of an SBP record's last two bytes */
} gf_decoding;

/* Sixteen rows fill one cache line of a narrow column, and two of a wide one. The first three columns are wide. */
static inline void gf_plan_prefetches(gf_decoding *job, const uint8_t *sizes, int count) {
    for (int turn = 0; turn < GF_TURNS; turn++) {
        const int column = turn % 8 < 3 ? turn % 8 : (turn - (turn < 8 ? 0 : 3)) % count;
        job->ahead[turn] = (const char *)((uintptr_t)job->cells[column] + 32 * sizes[column]);
        job->ahead_sizes[turn] = sizes[column];
    }
}

/* Where the values of row `index` go. */
typedef struct {
    const gf_decoding *job;
    size_t index, row_size;
    int is_columns;
} gf_place;

static GF_INLINE void gf_put(gf_place place, const int column, const size_t offset, const void *value, const size_t size) {
    memcpy(
        place.is_columns ? place.job->cells[column] + place.index * size
                         : place.job->cells[0] + place.index * place.row_size + offset,
        value, size
    );
}

/* Writes several cells of one size, which lie side by side in a row. */
static GF_INLINE void gf_put_all(
    gf_place place, const int column, const size_t offset, const void *values, const size_t size, const int count
) {
    if (!place.is_columns) {
        gf_put(place, column, offset, values, size * count);
        return;
    }
    for (int index = 0; index < count; index++) gf_put(place, column + index, 0, (const char *)values + index * size, size);
}

/* A flag or a small code, and in a row the padding behind it, so that no stale memory shows. */
static GF_INLINE void gf_put_byte(gf_place place, const int column, const size_t offset, uint64_t byte, const size_t padded) {
    gf_put(place, column, offset, &byte, place.is_columns ? 1 : padded);
}

static GF_INLINE void gf_prefetch_row(gf_place place) {
    const size_t turn = place.index % GF_TURNS;
    if (!place.is_columns) {
        gf_prefetch_ahead(place.job->cells[0] + place.index * place.row_size);
    } else if (place.row_size == 64) { /* more streams than the CPU follows by itself */
        gf_prefetch(place.job->ahead[turn] + place.index * place.job->ahead_sizes[turn]);
    }
}

/* Calls `function` with the job's record and layout as its last two arguments, which makes them constants. */
#define GF_FOR_LAYOUT(job, record, function, ...) \
    ((job)->is_columns ? function(__VA_ARGS__, record, 1) : function(__VA_ARGS__, record, 0))

static GF_INLINE uint32_t gf_load32(const uint8_t *from) {
    uint32_t value;
    memcpy(&value, from, 4);
    return value;
}

static GF_INLINE uint16_t gf_load16(const uint8_t *from) {
    uint16_t value;
    memcpy(&value, from, 2);
    return value;
}

static GF_INLINE int gf_is_within(uint32_t value, uint32_t limit) { return value + limit <= 2 * limit; }

#endif
