/* Conversions of several fields at once. Every x86-64 has SSE2, so they need no dispatch. */
#include "bits.h"

#if defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
#define GF_SSE2
#endif

/* A float32. The sentinel 1e25 is not exact, so it needs a threshold. */
#define GF_BITS_OF_1E24 0x6753C21C
#define GF_BITS_OF_NAN 0x7FC00000

/* Copies four float32, with NaN for the sentinel. */
static inline void gf_copy_known(char *out, const uint8_t *floats) {
#if defined(GF_SSE2)
    const __m128i bits = _mm_loadu_si128((const __m128i *)floats);
    const __m128i magnitudes = _mm_and_si128(bits, _mm_set1_epi32(0x7FFFFFFF));
    const __m128i unknown = _mm_cmpgt_epi32(magnitudes, _mm_set1_epi32(GF_BITS_OF_1E24 - 1));
    const __m128i nans = _mm_and_si128(unknown, _mm_set1_epi32(GF_BITS_OF_NAN));
    _mm_storeu_si128((__m128i *)out, _mm_or_si128(nans, _mm_andnot_si128(unknown, bits)));
#else
    uint32_t bits[4];
    memcpy(bits, floats, 16);
    for (int index = 0; index < 4; index++) {
        if ((bits[index] & 0x7FFFFFFF) >= GF_BITS_OF_1E24) bits[index] = GF_BITS_OF_NAN;
    }
    memcpy(out, bits, 16);
#endif
}
