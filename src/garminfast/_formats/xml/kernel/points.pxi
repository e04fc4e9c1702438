# Provides `PointScanner`, which reads the plain track points of GPX and TCX. It stops before any other point, which
# expat then reads, so the two cannot disagree.

cdef enum:
    MOST_XML_NUMBERS = 16
    XML_ROWS_AT_ONCE = 128
    XML_CELLS_AT_ONCE = 1 << 15
    LONGEST_XML_CELL = 128

cpdef enum:
    XML_MOST_CELLS = 1024  # of one point

XML_NUMBER_COLUMNS = tuple([name for name, kind in TRACK_COLUMNS if kind == "f4" and name in (
    "alt depth temp heart_rate distance cadence speed course hdop satellites_used power".split()
)])


cdef struct XmlRow:
    int64_t time
    double lat, lon
    int32_t track
    int32_t new_segment
    float numbers[MOST_XML_NUMBERS]


# A text of a point that fills none of the usual columns, for `extra`.
cdef struct XmlCell:
    double number  # NaN unless the text is a plain decimal number
    int64_t start  # in the scanned data
    int32_t row  # among the scanned points
    int16_t place, size

XML_CELL = [("number", "f8"), ("start", "i8"), ("row", "i4"), ("place", "i2"), ("size", "i2")]


cdef struct XmlPoint:
    XmlRow* row
    uint32_t columns  # a bit for each of XML_NUMBER_COLUMNS that it has an element for
    uint32_t filled  # the same, without spare numbers
    bint has_zone


cdef dict xml_layouts = {}


cdef const Row* xml_row_of(uint32_t columns) except NULL with gil:
    # A table gets only the columns that the document has.
    if columns not in xml_layouts:
        types = dict(TRACK_COLUMNS)
        offsets = {"time": 0, "lat": 8, "lon": 16, "track": 24, "new_segment": 28}
        offsets.update({name: 32 + 4 * at for at, name in enumerate(XML_NUMBER_COLUMNS) if columns >> at & 1})
        fields = {"names": list(offsets), "formats": [types[name] for name in offsets], "offsets": [*offsets.values()]}
        xml_layouts.setdefault(columns, RowLayout(TABLE_TRACK, {**fields, "itemsize": sizeof(XmlRow)}))
    return &(<RowLayout>xml_layouts[columns]).row


cdef inline const uint8_t* read_xml_value(
    const XmlPlace* place, const uint8_t* at, const uint8_t* end, XmlPoint* point, XmlClock* clock,
    bint skips_special_characters,
) except? NULL nogil:
    cdef const uint8_t* start = at
    cdef int kind = place.kind
    cdef uint32_t column = 1u << place.column
    cdef double number
    if kind == XML_IGNORED or kind == XML_ODD_IF_NONE:
        if kind == XML_ODD_IF_NONE and u32(at) | 0x20202020 == u32(<const uint8_t*>b"none"):
            return NULL
        at = behind_xml_text(at, end, skips_special_characters and kind == XML_IGNORED)
        return at if at > start and (kind == XML_IGNORED or at - start < VALUE_REACH) else NULL
    if kind == XML_TIME:
        return read_xml_time(at, clock, &point.row.time, &point.has_zone)
    at = read_xml_number(at, &number)
    if at == NULL:
        return NULL
    if kind == XML_LAT:
        point.row.lat = number
        return at if fabs(number) <= 90 else NULL
    if kind == XML_LON:
        point.row.lon = number
        return at if fabs(number) <= 180 else NULL
    if kind == XML_ODD_IF_NEGATIVE:
        return at if number >= 0 else NULL
    if kind == XML_NUMBER_BUT_ZERO and number == 0 or kind == XML_NUMBER_BUT_MINUS_ONE and number == -1:
        number = NAN
    if kind != XML_SPARE_NUMBER or not point.filled & column:
        point.row.numbers[place.column] = <float>number
    point.columns |= column
    point.filled |= column if kind != XML_SPARE_NUMBER else 0
    return at


@cython.final
cdef class PointMeanings:
    """The elements that are read in a point, from the point itself on.

    Each is its local name, the index of its parent, an XML_ constant, its place among XML_NUMBER_COLUMNS, and whether
    its children count at any depth.
    """

    cdef Meaning* meanings
    cdef int count
    cdef bint has_position_attributes

    def __cinit__(self, list elements, bint has_position_attributes):
        cdef Meaning* meaning
        cdef bytes text
        self.meanings = <Meaning*>resized(NULL, len(elements) * sizeof(Meaning))
        self.has_position_attributes = has_position_attributes
        for name, parent, kind, column, is_searched in elements:
            meaning, text = &self.meanings[self.count], name.encode()
            if len(text) >= LONGEST_NAME or not 0 <= column < MOST_XML_NUMBERS:
                raise ValueError(f"cannot scan the element {name}")
            memset(meaning.name, 0, LONGEST_NAME)
            memcpy(meaning.name, <const char*>text, len(text))
            meaning.parent, meaning.kind, meaning.column, meaning.is_searched = parent, kind, column, is_searched
            self.count += 1

    def __dealloc__(self):
        free(self.meanings)


