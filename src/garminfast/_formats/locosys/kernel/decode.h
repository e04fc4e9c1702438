/* The decoders of regular Locosys points. base/decoding.h says what that means. With `checks`, a regular point is also
 * one that scan_bare.pxi would take behind a point that it has taken, as long as the next one is regular too.
 */
#include "sbp_columns.h"

enum { GF_T_TRACKPOINT = 1, GF_SBP };

static GF_INLINE int gf_enter_minute(gf_minute *known, const gf_decoding *job, uint64_t key, const int is_sbp) {
    const uint64_t day = is_sbp ? key >> 11 : key & 0xFFFFFF;
    const uint64_t hour = is_sbp ? key >> 6 & 31 : key >> 24 & 0xFF, minute = is_sbp ? key & 63 : key >> 32;
    known->key = key;
    known->start = job->period_start + (int64_t)(hour * 3600 + minute * 60) * GF_MICROSECONDS;
    return day == job->period && hour < 24 && minute < 60;
}

static GF_INLINE int gf_decode_trackpoint(
    const uint8_t *point, const gf_decoding *job, gf_minute *known, gf_place place, const float *speeds
) {
    const uint64_t minute = gf_load64(point + 22) & UINT64_C(0xFFFFFFFFFF);
    const unsigned course = gf_load16(point + 2);
    const float no_utm[4] = {NAN, NAN, NAN, 0};
    int64_t time;
    double degrees[2];
    float values[4];
    if (!gf_likely(minute == known->key) && !gf_enter_minute(known, job, minute, 0)) return 0;
    if (!gf_likely(gf_load16(point + 30) == 0x7E5A) || !gf_likely(point[27] <= 60) || !gf_likely(course <= 360)) return 0;
    if (!gf_likely(gf_divide_position(degrees, point + 12))) return 0;
    gf_prefetch_row(place);
    time = known->start + point[27] * GF_MICROSECONDS;
    gf_put(place, 0, 0, &time, 8);
    gf_put_all(place, 1, 8, degrees, 8, 2);
    values[0] = (float)((int16_t)gf_load16(point + 20) * 0.3048);
    gf_put(place, 3, 24, values, 4);
    gf_put(place, 4, 28, speeds + point[29], 4);
    gf_widen_words(values, point);
    gf_put(place, 5, 32, values + 1, 4);
    gf_put(place, 6, 36, values, 4);
    if (gf_likely(point[28] == 0) || point[28] > 60 || gf_load32(point + 4) > 1000000 || gf_load32(point + 8) > 10000000) {
        gf_put_all(place, 7, 40, no_utm, 4, place.is_columns ? 3 : 4);
    } else {
        values[0] = (float)gf_load32(point + 4), values[1] = (float)gf_load32(point + 8), values[2] = point[28];
        gf_put_all(place, 7, 40, values, 4, 3);
    }
    gf_put(place, 10, 52, &job->track, 4);
    gf_put_byte(place, 11, 56, 0, 8);
    return 1;
}

static GF_INLINE int gf_count_fits_mask(const uint8_t *point) {
    unsigned count = 0;
    for (uint32_t mask = gf_load32(point + 8); mask; mask &= mask - 1) count++;
    return count && count == point[1];
}

