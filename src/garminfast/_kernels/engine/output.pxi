# Provides `Output`, through which a decoder writes rows, whatever the layout of their table.
#
# Some records have two decoders. The *fast* one, in C, takes only a record that needs no sentinel replaced, no value
# refused and no correction of its own. It also serves the *fused loops*, which check, unstuff and decode a frame in
# one pass. The *full* one takes any record.

cdef extern from "_kernels/base/decoding.h" nogil:
    void plan_prefetches "gf_plan_prefetches"(Decoding* job, const uint8_t* sizes, int count)
    enum:
        MOST_CELLS "GF_MOST_CELLS"

cdef enum:
    SPARE_ROWS_SIZE = 1 << 17  # at least the rows of any run, and FUSED_AT_ONCE cells of 8 bytes
    FUSED_AT_ONCE = 4096
    SHORTEST_FAST_RUN = 4  # that is worth the fast decoder's preparation


cdef struct Output:
    Sink* sink
    Route* route
    char* spare_rows


cdef inline int open_output(
    Output* out, Planner* planner, const Row* row, int64_t count, int64_t offset
) except -1 nogil:
    """Makes room for `count` rows, whose bytes end at `offset`. Returns whether they are wanted."""
    out.sink, out.spare_rows = planner.sinks[row.slot], planner.spare_rows
    if out.sink == NULL:
        return False
    planner.read_up_to[0] = offset
    out.route = room_for(out.sink, row, count)
    return True


cdef inline char* next_rows(const Output* out) noexcept nogil:
    """Where a full decoder writes."""
    return from_row(out.sink.whole_rows, out.sink.rows).at if out.route.is_direct else out.spare_rows


cdef inline void add_rows(Output* out, size_t count) noexcept nogil:
    if count and not out.route.is_direct:
        scatter(out.sink, out.route, out.spare_rows, out.sink.rows, count)
    count_rows(out.sink, out.route, count)


cdef size_t aim(Decoding* job, const Output* out) noexcept nogil:
    """Points a fast decoder at the next rows, and returns how many it may write."""
    cdef size_t index, most = min(out.sink.capacity - out.sink.rows, <int64_t>FUSED_AT_ONCE)
    cdef uint8_t sizes[MOST_CELLS]
    cdef Cursor column
    job.is_columns = not out.sink.whole_rows.stride
    if not job.is_columns:
        job.cells[0] = next_rows(out)
        return most if out.route.is_direct else min(most, <size_t>ROWS_PER_SCATTER)
    for index in range(out.route.own_count):
        column = out.route.own_columns[index]
        job.cells[index] = out.spare_rows if column.at == NULL else from_row(column, out.sink.rows).at
        sizes[index] = <uint8_t>column.stride
    plan_prefetches(job, sizes, <int>out.route.own_count)
    return most


cdef inline void add_aimed_rows(Output* out, size_t count) noexcept nogil:
    if out.sink.whole_rows.stride:
        add_rows(out, count)
    else:
        fill_lacking_columns(out.route, out.sink.rows, count)
        count_rows(out.sink, out.route, count)


cdef inline const Run* fusable_run(const Planner* planner, const Scan* scan) noexcept nogil:
    """The scan's last run, if a fused loop could go on behind it. Or else NULL."""
    if not scan.run_count or planner.state.position >= scan.base + scan.stop:
        return NULL
    cdef const Run* run = &scan.runs[scan.run_count - 1]
    return run if run.record != NO_RECORD and not run.is_paired and run.end == planner.state.position else NULL


cdef inline void count_fused(Planner* planner, int64_t total) noexcept nogil:
    """Does for the records of a fused loop what `accept` does for a run."""
    planner.state.good_end = planner.state.position
    count_packets(planner, total)
