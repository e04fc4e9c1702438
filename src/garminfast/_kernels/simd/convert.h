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
#endif

#endif
