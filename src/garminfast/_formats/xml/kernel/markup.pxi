# Provides `Markup`: the tags of plain points, and what has been learned of them.
#
# A point is values with markup between them. A *place* is where a value can stand: an element, with all those around
# it, or an attribute of the point. A *link* is the markup that leads from one place to the next, such as
# `</ele>\n <time>`. It is checked tag by tag when it is first seen, and from then on only compared.
#
# The checks take far less than XML allows: ASCII, no comment or CDATA, and one attribute per inner element.

cpdef enum:  # what the text of an element is
    XML_IGNORED
    XML_TIME
    XML_LAT
    XML_LON
    XML_NUMBER
    XML_NUMBER_BUT_ZERO  # which means unknown, like the next
    XML_NUMBER_BUT_MINUS_ONE
    XML_SPARE_NUMBER  # for a column that nothing else fills
    XML_ODD_IF_NEGATIVE  # then it changes other values, and the point is left to Python
    XML_ODD_IF_NONE  # likewise

cpdef enum:
    XML_DEEPEST_POINT = 12  # how many elements may be open in a point, with its own
    XML_ANYWHERE = -2  # the parent of a name that leaves a point to Python, wherever in it that name stands

cdef enum:
    BETWEEN_POINTS = 0  # a place
    NO_PLACE = -1
    MOST_PLACES = 96
    LINKS_PER_PLACE = 8
    LONGEST_NAME = 56
    LINK_BYTES = 1 << 14
    LONGEST_LINK = 1 << 10


# One of the elements that Python reads in a point. The first is the point itself.
cdef struct Meaning:
    uint8_t name[LONGEST_NAME]  # without a prefix, in lower case
    int parent
    int kind
    int column
    bint is_searched  # its children count at any depth below it


cdef struct Link:
    uint16_t start, size  # in `link_bytes`
    uint16_t lines
    int16_t place


cdef struct XmlPlace:
    uint8_t name[LONGEST_NAME]  # as it is spelt. An attribute's goes up to its opening quote
    int name_size
    int parent  # the element around it; for the second attribute, the first
    int depth
    int meaning  # whose children count here, or -1
    int field  # the place of the element whose text this is part of, or NO_PLACE
    int kind, column
    bint is_attribute
    int link_count
    Link links[LINKS_PER_PLACE]


cdef struct Markup:
    const Meaning* meanings
    int meaning_count
    bint has_position_attributes
    bint wants_attributes  # then Python reads each point that has one, but for the position and XML's own
    int place_count  # the first is BETWEEN_POINTS, and the second the point
    XmlPlace places[MOST_PLACES]
    size_t link_bytes_used
    uint8_t link_bytes[LINK_BYTES + 8]


cdef bint is_xml_space[256]
is_xml_space = [byte in b" \t\r\n" for byte in range(256)]
cdef bint is_in_xml_name[256]
is_in_xml_name = [is_capital(byte & ~0x20) or is_digit(byte) or byte in b"_:.-" for byte in range(256)]
cdef bint is_plain_xml_text[256]  # a "]" might begin "]]>", which is an error
is_plain_xml_text = [SPACE <= byte < 127 and byte not in b"<&]" for byte in range(256)]


cdef inline const uint8_t* behind_spaces(const uint8_t* at, const uint8_t* end) noexcept nogil:
    while at < end and is_xml_space[at[0]]:
        at += 1
    return at


cdef inline const uint8_t* behind_name(const uint8_t* at, const uint8_t* end) noexcept nogil:
    """Steps over a name. Returns `at` itself where no name starts."""
    if at < end and (is_digit(at[0]) or at[0] in b".-"):
        return at
    while at < end and is_in_xml_name[at[0]]:
        at += 1
    return at


cdef int meaning_of(const Markup* markup, int parent, const uint8_t* name, int size) noexcept nogil:
    cdef uint8_t local[LONGEST_NAME]
    cdef int index, length = 0
    for index in range(size):
        local[length] = name[index] | (0x20 if is_capital(name[index]) else 0)
        length = 0 if name[index] == c":" else length + 1
    local[length] = 0
    for index in range(1, markup.meaning_count):
        if markup.meanings[index].parent == parent and memcmp(markup.meanings[index].name, local, length + 1) == 0:
            return index
    return -1


