/* The vector scanner of sentences, written over the operations of simd/vector_*.h.
 *
 * It takes the back-to-back valid sentences from `*cursor` on, describes each at `out`, and returns how many, `most`
 * at most. It stops at anything else: damage, a long sentence, an address that `addresses` lacks, or text between two
 * sentences. The bytewise scanner decides every case that it leaves. `stop` must lie GF_SENTENCE_REACH bytes before
 * the buffer's end.
 *
 * Compares turn the sentence into two bit masks, lowest bit first:
 *
 *     text      G P H D T , 4 7 . 5 , T * 0 1 CR LF $ G P ...
 *     ends      0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 1  1  1 0 0      the first says where the body ends
 *     commas    0 0 0 0 0 1 0 0 0 0 1 0 0 0 0 0  0  0 0 0      cut off there; these are the fields
 *
 * Nearly every body ends within 96 bytes. To compare all of those costs less than a branch that depends on the length.
 */
#include "sentence.h"

GF_TARGET static GF_INLINE void GF(find_in_32)(const uint8_t *text, uint64_t *commas, uint64_t *ends) {
    *commas = *ends = 0;
    for (int at = 0; at < 32; at += GF_WIDTH) {
        const GF(vector) bytes = GF(load)(text + at);
        *commas |= GF(bits)(GF(equal)(bytes, ',')) << at;
        *ends |= GF(bits)(GF(without)(GF(outside_ascii_from)(bytes, '*' + 1), GF(equal)(bytes, ' '))) << at;
    }
}

GF_TARGET static GF_INLINE uint8_t GF(parity)(const uint8_t *text, size_t size, const int reach) {
    GF(vector) folded = GF(zero)();
    for (int at = 0; at < reach; at += GF_WIDTH) {
        folded = GF(differ)(folded, GF(both)(GF(load)(text + at), GF(load)(gf_long_mask + 128 - size + at)));
    }
    return GF(folded_byte)(folded);
}

GF_TARGET static size_t GF(take_sentences)(
    const uint8_t *window, const uint8_t **cursor, const uint8_t *stop, const gf_known_address *addresses,
    int takes_unchecked, size_t most, gf_sentence *out
) {
    const uint8_t *start = *cursor;
    gf_sentence *sentence = out;
    const gf_sentence *const last = out + most;

    while (start < stop && sentence < last && (*start == '$' || *start == '!')) {
        const uint8_t *const text = start + 1, *behind;
        uint64_t commas[4], ends[4], near_ends, near_commas, key;
        const gf_known_address *known;
        size_t size;
        uint8_t parity;

        gf_prefetch_ahead(text);
        for (int block = 0; block < 3; block++) GF(find_in_32)(text + 32 * block, commas + block, ends + block);
        near_ends = ends[0] | ends[1] << 32;
        near_commas = commas[0] | commas[1] << 32;
        if (gf_likely(near_ends | ends[2])) {
            const uint64_t is_far = (uint64_t)0 - (near_ends == 0);
            size = gf_lowest_bit(near_ends | (ends[2] & is_far)) + (size_t)(64 & is_far);
            sentence->commas[1] = commas[2] & (ends[2] - 1) & ~ends[2] & is_far;
            parity = GF(parity)(text, size, 96);
        } else {
            GF(find_in_32)(text + 96, commas + 3, ends + 3);
            if (!ends[3]) break;
            size = 96 + gf_lowest_bit(ends[3]);
            sentence->commas[1] = commas[2] | (commas[3] & (ends[3] - 1) & ~ends[3]) << 32;
            parity = GF(parity)(text, size, 128);
        }
        sentence->commas[0] = near_commas &= (near_ends - 1) & ~near_ends;

        if (!gf_likely(near_commas & 0xF8)) break;
        key = gf_address_key(gf_load64(text), gf_lowest_bit(near_commas));
        known = addresses + gf_address_slot(key);
        if (!gf_likely(known->key == key && key)) break;

        behind = text + size;
        if (gf_likely(*behind == '*')) {
            if (!gf_likely(gf_is_checksum(behind + 1, parity))) break;
            sentence->form = GF_SENTENCE_CHECKED;
            behind += 3;
        } else {
            if (!takes_unchecked || *start != '$' || (*behind != '\r' && *behind != '\n')) break;
            sentence->form = GF_SENTENCE_UNCHECKED;
        }
        if (gf_likely(behind[0] == '\r' && behind[1] == '\n')) {
            behind += 2;
        } else if (*behind == '\n' || *behind == '\r') {
            behind++;
        } else {
            stop = start; /* what follows on its line may be a logger's stamp */
        }

        sentence->address = known->address;
        sentence->start = (uint32_t)(start - window);
        sentence->size = (uint16_t)size;
        sentence->length = (uint16_t)(behind - start);
        sentence->has_commas = 1;
        sentence->stamp.order = GF_NO_STAMP;
        sentence++;
        start = behind;
    }
    *cursor = start;
    return (size_t)(sentence - out);
}
