/* Runs every usable kernel on seeded frames and sentences, clean and damaged, and compares each with the portable
 * one. It needs no Python, so it can be built for another CPU. Prints each kernel's name and the frames it took.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "_kernels/simd/dispatch.h"
#include "_kernels/simd/transpose.h"

#include "nmea/sentences.h"

enum { FRAMES = 16, LONGEST = 2 * 258 + 4 };

static uint8_t stream[FRAMES * LONGEST + 1024], payloads[FRAMES * 255];
static uint8_t found[sizeof payloads + GF_WIDEST_VECTOR], expected[sizeof found];

static uint8_t *put_stuffed(uint8_t *at, uint8_t byte) {
    if (byte == GF_DLE) *at++ = GF_DLE;
    *at++ = byte;
    return at;
}

static uint8_t *put_frames(uint8_t *at, size_t size, int dle_percent) {
    for (uint8_t *payload = payloads; payload < payloads + FRAMES * size;) {
        uint8_t sum = (uint8_t)(0x22 + size);
        *at++ = GF_DLE;
        *at++ = 0x22;
        at = put_stuffed(at, (uint8_t)size);
        for (size_t index = 0; index < size; index++) {
            *payload = rand() % 100 < dle_percent ? GF_DLE : (uint8_t)rand();
            sum += *payload;
            at = put_stuffed(at, *payload++);
        }
        at = put_stuffed(at, (uint8_t)-sum);
        *at++ = GF_DLE;
        *at++ = GF_ETX;
    }
    return at;
}

/* These have one form for SSE2 and one for every other CPU. */
static int sentinels_become_nan(void) {
    const float given[8] = {1.5f, 1e25f, -9e23f, -1e25f, 0, -2, 9e23f, 4};
    const uint8_t *mixed = (const uint8_t *)given, *known = (const uint8_t *)(given + 4);
    float out[4];
    gf_copy_known((char *)out, mixed);
    return out[0] == given[0] && isnan(out[1]) && out[2] == given[2] && isnan(out[3]) && gf_are_known(known, known)
        && !gf_are_known(mixed, known) && !gf_are_known(known, mixed);
}

/* Points whose fields are near the edges of their byte ranges, or fixes with a satellite record before each. */
static uint8_t *put_record(uint8_t *at, uint8_t id, size_t size) {
    static const uint8_t edges[] = {0x0F, 0x10, 0x11, 0x3F, 0x40, 0x7E, 0x7F, 0xBF, 0xC0, 0};
    uint8_t sum = (uint8_t)(id + size);
    *at++ = GF_DLE, *at++ = id, *at++ = (uint8_t)size;
    for (size_t index = 0; index < size; index++) {
        const uint8_t usual = id != 0x22 ? (uint8_t)rand() : index == 20 ? 0 : 0x21;
        const uint8_t byte = rand() % 150 ? usual : edges[rand() % sizeof edges];
        sum += byte;
        at = put_stuffed(at, byte);
    }
    at = put_stuffed(at, (uint8_t)-sum);
    *at++ = GF_DLE, *at++ = GF_ETX;
    return at;
}

static int short_ways_agree(const gf_kernel *kernel) {
    size_t points = 0, pairs = 0;
    for (int round = 0; round < 2000; round++) {
        const uint8_t *cursor = stream, *portable_cursor = stream, *const end = stream + sizeof stream;
        gf_decoding job = {.record = GF_D301, .cells = {(char *)found}, .latest_irregular = 1}, portable_job = job;
        uint8_t *stop = stream;
        size_t taken, portable_taken;
        portable_job.cells[0] = (char *)expected;
        for (int index = 0; index < FRAMES; index++) {
            stop = round % 2 ? put_record(put_record(stop, 0x72, 84), 0x33, 64) : put_record(stop, 0x22, 24);
        }
        if (round % 2) {
            pairs += taken = kernel->take_pairs(&cursor, stop, end, 100, found);
            portable_taken = gf_portable_take_pairs(&portable_cursor, stop, end, 100, expected);
        } else {
            points += taken = kernel->decode_frames(&cursor, stop, end, 24, 100, &job);
            portable_taken = gf_portable_decode_frames(&portable_cursor, stop, end, 24, 100, &portable_job);
        }
        if (taken != portable_taken || cursor != portable_cursor) return 0;
        if (memcmp(found, expected, taken * (round % 2 ? 148 : 40))) return 0;
    }
    return points > 10000 && pairs == 1000 * FRAMES;
}

int main(void) {
    gf_kernel kernels[GF_MOST_KERNELS];
    size_t totals[GF_MOST_KERNELS] = {0};
    const int count = gf_usable_kernels(kernels), dle_percents[] = {0, 5, 50, 100};
    const uint8_t *end = stream + sizeof stream;

    if (!sentinels_become_nan()) {
        printf("the sentinels are wrong\n");
        return 1;
    }
    for (int index = 0; index < count; index++) {
        if (!sentences_agree(kernels + index)) return 1;
        if (!short_ways_agree(kernels + index)) {
            printf("the short ways of %s differ\n", kernels[index].name);
            return 1;
        }
    }
    for (int round = 0; round < 255 * 4 * 4; round++) {
        const size_t size = 1 + round % 255;
        const int is_damaged = round >= 255 * 4;
        const uint8_t *stop = put_frames(stream, size, dle_percents[round / 255 % 4]), *portable_cursor = stream;
        size_t portable_taken;
        if (is_damaged) stream[4 + rand() % (stop - stream - 4)] = round % 2 ? GF_DLE : (uint8_t)rand();
        portable_taken = gf_portable_take_frames(&portable_cursor, stop, end, size, 10000, expected);
        if (!is_damaged && (portable_taken != FRAMES || memcmp(expected, payloads, FRAMES * size))) {
            printf("the portable kernel is wrong in round %d\n", round);
            return 1;
        }
        for (int index = 0; index < count; index++) {
            const uint8_t *cursor = stream;
            const size_t taken = kernels[index].take_frames(&cursor, stop, end, size, 10000, found);
            if (taken != portable_taken || cursor != portable_cursor || memcmp(found, expected, taken * size)) {
                printf("%s differs in round %d\n", kernels[index].name, round);
                return 1;
            }
            totals[index] += taken;
        }
    }
    for (int index = 0; index < count; index++) printf("%s %zu\n", kernels[index].name, totals[index]);
    return 0;
}
