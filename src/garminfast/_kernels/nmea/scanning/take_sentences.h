/* The vector scanner of sentences, written over the operations of simd/vector_*.h.
 *
 * It takes the back-to-back valid sentences from `*cursor` on, describes each, and returns how many, `most`
 * at most. It stops at anything else: damage, a long sentence, an address that is not yet known, or text between two
 * sentences. The bytewise scanner decides every case that it leaves.
 *
 * A compare turns the sentence into a bit mask, lowest bit first, and a masked XOR gives its checksum:
 *
 *     text      G P H D T , 4 7 . 5 , T * 0 1 CR LF $ G P ...
 *     ends      0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 1  1  1 0 0      the first says where the body ends
 *
 * Nearly every body ends within 96 bytes. To look at all of those costs less than a loop that depends on the length.
 */
#include "sentence.h"

/* The bytes that no usual body has. All bits from `size` on are set too. */
GF_TARGET static GF_INLINE uint64_t GF(find_ends)(const uint8_t *text, const int size, const int allows_spaces) {
    uint64_t usual = 0;
    for (int at = 0; at < size; at += GF_WIDTH) {
        const GF(vector) bytes = GF(load)(text + at), marks = GF(ascii_above)(bytes, '*');
        usual |= GF(bits)(allows_spaces ? GF(either)(marks, GF(equal)(bytes, ' ')) : marks) << at;
    }
    return ~usual;
}

GF_TARGET static GF_INLINE uint8_t GF(parity)(const uint8_t *text, size_t size, const int reach) {
    GF(vector) folded = GF(zero)();
    for (int at = 0; at < reach; at += GF_WIDTH) {
        folded = GF(differ)(folded, GF(both)(GF(load)(text + at), GF(load)(gf_long_mask + 128 - size + at)));
    }
    return GF(folded_byte)(folded);
}

/* For a sentence that is long, has spaces, or does not end in the usual way. Returns its end, or NULL. */
GF_TARGET static const uint8_t *GF(find_other_end)(const uint8_t *text, int takes_unchecked, gf_sentence *sentence) {
    const uint64_t near_ends = GF(find_ends)(text, 64, 1), far_ends = GF(find_ends)(text + 64, 64, 1);
    const uint8_t *behind;
    uint64_t checksum, expected;
    if (!(near_ends | far_ends)) return NULL;
    sentence->size = (uint16_t)(near_ends ? gf_lowest_bit(near_ends) : 64 + gf_lowest_bit(far_ends));
    behind = text + sentence->size;
    if (*behind == '*') {
        checksum = gf_load64(behind) & 0xFFFFFF, expected = gf_endings[GF(parity)(text, sentence->size, 128)] & 0xFFFFFF;
        if (checksum != expected && checksum != (expected | 0x202000)) return NULL;
        behind += 3;
    } else if (takes_unchecked && text[-1] == '$' && (*behind == '\r' || *behind == '\n')) {
        sentence->form = GF_SENTENCE_UNCHECKED;
    } else {
        return NULL;
    }
    behind += *behind == '\r';
    return behind + (*behind == '\n');
}

GF_TARGET static size_t GF(take_sentences)(
    const gf_sentence_scan *scan, const uint8_t **cursor, size_t most, gf_sentence *sentence
) {
    const uint8_t *start = *cursor, *const stop = scan->stop, *const window = scan->window;
    uint8_t follows_checked = 0;
    size_t left = most;

    for (; left && start < stop && (*start == '$' || *start == '!'); left--, sentence++) {
        const uint8_t *const text = start + 1, *behind;
        const uint32_t near_ends = (uint32_t)GF(find_ends)(text, 32, 0);
        const uint64_t far_ends = GF(find_ends)(text + 32, 64, 0) | GF_TOP_BIT;
        size_t size = near_ends ? gf_lowest_bit(near_ends) : 32 + gf_lowest_bit(far_ends);
        uint64_t key = gf_address_key(gf_load64(text), 5);
        const gf_known_address *known;

        gf_prefetch_ahead(text);
        if (!gf_likely(text[5] == ',')) {
            const uint64_t commas = GF(bits)(GF(equal)(GF(load)(text), ',')) & 0xF8;
            if (!commas) break;
            key = gf_address_key(gf_load64(text), gf_lowest_bit(commas));
        }
        known = scan->addresses + gf_slot_of(key);
        if (!gf_likely(known->key == (key | GF_TOP_BIT))) break;

        sentence->form = GF_SENTENCE_CHECKED;
        sentence->is_plain = follows_checked;
        sentence->has_statement = 0;
        sentence->stamp.order = GF_NO_STAMP;
        if (gf_likely(gf_address_key(gf_load64(text + size), 5) == gf_endings[GF(parity)(text, size, 96)])) {
            behind = text + size + 5;
            follows_checked = 1;
        } else {
            if (!(behind = GF(find_other_end)(text, scan->takes_unchecked, sentence))) break;
            size = sentence->size;
            sentence->is_plain &= follows_checked = sentence->form == GF_SENTENCE_CHECKED;
            if (behind[-1] != '\n' && behind[-1] != '\r') {
                /* What follows on its line may be a logger's stamp, which the caller looks for in the last only. */
                sentence->is_plain = 0;
                most -= left - 1;
                left = 1;
            }
        }
        sentence->address = known->address;
        sentence->start = (uint32_t)(start - window);
        sentence->size = (uint16_t)size;
        sentence->length = (uint16_t)(behind - start);
        start = behind;
    }
    *cursor = start;
    return most - left;
}
