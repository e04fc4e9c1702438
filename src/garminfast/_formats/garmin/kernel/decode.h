/* The decoders of regular Garmin records. base/decoding.h says what that means. */
#ifndef GF_GARMIN_DECODE_H
#define GF_GARMIN_DECODE_H

#include "_kernels/base/decoding.h"

enum { GF_NO_RECORD, GF_D300, GF_D301, GF_D302, GF_D303, GF_D304, GF_D800 };

#define GF_TRAILER (GF_ETX << 8 | GF_DLE)
#define GF_SKY_ID 0x72
#define GF_SKY_SIZE 84
#define GF_FIX_ID 0x33
#define GF_FIX_SIZE 64
#define GF_LATEST_RANGED_TIME 0x7E000000
#define GF_SHORT 32 /* the longest frame whose bytes have ranges */

#define GF_GARMIN_EPOCH_SECONDS 631065600
#define GF_DEGREES_PER_SEMICIRCLE (180.0 / 2147483648.0)
#define GF_DEGREES_PER_RADIAN (180.0 / 3.14159265358979323846)
/* Of doubles, which are in the order of their bits as long as they are positive. */
#define GF_HIGH_BITS_OF_HALF_PI 0x3FF921FBu
#define GF_HIGH_BITS_OF_PI 0x400921FBu
#define GF_BITS_OF_SECONDS_PER_WEEK UINT64_C(0x4122750000000000)

/* What each byte may be, from a frame's body up to the next frame's. One subtraction and one comparison then check
 * the trailer, the next header, the absence of stuffing and the record's fields at once. A range may wrap around:
 *
 *     any byte but DLE    least 11, span fe
 *     just ETX            least 03, span 00
 */
typedef struct {
    uint8_t least[GF_SHORT], span[GF_SHORT];
} gf_byte_ranges;

static void gf_range_frames(gf_byte_ranges *ranges, const uint8_t *header, size_t size, size_t header_size) {
    memset(ranges->least, GF_DLE + 1, GF_SHORT);
    memset(ranges->span, 0xFF, GF_SHORT);
    for (size_t at = 0; at <= size; at++) ranges->span[at] = 0xFE;
    ranges->least[size + 1] = GF_DLE, ranges->least[size + 2] = GF_ETX;
    for (size_t at = 0; at < header_size; at++) ranges->least[size + 3 + at] = header[at];
    for (size_t at = 0; at < 2 + header_size; at++) ranges->span[size + 1 + at] = 0;
}

/* Allows `least` to `most`, but only on the same side of DLE as `model`. */
static inline void gf_range_byte(gf_byte_ranges *ranges, size_t at, int least, int most, int8_t model) {
    if (model >= GF_DLE && least <= GF_DLE) least = GF_DLE + 1;
    if (model < GF_DLE && least < GF_DLE) most = GF_DLE - 1;
    if (least == GF_DLE) least++;
    ranges->least[at] = (uint8_t)least, ranges->span[at] = (uint8_t)(most - least);
}

static GF_INLINE int gf_floats_of(const int record) { return record == GF_D300 ? 0 : record == GF_D301 ? 2 : 3; }

/* Narrows the ranges to points that `gf_decode_point` would take, and that start no segment.
 * The job's `latest_irregular` must be below GF_LATEST_RANGED_TIME.
 */
static void gf_range_points(gf_byte_ranges *ranges, const uint8_t *model, const gf_decoding *job, int record) {
    const int earliest = (job->latest_irregular >> 24) + 1, flag = 12 + 4 * gf_floats_of(record);
    gf_range_byte(ranges, 3, -64, 63, (int8_t)model[3]);
    gf_range_byte(ranges, 11, earliest, 0x7E, (int8_t)model[11]);
    ranges->least[flag] = ranges->span[flag] = 0;
}

/* Writes a point. Up to sixteen bytes are read from the first float on. */
static GF_INLINE void gf_put_point(
    const uint8_t *point, const gf_decoding *job, gf_place place, const int floats, uint8_t flag
) {
    const int64_t time = (uint32_t)(GF_GARMIN_EPOCH_SECONDS + gf_load32(point + 8)) * GF_MICROSECONDS;
    const uint64_t track_and_flag = job->track | (uint64_t)flag << 32;
    double degrees[2];
    float values[4];
    gf_prefetch_row(place);
    gf_put(place, 0, 0, &time, 8);
    gf_scale_pair(degrees, point, GF_DEGREES_PER_SEMICIRCLE);
    gf_put_all(place, 1, 8, degrees, 8, 2);
    if (floats) {
        gf_copy_known((char *)values, point + 12);
        gf_put_all(place, 3, 24, values, 4, place.is_columns || floats == 2 ? floats : 4);
    }
    gf_put(place, 3 + floats, 24 + 4 * floats, &track_and_flag, place.is_columns || floats % 2 ? 4 : 8);
    if (place.is_columns || floats % 2) gf_put_byte(place, 4 + floats, 28 + 4 * floats, flag, 8);
}

