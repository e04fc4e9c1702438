/* Compiler differences that the kernels need hidden. */
#ifndef GF_BITS_H
#define GF_BITS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#error "garminfast needs a little-endian CPU"
#endif

#define GF_DLE 0x10
#define GF_ETX 0x03
#define GF_EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (byte))

#if defined(_MSC_VER)
#include <intrin.h>
#endif

static inline uint64_t gf_load64(const uint8_t *from) {
    uint64_t bytes;
    memcpy(&bytes, from, 8);
    return bytes;
}

/* The XOR of a word's bytes. */
static inline uint8_t gf_fold_word(uint64_t bytes) {
    bytes ^= bytes >> 32;
    bytes ^= bytes >> 16;
    return (uint8_t)(bytes ^ bytes >> 8);
}

/* The index of the lowest set bit. `bits` must not be zero. */
static inline size_t gf_lowest_bit(uint64_t bits) {
#if defined(_MSC_VER) && !defined(__clang__)
    unsigned long index;
    if (_BitScanForward(&index, (unsigned long)bits)) return index;
    _BitScanForward(&index, (unsigned long)(bits >> 32));
    return index + 32;
#else
    return (size_t)__builtin_ctzll(bits);
#endif
}

#if defined(__GNUC__) || defined(__clang__)
#define gf_likely(condition) __builtin_expect(!!(condition), 1)
#define GF_INLINE inline __attribute__((always_inline))
/* Hides where a pointer points. */
#define gf_conceal(pointer) __asm__("" : "+r"(pointer))
/* The hardware's own prefetcher stops at each page's end. A prefetch never faults, wherever it points. */
#define gf_prefetch(address) __builtin_prefetch(address)
#else
#define gf_likely(condition) (condition)
#define GF_INLINE __forceinline
#define gf_conceal(pointer) ((void)(pointer))
#define gf_prefetch(address) ((void)(address))
#endif
#define gf_prefetch_ahead(address) gf_prefetch((const void *)((uintptr_t)(address) + 2048))

#define GF_EIGHT_ONES 255, 255, 255, 255, 255, 255, 255, 255
static const uint8_t gf_ones_then_zeros[128] = {
    GF_EIGHT_ONES, GF_EIGHT_ONES, GF_EIGHT_ONES, GF_EIGHT_ONES, GF_EIGHT_ONES, GF_EIGHT_ONES, GF_EIGHT_ONES, GF_EIGHT_ONES,
};

/* A mask of 64 bytes, whose first `count` are set. */
static inline const uint8_t *gf_first_bytes(size_t count) { return gf_ones_then_zeros + 64 - count; }

#endif
