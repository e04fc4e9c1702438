/* Conversions of several fields at once. Every x86-64 has SSE2, so they need no dispatch. */
#ifndef GF_CONVERT_H
#define GF_CONVERT_H

#include "bits.h"

#if defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
#define GF_SSE2
#endif

/* A float32. The sentinel 1e25 is not exact, so it needs a threshold. */
#define GF_BITS_OF_1E24 0x6753C21C

#if defined(GF_SSE2)
/* All ones, which is a NaN, in each lane that holds the sentinel. */
static inline __m128i gf_unknown_lanes(__m128i bits) {
    return _mm_cmpgt_epi32(_mm_and_si128(bits, _mm_set1_epi32(0x7FFFFFFF)), _mm_set1_epi32(GF_BITS_OF_1E24 - 1));
}

/* Copies four float32, with NaN for the sentinel. */
static inline void gf_copy_known(char *out, const uint8_t *floats) {
    const __m128i bits = _mm_loadu_si128((const __m128i *)floats);
    _mm_storeu_si128((__m128i *)out, _mm_or_si128(bits, gf_unknown_lanes(bits)));
}

/* Whether four float32 in one place and four in another are all known. */
static inline int gf_are_known(const uint8_t *some, const uint8_t *others) {
    return !_mm_movemask_epi8(_mm_or_si128(
        gf_unknown_lanes(_mm_loadu_si128((const __m128i *)some)),
        gf_unknown_lanes(_mm_loadu_si128((const __m128i *)others))
    ));
}

/* Multiplies two int32 by a factor. */
static inline void gf_scale_pair(double *out, const uint8_t *pair, double factor) {
    _mm_storeu_pd(out, _mm_mul_pd(_mm_cvtepi32_pd(_mm_loadl_epi64((const __m128i *)pair)), _mm_set1_pd(factor)));
}

/* Two int32 in 1e-7 degrees. Returns whether they are a possible position. They are divided, and not multiplied by
 * 1e-7, so that 517585800 becomes the double nearest to 51.75858.
 */
static inline int gf_divide_position(double *out, const uint8_t *pair) {
    const __m128i both = _mm_loadl_epi64((const __m128i *)pair);
    const __m128i shifted = _mm_add_epi32(both, _mm_setr_epi32(INT32_MIN + 900000000, INT32_MIN + 1800000000, 0, 0));
    _mm_storeu_pd(out, _mm_div_pd(_mm_cvtepi32_pd(both), _mm_set1_pd(1e7)));
    return !_mm_movemask_epi8(_mm_cmpgt_epi32(shifted, _mm_setr_epi32(INT32_MIN + 1800000000, INT32_MIN + 1800000000 + 1800000000, 0, 0)));
}

/* Divides SBP's altitude, speed, course and climb by 100. Returns whether altitude and course are regular. */
static inline int gf_divide_motion(float *out, const uint8_t *from) {
    int32_t alt;
    uint16_t course;
    const __m128i words = _mm_unpacklo_epi16(_mm_loadl_epi64((const __m128i *)(from + 2)), _mm_setzero_si128());
    const __m128i climb_lane = _mm_setr_epi32(0, 0, 0, 0x8000);
    const __m128 signed_words = _mm_castsi128_ps(_mm_sub_epi32(_mm_xor_si128(words, climb_lane), climb_lane));
    memcpy(&alt, from, 4), memcpy(&course, from + 6, 2);
    _mm_storeu_ps(out, _mm_div_ps(
        _mm_cvtepi32_ps(_mm_castps_si128(_mm_move_ss(signed_words, _mm_castsi128_ps(_mm_cvtsi32_si128(alt))))),
        _mm_set1_ps(100)
    ));
    return (uint32_t)alt + 1000000 <= 11000000 && course <= 36000;
}

/* Converts four uint16 to floats. */
static inline void gf_widen_words(float *out, const uint8_t *words) {
    _mm_storeu_ps(out, _mm_cvtepi32_ps(_mm_unpacklo_epi16(_mm_loadl_epi64((const __m128i *)words), _mm_setzero_si128())));
}
#else
static inline uint32_t gf_unknown_lane(const uint8_t *at) {
    uint32_t bits;
    memcpy(&bits, at, 4);
    return (bits & 0x7FFFFFFF) >= GF_BITS_OF_1E24 ? 0xFFFFFFFFu : 0;
}

static inline void gf_copy_known(char *out, const uint8_t *floats) {
    uint32_t bits[4];
    memcpy(bits, floats, 16);
    for (int index = 0; index < 4; index++) bits[index] |= gf_unknown_lane(floats + 4 * index);
    memcpy(out, bits, 16);
}

static inline int gf_are_known(const uint8_t *some, const uint8_t *others) {
    uint32_t unknown = 0;
    for (int at = 0; at < 16; at += 4) unknown |= gf_unknown_lane(some + at) | gf_unknown_lane(others + at);
    return !unknown;
}

static inline void gf_scale_pair(double *out, const uint8_t *pair, double factor) {
    int32_t both[2];
    memcpy(both, pair, 8);
    for (int index = 0; index < 2; index++) out[index] = both[index] * factor;
}

static inline int gf_divide_position(double *out, const uint8_t *pair) {
    int32_t both[2];
    memcpy(both, pair, 8);
    for (int index = 0; index < 2; index++) out[index] = both[index] / 1e7;
    return (uint32_t)both[0] + 900000000u <= 1800000000u && (uint32_t)both[1] + 1800000000u <= 3600000000u;
}

static inline int gf_divide_motion(float *out, const uint8_t *from) {
    int32_t hundredths[4];
    uint16_t words[3];
    memcpy(hundredths, from, 4), memcpy(words, from + 4, 6);
    hundredths[1] = words[0], hundredths[2] = words[1], hundredths[3] = (int16_t)words[2];
    for (int index = 0; index < 4; index++) out[index] = (float)hundredths[index] / 100;
    return (uint32_t)hundredths[0] + 1000000 <= 11000000 && words[1] <= 36000;
}

static inline void gf_widen_words(float *out, const uint8_t *words) {
    uint16_t four[4];
    memcpy(four, words, 8);
    for (int index = 0; index < 4; index++) out[index] = four[index];
}
#endif

#endif
