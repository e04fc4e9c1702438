/* The vector deframer, written over the operations of simd/vector_*.h.
 *
 * It takes the run of back-to-back valid frames of `size` that share the id of the frame at `*cursor`,
 * writes their unstuffed payloads end to end at `out`, and returns how many, `most` at most. It stops at anything
 * else, and well before `end`, so that no load passes the caller's buffer. The bytewise scanner decides
 * every case that it leaves. `out` needs one vector of slack.
 *
 * A frame's body is its payload and checksum. It spans `whole` vectors and a last, partial one.
 *
 * Unstuffing splices loads. For the body `aa 10 10 bb cc`:
 *
 *     load                      aa 10 10 bb     the first DLE is at 1, and its twin follows
 *     load one byte later       10 10 bb cc
 *     keep two, take the rest   aa 10 bb cc     no DLE is left behind the one that was seen
 *
 * The next frame's address depends on the count of pairs and not on their places, so the branch predictor
 * can run ahead even when every frame is stuffed.
 */
#include "decode.h"

#define GF_TRAILER (GF_ETX << 8 | GF_DLE)
#define GF_SKY_ID 0x72
#define GF_SKY_SIZE 84
#define GF_FIX_ID 0x33
#define GF_FIX_SIZE 64

/* Unstuffs the bytes of one vector that `live` covers. `*from` moves on by one for each pair. */
GF_TARGET static GF_INLINE int GF(unstuff)(const uint8_t **from, uint64_t live, GF(vector) *bytes) {
    uint64_t dles;
    *bytes = GF(load)(*from);
    while (!gf_likely((dles = GF(dles)(*bytes) & live) == 0)) {
        const size_t first = gf_lowest_bit(dles) / GF_BITS_PER_BYTE;
        ++*from;
        if ((*from)[first] != GF_DLE) return 0;
        *bytes = GF(splice)(*bytes, GF(load)(*from), GF(load)(gf_leading_ones + 31 - first));
        live &= ~(dles ^ (dles - 1));
    }
    return 1;
}

/* What all frames of one id and size have in common. */
typedef struct {
    GF(vector) rest_bytes;
    uint64_t rest_bits, seam, seam_shift;
    size_t rest, header_size;
    uint8_t body_sum;
} GF(form);

/* The seam is what lies between this body and the next, whose frame starts like `next`: a trailer and a header. The
 * bytes behind that are shifted out.
 */
GF_TARGET static GF_INLINE GF(form) GF(form_of)(uint8_t id, size_t size, uint64_t next, const size_t whole) {
    GF(form) form;
    form.rest = size + 1 - whole * GF_WIDTH;
    form.rest_bytes = GF(load)(gf_leading_ones + 32 - form.rest);
    form.rest_bits = ~(uint64_t)0 >> (64 - form.rest * GF_BITS_PER_BYTE);
    form.header_size = (uint8_t)(next >> 16) == GF_DLE ? 4 : 3;
    form.seam_shift = (uint64_t)1 << (64 - 8 * (2 + form.header_size));
    form.seam = (next << 16 | GF_TRAILER) * form.seam_shift;
    form.body_sum = (uint8_t)(0u - id - size);
    return form;
}

/* Unstuffs a body into `out`, and checks it. Returns its end, or NULL. */
GF_TARGET static GF_INLINE const uint8_t *GF(take_body)(
    const uint8_t *from, const GF(form) *form, uint8_t *out, const size_t whole
) {
    GF(vector) bytes, sum = GF(zero)();
    gf_prefetch_ahead(from);
    if (whole * GF_WIDTH >= 64) gf_prefetch_ahead(from + 64);
    for (size_t index = 0; index < whole; index++, from += GF_WIDTH) {
        if (!GF(unstuff)(&from, ~(uint64_t)0, &bytes)) return NULL;
        GF(store)(out + index * GF_WIDTH, bytes);
        sum = GF(add)(sum, bytes);
    }
    if (!GF(unstuff)(&from, form->rest_bits, &bytes)) return NULL;
    GF(store)(out + whole * GF_WIDTH, bytes);
    sum = GF(add)(sum, GF(both)(bytes, form->rest_bytes));
    return gf_likely(GF(total)(sum) == form->body_sum) ? from + form->rest : NULL;
}

