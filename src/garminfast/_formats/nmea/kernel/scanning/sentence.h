/* What the scanners say of a sentence. The vector scanner and the bytewise one share it. */
#ifndef GF_SENTENCE_H
#define GF_SENTENCE_H

#include "_kernels/simd/bits.h"

/* How far the vector scanner may look past a sentence's start. */
#define GF_SENTENCE_REACH 144
#define GF_KNOWN_ADDRESSES 256
#define GF_SHAPES 1024
#define GF_STATEMENTS_AT_ONCE 128
#define GF_TOP_BIT ((uint64_t)1 << 63)

/* The kinds that the core knows by name, because they make fixes, satellites or notes. Others are numbered on. */
enum {
    GF_RMC, GF_GGA, GF_GLL, GF_PGRMF, GF_GNS, GF_GSA, GF_GSV, GF_VTG, GF_PGRME, GF_PGRMV, GF_PGRMZ, GF_ZDA, GF_PGRMM, GF_DTM
};
enum { GF_NEEDS_NOTHING, GF_NEEDS_STATEMENT, GF_NEEDS_FIELDS };
enum { GF_SENTENCE_CHECKED, GF_SENTENCE_UNCHECKED, GF_SENTENCE_UNENDED };
enum { GF_PLAIN_STAMP, GF_DAY_FIRST, GF_MONTH_FIRST, GF_EITHER_FIRST, GF_UNCLEAR_STAMP };

/* All that follows from an address, such as GPGGA. */
typedef struct {
    uint8_t kind;
    uint8_t need;
    uint16_t receiver; /* its talker's two letters, the same for all satellite systems */
    uint16_t habit;    /* where the planner keeps how this address is usually sent */
    uint16_t tag;      /* tells apart the addresses that share that place */
} gf_address;

typedef struct {
    uint64_t key; /* with the top bit set, so that none matches an empty slot */
    gf_address address;
} gf_known_address;

typedef struct {
    int64_t time;      /* with the day first, where either order is possible */
    int16_t swap_days; /* what the other order would add */
    uint8_t order;
    uint8_t has_unknown_zone; /* so it was taken as UTC */
} gf_stamp;

typedef struct {
    gf_address address;
    uint32_t start;  /* of the `$`, in the window */
    uint16_t size;   /* of the body, between the `$` and the `*` */
    uint16_t length; /* with the checksum and the line end */
    uint8_t form;
    uint8_t is_plain;      /* it has a checksum and a line to itself, and so has the sentence directly before it */
    uint8_t has_statement; /* the next one of its run */
    uint8_t has_stamp;     /* at the same index as the sentence; stamps.pxi names the bits */
} gf_sentence;

/* A sentence whose fields are needed, with the key of its shape. */
typedef struct {
    uint64_t near_commas, rest; /* a bit for each byte of the body; and in the top half, its size and its kind */
    uint32_t start;
    uint16_t slot;
    uint8_t need;
} gf_needed;

#define GF_MOST_SPLIT_FIELDS 22

/* Where each field ends in the body. Field 0 is the address, and is not counted. */
typedef struct {
    uint16_t ends[GF_MOST_SPLIT_FIELDS + 1];
    uint16_t count;
} gf_split;

/* The fields that make a fix, by their numbers. 0 for one that a kind lacks. */
typedef struct {
    uint8_t is_complete; /* these fields say all */
    uint8_t time, date, latitude, status, mode, code;
    uint8_t numbers[4];
} gf_layout;

static const gf_layout gf_layouts[GF_ZDA] = {
    {1, 1, 9, 3, 2, 12, 0, {7, 8}},          /* RMC: knots, course */
    {1, 1, 0, 2, 0, 0, 6, {7, 8, 9, 11}},    /* GGA: satellites, HDOP, altitude, geoid separation */
    {1, 5, 0, 1, 6, 7, 0, {0}},              /* GLL */
    {1, 4, 3, 6, 0, 0, 11, {5, 12, 13, 14}}, /* PGRMF: leap seconds, km/h, course, PDOP */
    {0, 1, 0, 2, 0, 0, 0, {7, 8, 9, 10}},    /* GNS: as GGA */
    {1, 0, 0, 0, 0, 0, 2, {15, 16, 17}},     /* GSA: PDOP, HDOP, VDOP */
    {0, 0, 0, 0, 0, 0, 0, {0}},              /* GSV */
    {1, 0, 0, 0, 0, 0, 0, {1, 5, 7}},        /* VTG: course, knots, km/h */
    {1, 0, 0, 0, 0, 0, 0, {1, 3, 5}},        /* PGRME: horizontal, vertical and overall error */
    {1, 0, 0, 0, 0, 0, 0, {1, 2, 3}},        /* PGRMV: east, north, up */
    {0, 0, 0, 0, 0, 0, 0, {1}},              /* PGRMZ: altitude */
};

