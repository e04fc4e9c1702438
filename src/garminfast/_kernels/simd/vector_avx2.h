/* Thirty-two bytes at a time. AVX2 is enabled per function, so the binary runs on any x86-64. */
#include <immintrin.h>

#define GF(name) gf_avx2_##name
#if defined(__GNUC__) || defined(__clang__)
#define GF_TARGET __attribute__((target("avx2,bmi,bmi2")))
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

GF_TARGET static inline __m256i GF(minus)(__m256i bytes, __m256i others) { return _mm256_sub_epi8(bytes, others); }

/* Not zero in each byte that is above its limit. */
GF_TARGET static inline __m256i GF(excess)(__m256i bytes, __m256i limits) { return _mm256_subs_epu8(bytes, limits); }

GF_TARGET static inline uint8_t GF(total)(__m256i sum) {
    __m128i folded = _mm_add_epi8(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1));
    folded = _mm_add_epi8(folded, _mm_unpackhi_epi64(folded, folded));
    return (uint8_t)_mm_cvtsi128_si32(_mm_sad_epu8(folded, _mm_setzero_si128()));
}

GF_TARGET static inline __m256i GF(equal)(__m256i bytes, char byte) {
    return _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(byte));
}

/* The bytes above `byte`, up to 7f. */
GF_TARGET static inline __m256i GF(ascii_above)(__m256i bytes, char byte) {
    return _mm256_cmpgt_epi8(bytes, _mm256_set1_epi8(byte));
}

GF_TARGET static inline __m256i GF(without)(__m256i one, __m256i other) { return _mm256_andnot_si256(other, one); }

/* One bit for each byte that a comparison has marked. */
GF_TARGET static inline uint64_t GF(bits)(__m256i marks) { return (uint32_t)_mm256_movemask_epi8(marks); }

GF_TARGET static inline __m256i GF(differ)(__m256i one, __m256i other) { return _mm256_xor_si256(one, other); }

GF_TARGET static inline uint8_t GF(folded_byte)(__m256i bytes) {
    __m128i folded = _mm_xor_si128(_mm256_castsi256_si128(bytes), _mm256_extracti128_si256(bytes, 1));
    return gf_fold_word((uint64_t)_mm_cvtsi128_si64(_mm_xor_si128(folded, _mm_unpackhi_epi64(folded, folded))));
}

/* The rest work on lanes of 64 bits. */

GF_TARGET static inline __m256i GF(words_before)(const uint8_t *const *ends) {
    return _mm256_setr_epi64x(
        (long long)gf_load64(ends[0] - 8), (long long)gf_load64(ends[1] - 8), (long long)gf_load64(ends[2] - 8),
        (long long)gf_load64(ends[3] - 8)
    );
}

GF_TARGET static inline __m256i GF(bytes_down)(__m256i lanes, int count) { return _mm256_srli_epi64(lanes, 8 * count); }

GF_TARGET static inline __m256i GF(either)(__m256i one, __m256i other) { return _mm256_or_si256(one, other); }

/* Sets every bit of the bytes that are the same in both. */
GF_TARGET static inline __m256i GF(same_bytes)(__m256i one, __m256i other) { return _mm256_cmpeq_epi8(one, other); }

GF_TARGET static inline __m256i GF(zero_lanes)(__m256i lanes) { return _mm256_cmpeq_epi64(lanes, GF(zero)()); }

GF_TARGET static inline __m256i GF(byte_up)(__m256i lanes) { return _mm256_slli_epi64(lanes, 8); }

GF_TARGET static inline __m256i GF(less_one)(__m256i lanes) { return _mm256_add_epi64(lanes, _mm256_set1_epi8(-1)); }

/* Not zero if a byte is above nine. */
GF_TARGET static inline __m256i GF(above_nine)(__m256i bytes, __m256i nines) { return _mm256_subs_epu8(bytes, nines); }

GF_TARGET static inline int GF(any)(__m256i bits) { return !_mm256_testz_si256(bits, bits); }

/* Eight digits become a double. */
GF_TARGET static inline __m256i GF(values_of_digits)(__m256i digits) {
    const __m256i pairs = _mm256_maddubs_epi16(digits, _mm256_set1_epi16(1 << 8 | 10));
    const __m256i fours = _mm256_madd_epi16(pairs, _mm256_set1_epi32(1 << 16 | 100));
    const __m128i packed = _mm_packus_epi32(_mm256_castsi256_si128(fours), _mm256_extracti128_si256(fours, 1));
    return _mm256_castpd_si256(_mm256_cvtepi32_pd(_mm_madd_epi16(packed, _mm_set1_epi32(1 << 16 | 10000))));
}

#include "algorithms.h"
