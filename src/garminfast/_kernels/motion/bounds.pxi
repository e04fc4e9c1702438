# Provides `Box`, the narrowest bounds of positions in any order, and `BoundingBox`, which holds one for Python.

cdef enum:
    SECTORS = 36

# Each sector of longitude keeps its extremes. The box is what the widest gap between sectors leaves of the circle.
cdef struct Box:
    double south
    double north
    double least[SECTORS]
    double most[SECTORS]

cdef struct Edges:
    double west
    double south
    double east
    double north


cdef void clear_box(Box* box) noexcept nogil:
    cdef int sector
    box.south, box.north = INFINITY, -INFINITY
    for sector in range(SECTORS):
        box.least[sector], box.most[sector] = INFINITY, -INFINITY


cdef inline int sector_of(double lon) noexcept nogil:
    return min(<int>((lon + 180) * (SECTORS / 360.0)), SECTORS - 1)


cdef inline void widen_box(Box* box, double lat, double lon) noexcept nogil:
    if fabs(lon) > 180:
        lon = remainder(lon, 360)
    cdef int sector = sector_of(lon)
    box.south, box.north = min(box.south, lat), max(box.north, lat)
    box.least[sector], box.most[sector] = min(box.least[sector], lon), max(box.most[sector], lon)


cdef inline void widen_box_by(Box* box, const double* lat, const double* lon, int count, Edges extremes) noexcept nogil:
    """Points that lie within one sector count only with their extremes."""
    cdef int index
    cdef bint are_plain = count and -180 <= extremes.west and extremes.east <= 180
    if are_plain and sector_of(extremes.west) == sector_of(extremes.east):
        widen_box(box, extremes.south, extremes.west)
        widen_box(box, extremes.north, extremes.east)
    else:
        for index in range(count):
            widen_box(box, lat[index], lon[index])


cdef Edges edges_of(const Box* box) noexcept nogil:
    """The box's edges. West lies above east if it crosses 180 degrees."""
    cdef Edges edges = Edges(INFINITY, box.south, -INFINITY, box.north)
    cdef int sector
    for sector in range(SECTORS):
        edges.west, edges.east = min(edges.west, box.least[sector]), max(edges.east, box.most[sector])
    cdef double widest = 360 - (edges.east - edges.west), before = edges.west
    for sector in range(SECTORS):
        if box.least[sector] <= box.most[sector]:
            if box.least[sector] - before > widest:
                widest = box.least[sector] - before
                edges.west, edges.east = box.least[sector], before
            before = box.most[sector]
    return edges


@cython.final
cdef class BoundingBox:
    cdef Box box

    def __cinit__(self):
        clear_box(&self.box)

    def add(self, const double[:] lat not None, const double[:] lon not None):
        cdef Py_ssize_t row
        if lat.shape[0] != lon.shape[0]:
            raise ValueError("lat and lon must be of one length")
        with nogil:
            for row in range(lat.shape[0]):
                if is_position(lat[row], lon[row]):
                    widen_box(&self.box, lat[row], lon[row])

    def edges(self):
        cdef Edges edges = edges_of(&self.box)
        return (edges.west, edges.south, edges.east, edges.north) if edges.south <= edges.north else None
