/* The part of kernels.c that checks the scanner of sentences, and its numbers against the C library's. */

enum { SENTENCES = 16 };

typedef struct {
    gf_sentence sentences[SENTENCES];
    gf_statement statements[SENTENCES];
    size_t count, stated;
    const uint8_t *cursor;
} scanned;

static uint8_t lines[SENTENCES * 140 + GF_SENTENCE_REACH];
static char number_texts[SENTENCES][4][16];

static void put_number(char *text, int is_odd) {
    static const char odd[] = "0123456789.-+ e";
    const int size = rand() % (is_odd ? 10 : 8), point = rand() % 12;
    for (int at = 0; at < size; at++) text[at] = is_odd ? odd[rand() % 15] : (char)('0' + rand() % 10);
    if (size > 2 && rand() % 4 == 0) text[0] = '-';
    if (size > 2 && point > 0 && point < size) text[point] = '.';
    text[size] = 0;
}

/* GGA of many widths, up to the 127 bytes that the vector scanner takes. */
static uint8_t *put_sentences(uint8_t *at, int round, int is_odd) {
    static const char *const ends[] = {"\r\n", "\n", "\r"};
    for (int index = 0; index < SENTENCES; index++) {
        char(*const numbers)[16] = number_texts[index];
        uint8_t *const text = at + 1, parity = 0;
        for (int number = 0; number < 4; number++) put_number(numbers[number], is_odd && rand() % 8 == 0);
        at += sprintf(
            (char *)at, "$GPGGA,1200%02d.5,4730.%0*d,N,01115.25,W,1,%.9s,%.9s,%.9s,M,%.9s,M,,%*s", index, 1 + rand() % 7, 0,
            numbers[0], numbers[1], numbers[2], numbers[3], is_odd ? rand() % 36 : 0, ""
        );
        for (const uint8_t *byte = text; byte < at; byte++) parity ^= *byte;
        if (round % 5) at += sprintf((char *)at, round % 2 ? "*%02X" : "*%02x", parity);
        at += sprintf((char *)at, "%s", ends[round % 3]);
    }
    return at;
}

static void scan_lines(const gf_kernel *kernel, const uint8_t *stop, scanned *found) {
    static gf_sentence_scan scan;
    static gf_shape shapes[GF_SHAPES];
    const uint64_t key = gf_address_key(gf_load64((const uint8_t *)"$GPGGA,1"), 7);
    const gf_known_address gga = {key | GF_TOP_BIT, {GF_GGA, GF_NEEDS_FIELDS, 0, 0, 0}};
    scan.addresses[gf_slot_of(key)] = gga;
    scan.window = lines, scan.stop = stop, scan.takes_unchecked = 1, scan.shapes = shapes;
    memset(found, 0, sizeof *found);
    found->cursor = lines;
    found->count = kernel->take_sentences(&scan, &found->cursor, SENTENCES, found->sentences);
    found->stated = scan.needed_count;
    kernel->make_statements(&scan, found->statements);
}

static int are_the_same(const scanned *one, const scanned *other) {
    if (one->count != other->count || one->stated != other->stated || one->cursor != other->cursor) return 0;
    for (size_t index = 0; index < one->stated; index++) {
        const gf_statement *const said = one->statements + index, *const too = other->statements + index;
        if (said->is_regular != too->is_regular || (said->is_regular && memcmp(said, too, sizeof *said))) return 0;
    }
    return !memcmp(one->sentences, other->sentences, one->count * sizeof(gf_sentence));
}

static int has_the_right_values(const scanned *found) {
    for (int index = 0; index < SENTENCES; index++) {
        const gf_statement *const said = found->statements + index;
        if (!said->is_regular || said->parts[0] != 47.5 || said->parts[1] != -(11 + 15.25 / 60)) return 0;
        if (said->time_of_day != (43200 + index) * INT64_C(1000000) + 500000) return 0;
        for (int number = 0; number < 4; number++) {
            const char *const text = number_texts[index][number];
            if (*text ? said->numbers[number] != strtod(text, NULL) : !isnan(said->numbers[number])) return 0;
        }
    }
    return 1;
}

static int reads_integers(const gf_kernel *kernel) {
    static const uint8_t text[] = "GPGSV,3,1,12,07,,1234567,0,4.5,1,2,3,12345678,1,2,3";
    static const uint16_t ends[] = {15, 16, 24, 26, 30, 32, 34, 36, 45, 47, 49, 51};
    double numbers[4];
    if (!kernel->read_integers(text, ends, 4, numbers)) return 0;
    if (numbers[0] != 7 || !isnan(numbers[1]) || numbers[2] != 1234567 || numbers[3] != 0) return 0;
    return !kernel->read_integers(text, ends + 4, 4, numbers) && !kernel->read_integers(text, ends + 8, 4, numbers);
}

static int sentences_agree(const gf_kernel *kernel) {
    const gf_kernel portable = GF_KERNEL(portable);
    static scanned found, expected;
    for (int round = 0; round < 6000; round++) {
        const int is_odd = round >= 2000;
        const uint8_t *const stop = put_sentences(lines, round, is_odd);
        if (round >= 4000) lines[rand() % (stop - lines)] = (uint8_t)rand();
        scan_lines(&portable, stop, &expected);
        scan_lines(kernel, stop, &found);
        if (!are_the_same(&found, &expected) || (round < 4000 && found.cursor != stop)
            || (!is_odd && !has_the_right_values(&found))) {
            printf("%s reads other sentences in round %d\n", kernel->name, round);
            return 0;
        }
    }
    return reads_integers(kernel);
}
