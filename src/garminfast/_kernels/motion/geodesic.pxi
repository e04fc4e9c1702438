# Provides `geodesic`: the length and first course of the shortest way between two positions on WGS 84.
#
# Three methods share the work. A short step lies in the plane that touches the ellipsoid at its middle, and is right to
# 3e-8 of its length. A longer one takes Vincenty's iteration, whose series are right to 0.1 mm. That does not settle
# for nearly antipodal ends, so there the same series are used in a bisection over the first course.

from libc.math cimport INFINITY, M_PI, atan2, copysign, copysignf, fabsf, fmax, fmin, remainder, sqrt

cdef extern from *:
    """
    #define GF_EQUATOR_RADIUS 6378137.0
    #define GF_FLATTENING (1 / 298.257223563)
    #define GF_RADIANS_PER_DEGREE 0.017453292519943295
    #define GF_SHORT_DEGREES 0.03
    """
    const double EQUATOR_RADIUS "GF_EQUATOR_RADIUS"
    const double FLATTENING "GF_FLATTENING"
    const double ONE_DEGREE "GF_RADIANS_PER_DEGREE"
    const double SHORT_DEGREES "GF_SHORT_DEGREES"

cdef enum:
    BANDS_PER_DEGREE = 4
    VINCENTY_ROUNDS = 20
    BISECTIONS = 64

cdef struct Leg:
    double metres
    double course  # in degrees from 0 up to 360, and NaN if the ends are one place

# A short step in the plane, in metres. The meridians converge, so its course at the middle has turned from the first.
cdef struct Offset:
    double east
    double north
    double turn

# Metres per degree near one latitude, as polynomials in the degrees from it. They spare a short step all trigonometry.
cdef struct Band:
    double east[4]
    double north[3]
    double lat
    double sine

# A latitude on the auxiliary sphere, where geodesics are great circles.
cdef struct Reduced:
    double sine
    double cosine

# A piece of such a circle.
cdef struct Arc:
    double angle
    double sine
    double cosine
    double sin_azimuth  # where the circle crosses the equator
    double cos_twice_middle  # of the angle from that crossing to the arc's middle

cdef Band bands[180 * BANDS_PER_DEGREE + 1]


cdef void fill_bands() noexcept:
    cdef double e2 = FLATTENING * (2 - FLATTENING), s, c, w2, m, m1, m2
    cdef int index
    for index in range(180 * BANDS_PER_DEGREE + 1):
        bands[index].lat = <double>index / BANDS_PER_DEGREE - 90
        s, c = sin(bands[index].lat * ONE_DEGREE), cos(bands[index].lat * ONE_DEGREE)
        w2 = 1 - e2 * s * s
        # The meridian's radius of curvature and its two derivatives. The radius of a parallel has the derivative -m s.
        m = EQUATOR_RADIUS * (1 - e2) / (w2 * sqrt(w2))
        m1 = 3 * m * e2 * s * c / w2
        m2 = 3 * m * e2 * (c * c - s * s + 5 * e2 * s * s * c * c / w2) / w2
        bands[index].north[0] = m * ONE_DEGREE
        bands[index].north[1] = m1 * ONE_DEGREE**2
        bands[index].north[2] = m2 / 2 * ONE_DEGREE**3
        bands[index].east[0] = EQUATOR_RADIUS * c / sqrt(w2) * ONE_DEGREE
        bands[index].east[1] = -m * s * ONE_DEGREE**2
        bands[index].east[2] = -(m1 * s + m * c) / 2 * ONE_DEGREE**3
        bands[index].east[3] = -(m2 * s + 2 * m1 * c - m * s) / 6 * ONE_DEGREE**4
        bands[index].sine = s


fill_bands()


