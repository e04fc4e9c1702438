# Provides `Ending`, which learns the sentence that ends a receiver's cycles.
#
# Each sentence has a *streak*: how many cycles in a row it has ended. Another sentence behind it breaks the streak.
# A receiver that adds a GSA to every fifth cycle gives its GGA streaks of 4, 4, 4, and so that rhythm is learned too.

cdef enum:
    MOST_CYCLE_PLACES = 64


# The first, second or later sentence of one key within a cycle.
cdef struct CyclePlace:
    uint32_t key
    bint is_taken  # in the open cycle
    int64_t streak
    int64_t broken[2]  # the latest two streaks that were broken; -1 for none


cdef struct Ending:
    int count
    CyclePlace* latest  # of the open cycle, or NULL
    CyclePlace places[MOST_CYCLE_PLACES]


cdef void note_cycle_start(Ending* ending) noexcept nogil:
    cdef int index
    if ending.latest != NULL:
        ending.latest.streak += 1
        ending.latest = NULL
    for index in range(ending.count):
        ending.places[index].is_taken = False


cdef void note_cycle_sentence(Ending* ending, uint32_t key) noexcept nogil:
    cdef CyclePlace* place = ending.latest
    cdef int index = 0
    if place != NULL:
        place.broken[1], place.broken[0], place.streak = place.broken[0], place.streak, 0
    while index < ending.count and (ending.places[index].key != key or ending.places[index].is_taken):
        index += 1
    if index == MOST_CYCLE_PLACES:  # the receiver has no pattern, or has had many
        index = ending.count = 0
    place = ending.latest = &ending.places[index]
    if index == ending.count:
        ending.count += 1
        place.key, place.streak = key, 0
        place.broken[0] = place.broken[1] = -1
    place.is_taken = True


cdef bint has_ended(const Ending* ending) noexcept nogil:
    """Whether the latest sentence is expected to be the last of its cycle."""
    cdef const CyclePlace* place = ending.latest
    if place == NULL:
        return False
    if place.broken[0] < 0:
        return place.streak > 0
    if place.broken[0] == place.broken[1] and place.streak < place.broken[0]:
        return True
    # A streak of one may be only a sentence that was lost.
    return place.streak > max(place.broken[0], place.broken[1], 1)
