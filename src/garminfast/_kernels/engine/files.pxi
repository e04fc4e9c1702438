# Provides `read_files`. Python lets go of the GIL three times for each file that it reads, and among busy threads each
# of those waits takes longer than a small file does.

cdef extern from "_kernels/engine/files.h" nogil:
    Py_ssize_t read_file "gf_read_file"(const char* path, char* out, size_t room)

cdef extern from "Python.h":
    bytes PyUnicode_EncodeFSDefault(object text)


cdef struct SmallFile:
    const char* path
    Py_ssize_t start, size
    bint is_read


def read_files(list paths, list sizes, char[::1] memory):
    """Returns a view of each file's bytes, or None where it cannot be read or no longer has that size.

    `memory` must hold all the sizes, and one more byte.
    """
    cdef list encoded = [PyUnicode_EncodeFSDefault(path) for path in paths]
    cdef Py_ssize_t index, count = len(paths), end = 0
    cdef SmallFile* files = <SmallFile*>resized(NULL, (count + 1) * sizeof(SmallFile))
    cdef SmallFile* file
    try:
        for index in range(count):
            files[index] = SmallFile(<bytes>encoded[index], end, sizes[index], False)
            end += files[index].size
            if files[index].size < 0 or end >= len(memory):
                raise ValueError("the files do not fit")
        with nogil:
            for index in range(count):
                file = &files[index]
                file.is_read = read_file(file.path, &memory[file.start], file.size + 1) == file.size
        whole, views = memoryview(memory.base), []
        for index in range(count):
            file = &files[index]
            views.append(whole[file.start : file.start + file.size] if file.is_read else None)
        return views
    finally:
        free(files)