@cython.final
cdef class PointScanner:
    """Scans the points of one document. After each `scan`, its attributes tell of the points that it has taken."""

    cdef Parser parser
    cdef PointMeanings meanings
    cdef Markup* markup
    cdef XmlRow* rows
    cdef XmlClock clock
    cdef bytes point_name
    cdef bint skips_special_characters
    cdef const uint8_t* data
    cdef const uint8_t* segment_name
    cdef Py_ssize_t segment_name_size
    cdef XmlCell* cell_memory  # NULL without `extra`
    cdef int cell_count
    cdef uint32_t columns
    cdef readonly int64_t points, lines
    cdef readonly int32_t track
    cdef double positions[2][2]  # the first and the last

    def __cinit__(self, Parser parser not None, PointMeanings meanings not None, bint is_utf8, bint wants_extra):
        self.parser, self.meanings, self.clock.hour_start = parser, meanings, NAT
        self.markup = <Markup*>resized(NULL, sizeof(Markup))
        self.rows = <XmlRow*>resized(NULL, XML_ROWS_AT_ONCE * sizeof(XmlRow) + ROW_SLACK)
        if wants_extra:
            self.cell_memory = <XmlCell*>resized(NULL, XML_CELLS_AT_ONCE * sizeof(XmlCell))
        self.skips_special_characters, self.markup.wants_attributes = is_utf8 and not wants_extra, wants_extra
        self.markup.meanings, self.markup.meaning_count = meanings.meanings, meanings.count
        self.markup.has_position_attributes, self.markup.place_count = meanings.has_position_attributes, 0

    def __dealloc__(self):
        free(self.markup)
        free(self.rows)
        free(self.cell_memory)

    @property
    def has_times_without_zone(self):
        return self.clock.has_times_without_zone

    @property
    def first_and_last_position(self):
        """Returns both positions, or None if no point had one."""
        return None if isnan(self.positions[0][0]) else self.positions

    @property
    def cells(self):
        """Returns the bytes of an array of XML_CELL."""
        return copy_bytes(<const uint8_t*>self.cell_memory, self.cell_count * sizeof(XmlCell))

    def names_of(self, int place):
        """Returns the names of the element around a cell's place, and of its own."""
        if not 0 < place < self.markup.place_count:
            raise IndexError(place)
        cdef const XmlPlace* own = &self.markup.places[place]
        cdef const XmlPlace* outer = &self.markup.places[own.parent]
        return copy_bytes(outer.name, outer.name_size).decode(), copy_bytes(own.name, own.name_size).decode()

    cdef int add_cell(self, int index, int count, const uint8_t* start, const uint8_t* end) except -2 nogil:
        """Keeps a value that no usual column has. Returns the point's new `count` of cells, or -1 to leave it."""
        cdef const XmlPlace* place = &self.markup.places[index]
        cdef const uint8_t* digits = start + (start[0] == c"-")
        cdef XmlCell* cell = &self.cell_memory[self.cell_count + count]
        if XML_IGNORED < place.kind < XML_SPARE_NUMBER or place.depth == 1:
            return count
        while (end - 1)[0] == SPACE:
            end -= 1
        if end - start > LONGEST_XML_CELL or count == XML_MOST_CELLS or self.cell_count + count == XML_CELLS_AT_ONCE:
            return -1
        cell.start, cell.size, cell.row = start - self.data, <int16_t>(end - start), <int32_t>self.points
        cell.place = <int16_t>(index if place.field == NO_PLACE else place.field)
        cdef bint has_needless_zero = digits[0] == c"0" and is_digit(digits[1])
        if has_needless_zero or not is_digit((end - 1)[0]) or read_xml_number(start, &cell.number) != end:
            cell.number = NAN
        return count + 1

    cdef inline const uint8_t* take_point(self, const uint8_t* at, const uint8_t* end, XmlRow* row) except? NULL nogil:
        """Returns the place behind it, or NULL."""
        cdef XmlPoint point = XmlPoint(row, 0, 0, True)
        cdef Link link = Link(0, 0, 0, BETWEEN_POINTS)
        cdef int64_t lines = 0
        cdef const uint8_t* value
        cdef int index, place, cells = 0
        row.time, row.lat, row.lon = NAT, NAN, NAN
        for index in range(MOST_XML_NUMBERS):
            row.numbers[index] = NAN
        while True:
            place = link.place
            link = next_link(self.markup, place, at, end)
            at, lines = at + link.size, lines + link.lines
            if link.place == BETWEEN_POINTS:
                break
            if not likely(link.place != NO_PLACE and end - at >= VALUE_REACH):
                return NULL
            value, at = at, read_xml_value(
                &self.markup.places[link.place], at, end, &point, &self.clock, self.skips_special_characters
            )
            if not likely(at != NULL):
                return NULL
            if not likely(self.cell_memory == NULL):
                cells = self.add_cell(link.place, cells, value, at)
                if cells < 0 or link.place == place:  # which may be the next line of one text
                    return NULL
        self.lines += lines
        self.cell_count += cells
        self.columns |= point.columns
        self.clock.has_times_without_zone |= not point.has_zone
        return at

    cdef const uint8_t* take_point_of_next_segment(
        self, const uint8_t* start, const uint8_t* end, XmlRow* row
    ) except? NULL nogil:
        cdef const uint8_t* point = behind_tag(start, end, self.segment_name, self.segment_name_size, True)
        if point != NULL:
            point = behind_tag(point, end, self.segment_name, self.segment_name_size, False)
        if point == NULL or not self.segment_name_size:
            return NULL
        cdef const uint8_t* behind = self.take_point(point, end, row)
        if behind != NULL:
            self.lines += lines_in(start, point)
        return behind

    cdef int complete_row(self, XmlRow* row, bint starts_segment) except -1 nogil:
        cdef Planner* planner = self.parser.planner
        if self.track < 0:
            start_track(planner)
            self.track, planner.context.counts.has_track = planner.numbering.track, True
        row.track, row.new_segment = self.track, starts_segment
        row.time = not_before(row.time, &planner.context.rules, planner.context.counts, True)
        if row.lat + row.lon == row.lat + row.lon:
            memcpy(self.positions[1], &row.lat, 16)
            if isnan(self.positions[0][0]):
                memcpy(self.positions[0], &row.lat, 16)
        self.points += 1
        return 0

    cdef Py_ssize_t take_points(
        self, const uint8_t* start, const uint8_t* end, int64_t offset, bint starts_segment
    ) except -1 nogil:
        cdef Planner* planner = self.parser.planner
        cdef Sink* sink = planner.sinks[<int>TABLE_TRACK]
        cdef const uint8_t* at = start
        cdef const uint8_t* behind = start
        cdef const Row* layout = NULL
        cdef uint32_t columns_of_layout = 0
        cdef size_t count
        while behind != NULL:
            count = 0
            while count < XML_ROWS_AT_ONCE:
                behind = self.take_point(at, end, &self.rows[count])
                if behind == NULL:
                    behind, starts_segment = self.take_point_of_next_segment(at, end, &self.rows[count]), True
                    if behind == NULL:
                        break
                self.complete_row(&self.rows[count], starts_segment)
                at, count, starts_segment = behind, count + 1, False
            if count and sink != NULL:
                if layout == NULL or columns_of_layout != self.columns:
                    layout, columns_of_layout = xml_row_of(self.columns), self.columns
                planner.read_up_to[0] = offset + (at - start)
                append_rows(sink, layout, <const char*>self.rows, count)
        count_packets(planner, self.points)
        return at - start

    def scan(
        self, const uint8_t[::1] data, int64_t offset, bytes point_name, bytes segment_name not None, int32_t track,
        bint starts_segment,
    ):
        """Takes the points that `data` starts with, and returns their length. A `track` of -1 stands for a new one.

        The document must stand between two elements, where one named `point_name` is a point. `segment_name` is that
        of the element around them, if a further one just starts a segment. Otherwise it is empty.
        """
        cdef Py_ssize_t size
        if point_name != self.point_name:
            start_markup(self.markup, point_name, len(point_name))
            self.point_name = point_name
        self.points, self.lines, self.track, self.positions[0][0] = 0, 0, track, NAN
        self.segment_name, self.segment_name_size, self.cell_count = segment_name, len(segment_name), 0
        if self.markup.place_count < 2 or not len(data):
            return 0
        self.data = &data[0]
        with nogil:
            size = self.take_points(&data[0], &data[0] + len(data), offset, starts_segment)
        return size
