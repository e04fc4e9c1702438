# Provides what the records around a bare Locosys record say about it. It is *in step* with a record that touches it.

cdef enum:
    REACH = 256
    RECORD_LOOK_AHEAD = REACH + RECORD
    NEIGHBOURS = 4  # on each side, that serve as models
    FEWEST_MODELS = 3


# The bytes that a verdict may depend on.
cdef struct View:
    const uint8_t* start
    const uint8_t* end
    bint starts_source
    bint ends_source
    bint sbp


cdef inline bint is_other_item(const uint8_t* record, bint sbp) noexcept nogil:
    """A header, a waypoint or a part of a route."""
    return is_sbp_header(record) if sbp else navilink_record_item(record, False) == ITEM_NAVILINK_RECORD


cdef inline bint is_record(const uint8_t* record, bint sbp) noexcept nogil:
    if sbp:
        return looks_like_point(record, True)
    return navilink_record_item(record, True) in (ITEM_TRACKPOINT, ITEM_NAVILINK_RECORD)


cdef inline bint starts_in_step(const View* view, const uint8_t* record) noexcept nogil:
    """Whether a record, a header or the start is just before it. FF bytes that reach into it are junk, not erased."""
    if record - view.start < RECORD:
        return record == view.start
    return (
        is_record(record - RECORD, view.sbp) or record[0] != 0xFF and is_erased(record - RECORD)
        or view.sbp and record - view.start >= SBP_HEADER and is_sbp_header(record - SBP_HEADER)
    )


cdef inline bint ends_in_step(const View* view, const uint8_t* record) noexcept nogil:
    cdef const uint8_t* following = record + RECORD
    if view.end - following < RECORD:
        return following == view.end
    return (
        is_record(following, view.sbp) or record[RECORD - 1] != 0xFF and is_erased(following)
        or view.sbp and is_sbp_header(following)
    )


cdef inline bint is_neighbour(const uint8_t* record, const uint8_t* point, bint sbp) noexcept nogil:
    """Whether a record fits beside `point`. Shifted SBP bytes may look like a point, but hardly of the same month."""
    if not sbp:
        return looks_like_point(record, False)
    if within((u32(record + 4) >> 22) - (u32(point + 4) >> 22), 1):
        return looks_like_point(record, True)
    return keeps_both_redundancies(record)


cdef void look_behind(const View* view, const uint8_t* point, Models* models, DamagedBytes* damaged) noexcept nogil:
    """Adds the points before `point` to the models, and finds the damaged bytes from the nearest record up to it."""
    cdef const uint8_t* at = point
    cdef int most = models.count + NEIGHBOURS
    damaged[0] = DamagedBytes(view.start, point + RECORD, view.starts_source, True)
    while at > view.start and models.count < most:
        at -= RECORD if at - view.start >= RECORD and is_neighbour(at - RECORD, point, view.sbp) else 1
        if is_neighbour(at, point, view.sbp):
            if models.count == most - NEIGHBOURS:
                damaged.start, damaged.has_head = at, True
            models.points[models.count] = at
            models.count += 1
        elif models.count == most - NEIGHBOURS and is_other_item(at, view.sbp):
            at += SBP_HEADER if view.sbp else RECORD
            damaged.start, damaged.has_head = min(at, point), at <= point
            return


cdef void look_ahead(const View* view, const uint8_t* point, Models* models, DamagedBytes* damaged) noexcept nogil:
    cdef const uint8_t* at = point
    cdef const uint8_t* last = view.end - RECORD
    cdef int most = models.count + NEIGHBOURS
    damaged[0] = DamagedBytes(point, view.end, True, view.ends_source)
    while at < last and models.count < most:
        at += RECORD if last - at >= RECORD and is_neighbour(at + RECORD, point, view.sbp) else 1
        if is_neighbour(at, point, view.sbp):
            if models.count == most - NEIGHBOURS:
                damaged.end, damaged.has_tail = at + RECORD, True
            models.points[models.count] = at
            models.count += 1
        elif models.count == most - NEIGHBOURS and is_other_item(at, view.sbp):
            damaged.end, damaged.has_tail = at, True
            return


cdef inline bint counts_up(const View* view, const uint8_t* point) noexcept nogil:
    """Whether the next trackpoint has the next serial number."""
    return (
        view.end - point >= 2 * RECORD and looks_like_point(point + RECORD, False)
        and u16(point + RECORD) == u16(point) + 1
    )


cdef bint prefer_undamaged(const View* view, Models* models) noexcept nogil:
    """Keeps the models that are in step on both sides, and returns True, if they are enough."""
    cdef Models kept
    cdef int index
    kept.count = 0
    for index in range(models.count):
        if starts_in_step(view, models.points[index]) and ends_in_step(view, models.points[index]):
            kept.points[kept.count] = models.points[index]
            kept.count += 1
    if kept.count >= FEWEST_MODELS:
        models[0] = kept
    return kept.count >= FEWEST_MODELS


cdef bint survived_gap(const View* view, const uint8_t* point, bint good_start, bint good_end) noexcept nogil:
    cdef Models models
    cdef DamagedBytes behind, ahead
    if not view.sbp:
        if counts_up(view, point):
            return True
        if good_end and counts_up(view, point + RECORD) and u16(point + RECORD) > 1:
            return False
    models.count = 0
    look_behind(view, point, &models, &behind)
    look_ahead(view, point, &models, &ahead)
    if models.count == 0:
        return good_start or good_end
    if not (good_start or good_end):
        if point - behind.start < RECORD and ahead.end - point < 2 * RECORD:  # overlapped from both sides
            return False
        if not (view.sbp and keeps_both_redundancies(point)) and likeness(point, &models) <= 0:
            return False
    if not prefer_undamaged(view, &models):
        models.points[models.count] = point
        models.count += 1
    return (
        (good_start or is_whole_beside_gap(&behind, &models, True))
        and (good_end or not view.sbp or is_whole_beside_gap(&ahead, &models, False))
    )
