# Provides `Sentence`: what the scanners say of one. sentence.h explains its members.

cdef extern from "_formats/nmea/kernel/scanning/shapes.h" nogil:
    enum:
        SENTENCE_REACH "GF_SENTENCE_REACH"
        RMC "GF_RMC"
        GGA "GF_GGA"
        GLL "GF_GLL"
        PGRMF "GF_PGRMF"
        GNS "GF_GNS"
        GSA "GF_GSA"
        GSV "GF_GSV"
        VTG "GF_VTG"
        PGRME "GF_PGRME"
        PGRMV "GF_PGRMV"
        PGRMZ "GF_PGRMZ"
        ZDA "GF_ZDA"
        PGRMM "GF_PGRMM"
        DTM "GF_DTM"
        SHAPES "GF_SHAPES"
        STATEMENTS_AT_ONCE "GF_STATEMENTS_AT_ONCE"
        NEEDS_NOTHING "GF_NEEDS_NOTHING"
        NEEDS_STATEMENT "GF_NEEDS_STATEMENT"
        NEEDS_FIELDS "GF_NEEDS_FIELDS"
        SENTENCE_CHECKED "GF_SENTENCE_CHECKED"
        SENTENCE_UNCHECKED "GF_SENTENCE_UNCHECKED"
        SENTENCE_UNENDED "GF_SENTENCE_UNENDED"  # the source ends in it, so it may be cut
        PLAIN_STAMP "GF_PLAIN_STAMP"
        DAY_FIRST "GF_DAY_FIRST"
        MONTH_FIRST "GF_MONTH_FIRST"
        EITHER_FIRST "GF_EITHER_FIRST"
        UNCLEAR_STAMP "GF_UNCLEAR_STAMP"  # its year has two digits
    ctypedef struct Address "gf_address":
        uint8_t kind, need
        uint16_t receiver, habit, tag
    ctypedef struct KnownAddress "gf_known_address":
        uint64_t key
        Address address
    ctypedef struct Stamp "gf_stamp":
        int64_t time
        int16_t swap_days
        uint8_t order, has_unknown_zone
    ctypedef struct Sentence "gf_sentence":
        Address address
        uint32_t start
        uint16_t size, length
        uint8_t form, is_plain, has_statement, has_stamp
    ctypedef struct Split "gf_split":
        const uint16_t* ends
        uint16_t count
    ctypedef struct Layout "gf_layout":
        uint8_t time, date, latitude, status, mode, code
        uint8_t numbers[4]
    const Layout* layouts "gf_layouts"
    ctypedef struct Shape "gf_shape":
        pass
    ctypedef struct Statement "gf_statement":
        double numbers[4]
        int64_t time_of_day, resolution, date
        uint64_t date_digits
        double lat "parts[0]"
        double lon "parts[1]"
        int position_rank, code
        uint8_t is_regular, is_split, has_position, status, mode, missing_digits
        Split split
    ctypedef struct SentenceScan "gf_sentence_scan":
        const uint8_t* window
        const uint8_t* stop
        uint64_t kinds, split_kinds
        Shape* shapes
        size_t needed_count
        bint takes_unchecked
        KnownAddress* addresses
    const uint64_t KEY_IS_SET "GF_TOP_BIT"
    int position_rank "gf_position_rank"(size_t decimals, bint is_gll)
    size_t address_slot "gf_slot_of"(uint64_t key)


cdef extern from "_formats/nmea/kernel/scanning/digits.h" nogil:
    uint64_t load_digits "gf_load_digits"(const uint8_t* end, size_t size)
    int64_t value_of_digits "gf_value_of_digits"(uint64_t digits)
    uint64_t non_digits "gf_non_digits"(uint64_t digits)
    uint64_t pairs_of_digits "gf_digit_pairs"(uint64_t digits)
    bint short_number "gf_short_number"(const uint8_t* end, size_t size, double* number)
    bint regular_time_of_day "gf_time_of_day"(const uint8_t* end, size_t size, int64_t* time, int64_t* resolution)
    bint packed_minutes "gf_packed_minutes"(const uint8_t* end, size_t size, size_t width, double* packed)
    double degrees_of "gf_degrees_of"(double packed, double limit)


# Where a stamp has its seconds: two digits, and up to six decimals. `start` is NULL if it has them otherwise.
cdef struct Seconds:
    const uint8_t* start
    const uint8_t* end
    size_t decimals
    uint8_t highest_first_digit


# The text before or behind a sentence in which a stamp was found.
cdef struct StampedText:
    const uint8_t* start
    Py_ssize_t size
    Seconds seconds
    Stamp stamp
