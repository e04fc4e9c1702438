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

GF_TARGET static GF_INLINE size_t GF(take_run)(
    const uint8_t **cursor, const uint8_t *stop, size_t size, uint8_t *out, const size_t whole
) {
    const uint8_t *frame = *cursor;
    const size_t rest = size + 1 - whole * GF_WIDTH;
    const GF(vector) rest_bytes = GF(load)(gf_leading_ones + 32 - rest);
    const uint64_t rest_bits = ~(uint64_t)0 >> (64 - rest * GF_BITS_PER_BYTE);
    const size_t header_size = size == GF_DLE ? 4 : 3;
    const uint16_t trailer = GF_ETX << 8 | GF_DLE;
    const uint8_t body_sum = (uint8_t)(0u - frame[1] - size);
    /* What lies between two bodies: a trailer and a header. The bytes behind that are shifted out. */
    const uint64_t seam_shift = (uint64_t)1 << (64 - 8 * (2 + header_size));
    const uint64_t seam = (gf_load64(frame) << 16 | trailer) * seam_shift;
    const uint8_t *body = frame + header_size;
    size_t taken = 0;

    if (frame[0] != GF_DLE || frame[2] != size || body[-1] != size) return 0;
    stop += header_size;
    do {
        const uint8_t *from = body;
        GF(vector) bytes, sum = GF(zero)();
        gf_prefetch_ahead(body);
        if (whole * GF_WIDTH >= 64) gf_prefetch_ahead(body + 64);

        for (size_t index = 0; index < whole; index++, from += GF_WIDTH) {
            if (!GF(unstuff)(&from, ~(uint64_t)0, &bytes)) goto done;
            GF(store)(out + index * GF_WIDTH, bytes);
            sum = GF(add)(sum, bytes);
        }
        if (!GF(unstuff)(&from, rest_bits, &bytes)) break;
        GF(store)(out + whole * GF_WIDTH, bytes);
        sum = GF(add)(sum, GF(both)(bytes, rest_bytes));

        if (!gf_likely(GF(total)(sum) == body_sum)) break;
        if (!gf_likely(gf_load64(from + rest) * seam_shift == seam)) {
            if ((uint16_t)gf_load64(from + rest) != trailer) break;
            stop = from; /* the frame is good, and the last of its run */
        }
        body = from + (rest + 2 + header_size);
        out += size;
        taken++;
    } while (body < stop);
done:
    *cursor = body - header_size;
    return taken;
}

GF_TARGET static size_t GF(take_frames)(
    const uint8_t **cursor, const uint8_t *stop, const uint8_t *end, size_t size, size_t most, uint8_t *out
) {
    const size_t reach = 4 + 2 * (size + 1) + 2 + GF_WIDTH;
    const size_t whole = size / GF_WIDTH;
    if ((size_t)(end - *cursor) <= reach) return 0;
    if (stop > end - reach) stop = end - reach;
    if ((size_t)(stop - *cursor) > most * (size + 6)) stop = *cursor + most * (size + 6);
    /* Constants let the compiler unroll the loop for the sizes of track points and fixes. */
    if (whole == 24 / GF_WIDTH) return GF(take_run)(cursor, stop, size, out, 24 / GF_WIDTH);
    if (whole == 64 / GF_WIDTH) return GF(take_run)(cursor, stop, size, out, 64 / GF_WIDTH);
    return GF(take_run)(cursor, stop, size, out, whole);
}
