# Provides `Block`, the memory behind a table.

cdef extern from "_kernels/base/huge_pages.h" nogil:
    void* resize_block "gf_resize_block"(void* block, size_t old_size, size_t size)
    void free_block "gf_free_block"(void* block, size_t size)


@cython.final
cdef class Block:
    """Uninitialised memory that numpy can adopt. Unlike an array's, it grows without a copy on Linux."""

    cdef char* data
    cdef readonly Py_ssize_t size
    cdef int exports

    def __cinit__(self):
        self.resize(0)

    def __dealloc__(self):
        free_block(self.data, self.size)

    cpdef resize(self, Py_ssize_t size):
        if self.exports:
            raise BufferError("cannot resize a block that an array refers to")
        cdef char* moved = <char*>resize_block(self.data, self.size, size)
        if moved == NULL:
            raise MemoryError
        self.data = moved
        self.size = size

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.data, self.size, 0, flags)
        self.exports += 1

    def __releasebuffer__(self, Py_buffer* view):
        self.exports -= 1


cdef int out_of_memory() except -1 with gil:
    raise MemoryError


cdef void* resized(void* memory, size_t size) except NULL nogil:
    memory = realloc(memory, size)
    if memory == NULL:
        out_of_memory()
    return memory
