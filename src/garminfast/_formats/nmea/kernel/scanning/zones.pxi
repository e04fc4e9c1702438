# Provides the readers of what may follow a stamp's time of day: a.m. or p.m., and a time zone.

cdef enum:
    MOST_ZONES = 128
    UNKNOWN_ZONE = 10000  # in place of its minutes


cdef struct Zone:
    uint64_t name
    int minutes


cdef Zone zones[MOST_ZONES]  # up to the first without a name


cdef fill_zones():
    # Only listed names count, since a source's name such as PORT or HDT looks just like one.
    hours = {
        "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3, "SAST": 2,
        "HKT": 8, "SGT": 8, "JST": 9, "KST": 9, "AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11,
        "NZST": 12, "NZDT": 13, "HST": -10, "AKST": -9, "AKDT": -8, "PST": -8, "PDT": -7, "MST": -7, "MDT": -6,
        "CDT": -5, "EST": -5, "EDT": -4, "NDT": -2.5,
    }
    ambiguous_or_rare = (
        "ACT ADT AMST AMT ART AST AZOST AZOT BOT BRST BRT BST CAT CHADT CHAST CLST CLT COT CST CVT EAT ECT FJT FKST "
        "GET HADT HAST ICT IDT IRDT IRST IST LHDT LHST MEST MMT MSD MUT MVT MYT NCT NFT NPT NST PET PGT PHT PKT PYST "
        "PYT RET SBT SCT SST TAHT TRT UYT UZT VET VLAT WAST WAT WGST WGT WIB WIT WITA"
    )
    minutes = {name: round(60 * offset) for name, offset in hours.items()}
    minutes |= dict.fromkeys(ambiguous_or_rare.split(), UNKNOWN_ZONE)
    for index, (name, offset) in enumerate(minutes.items()):
        zones[index] = Zone(int.from_bytes(name.encode(), "big"), offset)


fill_zones()


cdef inline void skip_blanks(Text* text) noexcept nogil:
    """Skips blanks, and UTF-8's two spaces that do not break, which some locales put before PM."""
    while is_blank(peek(text)):
        text.at += 1
    if text.end - text.at >= 3 and memcmp(text.at, b"\xe2\x80\xaf", 3) == 0:
        text.at += 3
    elif text.end - text.at >= 2 and memcmp(text.at, b"\xc2\xa0", 2) == 0:
        text.at += 2


cdef inline bint is_in_name(uint8_t byte) noexcept nogil:
    return is_letter(byte) or is_digit(byte) or byte == c"_"


cdef inline bint skip_word(Text* text, const char* word, int size) noexcept nogil:
    """Skips `word`, which is given in lower case, if the text starts with it."""
    cdef Text rest = text[0]
    cdef int at
    for at in range(size):
        if peek(&rest) | 0x20 != word[at]:
            return False
        rest.at += 1
    if is_letter(peek(&rest)):
        return False
    text.at = rest.at
    return True


cdef int64_t take_half_of_day(Text* text, int64_t hour) noexcept nogil:
    """Returns the hour of the whole day."""
    cdef Text rest = text[0]
    skip_blanks(&rest)
    cdef uint8_t half = peek(&rest) | 0x20
    if half not in b"ap":
        return hour
    rest.at += 1
    if skip(&rest, c"."):
        skip_blanks(&rest)
    if not skip_word(&rest, b"m", 1) or is_in_name(peek(&rest)):
        return hour
    skip(&rest, c".")
    text.at = rest.at
    return hour if hour > 12 else hour % 12 + (12 if half == c"p" else 0)


cdef int take_offset(Text* text) noexcept nogil:
    """The minutes of +02:00, GMT+2 or (UTC-7), or UNKNOWN_ZONE. Takes nothing, if the text starts otherwise."""
    cdef Text rest = text[0]
    skip(&rest, SPACE)
    if not skip(&rest, c"("):
        skip(&rest, c"[")
    cdef bint is_named = skip_word(&rest, b"utc", 3) or skip_word(&rest, b"gmt", 3)
    if is_named:
        text.at = rest.at
        skip(&rest, SPACE)
    cdef bint is_attached = rest.at == text.at
    cdef int sign = 1 if skip(&rest, c"+") else -1 if skip(&rest, c"-") else 0
    cdef int digits = count_digits(&rest)
    if not sign or not digits:
        return 0
    cdef int64_t hours = take_digits(&rest, 1, 2 - digits % 2)
    cdef bint has_colon = skip(&rest, c":") and is_digit(peek(&rest))
    cdef int64_t minutes = max(take_digits(&rest, 2, 2), 0)
    # A bare signed number may be one of the logger's values.
    if not (is_named or digits in (2, 4) or digits == 1 and (is_attached or has_colon)):
        return 0
    if digits > 4 or hours > 14 or minutes > 59 or peek(&rest) == c".":
        return UNKNOWN_ZONE if is_named else 0
    text.at = rest.at
    return <int>(sign * (hours * 60 + minutes))


cdef int take_zone_name(Text* text) noexcept nogil:
    """Takes a zone's abbreviation, such as CEST, and returns what `take_offset` would."""
    cdef Text rest = text[0]
    cdef uint64_t name = 0
    cdef const Zone* zone = zones
    skip_blanks(&rest)
    if peek(&rest) in b"([,":
        rest.at += 1
    while is_capital(peek(&rest)) and name >> 32 == 0:
        name = name << 8 | rest.at[0]
        rest.at += 1
    if is_in_name(peek(&rest)) or name & 0xFF not in b"TKZDBA":  # the letters in which the names end
        return 0
    while zone.name and zone.name != name:
        zone += 1
    if zone.name:
        text.at = rest.at
    return zone.minutes


cdef int64_t take_zone(Text* text, Stamp* stamp) noexcept nogil:
    """How far the stamp's clock is ahead of UTC. An offset behind an abbreviation settles what that leaves open."""
    cdef int minutes = take_zone_name(text)
    cdef const uint8_t* behind_name = text.at
    if minutes == 0 or minutes == UNKNOWN_ZONE and peek(text) == SPACE:
        minutes = take_offset(text) or (minutes if text.at == behind_name else 0)
    if minutes == UNKNOWN_ZONE:
        stamp.has_unknown_zone = True
        return 0
    return minutes * 60 * SECOND
