/* Every vector algorithm. Each vector_*.h defines a few operations and then includes this file, so that an
 * algorithm is written once and compiled for each instruction set.
 */
#define GF_LANES (GF_WIDTH / 8)

#include "_formats/garmin/kernel/take_frames.h"
#include "_formats/nmea/kernel/scanning/digits.h"
#include "_formats/nmea/kernel/scanning/four_numbers.h"
#include "_formats/nmea/kernel/scanning/take_sentences.h"
#include "_formats/nmea/kernel/scanning/statements.h"

#undef GF
#undef GF_BITS_PER_BYTE
#undef GF_LANES
#undef GF_TARGET
#undef GF_WIDTH