cdef int place_within(
    Markup* markup, int parent, const uint8_t* name, Py_ssize_t size, bint is_attribute
) noexcept nogil:
    """Finds or adds a place in the markup."""
    cdef const XmlPlace* outer = &markup.places[parent]
    cdef XmlPlace* place
    cdef int index, meaning
    for index in range(parent + 1, markup.place_count):
        place = &markup.places[index]
        if place.parent == parent and place.name_size == size and memcmp(place.name, name, size) == 0:
            return index
    if not 0 < size < LONGEST_NAME or markup.place_count == MOST_PLACES or outer.depth == XML_DEEPEST_POINT:
        return NO_PLACE
    if parent == BETWEEN_POINTS and markup.place_count > 1:
        return NO_PLACE  # only Python can tell that a name is a point's
    if parent != BETWEEN_POINTS and meaning_of(markup, XML_ANYWHERE, name, <int>size) >= 0:
        return NO_PLACE
    index, place = markup.place_count, &markup.places[markup.place_count]
    markup.place_count += 1
    memcpy(place.name, name, size)
    place.name_size, place.parent, place.depth, place.is_attribute = <int>size, parent, outer.depth + 1, is_attribute
    place.field, place.kind, place.column, place.link_count = outer.field, outer.kind, outer.column, 0
    place.meaning = 0 if parent == BETWEEN_POINTS else -1
    if is_attribute:
        place.kind = XML_LAT if name[1] == c"a" else XML_LON
    elif outer.meaning >= 0:
        meaning = meaning_of(markup, outer.meaning, name, <int>size)
        if meaning < 0:
            place.meaning = outer.meaning if markup.meanings[outer.meaning].is_searched else -1
        elif markup.meanings[meaning].kind == XML_IGNORED:
            place.meaning = meaning
        else:
            place.field = index
            place.kind, place.column = markup.meanings[meaning].kind, markup.meanings[meaning].column
    return index


cdef void start_markup(Markup* markup, const uint8_t* point_name, Py_ssize_t size) noexcept nogil:
    memset(&markup.places[BETWEEN_POINTS], 0, sizeof(XmlPlace))
    markup.places[BETWEEN_POINTS].field, markup.places[BETWEEN_POINTS].meaning = NO_PLACE, -1
    markup.place_count, markup.link_bytes_used = 1, 0
    place_within(markup, BETWEEN_POINTS, point_name, size, False)


cdef int enter_position_attribute(
    Markup* markup, int before, const uint8_t** cursor, const uint8_t* end
) noexcept nogil:
    """Steps from behind the point's name or its first attribute to the opening quote of `lat` or `lon`."""
    cdef const uint8_t* name = behind_spaces(cursor[0], end)
    if name == cursor[0] or end - name < 5 or name[4] not in b"\"'":
        return NO_PLACE
    if memcmp(name, b"lat=", 4) and memcmp(name, b"lon=", 4) or memcmp(markup.places[before].name, name, 4) == 0:
        return NO_PLACE
    cursor[0] = name + 5
    return place_within(markup, before, name, 5, True)


cdef const uint8_t* behind_inner_attribute(const Markup* markup, const uint8_t* at, const uint8_t* end) noexcept nogil:
    """Steps over one attribute behind an element's name, if there is one. Two might have the same name."""
    cdef const uint8_t* name = behind_spaces(at, end)
    cdef const uint8_t* equals = behind_name(name, end)
    if name == at or equals == name or end - equals < 3 or equals[0] != c"=" or equals[1] not in b"\"'":
        return at
    if markup.wants_attributes and (equals - name < 5 or memcmp(name, b"xmlns", 5) and memcmp(name, b"xsi:", 4)):
        return NULL
    at = equals + 2
    while at < end and at[0] != equals[1] and is_plain_xml_text[at[0]]:
        at += 1
    return at + 1 if at < end and at[0] == equals[1] else NULL


