# Provides `Epochs`: the latest fixes of a u-blox receiver, for which more messages or sentences may yet come.
#
# An *epoch* is one solution of the receiver. Its UBX messages share a time of week, and its sentences a time of day. An
# epoch keeps its messages as they came, and they are only combined when its row is due, so their order plays no part.

cdef enum:  # the kinds of message that are decoded. A later one overrules an earlier one, where both tell a thing
    UBX_TIMEGPS
    UBX_VELECEF
    UBX_SOL
    UBX_STATUS
    UBX_TIMEUTC
    UBX_VELNED
    UBX_POSLLH
    UBX_PVT
    UBX_HNR_PVT  # it comes first, so a live stream has no other choice
    UBX_HPPOSLLH
    UBX_DOP
    UBX_KEPT_KINDS  # the rest add nothing to a fix
    UBX_SAT = UBX_KEPT_KINDS
    UBX_SVINFO
    UBX_EOE
    UBX_KINDS  # also stands for any other message

cdef enum:
    UBX_POSITIONS = 1 << UBX_SOL | 1 << UBX_POSLLH | 1 << UBX_HNR_PVT | 1 << UBX_PVT | 1 << UBX_HPPOSLLH
    UBX_GPS_TIMES = 1 << UBX_SOL | 1 << UBX_TIMEGPS
    UBX_UTC_TIMES = 1 << UBX_PVT | 1 << UBX_HNR_PVT | 1 << UBX_TIMEUTC
    UBX_KEPT_BYTES = 400
    MOST_OPEN_EPOCHS = 32  # a power of two, and over a second of the fastest HNR-PVT
    WEEK_MILLISECONDS = 604800000


cdef struct UbxKind:
    uint16_t id  # the class in the high byte
    uint8_t size  # the least of a payload, which is all that is read of it
    uint8_t time_offset  # of the time of week
    uint16_t place  # in an epoch's `payloads`


cdef UbxKind ubx_kinds[UBX_KINDS]
cdef uint8_t kind_of_nav_id[256]


cdef void list_ubx_kinds() noexcept:
    cdef int kind, place = 0
    memset(kind_of_nav_id, UBX_KINDS, 256)
    for kind, id, size in (
        (UBX_TIMEGPS, 0x0120, 16), (UBX_VELECEF, 0x0111, 20), (UBX_SOL, 0x0106, 52), (UBX_STATUS, 0x0103, 16),
        (UBX_TIMEUTC, 0x0121, 20), (UBX_VELNED, 0x0112, 36), (UBX_POSLLH, 0x0102, 28), (UBX_HNR_PVT, 0x2800, 72),
        (UBX_PVT, 0x0107, 84), (UBX_HPPOSLLH, 0x0114, 36), (UBX_DOP, 0x0104, 18), (UBX_SAT, 0x0135, 8),
        (UBX_SVINFO, 0x0130, 8), (UBX_EOE, 0x0161, 4),
    ):
        ubx_kinds[kind] = UbxKind(id, size, 4 if kind == UBX_HPPOSLLH else 0, place)
        place += size
        if id >> 8 == 1:
            kind_of_nav_id[id & 0xFF] = kind


list_ubx_kinds()


cdef inline int kind_of_frame(const uint8_t* frame) noexcept nogil:
    return kind_of_nav_id[frame[3]] if likely(frame[2] == 1) else UBX_HNR_PVT if u16(frame + 2) == 0x28 else UBX_KINDS


cdef inline int fix_type_in(int kind, const uint8_t* payload) noexcept nogil:
    """0 also for a kind of message that tells none."""
    return (
        payload[20] if kind == UBX_PVT else payload[16] if kind == UBX_HNR_PVT else payload[10] if kind == UBX_SOL
        else payload[4] if kind == UBX_STATUS else 0
    )


cdef struct Epoch:
    int64_t start  # the source offset of its first item
    uint32_t kinds  # a bit for each that has come
    uint32_t time_of_week  # in milliseconds, if it has any
    bint is_written  # before its end was certain, in a live stream
    bint is_behind_cycle  # it has begun within a cycle of sentences that has yet to give its row
    bint has_sentences
    bint is_listed_by_nav  # a message other than HNR-PVT has come, which tells that earlier epochs are over
    # These count only with `has_sentences`.
    int64_t time_of_day, resolution, host_time
    FixRow row
    uint8_t payloads[UBX_KEPT_BYTES]


cdef struct UbxSky:
    uint32_t time_of_week
    int count
    SatelliteRow rows[MOST_IN_VIEW]


# Plain data, like the rest of NmeaState.
cdef struct Epochs:
    bint is_in_use  # from the first decoded message on, and then the rows of sentences come through here too
    int first, count  # within the ring
    int leap_seconds  # the latest that the receiver has told, plus one; or else 0
    int64_t known_time  # the latest in UTC, or 0
    int64_t known_time_of_week  # the one that came with it
    int64_t listed_time_of_day  # of the latest closed cycle that had a GSV, plus one; or else 0
    UbxSky sky  # it waits until it is known that GSV does not list the same epoch
    Epoch ring[MOST_OPEN_EPOCHS]


cdef inline Epoch* epoch_at(const Epochs* epochs, int index) noexcept nogil:
    return <Epoch*>&epochs.ring[(epochs.first + index) & (MOST_OPEN_EPOCHS - 1)]


cdef inline const uint8_t* payload_in(const Epoch* epoch, int kind) noexcept nogil:
    """NULL for a kind of message that has not come."""
    return <uint8_t*>&epoch.payloads[ubx_kinds[kind].place] if epoch.kinds >> kind & 1 else NULL


cdef void tidy_epochs(Epochs* epochs) noexcept nogil:
    """Turns the ring to its start, and zeroes what no later item can depend on."""
    cdef Epoch ring[MOST_OPEN_EPOCHS]
    cdef Epoch* epoch
    cdef const uint8_t* end
    cdef int index, kind
    if not epochs.is_in_use:
        return
    memset(ring, 0, sizeof(ring))
    for index in range(epochs.count):
        epoch = epoch_at(epochs, index)
        end = &epoch.payloads[0] if epoch.has_sentences else <uint8_t*>&epoch.time_of_day
        memcpy(&ring[index], epoch, end - <uint8_t*>epoch)
        for kind in range(UBX_KEPT_KINDS):
            if epoch.kinds >> kind & 1:
                memcpy(&ring[index].payloads[ubx_kinds[kind].place], payload_in(epoch, kind), ubx_kinds[kind].size)
    memcpy(epochs.ring, ring, sizeof(ring))
    epochs.first = 0
    memset(&epochs.sky.rows[epochs.sky.count], 0, (MOST_IN_VIEW - epochs.sky.count) * sizeof(SatelliteRow))
    epochs.sky.time_of_week = epochs.sky.time_of_week if epochs.sky.count else 0
