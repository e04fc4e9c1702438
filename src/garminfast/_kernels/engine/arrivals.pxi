# Provides `Arrivals`: when the bytes of a recording came. _sources/times.py reads them from the times file.

cdef struct Arrival:
    int64_t offset
    int64_t time
    uint32_t size
    uint32_t checksum


cdef struct Arrivals:
    const Arrival* first  # NULL where the source has no times file. They are in the order of their offsets
    Py_ssize_t count
    Py_ssize_t latest  # the index that was found last, since the next one is near it


cdef Arrival no_arrival  # what an empty list points to


cdef int64_t arrival_at(Arrivals* arrivals, int64_t offset) noexcept nogil:
    """NAT for a byte that is in no listed piece."""
    cdef const Arrival* pieces = arrivals.first
    cdef Py_ssize_t middle, low = max(arrivals.latest - 8, 0), high = min(arrivals.latest + 24, arrivals.count)
    if not arrivals.count:
        return NAT
    low = low if pieces[low].offset <= offset else 0
    high = high if high < arrivals.count and pieces[high].offset > offset else arrivals.count
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if pieces[middle].offset <= offset else (low, middle)
    arrivals.latest = low
    return pieces[low].time if <uint64_t>(offset - pieces[low].offset) < pieces[low].size else NAT
