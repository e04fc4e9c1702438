/* Sixteen bytes at a time. Every 64-bit ARM has NEON. */
#include <arm_neon.h>

#define GF(name) gf_neon_##name
#define GF_TARGET
#define GF_WIDTH 16
#define GF_BITS_PER_BYTE 4

typedef uint8x16_t GF(vector);

static inline uint8x16_t GF(zero)(void) { return vdupq_n_u8(0); }

static inline uint8x16_t GF(load)(const uint8_t *from) { return vld1q_u8(from); }

static inline void GF(store)(uint8_t *to, uint8x16_t bytes) { vst1q_u8(to, bytes); }

/* NEON has no movemask. Narrowing each pair of bytes by four bits leaves a nibble for each byte. */
static inline uint64_t GF(dles)(uint8x16_t bytes) {
    const uint16x8_t pairs = vreinterpretq_u16_u8(vceqq_u8(bytes, vdupq_n_u8(GF_DLE)));
    return vget_lane_u64(vreinterpret_u64_u8(vshrn_n_u16(pairs, 4)), 0) & 0x1111111111111111u;
}

static inline uint8x16_t GF(both)(uint8x16_t one, uint8x16_t other) { return vandq_u8(one, other); }

static inline uint8x16_t GF(splice)(uint8x16_t kept, uint8x16_t rest, uint8x16_t keep) {
    return vbslq_u8(keep, kept, rest);
}

static inline uint8x16_t GF(add)(uint8x16_t sum, uint8x16_t bytes) { return vaddq_u8(sum, bytes); }

static inline uint8_t GF(total)(uint8x16_t sum) { return vaddvq_u8(sum); }

#include "algorithms.h"