/* Decodes a point. `by_byte` has the values of a byte that counts fifths, then of one that counts hundredths. */
static GF_INLINE int gf_decode_sbp(
    const uint8_t *point, const gf_decoding *job, gf_minute *known, gf_place place, const float *by_byte, const int checks
) {
    const uint32_t packed = gf_load32(point + 4), second = packed & 63;
    const uint32_t milliseconds = gf_load16(point + 2), ending = gf_load16(point + 30);
    const float unknown[2] = {NAN, NAN};
    int64_t time;
    double degrees[2];
    float values[4];
    if (!gf_likely(packed >> 6 == known->key) && !gf_enter_minute(known, job, packed >> 6, 1)) return 0;
    if (!gf_likely(milliseconds - second * 1000 < 1000)) return 0;
    /* Second 0 is repeated by any zeros, so it needs another sign. */
    if (!gf_likely(second - 1 < 60) && (second || (checks && !gf_count_fits_mask(point) && (uint16_t)packed == 0))) return 0;
    if (checks && !gf_likely(point[1] <= 32 && gf_is_within((uint32_t)point[1] - point[1 - GF_RECORD], 4))) return 0;
    if (checks && !gf_likely(gf_load32(point) >> 8 != 0)) return 0;
    if (!gf_likely(gf_divide_position(degrees, point + 12)) || !gf_likely(gf_divide_motion(values, point + 20))) return 0;
    if (!job->is_sure && !gf_likely(job->has_errors ? point[30] : !point[30] || !(ending & ~0x1409u))) return 0;
    gf_prefetch_row(place);
    time = known->start + milliseconds * 1000;
    gf_put(place, 0, 0, &time, 8);
    gf_put_all(place, 1, 8, degrees, 8, 2);
    gf_put_all(place, 3, 24, values, 4, 4);
    gf_put(place, 7, 40, by_byte + point[0], 4);
    values[0] = point[1];
    gf_put(place, 8, 44, values, 4);
    if (!place.is_columns) gf_put(place, 9, 48, &job->track, 4);
    if (job->has_errors && ending) {
        gf_put_byte(place, 10, 52, 0, 4);
        gf_put(place, 11, 56, by_byte + 256 + point[30], 4);
        gf_put(place, 12, 60, by_byte + 256 + point[31], 4);
    } else {
        gf_put_byte(place, 10, 52, ending & 1, 4);
        if (!place.is_columns || job->has_errors) gf_put_all(place, 11, 56, unknown, 4, 2);
    }
    return 1;
}

static GF_INLINE void gf_repeat_cell(char *column, const void *value, size_t count) {
    uint32_t cell;
    memcpy(&cell, value, 4);
    for (size_t index = 0; index < count; index++) memcpy(column + 4 * index, &cell, 4);
}

/* A store to each of thirteen columns by turns is slow, so those that have one value throughout get it afterwards. */
static GF_INLINE void gf_fill_steady_sbp_columns(const gf_decoding *job, size_t count) {
    const float unknown = NAN;
    gf_repeat_cell(job->cells[9], &job->track, count);
    if (job->has_errors) return;
    gf_repeat_cell(job->cells[11], &unknown, count);
    gf_repeat_cell(job->cells[12], &unknown, count);
}

static GF_INLINE size_t gf_decode_each_point(
    const uint8_t *point, size_t count, const gf_decoding *given, const float *by_byte, const int checks, const int record,
    const int is_columns
) {
    const gf_decoding job = *given; /* a copy, which no store to a row can be thought to change */
    gf_minute known = {UINT64_MAX, 0};
    gf_place place = {&job, 0, 64, is_columns};
    for (; place.index < count; place.index++, point += GF_RECORD) {
        /* The last point is left over, for the step below. */
        for (; record == GF_SBP && is_columns && place.index + 4 < count; place.index += 4, point += 4 * GF_RECORD) {
            gf_prefetch_ahead(point), gf_prefetch_ahead(point + 2 * GF_RECORD);
            if (!gf_decode_four_sbp(point, &job, &known, place.index, by_byte, checks)) break;
        }
        gf_prefetch_ahead(point);
        if (record == GF_SBP ? !gf_decode_sbp(point, &job, &known, place, by_byte, checks)
                             : !gf_decode_trackpoint(point, &job, &known, place, by_byte)) {
            break;
        }
    }
    if (record == GF_SBP && is_columns) gf_fill_steady_sbp_columns(&job, place.index);
    return place.index;
}

/* Returns how many were regular. `by_byte` is the record's table of the values that a byte stands for. */
static size_t gf_decode_points(const uint8_t *point, size_t count, const gf_decoding *job, const float *by_byte, int checks) {
    if (job->record != GF_SBP) return GF_FOR_LAYOUT(job, GF_T_TRACKPOINT, gf_decode_each_point, point, count, job, by_byte, 0);
    if (checks) return GF_FOR_LAYOUT(job, GF_SBP, gf_decode_each_point, point, count, job, by_byte, 1);
    return GF_FOR_LAYOUT(job, GF_SBP, gf_decode_each_point, point, count, job, by_byte, 0);
}
