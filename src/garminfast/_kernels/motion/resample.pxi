# Provides `Resampler`, which finds the points around each wanted time, and interpolates between them.
#
# The wanted times are numbered: they are multiples of `every`, or the sorted times of `at`. A *range* says which of
# them one segment gives, and where their rows begin in the result.

cdef enum:
    TIMES_AT_ONCE = 256
    MOST_ROWS_BRIDGED = 10  # on either side, in the search for a value that is known

RANGE_DTYPE = numpy.dtype([(name, "i8") for name in ("first", "last", "segment", "first_time", "count", "first_row")])

cdef struct TimeRange:
    int64_t first, last  # the places of its first and last timed point
    int64_t segment, first_time, count, first_row

cdef struct Quantity:
    Cursor given, result
    char kind  # "f", "d" or "M", for float32, float64 or a time
    bint is_angle

# The points around some wanted times.
cdef struct Brackets:
    int count
    int64_t time[TIMES_AT_ONCE]
    Py_ssize_t before[TIMES_AT_ONCE]  # places
    Py_ssize_t after[TIMES_AT_ONCE]
    double share[TIMES_AT_ONCE]  # of the way from one to the other
    Py_ssize_t out[TIMES_AT_ONCE]  # the result's rows


def timed_ends(Walk walk not None, spans):
    """Returns the places of each span's first and last timed point, or -1."""
    cdef const Span* rows = checked_spans(walk, spans)
    cdef Py_ssize_t index, first, last, count = len(spans)
    result = numpy.full((2, count), -1, "i8")
    cdef int64_t[:, ::1] ends = result
    with nogil:
        for index in range(count):
            first, last = rows[index].start, rows[index].stop - 1
            while first <= last and not is_kept_and_timed(walk.path.marks[first]):
                first += 1
            while first <= last and not is_kept_and_timed(walk.path.marks[last]):
                last -= 1
            if first <= last:
                ends[0, index], ends[1, index] = first, last
    return result


cdef inline double amount_in(const Quantity* quantity, Py_ssize_t row, const char kind) noexcept nogil:
    cdef int64_t time
    if kind != c"M":
        return double_in(quantity.given, row) if kind == c"d" else float_in(quantity.given, row)
    time = (<const int64_t*>from_row(quantity.given, row).at)[0]
    return NAN if time == INT64_MIN else <double>time


cdef inline void put_amount(const Quantity* quantity, Py_ssize_t row, double value, const char kind) noexcept nogil:
    cdef char* cell = from_row(quantity.result, row).at
    if kind == c"M":
        put[int64_t](cell, <int64_t>value if fabs(value) < 9e18 else INT64_MIN)
    elif kind == c"d":
        put[double](cell, value)
    else:
        put[float](cell, <float>value)


cdef inline double amount_between(double first, double last, double share, bint is_angle) noexcept nogil:
    """An angle goes the shorter way, and stays from 0 to 360 degrees unless one of its ends is negative."""
    if likely(not (is_angle and fabs(last - first) > 180)) or share == 0:
        return first if share == 0 else first + share * (last - first)
    cdef double angle = remainder(first + share * remainder(last - first, 360), 360)
    return angle + 360 if angle < 0 and min(first, last) >= 0 else angle


cdef inline double share_of_way(int64_t first, int64_t time, int64_t last) noexcept nogil:
    if time == first:
        return 0
    return <double>(<uint64_t>time - <uint64_t>first) / <double>(<uint64_t>last - <uint64_t>first)


cdef Py_ssize_t known_beside(
    const Path* path, const Quantity* quantity, Py_ssize_t place, Py_ssize_t end, int direction, int64_t time
) noexcept nogil:
    """The first row from a place to `end` that has a value, and lies on that side of `time`. Or else -1."""
    cdef Py_ssize_t row
    cdef int64_t its_time
    for _ in range(min((end - place) * direction + 1, <Py_ssize_t>MOST_ROWS_BRIDGED)):
        row = row_at(path, place)
        if not path.marks[place] & IS_OUTLIER and not isnan(amount_in(quantity, row, quantity.kind)):
            its_time = time_in(path, row)
            if its_time != INT64_MIN and (its_time <= time if direction < 0 else its_time >= time):
                return row
        place += direction
    return -1