static GF_INLINE int gf_decode_point(const uint8_t *point, const gf_decoding *job, gf_place place, const int floats) {
    const uint8_t flag = point[12 + 4 * floats];
    /* One signed comparison sets the sentinels and the early times apart, and those from 2058 on too. */
    if (!gf_likely((int32_t)(gf_load32(point + 8) + 1) > job->latest_irregular)) return 0;
    if (!gf_likely(gf_is_within(gf_load32(point), 1u << 30)) || !gf_likely(flag <= 1)) return 0;
    gf_put_point(point, job, place, floats, flag);
    return 1;
}

static GF_INLINE int gf_decode_fix(const uint8_t *fix, gf_decoding *job, gf_place place) {
    const unsigned quality = (unsigned)((int16_t)gf_load16(fix + 16) - job->fix_offset);
    double seconds, degrees[2];
    float alt, to_sea_level;
    if (!gf_likely(gf_load64(fix + 56) >> 16 == job->period) || !gf_likely(quality - 2 <= 4)) return 0;
    if (!gf_likely(gf_load64(fix + 18) < GF_BITS_OF_SECONDS_PER_WEEK) || !gf_likely(gf_are_known(fix, fix + 42))) return 0;
    if (!gf_likely(gf_load32(fix + 30) << 1 < GF_HIGH_BITS_OF_HALF_PI << 1)) return 0;
    if (!gf_likely(gf_load32(fix + 38) << 1 < GF_HIGH_BITS_OF_PI << 1)) return 0;
    memcpy(&seconds, fix + 18, 8);
    job->latest_time = job->period_start + (int64_t)(seconds * 1e6 + 0.5);
    memcpy(degrees, fix + 26, 16);
    for (int index = 0; index < 2; index++) degrees[index] *= GF_DEGREES_PER_RADIAN;
    memcpy(&alt, fix, 4), memcpy(&to_sea_level, fix + 54, 4);
    alt += to_sea_level;
    gf_prefetch_row(place);
    gf_put(place, 0, 0, &job->latest_time, 8);
    gf_put_all(place, 1, 8, degrees, 8, 2);
    gf_put(place, 3, 24, &alt, 4);
    gf_put(place, 4, 28, fix, 4);
    /* In a row, a fourth float goes along, and is overwritten next. */
    gf_put_all(place, 5, 32, fix + 42, 4, place.is_columns ? 3 : 4);
    gf_put_all(place, 8, 44, fix + 4, 4, place.is_columns ? 3 : 4);
    gf_put_byte(place, 11, 56, quality, 4);
    gf_put(place, 12, 60, &job->leap_seconds, 4);
    return 1;
}

static GF_INLINE gf_place gf_place_of(const gf_decoding *job, size_t index, const int record, const int is_columns) {
    const size_t row_size = record == GF_D800 ? 64 : record == GF_D300 ? 32 : record == GF_D301 ? 40 : 48;
    const gf_place place = {job, index, row_size, is_columns};
    return place;
}

static GF_INLINE int gf_decode_garmin(
    const uint8_t *payload, gf_decoding *job, size_t index, const int record, const int is_columns
) {
    const gf_place place = gf_place_of(job, index, record, is_columns);
    if (record == GF_D800) return gf_decode_fix(payload, job, place);
    return gf_decode_point(payload, job, place, gf_floats_of(record));
}

/* Decodes payloads that are already unstuffed, to the rows from `first` on. Returns how many were regular. */
static GF_INLINE size_t gf_decode_several(
    const uint8_t *payloads, size_t stride, size_t count, gf_decoding *job, size_t first, const int record,
    const int is_columns
) {
    size_t index = 0;
    while (index < count && gf_decode_garmin(payloads + index * stride, job, first + index, record, is_columns)) index++;
    return index;
}

#define GF_FOR_GARMIN_RECORD(job, ...)                                   \
    ((job)->record == GF_D300   ? GF_FOR_LAYOUT(job, GF_D300, __VA_ARGS__) \
     : (job)->record == GF_D301 ? GF_FOR_LAYOUT(job, GF_D301, __VA_ARGS__) \
     : (job)->record == GF_D302 ? GF_FOR_LAYOUT(job, GF_D302, __VA_ARGS__) \
                                : GF_FOR_LAYOUT(job, GF_D800, __VA_ARGS__))

static GF_INLINE size_t gf_decode_each_payload(
    const uint8_t *payload, size_t stride, size_t count, const gf_decoding *given, const int record, const int is_columns
) {
    gf_decoding job = *given; /* a copy, which no store to a row can be thought to change */
    return gf_decode_several(payload, stride, count, &job, 0, record, is_columns);
}

static size_t gf_decode_payloads(const uint8_t *payload, size_t stride, size_t count, const gf_decoding *job) {
    return GF_FOR_GARMIN_RECORD(job, gf_decode_each_payload, payload, stride, count, job);
}

#endif
