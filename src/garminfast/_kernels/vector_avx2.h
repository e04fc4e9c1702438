/* Thirty-two bytes at a time. AVX2 is enabled per function, so the binary runs on any x86-64. */
#include <immintrin.h>

#define GF(name) gf_avx2_##name
#if defined(__GNUC__) || defined(__clang__)
#define GF_TARGET __attribute__((target("avx2")))
#else
#define GF_TARGET
#endif
#define GF_WIDTH 32

typedef __m256i GF(vector);

GF_TARGET static inline __m256i GF(zero)(void) { return _mm256_setzero_si256(); }

GF_TARGET static inline __m256i GF(load)(const uint8_t *from) {
    return _mm256_loadu_si256((const __m256i *)from);
}

GF_TARGET static inline void GF(store)(uint8_t *to, __m256i bytes) {
    _mm256_storeu_si256((__m256i *)to, bytes);
}

GF_TARGET static inline size_t GF(first_dle)(__m256i bytes) {
    const uint32_t flags = (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(GF_DLE)));
    return gf_lowest_bit(flags | (uint64_t)1 << 32);
}

GF_TARGET static inline __m256i GF(leading)(__m256i bytes, size_t count) {
    return _mm256_and_si256(bytes, GF(load)(gf_leading_ones + 32 - count));
}

GF_TARGET static inline __m256i GF(add)(__m256i sum, __m256i bytes) { return _mm256_add_epi8(sum, bytes); }

GF_TARGET static inline uint8_t GF(total)(__m256i sum) {
    __m128i folded = _mm_add_epi8(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1));
    folded = _mm_add_epi8(folded, _mm_unpackhi_epi64(folded, folded));
    return (uint8_t)_mm_cvtsi128_si32(_mm_sad_epu8(folded, _mm_setzero_si128()));
}

#include "take_frames.h"
