/* Three ways to check a frame's body, which is its payload and checksum, over the operations of simd/vector_*.h.
 * `take_body` takes any good one. It spans `whole` vectors and a last, partial one. The other two are quicker for the
 * commonest bodies, and refuse the rest.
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

/* Unstuffs the bytes of one vector that `live` covers. `*from` moves on by one for each pair. */
GF_TARGET static GF_INLINE int GF(unstuff)(const uint8_t **from, uint64_t live, GF(vector) *bytes) {
    uint64_t dles;
    *bytes = GF(load)(*from);
    while (!gf_likely((dles = GF(dles)(*bytes) & live) == 0)) {
        const size_t first = gf_lowest_bit(dles) / GF_BITS_PER_BYTE;
        ++*from;
        if ((*from)[first] != GF_DLE) return 0;
        *bytes = GF(splice)(*bytes, GF(load)(*from), GF(load)(gf_first_bytes(first + 1)));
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
    form.rest_bytes = GF(load)(gf_first_bytes(form.rest));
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

/* As `take_body`, for a fix with at most one pair, and without a branch on whether it has one. Noise puts a pair in
 * one fix of five, which no predictor can foresee. The byte where an unstuffed frame has its ETX tells the length:
 *
 *     no pair     07 22 ... sum 10 03       03 >> 4 = 0 more bytes
 *     one pair    10 10 22 ... sum 10 03    10 >> 4 = 1 more
 */
GF_TARGET static GF_INLINE const uint8_t *GF(take_fix_body)(const uint8_t *from, const GF(form) *form, uint8_t *out) {
    const size_t more = from[GF_FIX_SIZE + 2] >> 4 & 1;
    const uint8_t checksum = from[GF_FIX_SIZE + more];
    GF(vector) sum = GF(zero)();
    uint64_t dles = 0;
    size_t first;
    gf_prefetch_ahead(from), gf_prefetch_ahead(from + 64);
    for (size_t at = 0; at < GF_FIX_SIZE; at += GF_WIDTH) dles |= GF(bits)(GF(equal)(GF(load)(from + at), GF_DLE)) << at;
    first = gf_lowest_bit(dles | (uint64_t)1 << 62);
    if (!gf_likely(dles == (uint64_t)(3 * more) << first)) return NULL;
    if (!gf_likely(from[GF_FIX_SIZE] != GF_DLE) || !gf_likely(checksum != GF_DLE)) return NULL;
    for (size_t at = 0; at < GF_FIX_SIZE; at += GF_WIDTH) {
        const GF(vector) kept = GF(load)(gf_first_bytes(first + 1) + at);
        const GF(vector) bytes = GF(splice)(GF(load)(from + at), GF(load)(from + at + more), kept);
        GF(store)(out + at, bytes);
        sum = GF(add)(sum, bytes);
    }
    return gf_likely((uint8_t)(GF(total)(sum) + checksum) == form->body_sum) ? from + GF_FIX_SIZE + 1 + more : NULL;
}

typedef struct {
    GF(vector) least[GF_SHORT / GF_WIDTH], span[GF_SHORT / GF_WIDTH], body[GF_SHORT / GF_WIDTH];
} GF(ranges);

GF_TARGET static GF_INLINE void GF(load_ranges)(GF(ranges) *ranges, const gf_byte_ranges *bytes, size_t size) {
    for (size_t index = 0; index < GF_SHORT / GF_WIDTH; index++) {
        ranges->least[index] = GF(load)(bytes->least + index * GF_WIDTH);
        ranges->span[index] = GF(load)(bytes->span + index * GF_WIDTH);
        ranges->body[index] = GF(load)(gf_first_bytes(size + 1) + index * GF_WIDTH);
    }
}

/* Whether a short body is good, has no pair, and is followed by a frame like its own. See `gf_byte_ranges`. */
GF_TARGET static GF_INLINE int GF(is_in_ranges)(const uint8_t *body, const GF(ranges) *ranges, const GF(form) *form) {
    GF(vector) excess = GF(zero)(), sum = GF(zero)();
    gf_prefetch_ahead(body);
    for (size_t index = 0; index < GF_SHORT / GF_WIDTH; index++) {
        const GF(vector) bytes = GF(load)(body + index * GF_WIDTH);
        excess = GF(either)(excess, GF(excess)(GF(minus)(bytes, ranges->least[index]), ranges->span[index]));
        sum = GF(add)(sum, GF(both)(bytes, ranges->body[index]));
    }
    return gf_likely(!GF(any)(excess)) && gf_likely(GF(total)(sum) == form->body_sum);
}
