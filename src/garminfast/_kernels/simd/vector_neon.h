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

static inline uint8x16_t GF(minus)(uint8x16_t bytes, uint8x16_t others) { return vsubq_u8(bytes, others); }

static inline uint8x16_t GF(excess)(uint8x16_t bytes, uint8x16_t limits) { return vqsubq_u8(bytes, limits); }

static inline uint8_t GF(total)(uint8x16_t sum) { return vaddvq_u8(sum); }

static inline uint8x16_t GF(equal)(uint8x16_t bytes, char byte) { return vceqq_u8(bytes, vdupq_n_u8((uint8_t)byte)); }

static inline uint8x16_t GF(ascii_above)(uint8x16_t bytes, char byte) {
    return vcgtq_s8(vreinterpretq_s8_u8(bytes), vdupq_n_s8((int8_t)byte));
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

#define GF_AS_LANES vreinterpretq_u64_u8
#define GF_AS_BYTES vreinterpretq_u8_u64

static inline uint8x16_t GF(words_before)(const uint8_t *const *ends) {
    return vcombine_u8(vld1_u8(ends[0] - 8), vld1_u8(ends[1] - 8));
}

static inline uint8x16_t GF(bytes_down)(uint8x16_t lanes, int count) {
    return GF_AS_BYTES(vshlq_u64(GF_AS_LANES(lanes), vdupq_n_s64(-8 * count)));
}

static inline uint8x16_t GF(either)(uint8x16_t one, uint8x16_t other) { return vorrq_u8(one, other); }

static inline uint8x16_t GF(same_bytes)(uint8x16_t one, uint8x16_t other) { return vceqq_u8(one, other); }

static inline uint8x16_t GF(zero_lanes)(uint8x16_t lanes) { return GF_AS_BYTES(vceqzq_u64(GF_AS_LANES(lanes))); }

static inline uint8x16_t GF(byte_up)(uint8x16_t lanes) { return GF_AS_BYTES(vshlq_n_u64(GF_AS_LANES(lanes), 8)); }

static inline uint8x16_t GF(less_one)(uint8x16_t lanes) {
    return GF_AS_BYTES(vsubq_u64(GF_AS_LANES(lanes), vdupq_n_u64(1)));
}

static inline uint8x16_t GF(above_nine)(uint8x16_t bytes, uint8x16_t nines) { return vqsubq_u8(bytes, nines); }

static inline int GF(any)(uint8x16_t bits) { return vmaxvq_u32(vreinterpretq_u32_u8(bits)) != 0; }

static inline uint8x16_t GF(values_of_digits)(uint8x16_t digits) {
    const uint16x8_t pairs = vpaddlq_u8(vmulq_u8(digits, vreinterpretq_u8_u16(vdupq_n_u16(1 << 8 | 10))));
    const uint32x4_t fours = vpaddlq_u16(vmulq_u16(pairs, vreinterpretq_u16_u32(vdupq_n_u32(1 << 16 | 100))));
    const uint32x4_t weights = vreinterpretq_u32_u64(vdupq_n_u64((uint64_t)1 << 32 | 10000));
    const uint64x2_t eights = vpaddlq_u32(vmulq_u32(fours, weights));
    return vreinterpretq_u8_f64(vcvtq_f64_u64(eights));
}

#include "algorithms.h"
