/* The vector scanner of sentences, written over the operations of simd/vector_*.h.
 *
 * It takes the valid sentences from `*cursor` on, describes each, and returns how many, `most`
 * at most. It stops at anything else: damage, a long sentence, or an address that is not yet known.
 * The bytewise scanner decides every case that it leaves.
 *
 * A compare turns the sentence into a bit mask, lowest bit first, and a masked XOR gives its checksum:
 *
 *     text      G P H D T , 4 7 . 5 , T * 0 1 CR LF $ G P ...
 *     ends      0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 1  1  1 0 0      the first says where the body ends
 *
 * Nearly every body ends within 96 bytes. To look at all of those costs less than a loop that depends on the length.
 */
#include "sentence.h"

/* The bytes that no regular body has. All bits from `size` on are set too. */
GF_TARGET static GF_INLINE uint64_t GF(find_ends)(const uint8_t *text, const int size, const int allows_spaces) {
    uint64_t regular = 0;
    for (int at = 0; at < size; at += GF_WIDTH) {
        const GF(vector) bytes = GF(load)(text + at), marks = GF(ascii_above)(bytes, '*');
        regular |= GF(bits)(allows_spaces ? GF(either)(marks, GF(equal)(bytes, ' ')) : marks) << at;
    }
    return ~regular;
}

GF_TARGET static GF_INLINE uint8_t GF(parity)(const uint8_t *text, size_t size, const int reach) {
    GF(vector) folded = GF(zero)();
    for (int at = 0; at < reach; at += GF_WIDTH) {
        folded = GF(differ)(folded, GF(both)(GF(load)(text + at), GF(load)(gf_long_mask + 128 - size + at)));
    }
    return GF(folded_byte)(folded);
}

/* Finds the end of a sentence that is long, has spaces, or does not end in the common way. Or returns NULL. */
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

GF_TARGET static GF_INLINE void GF(note_needed)(
    const uint8_t *text, size_t size, uint32_t start, gf_address address, gf_needed *needed
) {
    uint64_t near_commas = 0, rest = (uint64_t)(size << 8 | address.kind) << 32;
    for (int at = 0; at < 96; at += GF_WIDTH) {
        const GF(vector) body = GF(both)(GF(load)(text + at), GF(load)(gf_long_mask + 128 - size + at));
        *(at < 64 ? &near_commas : &rest) |= GF(bits)(GF(equal)(body, ',')) << at % 64;
    }
    needed->near_commas = near_commas, needed->rest = rest;
    needed->start = start, needed->need = address.need;
    needed->slot = (uint16_t)(gf_mixed(near_commas + (rest >> 32) + (rest << 20)) >> 54);
}

/* Looks up an address. Returns NULL for one that is not known, or whose key would have more than eight bytes. */
GF_TARGET static GF_INLINE const gf_known_address *GF(find_address)(const gf_sentence_scan *scan, const uint8_t *start) {
    uint64_t key = gf_address_key(gf_load64(start), 7), commas;
    const gf_known_address *known = scan->addresses + gf_slot_of(key);
    if (gf_likely(known->key == (key | GF_TOP_BIT))) return known;
    if ((*start != '$' && *start != '!') || !(commas = GF(bits)(GF(equal)(GF(load)(start), ',')) & 0xFF)) return NULL;
    key = gf_load64(start) & ~(uint64_t)0 >> (56 - 8 * gf_lowest_bit(commas));
    known = scan->addresses + gf_slot_of(key);
    return known->key == (key | GF_TOP_BIT) ? known : NULL;
}

/* Steps over the plain text between two sentences, such as a logger's stamp. NULL if anything else comes first. */
GF_TARGET static const uint8_t *GF(skip_plain_text)(const uint8_t *at, const uint8_t *stop) {
    for (int piece = 0; piece < 4 && at < stop; piece++) {
        uint64_t tabs = 0;
        const int may_be_comment = (at[-1] == '\n' || at[-1] == '\r') && (*at == ';' || *at == '/');
        for (int offset = 0; offset < 64; offset += GF_WIDTH) {
            tabs |= GF(bits)(GF(equal)(GF(load)(at + offset), '\t')) << offset;
        }
        at += gf_lowest_bit((GF(find_ends)(at, 64, 1) & ~tabs) | GF_TOP_BIT);
        if (may_be_comment || at >= stop) return NULL;
        if (*at == '$' || *at == '!') return at;
        if (*at == '*' && at[3] == '\\' && at[1] >= '0' && at[1] <= 'f' && at[2] >= '0' && at[2] <= 'f') {
            at += 4; /* the end of a tag block */
        } else if (*at == '\r' || *at == '\n') {
            at += at[0] == '\r' && at[1] == '\n' ? 2 : 1;
        } else {
            return NULL;
        }
    }
    return NULL;
}

/* Takes up to `most` sentences, GF_STATEMENTS_AT_ONCE at most. Those that need a statement are listed in `scan`. */
GF_TARGET static size_t GF(take_sentences)(
    gf_sentence_scan *scan, const uint8_t **cursor, size_t most, gf_sentence *const first
) {
    const uint8_t *start = *cursor, *taken = start, *const stop = scan->stop, *const window = scan->window;
    gf_sentence *sentence = first, *const end = first + most;
    gf_needed *needed = scan->needed;
    uint8_t is_plain = 0;

    while (sentence < end && start < stop) {
        const uint8_t *const text = start + 1;
        const uint32_t near_ends = (uint32_t)GF(find_ends)(text, 32, 0);
        const uint64_t far_ends = GF(find_ends)(text + 32, 64, 0) | GF_TOP_BIT;
        size_t size = near_ends ? gf_lowest_bit(near_ends) : 32 + gf_lowest_bit(far_ends);
        const gf_known_address *const known = GF(find_address)(scan, start);
        const uint8_t *behind = text + size + 5;
        uint64_t difference;
        gf_prefetch_ahead(text);
        if (!gf_likely(known)) {
            if (*start == '$' || *start == '!' || !(start = GF(skip_plain_text)(start, stop))) break;
            is_plain = 0;
            continue;
        }

        sentence->form = GF_SENTENCE_CHECKED, sentence->is_plain = is_plain;
        sentence->has_statement = sentence->has_stamp = 0;
        sentence->size = (uint16_t)size, sentence->length = (uint16_t)(size + 6);
        is_plain = 1;
        difference = gf_address_key(gf_load64(text + size), 5) ^ gf_endings[GF(parity)(text, size, 96)];
        if (gf_likely(difference == 0)) {
        } else if ((uint32_t)difference == (uint32_t)('\r' ^ '\n') << 24) { /* LF alone */
            sentence->length--, behind--;
        } else {
            if (!(behind = GF(find_other_end)(text, scan->takes_unchecked, sentence))) break;
            size = sentence->size;
            sentence->length = (uint16_t)(behind - start);
            is_plain = sentence->form == GF_SENTENCE_CHECKED && (behind[-1] == '\n' || behind[-1] == '\r');
            sentence->is_plain &= is_plain;
        }
        sentence->address = known->address;
        sentence->start = (uint32_t)(start - window);
        if (known->address.need && gf_likely(size <= 96)) {
            sentence->has_statement = 1;
            GF(note_needed)(text, size, (uint32_t)(start - window), known->address, needed++);
        }
        taken = start = behind;
        sentence++;
    }
    scan->needed_count = (size_t)(needed - scan->needed);
    *cursor = taken;
    return (size_t)(sentence - first);
}
