/* Regular SBP points to separate columns, four at once. decode.h has the rules, and takes every point that this leaves. */
#ifndef GF_SBP_COLUMNS_H
#define GF_SBP_COLUMNS_H

#include "_kernels/base/decoding.h"
#include "_kernels/simd/lanes.h"

#define GF_RECORD 32

/* The day is known, and most points share their minute with the one before. */
typedef struct {
    uint64_t key;
    int64_t start;
} gf_minute;

#if defined(GF_SSE2)
enum { GF_HEAD, GF_PACKED_TIME, GF_MASK, GF_LAT, GF_LON, GF_ALT, GF_SPEED_AND_COURSE, GF_CLIMB_AND_ENDING, GF_SBP_WORDS };

/* All ones in each lane whose point is not a regular one of this minute. Here, so are second 0 and absent errors. */
static GF_INLINE __m128i gf_irregular_sbp_lanes(
    const __m128i *words, const uint8_t *points, const gf_decoding *job, const gf_minute *known, const int checks
) {
    const __m128i second = gf_bits_of_lanes(words[GF_PACKED_TIME], 0, 6), satellites = gf_bits_of_lanes(words[GF_HEAD], 8, 8);
    const __m128i fraction = _mm_sub_epi32(gf_bits_of_lanes(words[GF_HEAD], 16, 16), _mm_mullo_epi16(second, _mm_set1_epi32(1000)));
    const __m128i ending = gf_bits_of_lanes(words[GF_CLIMB_AND_ENDING], 16, 16);
    __m128i irregular = gf_lanes_outside(gf_bits_of_lanes(words[GF_PACKED_TIME], 6, 26), (int32_t)known->key, (int32_t)known->key);
    irregular = _mm_or_si128(irregular, gf_lanes_outside(second, 1, 60));
    irregular = _mm_or_si128(irregular, gf_lanes_outside(fraction, 0, 999));
    irregular = _mm_or_si128(irregular, gf_lanes_outside(words[GF_LAT], -900000000, 900000000));
    irregular = _mm_or_si128(irregular, gf_lanes_outside(words[GF_LON], -1800000000, 1800000000));
    irregular = _mm_or_si128(irregular, gf_lanes_outside(words[GF_ALT], -1000000, 10000000));
    irregular = _mm_or_si128(irregular, gf_lanes_outside(gf_bits_of_lanes(words[GF_SPEED_AND_COURSE], 16, 16), 0, 36000));
    if (checks) {
        const __m128i before = _mm_or_si128(_mm_slli_si128(satellites, 4), _mm_cvtsi32_si128(points[1 - GF_RECORD]));
        irregular = _mm_or_si128(irregular, gf_lanes_outside(satellites, 0, 32));
        irregular = _mm_or_si128(irregular, gf_lanes_outside(_mm_sub_epi32(satellites, before), -4, 4));
    }
    if (job->has_errors) irregular = _mm_or_si128(irregular, _mm_cmpeq_epi32(ending, _mm_setzero_si128()));
    if (!job->is_sure) {
        const __m128i starts_with_zero = _mm_cmpeq_epi32(gf_bits_of_lanes(ending, 0, 8), _mm_setzero_si128());
        const __m128i is_no_flags = gf_lanes_outside(_mm_andnot_si128(_mm_set1_epi32(0x1409), ending), 0, 0);
        irregular = _mm_or_si128(irregular, job->has_errors ? starts_with_zero : _mm_andnot_si128(starts_with_zero, is_no_flags));
    }
    return irregular;
}

static GF_INLINE void gf_put_hundredths(char *out, __m128i hundredths) {
    gf_put_words(out, _mm_castps_si128(_mm_div_ps(_mm_cvtepi32_ps(hundredths), _mm_set1_ps(100))));
}

static GF_INLINE void gf_put_divided_degrees(char *out, __m128i tenths_of_millionths) {
    const __m128i upper = _mm_unpackhi_epi64(tenths_of_millionths, tenths_of_millionths);
    gf_prefetch_ahead(out);
    _mm_storeu_pd((double *)out, _mm_div_pd(_mm_cvtepi32_pd(tenths_of_millionths), _mm_set1_pd(1e7)));
    _mm_storeu_pd((double *)(out + 16), _mm_div_pd(_mm_cvtepi32_pd(upper), _mm_set1_pd(1e7)));
}

static GF_INLINE void gf_put_looked_up(char *out, const float *table, const uint8_t *bytes) {
    gf_put_words(out, _mm_castps_si128(_mm_setr_ps(
        table[bytes[0]], table[bytes[GF_RECORD]], table[bytes[2 * GF_RECORD]], table[bytes[3 * GF_RECORD]]
    )));
}

/* Writes nothing unless all four are regular. Like `gf_decode_sbp`, it leaves the steady columns to its caller. */
static GF_INLINE int gf_decode_four_sbp(
    const uint8_t *points, const gf_decoding *job, const gf_minute *known, size_t first, const float *by_byte, const int checks
) {
    char *const *const cells = job->cells;
    __m128i words[GF_SBP_WORDS];
    gf_load_words(words, points, GF_RECORD), gf_load_words(words + 4, points + 16, GF_RECORD);
    if (!gf_likely(!_mm_movemask_epi8(gf_irregular_sbp_lanes(words, points, job, known, checks)))) return 0;

    const __m128i ending = gf_bits_of_lanes(words[GF_CLIMB_AND_ENDING], 16, 16);
    gf_put_scaled_times(cells[0] + 8 * first, gf_bits_of_lanes(words[GF_HEAD], 16, 16), 1000, known->start);
    gf_put_divided_degrees(cells[1] + 8 * first, words[GF_LAT]);
    gf_put_divided_degrees(cells[2] + 8 * first, words[GF_LON]);
    gf_put_hundredths(cells[3] + 4 * first, words[GF_ALT]);
    gf_put_hundredths(cells[4] + 4 * first, gf_bits_of_lanes(words[GF_SPEED_AND_COURSE], 0, 16));
    gf_put_hundredths(cells[5] + 4 * first, gf_bits_of_lanes(words[GF_SPEED_AND_COURSE], 16, 16));
    gf_put_hundredths(cells[6] + 4 * first, _mm_srai_epi32(_mm_slli_epi32(words[GF_CLIMB_AND_ENDING], 16), 16));
    gf_put_looked_up(cells[7] + 4 * first, by_byte, points);
    gf_put_words(cells[8] + 4 * first, _mm_castps_si128(_mm_cvtepi32_ps(gf_bits_of_lanes(words[GF_HEAD], 8, 8))));
    gf_put_flags(cells[10] + first, job->has_errors ? _mm_setzero_si128() : gf_bits_of_lanes(ending, 0, 1));
    for (int error = 0; job->has_errors && error < 2; error++) {
        gf_put_looked_up(cells[11 + error] + 4 * first, by_byte + 256, points + 30 + error);
    }
    return 1;
}
#else
#define gf_decode_four_sbp(points, job, known, first, by_byte, checks) 0
#endif

#endif
