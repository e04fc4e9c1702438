# Provides `StopFinder`. It cuts the points into runs that stay within a radius of their first, and keeps the long ones.

cdef enum:
    POLAR_DEGREES = 89  # nearer to a pole, positions are averaged and interpolated in the plane that touches it

STOP_DTYPE = numpy.dtype(
    [
        ("stop", "i4"), ("start", "M8[us]"), ("end", "M8[us]"), ("duration", "f8"), ("lat", "f8"), ("lon", "f8"),
        ("points", "i8"), ("first_row", "i8"),
    ],
    align=True,
)

cdef struct Stop:
    int32_t stop
    int64_t start, end
    double duration, lat, lon
    int64_t points
    int64_t first_row

cdef struct Flat:
    double x, y

cdef struct Stay:
    Point first
    int64_t first_row, start, end, points
    Flat sum  # of the offsets from the first in degrees of longitude and latitude, or of the places on a pole's plane


cdef inline Flat on_polar_plane(double lat, double lon) noexcept nogil:
    return Flat((90 - fabs(lat)) * cos(lon * ONE_DEGREE), (90 - fabs(lat)) * sin(lon * ONE_DEGREE))


cdef inline Point from_polar_plane(Flat flat, double pole) noexcept nogil:
    return Point(0, copysign(90 - sqrt(flat.x * flat.x + flat.y * flat.y), pole), atan2(flat.y, flat.x) / ONE_DEGREE)


cdef inline double shorter_turn(double degrees) noexcept nogil:
    return degrees if likely(fabs(degrees) <= 180) else remainder(degrees, 360)


cdef inline bint lies_within(Point first, Point point, double radius) noexcept nogil:
    cdef double dlat = point.lat - first.lat, dlon = point.lon - first.lon
    cdef Offset offset
    if not likely(is_short(dlat, dlon)):
        return fabs(dlat) * LEAST_METRES_PER_DEGREE <= radius and metres_between(first, point) <= radius
    offset = short_offset(band_of(first.lat), first.lat, dlat, dlon)
    return offset.east * offset.east + offset.north * offset.north <= radius * radius


@cython.final
cdef class StopFinder:
    """The last run of a call stays open, so that a table may come in overlapping walks."""

    cdef double radius, least_seconds
    cdef Stay stay
    cdef Stop* stops
    cdef Py_ssize_t count, capacity

    def __cinit__(self, double radius, double least_seconds):
        self.radius, self.least_seconds = radius, least_seconds

    def __dealloc__(self):
        free(self.stops)

    cdef int end_stay(self, Stay stay) except -1 nogil:
        cdef double seconds = seconds_between(stay.start, stay.end)
        if not (stay.points and seconds >= self.least_seconds):
            return 0
        cdef Flat mean = Flat(stay.sum.x / stay.points, stay.sum.y / stay.points)
        cdef Point middle = Point(0, stay.first.lat + mean.y, stay.first.lon + mean.x)
        if fabs(stay.first.lat) > POLAR_DEGREES:
            middle = from_polar_plane(mean, stay.first.lat)
        elif fabs(stay.first.lon) <= 180:
            middle.lon = shorter_turn(middle.lon)
        if self.count == self.capacity:
            self.stops = <Stop*>resized(self.stops, (2 * self.count + 64) * sizeof(Stop))
            self.capacity = 2 * self.count + 64
        memset(&self.stops[self.count], 0, sizeof(Stop))
        self.stops[self.count].start, self.stops[self.count].end = stay.start, stay.end
        self.stops[self.count].lat, self.stops[self.count].lon = middle.lat, middle.lon
        self.stops[self.count].duration, self.stops[self.count].points = seconds, stay.points
        self.stops[self.count].first_row = stay.first_row
        self.count += 1
        return 0

    cdef int take_places(self, Path path, Py_ssize_t start, Py_ssize_t stop, bint has_groups) except -1 nogil:
        cdef Stay stay = self.stay
        cdef double radius = self.radius
        cdef bint is_open = stay.points > 0
        cdef Py_ssize_t place
        cdef Point point
        cdef Flat flat
        for place in range(start, stop):
            is_open &= not (has_groups and path.marks[place] & STARTS_GROUP)
            if not is_kept(path.marks[place]):
                continue
            point = prefetched_point_at(&path, place)
            if not (is_open and lies_within(stay.first, point, radius)) or INT64_MIN < point.time < stay.end:
                if stay.end > stay.start:
                    self.end_stay(stay)
                stay, is_open = Stay(point, row_at(&path, place), point.time, point.time, 0, Flat(0, 0)), True
            if likely(fabs(stay.first.lat) <= POLAR_DEGREES):
                flat = Flat(shorter_turn(point.lon - stay.first.lon), point.lat - stay.first.lat)
            else:
                flat = on_polar_plane(point.lat, point.lon)
            stay.sum, stay.points = Flat(stay.sum.x + flat.x, stay.sum.y + flat.y), stay.points + 1
            stay.start, stay.end = point.time if stay.start == INT64_MIN else stay.start, max(stay.end, point.time)
        self.stay = stay
        return 0

    def add(self, Walk walk not None, Py_ssize_t start, Py_ssize_t stop, bint is_last):
        """Takes the places from `start` to `stop`, and returns the stops that have ended, without their numbers."""
        if not 0 <= start <= stop <= walk.path.count:
            raise ValueError("the places are not those of this walk")
        self.count = 0
        with nogil:
            self.take_places(walk.path, start, stop, walk.group_count > 1)
            if is_last:
                self.end_stay(self.stay)
                self.stay.points = 0
        stops = numpy.zeros(self.count, STOP_DTYPE)
        if self.count:
            memcpy(rows_of(stops, STOP_DTYPE, self.count), self.stops, self.count * sizeof(Stop))
        return stops
