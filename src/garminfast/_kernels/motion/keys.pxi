# Provides `number_keys` and `order_by_group`, which find the groups of a table in linear time.

cdef struct KeySlot:
    uint64_t hash
    Py_ssize_t row  # the first that has the key
    int32_t earlier  # the number that it had before
    int32_t number  # from 1, and 0 in a free slot


cdef inline uint64_t hash_of_key(const uint8_t* key, Py_ssize_t size, uint64_t hash) noexcept nogil:
    cdef uint64_t word
    cdef Py_ssize_t at = 0
    while at < size:
        if size - at >= 4:
            word, at = (u64(key + at), at + 8) if size - at >= 8 else (<uint64_t>u32(key + at), at + 4)
        else:
            word, at = key[at], at + 1
        hash = (hash ^ word) * 0x9E3779B97F4A7C15ULL
        hash ^= hash >> 29
    return hash


cdef inline KeySlot* free_slot_or_match(
    KeySlot* slots, size_t mask, Cursor keys, Py_ssize_t size, KeySlot wanted
) noexcept nogil:
    """The hash of one word loses nothing, so only longer keys have to be compared."""
    cdef size_t index = (wanted.hash * 0x9E3779B97F4A7C15ULL >> 32) & mask
    while slots[index].number and not (
        slots[index].hash == wanted.hash and slots[index].earlier == wanted.earlier and (
            size == 8 or size == 4 or size == 1
            or memcmp(from_row(keys, slots[index].row).at, from_row(keys, wanted.row).at, size) == 0
        )
    ):
        index = (index + 1) & mask
    return &slots[index]


cdef KeySlot* doubled_slots(KeySlot* slots, size_t count, Cursor keys, Py_ssize_t size) except NULL nogil:
    cdef KeySlot* more = <KeySlot*>calloc(2 * count, sizeof(KeySlot))
    cdef size_t index
    if more == NULL:
        out_of_memory()
    for index in range(count if slots != NULL else 0):
        if slots[index].number:
            free_slot_or_match(more, 2 * count - 1, keys, size, slots[index])[0] = slots[index]
    free(slots)
    return more


cdef inline int32_t renumber(Cursor keys, const Py_ssize_t size, int32_t* numbers, Py_ssize_t rows) except -1 nogil:
    cdef size_t capacity = 1 << 8
    cdef KeySlot* slots = doubled_slots(NULL, capacity // 2, keys, size)
    cdef KeySlot* slot
    cdef KeySlot wanted = KeySlot(0, 0, 0, 0)
    cdef const uint8_t* key
    cdef int32_t count = 0
    cdef Py_ssize_t row
    try:
        for row in range(rows):
            key = <const uint8_t*>from_row(keys, row).at
            if row and numbers[row] == wanted.earlier and memcmp(key, key - keys.stride, size) == 0:
                numbers[row] = numbers[row - 1]
                continue
            wanted = KeySlot(0, row, numbers[row], count + 1)
            wanted.hash = hash_of_key(key, size, <uint64_t>wanted.earlier << 32)
            slot = free_slot_or_match(slots, capacity - 1, keys, size, wanted)
            if not likely(slot.number):
                slot[0], count = wanted, count + 1
            numbers[row] = slot.number - 1
            if not likely(<size_t>count * (8 if capacity < 1 << 14 else 2) < capacity):
                slots, capacity = doubled_slots(slots, capacity, keys, size), 2 * capacity
    finally:
        free(slots)
    return count


def number_keys(keys, int32_t[::1] numbers):
    """Numbers the rows anew from 0, so that two are alike if their numbers and their keys' bytes were.

    The numbers come in the order in which they first occur. Returns how many there are.
    """
    cdef Py_ssize_t rows = len(numbers), size = keys.itemsize
    cdef Cursor cells = cells_of(keys, keys.dtype, rows)
    cdef int32_t count = 0
    with nogil:
        if rows and size == 4:
            count = renumber(cells, 4, &numbers[0], rows)
        elif rows:
            count = renumber(cells, 8, &numbers[0], rows) if size == 8 else renumber(cells, size, &numbers[0], rows)
    return count


def order_by_group(const int32_t[::1] numbers, Py_ssize_t count, const int32_t[::1] order):
    """Sorts the rows by their numbers, and keeps `order` within each group. None stands for the order of the rows.

    Returns the new order, and the place behind each group.
    """
    cdef Py_ssize_t place, row, start = 0, rows = len(numbers)
    cdef bint is_in_order = True, has_order = order is not None
    group_ends = numpy.zeros(count, "i8")
    cdef int64_t[::1] ends = group_ends
    with nogil:
        for place in range(1, rows + 1):
            if place == rows or numbers[place] != numbers[place - 1]:
                ends[numbers[place - 1]], is_in_order = place, place == rows or numbers[place] > numbers[place - 1]
                if not is_in_order:
                    break
    if is_in_order and not has_order:
        return None, group_ends
    result, group_ends[:] = numpy.empty(rows, "i4"), 0
    cdef int32_t[::1] grouped = result
    with nogil:
        for place in range(rows):
            ends[numbers[place]] += 1
        for place in range(count):
            ends[place], start = start, start + ends[place]
        for place in range(rows):
            row = order[place] if has_order else place
            grouped[ends[numbers[row]]] = <int32_t>row
            ends[numbers[row]] += 1
    return result, group_ends
