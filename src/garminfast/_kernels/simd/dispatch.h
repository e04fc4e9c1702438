/* Lists the kernels that this CPU and operating system can run. */
#ifndef GF_DISPATCH_H
#define GF_DISPATCH_H

#include "bits.h"
#include "vector_portable.h"

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define GF_X86
#include "vector_avx2.h"
#if !defined(_MSC_VER)
#include <cpuid.h>
#endif

static void gf_cpuid(int leaf, int registers[4]) {
#if defined(_MSC_VER)
    __cpuidex(registers, leaf, 0);
#else
    __cpuid_count(leaf, 0, registers[0], registers[1], registers[2], registers[3]);
#endif
}

static uint32_t gf_saved_register_sets(void) {
#if defined(_MSC_VER) && !defined(__clang__)
    return (uint32_t)_xgetbv(0);
#else
    uint32_t low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
#endif
}

static int gf_has_avx2(void) {
    const int osxsave_and_avx = 1 << 27 | 1 << 28, avx2_and_bmi = 1 << 5 | 1 << 3 | 1 << 8;
    const uint32_t xmm_and_ymm = 6;
    int registers[4];
    gf_cpuid(0, registers);
    if (registers[0] < 7) return 0;
    gf_cpuid(1, registers);
    if ((registers[2] & osxsave_and_avx) != osxsave_and_avx) return 0;
    if ((gf_saved_register_sets() & xmm_and_ymm) != xmm_and_ymm) return 0;
    gf_cpuid(7, registers);
    return (registers[1] & avx2_and_bmi) == avx2_and_bmi;
}
#elif defined(__aarch64__) || defined(_M_ARM64)
#define GF_ARM
#include "vector_neon.h"
#endif

#define GF_MOST_KERNELS 2
#define GF_WIDEST_VECTOR 32

typedef size_t (*gf_take_frames)(const uint8_t **, const uint8_t *, const uint8_t *, size_t, size_t, uint8_t *);
typedef size_t (*gf_decode_frames)(const uint8_t **, const uint8_t *, const uint8_t *, size_t, size_t, gf_decoding *);
typedef size_t (*gf_take_pairs)(const uint8_t **, const uint8_t *, const uint8_t *, size_t, uint8_t *);
typedef size_t (*gf_take_sentences)(gf_sentence_scan *, const uint8_t **, size_t, gf_sentence *);
typedef void (*gf_make_statements)(const gf_sentence_scan *, gf_statement *);
typedef int (*gf_read_integers)(const uint8_t *, const uint16_t *, size_t, double *);

typedef struct {
    const char *name;
    gf_take_frames take_frames;
    gf_decode_frames decode_frames;
    gf_take_pairs take_pairs;
    gf_take_sentences take_sentences;
    gf_make_statements make_statements;
    gf_read_integers read_integers;
} gf_kernel;

#define GF_KERNEL(name)                                                                \
    {#name, gf_##name##_take_frames, gf_##name##_decode_frames, gf_##name##_take_pairs, \
     gf_##name##_take_sentences, gf_##name##_make_statements, gf_##name##_read_integers}

/* Fills `kernels`, fastest first, and returns their number. */
static int gf_usable_kernels(gf_kernel *kernels) {
    const gf_kernel portable = GF_KERNEL(portable);
    int count = 0;
#if defined(GF_X86)
    const gf_kernel avx2 = GF_KERNEL(avx2);
    if (gf_has_avx2()) kernels[count++] = avx2;
#elif defined(GF_ARM)
    const gf_kernel neon = GF_KERNEL(neon);
    kernels[count++] = neon;
#endif
    kernels[count++] = portable;
    return count;
}

#endif
