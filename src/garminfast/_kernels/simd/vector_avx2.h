/* Thirty-two bytes at a time. AVX2 is enabled per function, so the binary runs on any x86-64. */
#include <immintrin.h>

#define GF(name) gf_avx2_##name
#if defined(__GNUC__) || defined(__clang__)
#define GF_TARGET __attribute__((target("avx2,bmi")))
#else
#define GF_TARGET
#endif
#define GF_WIDTH 32
#define GF_BITS_PER_BYTE 1

typedef __m256i GF(vector);

GF_TARGET static inline __m256i GF(zero)(void) { return _mm256_setzero_si256(); }

GF_TARGET static inline __m256i GF(load)(const uint8_t *from) {
    return _mm256_loadu_si256((const __m256i *)from);
}

GF_TARGET static inline void GF(store)(uint8_t *to, __m256i bytes) {
    _mm256_storeu_si256((__m256i *)to, bytes);
}

GF_TARGET static inline uint64_t GF(dles)(__m256i bytes) {
    return (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(GF_DLE)));
}

GF_TARGET static inline __m256i GF(both)(__m256i one, __m256i other) { return _mm256_and_si256(one, other); }

GF_TARGET static inline __m256i GF(splice)(__m256i kept, __m256i rest, __m256i keep) {
#if defined(__CHAR_UNSIGNED__) /* then gcc 12 takes no byte of the mask for negative, and never blends */
    return _mm256_or_si256(_mm256_and_si256(keep, kept), _mm256_andnot_si256(keep, rest));
#else
    return _mm256_blendv_epi8(rest, kept, keep);
#endif
}

GF_TARGET static inline __m256i GF(add)(__m256i sum, __m256i bytes) { return _mm256_add_epi8(sum, bytes); }

GF_TARGET static inline uint8_t GF(total)(__m256i sum) {
    __m128i folded = _mm_add_epi8(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1));
    folded = _mm_add_epi8(folded, _mm_unpackhi_epi64(folded, folded));
    return (uint8_t)_mm_cvtsi128_si32(_mm_sad_epu8(folded, _mm_setzero_si128()));
}

GF_TARGET static inline __m256i GF(equal)(__m256i bytes, char byte) {
    return _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(byte));
}

/* The bytes below `lowest` or above 7f. */
GF_TARGET static inline __m256i GF(outside_ascii_from)(__m256i bytes, char lowest) {
    return _mm256_cmpgt_epi8(_mm256_set1_epi8(lowest), bytes);
}

GF_TARGET static inline __m256i GF(without)(__m256i one, __m256i other) { return _mm256_andnot_si256(other, one); }

/* One bit for each byte that a comparison has marked. */
GF_TARGET static inline uint64_t GF(bits)(__m256i marks) { return (uint32_t)_mm256_movemask_epi8(marks); }

GF_TARGET static inline __m256i GF(differ)(__m256i one, __m256i other) { return _mm256_xor_si256(one, other); }

GF_TARGET static inline uint8_t GF(folded_byte)(__m256i bytes) {
    __m128i folded = _mm_xor_si128(_mm256_castsi256_si128(bytes), _mm256_extracti128_si256(bytes, 1));
    return gf_fold_word((uint64_t)_mm_cvtsi128_si64(_mm_xor_si128(folded, _mm_unpackhi_epi64(folded, folded))));
}

#include "algorithms.h"
