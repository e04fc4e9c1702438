# Provides `Sentence`: what the scanners say of one. sentence.h explains its members.
# Needs base/libc.

cdef extern from "nmea/scanning/sentence.h" nogil:
    enum:
        SENTENCE_REACH "GF_SENTENCE_REACH"
        KNOWN_ADDRESSES "GF_KNOWN_ADDRESSES"
        SENTENCE_CHECKED "GF_SENTENCE_CHECKED"
        SENTENCE_UNCHECKED "GF_SENTENCE_UNCHECKED"
        SENTENCE_UNENDED "GF_SENTENCE_UNENDED"  # the source ends in it, so it may be cut
        NO_STAMP "GF_NO_STAMP"
        PLAIN_STAMP "GF_PLAIN_STAMP"
        DAY_FIRST "GF_DAY_FIRST"
        MONTH_FIRST "GF_MONTH_FIRST"
        EITHER_FIRST "GF_EITHER_FIRST"
        UNCLEAR_STAMP "GF_UNCLEAR_STAMP"  # its year has two digits
    ctypedef struct Address "gf_address":
        uint16_t kind, receiver, habit, tag
    ctypedef struct KnownAddress "gf_known_address":
        uint64_t key
        Address address
    ctypedef struct Stamp "gf_stamp":
        int64_t time
        int16_t swap_days
        uint8_t order
    ctypedef struct Sentence "gf_sentence":
        uint64_t commas[2]
        Address address
        Stamp stamp
        uint32_t start
        uint16_t size, length
        uint8_t form, has_commas
    uint64_t address_key "gf_address_key"(uint64_t word, size_t size)
    size_t address_slot "gf_address_slot"(uint64_t key)
