/* The vector deframer, written over the operations of simd/vector_*.h.
 *
 * It takes the run of back-to-back valid frames of `size` that share the id of the frame at `*cursor`,
 * writes their unstuffed payloads end to end at `out`, and returns how many, `most` at most. It stops at anything
 * else, and well before `end`, so that no load passes the caller's buffer. The bytewise scanner decides
 * every case that it leaves. `out` needs GF_WIDEST_VECTOR bytes of slack.
 */
#include "bodies.h"

/* Takes like frames. With a record, each payload is decoded for `job` and not kept, and `out` is room for one. */
GF_TARGET static GF_INLINE size_t GF(take_run)(
    const uint8_t **cursor, const uint8_t *stop, size_t size, uint8_t *out, const size_t whole, gf_decoding *job,
    const int record, const int is_columns
) {
    const uint8_t *frame = *cursor;
    const GF(form) form = GF(form_of)(frame[1], size, gf_load64(frame), whole);
    const uint8_t *body = frame + form.header_size, *end;
    const size_t stride = size + 3 + form.header_size;
    /* Without a record to check as well, ranges gain less than a stuffed frame loses on them. */
    const int has_ranges = record && whole * GF_WIDTH < GF_SHORT && stride <= GF_SHORT;
    gf_byte_ranges bytes;
    GF(ranges) ranges = {0};
    size_t taken = 0;

    if (frame[0] != GF_DLE || frame[2] != size || body[-1] != size) return 0;
    stop += form.header_size;
    do {
        end = whole == GF_FIX_SIZE / GF_WIDTH && size == GF_FIX_SIZE ? GF(take_fix_body)(body, &form, out) : NULL;
        if (!gf_likely(end && GF(is_followed)(end, &form))) {
            if (!gf_likely(end = GF(take_body)(body, &form, out, whole))) break;
            if (!gf_likely(GF(is_followed)(end, &form))) {
                if (gf_load16(end) != GF_TRAILER) break;
                stop = body; /* the frame is good, and the last of its run */
            }
        }
        if (record && !gf_likely(gf_decode_garmin(out, job, taken, record, is_columns))) break;
        body = end + 2 + form.header_size;
        out += record ? 0 : size;
        taken++;
        if (!has_ranges || body >= stop) continue;
        if (!gf_likely(taken > 1)) {
            gf_range_frames(&bytes, frame, size, form.header_size);
            gf_range_points(&bytes, out, job, record);
            GF(load_ranges)(&ranges, &bytes, size);
        }
        while (GF(is_in_ranges)(body, &ranges, &form)) {
            gf_put_point(body, job, gf_place_of(job, taken, record, is_columns), gf_floats_of(record), 0);
            taken++;
            if (!gf_likely((body += stride) < stop)) break;
        }
    } while (body < stop);
    *cursor = body - form.header_size;
    return taken;
}

/* How far a run of `most` frames may start, so that no load passes `end`. NULL if none may. */
GF_TARGET static GF_INLINE const uint8_t *GF(limit)(
    const uint8_t *start, const uint8_t *stop, const uint8_t *end, size_t size, size_t most
) {
    const size_t reach = 4 + 2 * (size + 1) + 2 + GF_SHORT + 16;
    if ((size_t)(end - start) <= reach) return NULL;
    if (stop > end - reach) stop = end - reach;
    return (size_t)(stop - start) > most * (size + 6) ? start + most * (size + 6) : stop;
}

GF_TARGET static size_t GF(take_frames)(
    const uint8_t **cursor, const uint8_t *stop, const uint8_t *end, size_t size, size_t most, uint8_t *out
) {
    const size_t whole = size / GF_WIDTH;
    if (!(stop = GF(limit)(*cursor, stop, end, size, most))) return 0;
    /* Constants let the compiler unroll the loop for the sizes of track points and fixes. */
    if (whole == 24 / GF_WIDTH) return GF(take_run)(cursor, stop, size, out, 24 / GF_WIDTH, NULL, GF_NO_RECORD, 0);
    if (whole == 64 / GF_WIDTH) return GF(take_run)(cursor, stop, size, out, 64 / GF_WIDTH, NULL, GF_NO_RECORD, 0);
    return GF(take_run)(cursor, stop, size, out, whole, NULL, GF_NO_RECORD, 0);
}

