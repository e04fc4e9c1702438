# Provides what a log's senders have shown of themselves: which receivers there are, how each address is usually
# sent, and in which order the logger writes its dates.

cdef enum:
    MOST_RECEIVERS = 8
    # After this many lines in a row without a checksum, an address has stopped sending them.
    CHECKSUM_CREDIT = 16


cdef struct Habit:
    uint16_t tag
    uint8_t credit  # above zero for an address that has checksums
    uint8_t has_had_expected_fields


cdef struct Senders:
    uint16_t chosen  # the receiver whose fixes make pvt; 0 until the first
    uint16_t confirmed  # the same, but 0 until it has sent a position
    uint16_t other_count
    uint16_t others[MOST_RECEIVERS]
    uint16_t other_with_fix  # the first of those that has had one
    uint8_t is_chosen_by_caller
    uint8_t has_unknown_zones
    uint8_t has_stamps
    uint8_t date_order  # DAY_FIRST or MONTH_FIRST, once a stamp has proved it
    uint8_t has_unclear_stamps
    Habit habits[HABITS]


cdef inline bint is_other_receiver(const Senders* senders, uint16_t receiver) noexcept nogil:
    # An instrument that sends no position is none, so its speed or course still counts.
    cdef int index
    for index in range(senders.other_count):
        if senders.others[index] == receiver:
            return True
    return False


cdef inline void note_checksum(Senders* senders, const Address* address) noexcept nogil:
    cdef uint32_t habit = address.tag | CHECKSUM_CREDIT << 16  # as one word, it is stored in one step
    memcpy(&senders.habits[address.habit], &habit, 4)


cdef bint may_lack_checksum(Senders* senders, const Address* address, int fields) noexcept nogil:
    """Whether a line without a checksum can be whole."""
    cdef Habit* habit = &senders.habits[address.habit]
    if habit.tag != address.tag:
        habit[0] = Habit(address.tag, 0, False)
    if habit.credit:
        habit.credit -= 1
        return False
    if address.kind >= MOST_KINDS:
        return True
    cdef const Kind* kind = &kinds[address.kind]
    cdef int fewest = kind.expected_fields if habit.has_had_expected_fields else kind.fewest_fields
    if not fewest <= fields <= kind.most_fields:
        return False
    habit.has_had_expected_fields = fields >= kind.expected_fields
    return True


cdef inline int64_t time_of_stamp(Senders* senders, const Stamp* stamp) noexcept nogil:
    """The stamp's time. It is NAT if either day or month could be first, unless an earlier stamp has settled that."""
    if stamp.order == DAY_FIRST or stamp.order == MONTH_FIRST:
        senders.date_order = stamp.order
    elif stamp.order == UNCLEAR_STAMP or stamp.order == EITHER_FIRST and not senders.date_order:
        return NAT
    elif stamp.order == EITHER_FIRST and senders.date_order == MONTH_FIRST:
        return stamp.time + stamp.swap_days * DAY
    return stamp.time
