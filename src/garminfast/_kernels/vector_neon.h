/* Sixteen bytes at a time. Every 64-bit ARM CPU has NEON. */
#include <arm_neon.h>

#define GF(name) gf_neon_##name
#define GF_TARGET
#define GF_WIDTH 16

typedef uint8x16_t GF(vector);

static inline uint8x16_t GF(zero)(void) { return vdupq_n_u8(0); }

static inline uint8x16_t GF(load)(const uint8_t *from) { return vld1q_u8(from); }

static inline void GF(store)(uint8_t *to, uint8x16_t bytes) { vst1q_u8(to, bytes); }

/* NEON has no movemask. Narrowing each 16-bit lane by four bits leaves one nibble per byte:
 * the lanes `00 ff` and `ff 00` become `f0` and `0f`. */
static inline size_t GF(first_dle)(uint8x16_t bytes) {
    const uint8x16_t equal = vceqq_u8(bytes, vdupq_n_u8(GF_DLE));
    const uint64_t nibbles = vget_lane_u64(vreinterpret_u64_u8(vshrn_n_u16(vreinterpretq_u16_u8(equal), 4)), 0);
    return nibbles ? gf_lowest_bit(nibbles) / 4 : 16;
}

static inline uint8x16_t GF(leading)(uint8x16_t bytes, size_t count) {
    return vandq_u8(bytes, vld1q_u8(gf_leading_ones + 32 - count));
}

static inline uint8x16_t GF(add)(uint8x16_t sum, uint8x16_t bytes) { return vaddq_u8(sum, bytes); }

static inline uint8_t GF(total)(uint8x16_t sum) { return vaddvq_u8(sum); }

#include "take_frames.h"