cdef inline float direction_of(float east, float north) noexcept nogil:
    """Computes atan2 in degrees from 0 to 360, without a branch. The series is Abramowitz and Stegun's 4.4.49."""
    cdef float t = (fabsf(east) - fabsf(north)) / (fabsf(east) + fabsf(north)), t2 = t * t
    cdef float series = <float>0.0429096138 + t2 * (<float>-0.0161657367 + t2 * <float>0.0028662257)
    series = <float>-0.1420889944 + t2 * (<float>0.1065626393 + t2 * (<float>-0.0752896400 + t2 * series))
    series = <float>1 + t2 * (<float>-0.3333314528 + t2 * (<float>0.1999355085 + t2 * series))
    cdef float from_east_west = <float>45 - t * <float>(1 / ONE_DEGREE) * series
    return <float>180 - copysignf(<float>90 + copysignf(from_east_west, north), east)


cdef inline double on_compass(double degrees) noexcept nogil:
    """Brings an angle between 0 and 360 degrees. What would round to 360 as a float32 is north too."""
    if degrees < 0:
        degrees += 360
    if degrees >= 359.99998:
        return degrees - 360 if degrees > 360 else 0
    return degrees


cdef inline bint is_short(double dlat, double dlon) noexcept nogil:
    return fabs(dlat) < SHORT_DEGREES and fabs(dlon) < SHORT_DEGREES


cdef inline const Band* band_of(double lat) noexcept nogil:
    return &bands[<int>(lat * BANDS_PER_DEGREE + (90 * BANDS_PER_DEGREE + 0.5))]


cdef inline Offset short_offset(const Band* band, double lat, double dlat, double dlon) noexcept nogil:
    cdef double x = lat + 0.5 * dlat - band.lat
    cdef Offset offset
    offset.east = dlon * (band.east[0] + x * (band.east[1] + x * (band.east[2] + x * band.east[3])))
    offset.north = dlat * (band.north[0] + x * (band.north[1] + x * band.north[2]))
    offset.turn = 0.5 * dlon * band.sine
    return offset


cdef inline Reduced reduced(double lat) noexcept nogil:
    cdef double s = (1 - FLATTENING) * sin(lat * ONE_DEGREE), c = cos(lat * ONE_DEGREE), size = sqrt(s * s + c * c)
    return Reduced(s / size, c / size)


cdef inline double longitude_lag(const Arc* arc) noexcept nogil:
    """The longitude that an arc spans on the sphere, less what it spans on the ellipsoid."""
    cdef double cos2 = 1 - arc.sin_azimuth * arc.sin_azimuth, m = arc.cos_twice_middle
    cdef double c = FLATTENING / 16 * cos2 * (4 + FLATTENING * (4 - 3 * cos2))
    return (1 - c) * FLATTENING * arc.sin_azimuth * (arc.angle + c * arc.sine * (m + c * arc.cosine * (2 * m * m - 1)))


cdef inline double arc_metres(const Arc* arc) noexcept nogil:
    cdef double u2 = (1 - arc.sin_azimuth * arc.sin_azimuth) * (1 / ((1 - FLATTENING) * (1 - FLATTENING)) - 1)
    cdef double a = 1 + u2 / 16384 * (4096 + u2 * (-768 + u2 * (320 - 175 * u2)))
    cdef double b = u2 / 1024 * (256 + u2 * (-128 + u2 * (74 - 47 * u2))), m = arc.cos_twice_middle
    cdef double inner = arc.cosine * (2 * m * m - 1) - b / 6 * m * (4 * arc.sine * arc.sine - 3) * (4 * m * m - 3)
    return EQUATOR_RADIUS * (1 - FLATTENING) * a * (arc.angle - b * arc.sine * (m + b / 4 * inner))


