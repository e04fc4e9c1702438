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

static inline uint8x16_t GF(equal)(uint8x16_t bytes, char byte) { return vceqq_u8(bytes, vdupq_n_u8((uint8_t)byte)); }

static inline uint8x16_t GF(outside_ascii_from)(uint8x16_t bytes, char lowest) {
    return vcltq_s8(vreinterpretq_s8_u8(bytes), vdupq_n_s8((int8_t)lowest));
}

static inline uint8x16_t GF(without)(uint8x16_t one, uint8x16_t other) { return vbicq_u8(one, other); }

/* Each marked byte keeps its own bit of a byte, and each half's eight are added up. */
static inline uint64_t GF(bits)(uint8x16_t marks) {
    const uint8x16_t weights = vandq_u8(marks, vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201u)));
    return vaddv_u8(vget_low_u8(weights)) | (uint64_t)vaddv_u8(vget_high_u8(weights)) << 8;
}

static inline uint8x16_t GF(differ)(uint8x16_t one, uint8x16_t other) { return veorq_u8(one, other); }

static inline uint8_t GF(folded_byte)(uint8x16_t bytes) {
    return gf_fold_word(vget_lane_u64(vreinterpret_u64_u8(veor_u8(vget_low_u8(bytes), vget_high_u8(bytes))), 0));
}

#include "algorithms.h"
