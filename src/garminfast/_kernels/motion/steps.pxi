# Provides `Strides`, which measures the steps between the points that count, and `fill_steps`, which makes their table.

cdef enum:
    STEPS_AT_ONCE = 64

STEP_DTYPE = numpy.dtype(
    [("segment", "i4"), ("distance", "f8"), ("duration", "f4"), ("speed", "f4"), ("course", "f4"), ("outlier", "?")],
    align=True,
)

cdef struct Step:
    int32_t segment
    double distance
    float duration
    float speed
    float course
    uint8_t outlier

# Some points of one segment, from index 1, and the step to each. Index 0 is the point before them.
#
# One step is a long chain of operations that wait for each other. In separate loops, those of many steps overlap.
cdef struct Strides:
    int count
    bint starts_segment  # then the first step is none, and its measures are NaN
    Py_ssize_t row[STEPS_AT_ONCE + 1]
    int64_t time[STEPS_AT_ONCE + 1]
    double lat[STEPS_AT_ONCE + 1]
    double lon[STEPS_AT_ONCE + 1]
    double metres[STEPS_AT_ONCE + 1]
    double seconds[STEPS_AT_ONCE + 1]
    float speed[STEPS_AT_ONCE + 1]  # only with the courses
    float course[STEPS_AT_ONCE + 1]
    Edges edges  # the extremes of all these points
    int64_t outliers  # that have been stepped over in the segment


cdef inline void start_strides(Strides* strides) noexcept nogil:
    strides.count, strides.lat[0], strides.outliers = 0, NAN, 0


cdef inline Point stride_end(const Strides* strides, int index) noexcept nogil:
    return Point(strides.time[index], strides.lat[index], strides.lon[index])


cdef inline void put_stride_end(Strides* strides, int index, Point point) noexcept nogil:
    strides.time[index], strides.lat[index], strides.lon[index] = point.time, point.lat, point.lon


cdef inline bint is_in_band(double lat, double middle) noexcept nogil:
    return fabs(lat - middle) < 0.499 / BANDS_PER_DEGREE


cdef inline bint is_compact(const Strides* strides, double band_lat) noexcept nogil:
    """Whether the points' edges show that all the steps are short ones in one band."""
    cdef Edges edges = strides.edges
    cdef bint are_short = is_short(edges.north - edges.south, edges.east - edges.west)
    return are_short and is_in_band(edges.south, band_lat) and is_in_band(edges.north, band_lat)


cdef inline void measure_strides(Strides* strides, const bint with_courses) noexcept nogil:
    """Takes all for short steps in the first one's band, and then mends those that are not."""
    cdef float[STEPS_AT_ONCE + 1] east, north
    cdef const Band* own_band = band_of(strides.lat[0])
    cdef Band band = own_band[0]
    cdef int index, count = strides.count
    cdef double dlat, dlon
    cdef Offset offset
    cdef Leg leg
    for index in range(1, count + 1):
        dlat, dlon = strides.lat[index] - strides.lat[index - 1], strides.lon[index] - strides.lon[index - 1]
        offset = short_offset(&band, strides.lat[index - 1], dlat, dlon)
        strides.metres[index] = sqrt(offset.east * offset.east + offset.north * offset.north)
        if with_courses:
            east[index], north[index] = <float>offset.east, <float>offset.north
            strides.course[index] = <float>offset.turn
    if with_courses:
        for index in range(1, count + 1):
            strides.course[index] = direction_of(east[index], north[index]) - strides.course[index]
    for index in range(1, 0 if is_compact(strides, band.lat) else count + 1):
        dlat, dlon = strides.lat[index] - strides.lat[index - 1], strides.lon[index] - strides.lon[index - 1]
        if not (is_short(dlat, dlon) and is_in_band(strides.lat[index - 1], band.lat)):
            leg = geodesic(strides.lat[index - 1], strides.lon[index - 1], strides.lat[index], strides.lon[index])
            strides.metres[index], strides.course[index] = leg.metres, <float>leg.course
    if strides.starts_segment:
        strides.metres[1] = strides.seconds[1] = strides.course[1] = NAN
    for index in range(1, count + 1):
        strides.seconds[index] /= 1e6
    for index in range(1, count + 1 if with_courses else 0):
        strides.speed[index] = <float>(strides.metres[index] / strides.seconds[index])