cdef Leg antipodal_leg(Reduced first, Reduced last, double dlon) noexcept nogil:
    """Mirrors the ends so that the way leads east from the southern one, which is the farther from the equator.

    The longitude at which the way reaches the other end's latitude then grows with its first course.
    """
    cdef bint is_reversed = fabs(first.sine) < fabs(last.sine)
    if is_reversed:
        first, last = last, first
    cdef double flip = -1 if first.sine > 0 else 1, sin1 = -fabs(first.sine), sin2 = flip * last.sine
    cdef double low = 0, high = M_PI, course = 0, north1 = 0, north2 = 0, start, end, miss = 0
    cdef Arc arc
    cdef int _
    for _ in range(BISECTIONS):
        course = (low + high) / 2
        arc.sin_azimuth = sin(course) * first.cosine
        north1 = cos(course) * first.cosine
        if first.cosine < -sin1:  # each form keeps its digits where the other loses them
            north2 = (last.cosine - first.cosine) * (last.cosine + first.cosine)
        else:
            north2 = (sin1 - sin2) * (sin1 + sin2)
        north2 = sqrt(north1 * north1 + max(north2, 0.0))
        start, end = atan2(sin1, north1), atan2(sin2, north2)
        arc.angle = end - start
        arc.sine, arc.cosine, arc.cos_twice_middle = sin(arc.angle), cos(arc.angle), cos(start + end)
        miss = fabs(dlon) + longitude_lag(&arc)
        miss -= atan2(arc.sin_azimuth * sin2, north2) - atan2(arc.sin_azimuth * sin1, north1)
        if miss > 0:
            low = course
        else:
            high = course
    course = atan2(copysign(arc.sin_azimuth, dlon), -flip * north2 if is_reversed else flip * north1)
    # Along the equator the longitude leaps with the course, and the miss stays. Clairaut's relation gives its length.
    return Leg(arc_metres(&arc) + EQUATOR_RADIUS * arc.sin_azimuth * miss, on_compass(course / ONE_DEGREE))


cdef Leg long_leg(double lat1, double lat2, double dlon) noexcept nogil:
    cdef Reduced first = reduced(lat1), last = reduced(lat2)
    cdef double spanned = dlon, before, east, north, cos2, sin_spanned, cos_spanned
    cdef Arc arc
    cdef int _
    for _ in range(VINCENTY_ROUNDS):
        sin_spanned, cos_spanned = sin(spanned), cos(spanned)
        east = last.cosine * sin_spanned
        north = first.cosine * last.sine - first.sine * last.cosine * cos_spanned
        arc.sine = sqrt(east * east + north * north)
        arc.cosine = first.sine * last.sine + first.cosine * last.cosine * cos_spanned
        if arc.cosine < -0.99:
            break
        if arc.sine == 0:
            return Leg(0, NAN)
        arc.angle = atan2(arc.sine, arc.cosine)
        arc.sin_azimuth = first.cosine * east / arc.sine
        cos2 = 1 - arc.sin_azimuth * arc.sin_azimuth
        arc.cos_twice_middle = arc.cosine - 2 * first.sine * last.sine / cos2 if cos2 > 1e-15 else 0
        before, spanned = spanned, dlon + longitude_lag(&arc)
        if fabs(spanned - before) < 1e-12:
            return Leg(arc_metres(&arc), on_compass(atan2(east, north) / ONE_DEGREE))
    return antipodal_leg(first, last, dlon)


cdef inline Leg geodesic(double lat1, double lon1, double lat2, double lon2) noexcept nogil:
    """Measures the shortest way between two points, which must both pass `is_position`."""
    cdef double dlat = lat2 - lat1, dlon = lon2 - lon1
    if fabs(dlon) > 180:
        dlon = remainder(dlon, 360)
    if not is_short(dlat, dlon):
        return long_leg(lat1, lat2, dlon * ONE_DEGREE)
    cdef Offset offset = short_offset(band_of(lat1), lat1, dlat, dlon)
    cdef float course = direction_of(<float>offset.east, <float>offset.north) - <float>offset.turn
    return Leg(sqrt(offset.east * offset.east + offset.north * offset.north), on_compass(course))


cdef inline bint is_position(double lat, double lon) noexcept nogil:
    # Longitudes may run on past 180 degrees, as they do from 0 to 360 or when unwrapped.
    return fabs(lat) <= 90 and fabs(lon) <= 1e6
