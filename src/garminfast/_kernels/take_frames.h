/* The vector deframer. Each vector_*.h defines a few operations and then includes this file, so the
 * algorithm exists once.
 *
 * It takes the run of back-to-back valid frames of `size` that share the id of the frame at `*cursor`,
 * writes their unstuffed payloads end to end at `out`, and returns how many it took. It stops at anything
 * else, and well before `end`, so that no load passes the caller's buffer. The bytewise scanner decides
 * every case that it leaves. `out` needs one vector of slack.
 *
 * Unstuffing is a series of overlapping copies. For the body `aa 10 10 bb cc`:
 *
 *     copy a whole vector             out = aa 10 10 bb cc ..    the first DLE is at 1
 *     copy again from behind the pair out = aa 10 bb cc ..       no DLE is left
 *
 * The next frame's address depends on the count of pairs and not on their places, so the branch predictor
 * can run ahead even when every frame is stuffed.
 */
GF_TARGET static size_t GF(take_frames)(
    const uint8_t **cursor, const uint8_t *stop, const uint8_t *end, size_t size, size_t most, uint8_t *out
) {
    const uint8_t *frame = *cursor;
    size_t taken = 0;
    const size_t reach = 4 + 2 * (size + 1) + 2 + GF_WIDTH;
    if ((size_t)(end - frame) <= reach) return 0;
    if (stop > end - reach) stop = end - reach;

    const size_t header_size = size == GF_DLE ? 4 : 3;
    const uint32_t header_mask = size == GF_DLE ? 0xFFFFFFFFu : 0x00FFFFFFu;
    const uint32_t header = (0x10000010u | (uint32_t)frame[1] << 8 | (uint32_t)size << 16) & header_mask;
    const uint8_t body_sum = (uint8_t)(0u - frame[1] - size);

    while (frame < stop && taken < most) {
        uint32_t found_header;
        uint16_t trailer;
        memcpy(&found_header, frame, 4);
        if ((found_header & header_mask) != header) break;
        gf_prefetch(frame + (stop - frame > 1024 ? 1024 : 0));

        const uint8_t *from = frame + header_size;
        const uint8_t *behind = from + size + 1;
        uint8_t *to = out;
        size_t left = size + 1;
        GF(vector) sum = GF(zero)();
        for (;;) {
            const GF(vector) bytes = GF(load)(from);
            const size_t plain = GF(first_dle)(bytes);
            GF(store)(to, bytes);
            if (gf_likely(plain >= left)) {
                sum = GF(add)(sum, GF(leading)(bytes, left));
                break;
            }
            if (plain == GF_WIDTH) {
                sum = GF(add)(sum, bytes);
                from += GF_WIDTH, to += GF_WIDTH, left -= GF_WIDTH;
                continue;
            }
            if (from[plain + 1] != GF_DLE) goto done;
            sum = GF(add)(sum, GF(leading)(bytes, plain + 1));
            from += plain + 2, to += plain + 1, left -= plain + 1;
            behind++;
        }
        memcpy(&trailer, behind, 2);
        if (trailer != (GF_ETX << 8 | GF_DLE) || GF(total)(sum) != body_sum) break;
        frame = behind + 2;
        out += size;
        taken++;
    }
done:
    *cursor = frame;
    return taken;
}

#undef GF
#undef GF_TARGET
#undef GF_WIDTH