GF_TARGET static GF_INLINE int GF(is_followed)(const uint8_t *body_end, const GF(form) *form) {
    return gf_load64(body_end) * form->seam_shift == form->seam;
}

/* With a record, each payload is decoded for `job` and not kept, and `out` is room for one. */
GF_TARGET static GF_INLINE size_t GF(take_run)(
    const uint8_t **cursor, const uint8_t *stop, size_t size, uint8_t *out, const size_t whole, gf_decoding *job,
    const int record, const int is_columns
) {
    const uint8_t *frame = *cursor;
    const GF(form) form = GF(form_of)(frame[1], size, gf_load64(frame), whole);
    const uint8_t *body = frame + form.header_size, *end;
    size_t taken = 0;

    if (frame[0] != GF_DLE || frame[2] != size || body[-1] != size) return 0;
    stop += form.header_size;
    do {
        if (!gf_likely(end = GF(take_body)(body, &form, out, whole))) break;
        if (!gf_likely(GF(is_followed)(end, &form))) {
            if (gf_load16(end) != GF_TRAILER) break;
            stop = body; /* the frame is good, and the last of its run */
        }
        if (record) {
            /* A load that spans two fresh stores has to wait for them, so a body without pairs is read where it lies. */
            const uint8_t *payload = whole && end == body + size + 1 ? body : out;
            gf_conceal(payload);
            if (!gf_likely(gf_decode_garmin(payload, job, taken, record, is_columns))) break;
        } else {
            out += size;
        }
        body = end + 2 + form.header_size;
        taken++;
    } while (body < stop);
    *cursor = body - form.header_size;
    return taken;
}

/* How far a run of `most` frames may start, so that no load passes `end`. NULL if none may. */
GF_TARGET static GF_INLINE const uint8_t *GF(limit)(
    const uint8_t *start, const uint8_t *stop, const uint8_t *end, size_t size, size_t most
) {
    const size_t reach = 4 + 2 * (size + 1) + 2 + GF_WIDTH + 16;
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

GF_TARGET static GF_INLINE size_t GF(decode_run)(
    const uint8_t **cursor, const uint8_t *stop, size_t size, gf_decoding *given, const int record, const int is_columns
) {
    const size_t whole = (record == GF_D800 ? 64 : record == GF_D300 ? 13 : 24) / GF_WIDTH;
    gf_decoding job = *given; /* a copy, which no store to a row can be thought to change */
    uint8_t room[128] = {0};
    uint8_t *payload = room;
    size_t taken = 0;
    gf_conceal(payload); /* or the compiler pieces the fields together from registers, which is slower than loading */
    if (size / GF_WIDTH == whole) {
        taken = GF(take_run)(cursor, stop, size, payload, whole, &job, record, is_columns);
    } else if (GF_WIDTH < 32 && size < 32) {
        taken = GF(take_run)(cursor, stop, size, payload, size / GF_WIDTH, &job, record, is_columns);
    }
    if (taken) given->latest_time = job.latest_time;
    return taken;
}

/* The fused loop: as `take_frames`, but it decodes the payloads of usual records, and stops at any other. */
GF_TARGET static size_t GF(decode_frames)(
    const uint8_t **cursor, const uint8_t *stop, const uint8_t *end, size_t size, size_t most, gf_decoding *job
) {
    if (!(stop = GF(limit)(*cursor, stop, end, size, most))) return 0;
    return GF_FOR_GARMIN_RECORD(job, GF(decode_run), cursor, stop, size, job);
}

/* What a sensor sends: a satellite record and a fix by turns. Takes whole pairs, and returns how many. */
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
