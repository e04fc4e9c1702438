/* Usual track points to separate columns, four at once. decode.h has the rules, and takes every point that this leaves. */
#ifndef GF_POINT_COLUMNS_H
#define GF_POINT_COLUMNS_H

#include "_kernels/base/decoding.h"
#include "_kernels/simd/lanes.h"

#define GF_GARMIN_EPOCH_SECONDS 631065600
#define GF_DEGREES_PER_SEMICIRCLE (180.0 / 2147483648.0)

#if defined(GF_SSE2)
static GF_INLINE void gf_put_semicircles(char *out, __m128i semicircles) {
    const __m128d scale = _mm_set1_pd(GF_DEGREES_PER_SEMICIRCLE);
    gf_prefetch_ahead(out);
    _mm_storeu_pd((double *)out, _mm_mul_pd(_mm_cvtepi32_pd(semicircles), scale));
    _mm_storeu_pd((double *)(out + 16), _mm_mul_pd(_mm_cvtepi32_pd(_mm_unpackhi_epi64(semicircles, semicircles)), scale));
}

/* Writes nothing unless all four are usual. Sixteen bytes are read from the start of each, and from its first float on. */
static GF_INLINE int gf_decode_four_points(
    const uint8_t *points, size_t stride, const gf_decoding *job, size_t first, const int floats
) {
    enum { LAT, LON, TIME };
    char *const *const cells = job->cells;
    __m128i head[4], tail[4];
    gf_load_words(head, points, stride);
    if (floats) gf_load_words(tail, points + 12, stride);
    const __m128i flags = gf_bits_of_lanes(floats ? tail[floats] : head[3], 0, 8);
    const __m128i has_usual_time = _mm_cmpgt_epi32(_mm_add_epi32(head[TIME], _mm_set1_epi32(1)), _mm_set1_epi32(job->latest_irregular));
    const __m128i is_refused = _mm_or_si128(gf_lanes_outside(head[LAT], -(1 << 30), 1 << 30), gf_lanes_outside(flags, 0, 1));
    if (!gf_likely(_mm_movemask_epi8(_mm_andnot_si128(is_refused, has_usual_time)) == 0xFFFF)) return 0;

    gf_put_scaled_times(cells[0] + 8 * first, head[TIME], GF_MICROSECONDS, GF_GARMIN_EPOCH_SECONDS * GF_MICROSECONDS);
    gf_put_semicircles(cells[1] + 8 * first, head[LAT]);
    gf_put_semicircles(cells[2] + 8 * first, head[LON]);
    for (int at = 0; at < floats; at++) gf_put_words(cells[3 + at] + 4 * first, _mm_or_si128(tail[at], gf_unknown_lanes(tail[at])));
    gf_put_words(cells[3 + floats] + 4 * first, _mm_set1_epi32((int32_t)job->track));
    gf_put_flags(cells[4 + floats] + first, flags);
    return 1;
}
#else
#define gf_decode_four_points(points, stride, job, first, floats) 0
#endif

#endif
