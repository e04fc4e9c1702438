/* Every vector algorithm. Each vector_*.h defines a few operations and then includes this file, so that an
 * algorithm is written once and compiled for each instruction set.
 */
#define GF_LANES (GF_WIDTH / 8)

#include "../garmin/take_frames.h"
#include "../nmea/scanning/digits.h"
#include "../nmea/scanning/four_numbers.h"
#include "../nmea/scanning/take_sentences.h"
#include "../nmea/scanning/statements.h"

#undef GF
#undef GF_BITS_PER_BYTE
#undef GF_LANES
#undef GF_TARGET
#undef GF_WIDTH
