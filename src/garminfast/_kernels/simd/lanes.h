/* For decoders that take four records at once, one in each 4-byte lane, and write separate columns. Only with SSE2. */
#ifndef GF_LANES_H
#define GF_LANES_H

#include "convert.h"

#if defined(GF_SSE2)
/* `words[n]` gets the nth 4-byte word of each record. */
static GF_INLINE void gf_load_words(__m128i *words, const uint8_t *first, size_t stride) {
    __m128 rows[4];
    for (int at = 0; at < 4; at++) rows[at] = _mm_loadu_ps((const float *)(first + at * stride));
    _MM_TRANSPOSE4_PS(rows[0], rows[1], rows[2], rows[3]);
    for (int at = 0; at < 4; at++) words[at] = _mm_castps_si128(rows[at]);
}

static GF_INLINE __m128i gf_bits_of_lanes(__m128i words, const int first, const int count) {
    const __m128i shifted = first ? _mm_srli_epi32(words, first) : words;
    return first + count == 32 ? shifted : _mm_and_si128(shifted, _mm_set1_epi32((1 << count) - 1));
}

/* All ones in each lane that is below `least` or above `most`. The sum moves `least` to the lowest int32. */
static GF_INLINE __m128i gf_lanes_outside(__m128i words, int32_t least, int32_t most) {
    const uint32_t shift = 0x80000000u - (uint32_t)least;
    const __m128i shifted = _mm_add_epi32(words, _mm_set1_epi32((int32_t)shift));
    return _mm_cmpgt_epi32(shifted, _mm_set1_epi32((int32_t)((uint32_t)most + shift)));
}

static GF_INLINE void gf_put_words(char *out, __m128i words) {
    gf_prefetch_ahead(out);
    _mm_storeu_si128((__m128i *)out, words);
}

/* Each lane is 0 or 1, and becomes a byte. */
static GF_INLINE void gf_put_flags(char *out, __m128i flags) {
    const __m128i halves = _mm_packs_epi32(flags, flags);
    const int32_t bytes = _mm_cvtsi128_si32(_mm_packus_epi16(halves, halves));
    memcpy(out, &bytes, 4);
}

/* Each unsigned lane becomes the int64 `start + lane * scale`. */
static GF_INLINE void gf_put_scaled_times(char *out, __m128i counts, int32_t scale, int64_t start) {
    const __m128i scales = _mm_set1_epi32(scale), starts = _mm_set1_epi64x(start);
    gf_put_words(out, _mm_add_epi64(starts, _mm_mul_epu32(_mm_unpacklo_epi32(counts, counts), scales)));
    _mm_storeu_si128((__m128i *)(out + 16), _mm_add_epi64(starts, _mm_mul_epu32(_mm_unpackhi_epi32(counts, counts), scales)));
}
#endif

#endif
