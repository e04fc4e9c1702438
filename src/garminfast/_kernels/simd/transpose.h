/* From rows to contiguous columns, in blocks of four rows. Each returns how many rows it has done, and the caller
 * does the rest one value at a time. Without SSE2, that is all of them.
 */
#ifndef GF_TRANSPOSE_H
#define GF_TRANSPOSE_H

#include "convert.h"

/* Transposes four 4-byte cells that lie side by side in a row. A column that is not wanted is NULL. */
static inline size_t gf_transpose_four(char **columns, const char *cells, size_t row_size, size_t count) {
    size_t at = 0;
#if defined(GF_SSE2)
    char *const first = columns[0], *const second = columns[1], *const third = columns[2], *const fourth = columns[3];
    for (; at + 16 <= 4 * count; at += 16, cells += 4 * row_size) {
        __m128 a = _mm_loadu_ps((const float *)cells), b = _mm_loadu_ps((const float *)(cells + row_size));
        __m128 c = _mm_loadu_ps((const float *)(cells + 2 * row_size));
        __m128 d = _mm_loadu_ps((const float *)(cells + 3 * row_size));
        _MM_TRANSPOSE4_PS(a, b, c, d);
        gf_prefetch_ahead(first + at), _mm_storeu_ps((float *)(first + at), a);
        if (second) gf_prefetch_ahead(second + at), _mm_storeu_ps((float *)(second + at), b);
        if (third) gf_prefetch_ahead(third + at), _mm_storeu_ps((float *)(third + at), c);
        if (fourth) gf_prefetch_ahead(fourth + at), _mm_storeu_ps((float *)(fourth + at), d);
    }
#else
    (void)columns, (void)cells, (void)row_size, (void)count;
#endif
    return at / 4;
}

/* Transposes one 8-byte cell. */
static inline size_t gf_transpose_wide(char *column, const char *cell, size_t row_size, size_t count) {
    size_t at = 0;
#if defined(GF_SSE2)
    for (; at + 32 <= 8 * count; at += 32) {
        gf_prefetch_ahead(column + at);
        for (size_t half = 0; half < 32; half += 16, cell += 2 * row_size) {
            const __m128d pair = _mm_loadh_pd(_mm_load_sd((const double *)cell), (const double *)(cell + row_size));
            _mm_storeu_pd((double *)(column + at + half), pair);
        }
    }
#else
    (void)column, (void)cell, (void)row_size, (void)count;
#endif
    return at / 8;
}

#endif
