/* Reads a small file in one go. */
#include <stddef.h>

#if defined(_WIN32)
/* Its paths are wide, so Python opens every file there. */
static ptrdiff_t gf_read_file(const char *path, char *out, size_t room) {
    (void)path, (void)out, (void)room;
    return -1;
}
#else
#include <fcntl.h>
#include <unistd.h>

/* Returns how many bytes one call gave, or -1. A file that has been replaced by a pipe does not block it. */
static ptrdiff_t gf_read_file(const char *path, char *out, size_t room) {
    const int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    ptrdiff_t size;
    if (file < 0) return -1;
    size = read(file, out, room);
    close(file);
    return size;
}
#endif
