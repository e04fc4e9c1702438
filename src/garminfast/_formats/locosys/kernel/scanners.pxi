# Provides a scanner for each framing of Locosys loggers.

@cython.final
cdef class NavilinkScanner(Scanner):
    def __cinit__(self, *_, **__):
        self.longest_item = self.longest_cut_item = LONGEST_NAVILINK_PAYLOAD + NAVILINK_OVERHEAD

    cdef int find_items(self) except -1 nogil:
        return scan_navilink(self.scan)

    cdef Py_ssize_t scratch_size(self, Py_ssize_t window, Py_ssize_t piece) noexcept:
        return 2 * window  # for its running sums


cdef class RecordScanner(Scanner):
    """Scans NAVILINK's records without their frames."""

    def __cinit__(self, *_, **__):
        self.longest_item, self.longest_cut_item = RECORD_LOOK_AHEAD, SBP_HEADER

    cdef int find_items(self) except -1 nogil:
        return scan_records(self.scan, False)

    cdef int64_t evidence_in(self, const Run* run) noexcept:
        if run.item == ITEM_ERASED:
            return 0
        if run.count == 1 and run.start > 0 and (run.data[31] == 0x77 or not is_plausible_navilink_record(run.data)):
            return 0
        return run.end - run.start

    cdef tuple item_of(self, const Run* run):
        return None if run.item == ITEM_ERASED else Scanner.item_of(self, run)


@cython.final
cdef class SbpScanner(RecordScanner):
    cdef int find_items(self) except -1 nogil:
        return scan_records(self.scan, True)

    cdef int64_t evidence_in(self, const Run* run) noexcept:
        return 0 if run.item == ITEM_ERASED else run.end - run.start


@cython.final
cdef class SbnScanner(Scanner):
    def __cinit__(self, *_, **__):
        self.longest_item = LONGEST_SBN_MESSAGE + NAVILINK_OVERHEAD
        self.longest_cut_item = SBN_FIX_WITH_ERRORS + NAVILINK_OVERHEAD

    cdef int find_items(self) except -1 nogil:
        return scan_sbn(self.scan)

    cdef int64_t evidence_in(self, const Run* run) noexcept:
        return run.end - run.start if is_sbn_evidence(self.scan, run) else 0