/* A load that spans two fresh stores has to wait for them. So fixes are unstuffed a few at a time, and then decoded. */
GF_TARGET static GF_INLINE size_t GF(decode_fixes)(
    const uint8_t **cursor, const uint8_t *stop, gf_decoding *given, const int is_columns
) {
    enum { AT_ONCE = 16, REACH = AT_ONCE * (GF_FIX_SIZE + 6) };
    uint8_t payloads[AT_ONCE * GF_FIX_SIZE + GF_SHORT];
    gf_decoding job = *given;
    size_t taken = 0, count = 1;
    for (const uint8_t *at = *cursor; count && at < stop && at[1] == GF_FIX_ID; taken += count) {
        const uint8_t *const near = stop - at > REACH ? at + REACH : stop;
        count = GF(take_run)(&at, near, GF_FIX_SIZE, payloads, GF_FIX_SIZE / GF_WIDTH, NULL, GF_NO_RECORD, 0);
        if (!gf_likely(gf_decode_several(payloads, GF_FIX_SIZE, count, &job, taken, GF_D800, is_columns) == count)) break;
        *cursor = at, given->latest_time = job.latest_time;
    }
    return taken;
}

GF_TARGET static GF_INLINE size_t GF(decode_run)(
    const uint8_t **cursor, const uint8_t *stop, size_t size, gf_decoding *given, const int record, const int is_columns
) {
    gf_decoding job = *given; /* a copy, which no store to a row can be thought to change */
    uint8_t room[2 * GF_SHORT] = {0}, *payload = room;
    if (record != GF_D800 && job.latest_irregular >= GF_LATEST_RANGED_TIME) return 0;
    if (record == GF_D800) return size == GF_FIX_SIZE ? GF(decode_fixes)(cursor, stop, given, is_columns) : 0;
    gf_conceal(payload); /* or the compiler pieces the fields together from registers, which is slower than loading */
    return size < GF_SHORT ? GF(take_run)(cursor, stop, size, payload, size / GF_WIDTH, &job, record, is_columns) : 0;
}

/* The fused loop: as `take_frames`, but it decodes the payloads of regular records, and stops at any other. */
GF_TARGET static size_t GF(decode_frames)(
    const uint8_t **cursor, const uint8_t *stop, const uint8_t *end, size_t size, size_t most, gf_decoding *job
) {
    if (!(stop = GF(limit)(*cursor, stop, end, size, most))) return 0;
    return GF_FOR_GARMIN_RECORD(job, GF(decode_run), cursor, stop, size, job);
}

/* Takes whole pairs of a satellite record and a fix, which a sensor sends by turns. Returns how many. */
GF_TARGET static size_t GF(take_pairs)(
    const uint8_t **cursor, const uint8_t *stop, const uint8_t *end, size_t most, uint8_t *out
) {
    const uint64_t sky_header = GF_SKY_SIZE << 16 | GF_SKY_ID << 8 | GF_DLE;
    const uint64_t fix_header = GF_FIX_SIZE << 16 | GF_FIX_ID << 8 | GF_DLE;
    const GF(form) sky = GF(form_of)(GF_SKY_ID, GF_SKY_SIZE, fix_header, GF_SKY_SIZE / GF_WIDTH);
    const GF(form) fix = GF(form_of)(GF_FIX_ID, GF_FIX_SIZE, sky_header, GF_FIX_SIZE / GF_WIDTH);
    const uint8_t *pair = *cursor, *const last_start = stop, *at;
    size_t taken = 0;
    if (!(stop = GF(limit)(pair, stop, end, GF_SKY_SIZE + 6 + GF_FIX_SIZE, most))) return 0;
    if ((gf_load32(pair) & 0xFFFFFF) != sky_header) return 0;
    do {
        if (!(at = GF(take_body)(pair + 3, &sky, out, GF_SKY_SIZE / GF_WIDTH)) || !GF(is_followed)(at, &sky)) break;
        if (at + 2 >= last_start) break; /* the fix belongs to the next window */
        if (!(at = GF(take_body)(at + 5, &fix, out + GF_SKY_SIZE, GF_FIX_SIZE / GF_WIDTH))) break;
        if (!gf_likely(GF(is_followed)(at, &fix))) {
            if (gf_load16(at) != GF_TRAILER) break;
            stop = pair;
        }
        pair = at + 2;
        out += GF_SKY_SIZE + GF_FIX_SIZE;
        taken++;
    } while (pair < stop);
    *cursor = pair;
    return taken;
}