cdef double bridged(
    const Path* path, const Quantity* quantity, const TimeRange* range_, const Brackets* brackets, int index
) noexcept nogil:
    """Takes the nearest rows that have a value, with or without a position. NaN if they are too far off."""
    cdef Py_ssize_t low = brackets.before[index], high = brackets.after[index], middle
    cdef int64_t time = brackets.time[index]
    while high - low > 1 and brackets.share[index]:
        middle = (low + high) // 2
        low, high = (middle, high) if time_in(path, row_at(path, middle)) <= time else (low, middle)
    cdef Py_ssize_t before = known_beside(path, quantity, low, range_.first, -1, time)
    cdef Py_ssize_t after = known_beside(path, quantity, low, range_.last, 1, time) if before >= 0 else -1
    if after < 0:
        return NAN
    return amount_between(
        amount_in(quantity, before, quantity.kind), amount_in(quantity, after, quantity.kind),
        share_of_way(time_in(path, before), time, time_in(path, after)), quantity.is_angle
    )


cdef inline void interpolate(
    const Path* path, Quantity quantity, const TimeRange* range_, const Brackets* brackets, const char kind
) noexcept nogil:
    cdef double value, nearer
    cdef int index
    for index in range(brackets.count):
        value = amount_between(
            amount_in(&quantity, row_at(path, brackets.before[index]), kind),
            amount_in(&quantity, row_at(path, brackets.after[index]), kind), brackets.share[index], quantity.is_angle
        )
        if not likely(value == value and brackets.after[index] - brackets.before[index] <= 1):
            nearer = bridged(path, &quantity, range_, brackets, index)
            value = value if isnan(nearer) else nearer
        put_amount(&quantity, brackets.out[index], value, kind)


cdef void interpolate_positions(Path path, Cursor lats, Cursor lons, const Brackets* brackets) noexcept nogil:
    cdef Point before, after, point
    cdef Flat one, other
    cdef double share
    cdef int index
    for index in range(brackets.count):
        before, after = point_at(&path, brackets.before[index]), point_at(&path, brackets.after[index])
        share = brackets.share[index]
        if likely(fabs(before.lat + after.lat) < 2 * POLAR_DEGREES) or share == 0 or fabs(after.lon - before.lon) < 1:
            point.lat = amount_between(before.lat, after.lat, share, False)
            point.lon = amount_between(before.lon, after.lon, share, True)
        else:
            one, other = on_polar_plane(before.lat, before.lon), on_polar_plane(after.lat, after.lon)
            one = Flat(one.x + share * (other.x - one.x), one.y + share * (other.y - one.y))
            point = from_polar_plane(one, after.lat)
        put[double](from_row(lats, brackets.out[index]).at, point.lat)
        put[double](from_row(lons, brackets.out[index]).at, point.lon)


cdef Py_ssize_t point_before(const Path* path, const TimeRange* range_, int64_t time) noexcept nogil:
    """The place of a range's last timed point before `time`, or of its first."""
    cdef Py_ssize_t low = range_.first, high = range_.last, middle, place
    while high - low > 1:
        place = middle = (low + high) // 2
        while place < high and not is_kept_and_timed(path.marks[place]):
            place += 1
        low, high = (place, high) if place < high and time_in(path, row_at(path, place)) < time else (low, middle)
    return low


cdef inline Py_ssize_t point_after(const Path* path, Py_ssize_t place, Py_ssize_t last) noexcept nogil:
    place += place < last
    while place < last and not is_kept_and_timed(path.marks[place]):
        place += 1
    return place


