# Provides `Tables`: the tables that a read fills, and the numbering that runs through them.

# The indexes that count on from one source to the next.
cdef struct Numbering:
    int32_t track  # the latest, or -1
    int32_t route  # likewise
    int64_t epochs  # how many lists of satellites there have been
    int64_t laps  # how many rows of `laps`, if that table or `activities` is wanted


@cython.final
@cython.no_gc_clear
cdef class Tables:
    cdef Sink* sinks[TABLES]  # NULL for a table that is not wanted
    cdef Numbering numbering
    cdef readonly dict by_name
    cdef int64_t offset  # in the present source, behind the bytes of the latest rows

    def __cinit__(self):
        self.by_name = {}
        self.numbering.track = self.numbering.route = -1

    def __dealloc__(self):
        for table in self.by_name.values():
            (<Table>table).read_up_to = NULL

    def attach(self, Table table not None, slots):
        """The table gets the rows of these slots. No parser may have been made for these tables yet."""
        cdef int slot
        for slot in slots:
            if not 0 <= slot < TABLES or self.sinks[slot] != NULL:
                raise ValueError(f"cannot attach the table {table.name}")
            self.sinks[slot] = &table.sink
        self.by_name[table.name], table.read_up_to = table, &self.offset

    @property
    def track(self):
        return self.numbering.track

    @property
    def route(self):
        return self.numbering.route

    @property
    def laps(self):
        return self.numbering.laps

    def start_route(self):
        self.numbering.route += 1

    def add_laps(self, int64_t count):
        self.numbering.laps += count

    @property
    def index_counts(self):
        """How many tracks, routes, epochs and laps there have been."""
        return self.numbering.track + 1, self.numbering.route + 1, self.numbering.epochs, self.numbering.laps

    @index_counts.setter
    def index_counts(self, counts):
        tracks, routes, epochs, laps = counts
        self.numbering = Numbering(min(tracks, 0x7FFFFFFF) - 1, routes - 1, epochs, laps)

    def index_counts_since(self, tuple earlier not None):
        cdef int64_t tracks, routes, epochs, laps
        tracks, routes, epochs, laps = earlier
        cdef Numbering now = self.numbering
        return now.track + 1 - tracks, now.route + 1 - routes, now.epochs - epochs, now.laps - laps

    def take_new_rows(self):
        """How many rows each table has gained since the last call. Those that have gained none are left out."""
        cdef dict gained = {}
        cdef Table table
        for name, table in self.by_name.items():
            if table.sink.rows > table.reported_rows:
                gained[name] = table.sink.rows - table.reported_rows
                table.reported_rows = table.sink.rows
        return gained

    def take(self):
        """Hands over each table that has rows, by name."""
        cdef dict taken = {}
        cdef Table table
        cdef int slot
        for slot in range(TABLES):
            if self.sinks[slot] != NULL and self.sinks[slot].rows:
                table = <Table>self.sinks[slot].table
                taken[table.name] = table.hand_over()
        return taken

    def clear(self):
        """Forgets the rows and the numbering, but keeps the memory."""
        cdef Table table
        cdef size_t index
        for table in self.by_name.values():
            table.clear()
            for index in range(table.sink.route_count):
                table.sink.routes[index].rows = 0
        self.numbering = Numbering(-1, -1, 0, 0)

    def has_provisional_times(self):
        return any([has_provisional_rows(&(<Table>table).sink) for table in self.by_name.values()])