/* What one sentence says of its fix: the values of its layout's fields. */
typedef struct {
    double numbers[4];
    int code;          /* -1 if it is unknown */
    int position_rank; /* by its decimals */
    uint8_t is_regular;  /* if not, only `split` can be used */
    uint8_t is_split, has_position, status, mode;
    uint8_t decimals[2], sides[2];
    uint8_t missing_digits; /* of the position's degrees and minutes; only the planner counts them */
    int64_t time_of_day, resolution; /* in microseconds */
    uint64_t date_digits;            /* the scanner leaves `date` to the planner */
    int64_t date;
    double parts[4]; /* of the position, and then its latitude and longitude */
    gf_split split;
} gf_statement;

/* The latest time. The sentences of one cycle repeat it, and mostly their position too. */
typedef struct {
    uint64_t head, tail;
    int64_t time_of_day, resolution;
    int position_rank;
} gf_recent;

/* The ends of two lists: the statements whose numbers, and those whose position, are yet to be converted. */
typedef struct {
    gf_statement **regular, **placed;
} gf_work;

typedef struct {
    const uint8_t *window;
    const uint8_t *stop;  /* at least GF_SENTENCE_REACH bytes before the window's end */
    uint64_t kinds;       /* a bit for each kind that should get a statement */
    uint64_t split_kinds; /* and for those of which more is needed than their part in a fix */
    int takes_unchecked;
    struct gf_shape *shapes;
    size_t needed_count;
    gf_needed needed[GF_STATEMENTS_AT_ONCE];
    gf_known_address addresses[GF_KNOWN_ADDRESSES];
} gf_sentence_scan;

static inline int gf_position_rank(size_t decimals, int is_gll) { return 2 + 2 * (int)decimals + !is_gll; }

/* A vector loaded from `gf_long_mask + 128 - n + at` covers those of a text's first n bytes that lie from `at` on. */
#define GF_16_ONES 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255
static const uint8_t gf_long_mask[256] = {
    GF_16_ONES, GF_16_ONES, GF_16_ONES, GF_16_ONES, GF_16_ONES, GF_16_ONES, GF_16_ONES, GF_16_ONES,
};

/* The first `size` bytes of a word, 7 at most. An address's key runs from its `$` to its comma. */
static inline uint64_t gf_address_key(uint64_t word, size_t size) { return word & (((uint64_t)1 << 8 * size) - 1); }

static inline uint64_t gf_mixed(uint64_t key) { return key * UINT64_C(0x9E3779B97F4A7C15); }

static inline size_t gf_slot_of(uint64_t key) { return (size_t)(gf_mixed(key) >> 56); }

/* The common end of a sentence with each checksum, as a little-endian number: `*`, two digits, CR and LF. */
#define GF_HEX_DIGIT(value) ((value) + ((value) < 10 ? '0' : 'A' - 10))
#define GF_HEX(value) (UINT64_C(0x0A0D00002A) | GF_HEX_DIGIT((value) / 16) << 8 | GF_HEX_DIGIT((value) % 16) << 16)
#define GF_HEX_4(first) GF_HEX(first), GF_HEX(first + 1), GF_HEX(first + 2), GF_HEX(first + 3)
#define GF_HEX_16(first) GF_HEX_4(first), GF_HEX_4(first + 4), GF_HEX_4(first + 8), GF_HEX_4(first + 12)
#define GF_HEX_64(first) GF_HEX_16(first), GF_HEX_16(first + 16), GF_HEX_16(first + 32), GF_HEX_16(first + 48)
static const uint64_t gf_endings[256] = {GF_HEX_64(0), GF_HEX_64(64), GF_HEX_64(128), GF_HEX_64(192)};

#endif
