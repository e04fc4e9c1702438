/* The checksum of a UBX frame: the sum of its bytes, and the sum of those running sums, both modulo 256.

   Sixteen lanes keep both sums of every sixteenth byte, which compilers turn into two vector additions a block. A byte
   in lane j that k blocks follow is in k + 1 of its lane's running sums, and should be in 16 k + 16 - j of the whole's.
   So the whole's is 16 times each lane's, less j times the lane's plain sum. */
#include "_kernels/simd/bits.h"

#define GF_UBX_LANES 16
/* gcc would unroll so short a loop before it looks for vectors. */
#if defined(__GNUC__) && !defined(__clang__)
#define GF_KEEP_LOOP _Pragma("GCC unroll 1")
#else
#define GF_KEEP_LOOP
#endif

/* It reads up to GF_UBX_LANES bytes beyond `size`. The first sum is the low byte. */
static GF_INLINE uint16_t gf_ubx_checksum(const uint8_t *data, size_t size) {
    uint8_t sums[GF_UBX_LANES] = {0}, sums_of_sums[GF_UBX_LANES] = {0}, sum = 0, sum_of_sums = 0;
    size_t rest = size % GF_UBX_LANES;
    const uint8_t *end = data + (size - rest), *mask = gf_ones_then_zeros + 64 - rest;
    static const uint8_t lane_numbers[GF_UBX_LANES] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    for (; data < end; data += GF_UBX_LANES) {
        GF_KEEP_LOOP
        for (int lane = 0; lane < GF_UBX_LANES; lane++) {
            sums[lane] += data[lane];
            sums_of_sums[lane] += sums[lane];
        }
    }
    GF_KEEP_LOOP
    for (int lane = 0; lane < GF_UBX_LANES; lane++) {
        uint8_t own = (uint8_t)(sums[lane] + (data[lane] & mask[lane]));
        sum += own;
        sum_of_sums += (uint8_t)(GF_UBX_LANES * (sums_of_sums[lane] + own) - lane_numbers[lane] * own);
    }
    /* Each zero that has filled up the last block has added the plain sum once more. */
    return (uint16_t)(sum | (uint8_t)(sum_of_sums - (GF_UBX_LANES - rest) * sum) << 8);
}
