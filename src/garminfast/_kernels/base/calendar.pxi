# Provides dates and week rollover. A time is microseconds since 1970, as in datetime64[us].

cdef extern from *:
    """
    #define GF_SECOND INT64_C(1000000)
    #define GF_DAY (86400 * GF_SECOND)
    #define GF_ROLLOVER (1024 * 7 * GF_DAY)
    #define GF_GARMIN_EPOCH (631065600 * GF_SECOND)
    #define GF_GPS_EPOCH (315964800 * GF_SECOND)
    """
    const int64_t SECOND "GF_SECOND"
    const int64_t DAY "GF_DAY"
    const int64_t ROLLOVER "GF_ROLLOVER"
    const int64_t GARMIN_EPOCH "GF_GARMIN_EPOCH"
    const int64_t GPS_EPOCH "GF_GPS_EPOCH"
    const int64_t NAT "INT64_MIN"

cdef enum:
    FIRST_YEAR = 1980
    MONTHS = (2256 - FIRST_YEAR) * 12  # NAVILINK counts up to 255 years from 2000
    MONTHS_TO_2000 = (2000 - FIRST_YEAR) * 12
    LATEST_LEAP_COUNT = 18
    MOST_LEAP_SECONDS = 99
    # A leap second is announced half a year ahead, and some receivers apply it on hearing of it.
    LEAP_MARGIN_DAYS = 183

cdef int32_t first_day_of_month[MONTHS + 1]
cdef int64_t earliest_time_of_leap_count[LATEST_LEAP_COUNT + 1]


cdef struct TimeRules:
    bint fix_rollover
    int64_t not_before  # NAT, the lowest value, when there is none
    int64_t latest  # `not_before` moves no time beyond this, which is tomorrow


cdef fill_calendar():
    cdef int index
    months = numpy.datetime64(f"{<int>FIRST_YEAR}-01") + numpy.arange(MONTHS + 1)
    for index, day in enumerate(months.astype("M8[D]").astype("i8").tolist()):
        first_day_of_month[index] = day
    leap_months = (
        "1980-01 1981-07 1982-07 1983-07 1985-07 1988-01 1990-01 1991-01 1992-07 1993-07 "
        "1994-07 1996-01 1997-07 1999-01 2006-01 2009-01 2012-07 2015-07 2017-01"
    )
    for index, time in enumerate(numpy.array(leap_months.split(), "M8[us]").astype("i8").tolist()):
        earliest_time_of_leap_count[index] = <int64_t>time - LEAP_MARGIN_DAYS * DAY


fill_calendar()


cdef inline int64_t civil_time(
    uint32_t month_index, uint32_t day, uint32_t hour, uint32_t minute, uint32_t second
) noexcept nogil:
    """Converts a date and time, or returns NAT if it is impossible. `month_index` counts from January of FIRST_YEAR."""
    if month_index >= MONTHS or hour > 23 or minute > 59 or second > 60:
        return NAT
    cdef int64_t days = first_day_of_month[month_index] + <int64_t>day - 1
    if day == 0 or days >= first_day_of_month[month_index + 1]:
        return NAT
    return (days * 86400 + hour * 3600 + minute * 60 + second) * SECOND


cdef inline int64_t rolled_to(int64_t time, int64_t earliest) noexcept nogil:
    """Moves `time` forward by whole GPS eras until it is no earlier than `earliest`."""
    if likely(time >= earliest) or time == NAT:
        return time
    return time + (earliest - time + ROLLOVER - 1) // ROLLOVER * ROLLOVER


cdef inline int64_t rolled_unless_future(int64_t time, const TimeRules* rules) noexcept nogil:
    cdef int64_t rolled = rolled_to(time, rules.not_before)
    return rolled if rolled <= rules.latest else time


cdef inline int64_t rolled_by_leap_count(int64_t time, int leap_count) noexcept nogil:
    if leap_count <= 0 or leap_count > MOST_LEAP_SECONDS:
        return time
    return rolled_to(time, earliest_time_of_leap_count[min(leap_count, <int>LATEST_LEAP_COUNT)])