@cython.final
cdef class Resampler:
    """Fills the columns of `result`, which are `time`, `segment`, and those of `positions` if there are any.

    - at, at_rows: the sorted times, and the place of each among those given. Or None, with `every` in microseconds.
    - quantities: for each column to interpolate, the given one, that of the result, and whether it is an angle.
    - rows_before: it gets the table's row at or before each time. Either it or `result` may be None.
    """

    cdef Walk walk
    cdef object arrays
    cdef int64_t every
    cdef const int64_t* at
    cdef const int64_t* at_rows
    cdef Cursor times, segments, lats, lons, rows_before
    cdef Quantity* quantities
    cdef Py_ssize_t quantity_count

    def __cinit__(
        self, Walk walk not None, int64_t every, at, at_rows, result, positions, list quantities, rows_before
    ):
        cdef Py_ssize_t count = len(rows_before if result is None else result)
        self.walk, self.every, self.arrays = walk, every, (at, at_rows, result, quantities, rows_before)
        if at is not None:
            self.at = <const int64_t*>rows_of(at, "i8", len(at))
            self.at_rows = <const int64_t*>rows_of(at_rows, "i8", len(at))
        if result is not None:
            self.times = cells_of(result["time"], "M8[us]", count)
            self.segments = cells_of(result["segment"], "i4", count)
        if positions:
            self.lats = cells_of(result[positions[0]], "f8", count)
            self.lons = cells_of(result[positions[1]], "f8", count)
        if rows_before is not None:
            self.rows_before = cells_of(rows_before, "i8", count)
        self.quantities = <Quantity*>resized(NULL, (len(quantities) + 1) * sizeof(Quantity))
        for given, made, is_angle in quantities:
            if given.dtype not in ("f4", "f8", "M8[us]"):
                raise ValueError(f"cannot interpolate the type {given.dtype}")
            self.quantities[self.quantity_count] = Quantity(
                cells_of(given, given.dtype, walk.path.count), cells_of(made, given.dtype, count),
                ord(given.dtype.char), is_angle
            )
            self.quantity_count += 1

    def __dealloc__(self):
        free(self.quantities)

    cdef inline int64_t wanted_time(self, int64_t number) noexcept nogil:
        return number * self.every if self.at == NULL else self.at[number]

    cdef void fill_rows(self, const TimeRange* range_, const Brackets* brackets) noexcept nogil:
        cdef const Path* path = &self.walk.path
        cdef Py_ssize_t index
        for index in range(brackets.count if self.times.at != NULL else 0):
            put[int64_t](from_row(self.times, brackets.out[index]).at, brackets.time[index])
            put[int32_t](from_row(self.segments, brackets.out[index]).at, <int32_t>range_.segment)
        for index in range(brackets.count if self.rows_before.at != NULL else 0):
            put[int64_t](from_row(self.rows_before, brackets.out[index]).at, row_at(path, brackets.before[index]))
        if self.lats.at != NULL:
            interpolate_positions(path[0], self.lats, self.lons, brackets)
        for index in range(self.quantity_count):
            if self.quantities[index].kind == c"f":
                interpolate(path, self.quantities[index], range_, brackets, c"f")
            else:
                interpolate(path, self.quantities[index], range_, brackets, self.quantities[index].kind)

    cdef void fill_range(self, const TimeRange* range_) noexcept nogil:
        cdef Path path = self.walk.path
        cdef int64_t done = 0, time = self.wanted_time(range_.first_time)
        cdef Py_ssize_t before = point_before(&path, range_, time), after = point_after(&path, before, range_.last)
        cdef int64_t time_before = point_at(&path, before).time, time_after = point_at(&path, after).time
        cdef Brackets brackets
        cdef int index
        while done < range_.count:
            brackets.count = <int>min(range_.count - done, <int64_t>TIMES_AT_ONCE)
            for index in range(brackets.count):
                time = self.wanted_time(range_.first_time + done)
                # Of points with one time, the first stands for it.
                while time_before < time and time_after <= time and before < after:
                    before, time_before, after = after, time_after, point_after(&path, after, range_.last)
                    time_after = time_in(&path, row_at(&path, after))
                brackets.time[index], brackets.before[index], brackets.after[index] = time, before, after
                brackets.share[index] = share_of_way(time_before, time, time_after)
                brackets.out[index] = done if self.at == NULL else self.at_rows[range_.first_time + done]
                brackets.out[index] += range_.first_row
                done += 1
            self.fill_rows(range_, &brackets)

    def fill(self, ranges):
        """With `at`, a range's `first_row` is that of its group."""
        cdef Py_ssize_t index, count = len(ranges)
        cdef const TimeRange* rows = <const TimeRange*>rows_of(ranges, RANGE_DTYPE, count)
        with nogil:
            for index in range(count):
                if rows[index].count > 0:
                    self.fill_range(&rows[index])
