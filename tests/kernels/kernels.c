/* Runs every usable kernel on seeded frames and sentences, clean and damaged, and compares each with the portable
 * one. It needs no Python, so it can be built for another CPU. Prints each kernel's name and the frames it took.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "simd/dispatch.h"
#include "simd/transpose.h"

enum { FRAMES = 16, SENTENCES = 16, LONGEST = 2 * 258 + 4 };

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

/* Bodies of every length up to 127 bytes, which is as far as the vector scanner goes. */
static uint8_t *put_sentences(uint8_t *at, int round, gf_sentence *described) {
    static const char *const ends[] = {"\r\n", "\n", "\r"}, letters[] = "0123456789.,,,,- ANz";
    for (gf_sentence *sentence = described; sentence < described + SENTENCES; sentence++) {
        uint8_t *const text = at + 1, parity = 0;
        memset(sentence, 0, sizeof *sentence);
        sentence->start = (uint32_t)(at - stream);
        sentence->size = (uint16_t)(6 + rand() % 122);
        memcpy(at, "$GPGGA,", 7);
        for (size_t index = 0; index < sentence->size; index++) {
            if (index >= 6) text[index] = (uint8_t)letters[rand() % (sizeof letters - 1)];
            sentence->commas[index / 64] |= (uint64_t)(text[index] == ',') << index % 64;
            parity ^= text[index];
        }
        at = text + sentence->size;
        if (round % 5) at += sprintf((char *)at, round % 2 ? "*%02X" : "*%02x", parity);
        at += sprintf((char *)at, "%s", ends[round % 3]);
        sentence->length = (uint16_t)(at - stream - sentence->start);
    }
    return at;
}

static int are_same_sentences(const gf_sentence *one, const gf_sentence *other, size_t count) {
    for (; count; count--, one++, other++) {
        if (one->start != other->start || one->size != other->size || one->length != other->length) return 0;
        if (memcmp(one->commas, other->commas, sizeof one->commas)) return 0;
    }
    return 1;
}

static int sentences_agree(const gf_kernel *kernel) {
    static gf_known_address addresses[GF_KNOWN_ADDRESSES];
    const uint64_t key = gf_address_key(gf_load64((const uint8_t *)"GPGGA,12"), 5);
    addresses[gf_address_slot(key)].key = key;
    for (int round = 0; round < 12000; round++) {
        gf_sentence described[SENTENCES], taken[SENTENCES];
        const uint8_t *stop = put_sentences(stream, round, described), *cursor = stream, *expected_cursor = stop;
        size_t count = SENTENCES;
        if (round >= 2000) {
            stream[rand() % (stop - stream)] = (uint8_t)rand();
            expected_cursor = stream;
            count = gf_portable_take_sentences(stream, &expected_cursor, stop, addresses, 1, SENTENCES, described);
        }
        if (kernel->take_sentences(stream, &cursor, stop, addresses, 1, SENTENCES, taken) != count
            || cursor != expected_cursor || !are_same_sentences(taken, described, count)) {
            printf("%s takes other sentences in round %d\n", kernel->name, round);
            return 0;
        }
    }
    return 1;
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