cdef inline Py_ssize_t next_strides(
    Strides* strides, const Path* shared_path, Py_ssize_t place, Py_ssize_t stop, const bint with_courses
) noexcept nogil:
    """Takes the next points before `stop`, and returns the place behind them. A step of no time has no finite speed."""
    cdef Path path = shared_path[0]
    cdef int count = 0
    cdef Py_ssize_t row
    cdef Point point
    put_stride_end(strides, 0, stride_end(strides, strides.count))
    cdef int64_t time = strides.time[0]
    cdef Edges edges = Edges(INFINITY, INFINITY, -INFINITY, -INFINITY)
    if not isnan(strides.lat[0]):
        edges = Edges(strides.lon[0], strides.lat[0], strides.lon[0], strides.lat[0])
    while place < stop and count < STEPS_AT_ONCE:
        if likely(is_kept(path.marks[place])):
            count, row = count + 1, row_at(&path, place)
            point = prefetched_point_at(&path, place)
            put_stride_end(strides, count, point)
            strides.row[count] = row
            strides.seconds[count] = <double><int64_t>(<uint64_t>point.time - <uint64_t>time)
            if not likely(point.time != INT64_MIN and time != INT64_MIN):
                strides.seconds[count] = NAN
            time = point.time
            edges.south, edges.north = min(edges.south, point.lat), max(edges.north, point.lat)
            edges.west, edges.east = min(edges.west, point.lon), max(edges.east, point.lon)
        else:
            strides.outliers += path.marks[place] & (IS_OUTLIER | IS_AT_REST) == IS_OUTLIER
        place += 1
    strides.count, strides.starts_segment, strides.edges = count, count and isnan(strides.lat[0]), edges
    if strides.starts_segment:
        put_stride_end(strides, 0, stride_end(strides, 1))
    if count:
        measure_strides(strides, with_courses)
    return place


cdef inline void put_step(Step* step, int32_t segment, const Strides* strides, int index) noexcept nogil:
    step.segment, step.distance, step.duration = segment, strides.metres[index], <float>strides.seconds[index]
    step.speed = strides.speed[index] if strides.seconds[index] > 0 else <float>NAN
    step.course = <float>on_compass(strides.course[index])


cdef void fill_steps_of_span(
    const Path* path, Cursor out, Span span, Py_ssize_t start, Py_ssize_t stop, int32_t segment
) noexcept nogil:
    cdef Strides strides
    cdef Py_ssize_t place, before, first = start
    cdef Step* step
    cdef int index
    start_strides(&strides)
    while first < stop and not is_kept(path.marks[first]):
        first += 1
    before = first - 1 if first < stop else -1
    while before >= span.start and not is_kept(path.marks[before]):
        before -= 1
    if before >= span.start:
        put_stride_end(&strides, 0, point_at(path, before))
    while start < stop:
        first, start = start, next_strides(&strides, path, start, stop, True)
        for index in range(1, strides.count + 1):
            put_step(<Step*>from_row(out, strides.row[index]).at, segment, &strides, index)
        for place in range(first if start - first > strides.count else start, start):
            if not is_kept(path.marks[place]):
                step = <Step*>from_row(out, row_at(path, place)).at
                step.segment = -1 if path.marks[place] & IS_AT_REST else segment
                step.distance = step.duration = step.speed = step.course = NAN
                step.outlier = path.marks[place] & IS_OUTLIER != 0


def fill_steps(Walk walk not None, spans, numbers, Py_ssize_t start, Py_ssize_t stop, steps):
    """Fills the rows of the places from `start` to `stop`. `spans` cover them, and `numbers` go into `segment`.

    The rows of `steps` are zeroed, and begin like those of STEP_DTYPE.
    """
    cdef const Span* rows = checked_spans(walk, spans)
    cdef Py_ssize_t index, count = len(spans)
    cdef const int32_t* segments = <const int32_t*>rows_of(numbers, "i4", count)
    if any([steps.dtype.fields[name] != STEP_DTYPE.fields[name] for name in STEP_DTYPE.names]):
        raise ValueError("expected a table of steps")
    cdef Cursor out = cells_of(steps, steps.dtype, walk.path.count)
    with nogil:
        for index in range(count):
            fill_steps_of_span(
                &walk.path, out, rows[index], max(start, <Py_ssize_t>rows[index].start),
                min(stop, <Py_ssize_t>rows[index].stop), segments[index]
            )