cdef int follow_markup(Markup* markup, int start, const uint8_t** cursor, const uint8_t* end) noexcept nogil:
    """Goes tag by tag from behind a value. Returns the place of the next one, BETWEEN_POINTS or NO_PLACE."""
    cdef const uint8_t* at = cursor[0]
    cdef const uint8_t* name
    cdef const XmlPlace* places = markup.places
    cdef int place = start, open_field = places[start].field
    cdef bint is_in_tag = places[start].is_attribute
    if is_in_tag:
        if at == end or at[0] != places[start].name[4]:
            return NO_PLACE
        cursor[0] = at = at + 1
        if not places[places[start].parent].is_attribute:
            return enter_position_attribute(markup, start, cursor, end)
        place = 1
    while True:
        at = behind_spaces(at, end)
        if end - at < 2:
            return NO_PLACE
        if is_in_tag:
            if at[0] != c">" and not (at[0] == c"/" and at[1] == c">"):
                return NO_PLACE
            place = place if at[0] == c">" else places[place].parent
            at, is_in_tag = at + (1 if at[0] == c">" else 2), False
        elif at[0] != c"<":  # a field's text must be a single value
            cursor[0] = at
            return NO_PLACE if place == BETWEEN_POINTS or open_field != NO_PLACE else place
        elif at[1] == c"/":
            name, at = at + 2, behind_name(at + 2, end)
            if (
                place == BETWEEN_POINTS or at - name != places[place].name_size
                or memcmp(name, places[place].name, at - name)
            ):
                return NO_PLACE
            at = behind_spaces(at, end)
            if at == end or at[0] != c">":
                return NO_PLACE
            open_field = NO_PLACE if place == open_field else open_field
            at, place = at + 1, places[place].parent
        else:
            name, at = at + 1, behind_name(at + 1, end)
            place, is_in_tag = place_within(markup, place, name, at - name, False), True
            if place == 1 and markup.has_position_attributes:
                cursor[0] = at
                return enter_position_attribute(markup, place, cursor, end)
            at = behind_inner_attribute(markup, at, end)
            if place == NO_PLACE or at == NULL:
                return NO_PLACE
        if place == BETWEEN_POINTS:
            cursor[0] = at
            return place


cdef const uint8_t* behind_tag(
    const uint8_t* at, const uint8_t* end, const uint8_t* name, Py_ssize_t size, bint is_end_tag
) noexcept nogil:
    """Steps over spaces and a tag that has nothing but that name. Returns NULL where there is none."""
    at = behind_spaces(at, end)
    if end - at < size + 3 or at[0] != c"<" or is_end_tag and at[1] != c"/":
        return NULL
    at += 1 + is_end_tag
    return at + size + 1 if memcmp(at, name, size) == 0 and at[size] == c">" else NULL


cdef int64_t lines_in(const uint8_t* at, const uint8_t* end) noexcept nogil:
    """Counts line ends. The byte at `end` must exist."""
    cdef int64_t lines = 0
    while at < end:
        lines, at = lines + (at[0] == LF or at[0] == CR and at[1] != LF), at + 1
    return lines


cdef inline bint has_bytes(const uint8_t* at, const uint8_t* expected, size_t size) noexcept nogil:
    """Compares `size` bytes. Both sides must have 8 more."""
    cdef uint64_t different = 0
    cdef size_t done = 0
    while done + 16 < size:
        different |= u64(at + done) ^ u64(expected + done) | u64(at + done + 8) ^ u64(expected + done + 8)
        done += 16
    if done + 8 < size:
        different |= u64(at + done) ^ u64(expected + done)
        done += 8
    return not (different | (u64(at + done) ^ u64(expected + done)) << 8 * (done + 8 - size))


cdef Link learn_link(Markup* markup, int start, const uint8_t* at, const uint8_t* end) noexcept nogil:
    cdef const uint8_t* behind = at
    cdef XmlPlace* place = &markup.places[start]
    cdef Link link = Link(<uint16_t>markup.link_bytes_used, 0, 0, 0)
    link.place = <int16_t>follow_markup(markup, start, &behind, end if end - at < LONGEST_LINK else at + LONGEST_LINK)
    if link.place == NO_PLACE:
        return link
    link.size = <uint16_t>(behind - at)
    link.lines = <uint16_t>lines_in(at, behind)
    if link.size and place.link_count < LINKS_PER_PLACE and markup.link_bytes_used + link.size <= LINK_BYTES:
        memcpy(markup.link_bytes + link.start, at, link.size)
        markup.link_bytes_used += link.size
        place.links[place.link_count] = link
        place.link_count += 1
    return link


cdef inline Link next_link(Markup* markup, int start, const uint8_t* at, const uint8_t* end) noexcept nogil:
    """Follows the markup to the next value. The place is NO_PLACE where it is not plain, or goes on beyond `end`."""
    cdef const XmlPlace* place = &markup.places[start]
    cdef const Link* link
    cdef int index
    for index in range(place.link_count):
        link = &place.links[index]
        if likely(end - at > link.size + 8) and has_bytes(at, markup.link_bytes + link.start, link.size):
            if likely(link.place == BETWEEN_POINTS or at[link.size] > SPACE and at[link.size] != c"<"):
                return link[0]
    return learn_link(markup, start, at, end)
