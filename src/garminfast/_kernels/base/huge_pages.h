/* Page faults on fresh output are half the cost of a read, and huge pages make them far cheaper. */
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if defined(__linux__)
#include <sys/mman.h>
#include <unistd.h>
#endif

#define GF_HUGE_PAGE ((size_t)2 << 20)
#define GF_LEAST_HUGE_BLOCK (GF_HUGE_PAGE / 2) /* from here on, one huge page is quicker than the small ones */

static void gf_ask_for_huge_pages(void *start, size_t size) {
#if defined(__linux__) && defined(MADV_HUGEPAGE)
    /* Rounded outwards: advice on only a part of a mapping splits it, and realloc must then copy. */
    const size_t lead = (uintptr_t)start % (size_t)sysconf(_SC_PAGESIZE);
    if (size >= GF_LEAST_HUGE_BLOCK) madvise((char *)start - lead, size + lead, MADV_HUGEPAGE);
#else
    (void)start, (void)size;
#endif
}

/* As realloc. A block that becomes large starts at a huge page, since its part before the first would get small ones. */
static void *gf_resize_block(void *block, size_t old_size, size_t size) {
    void *moved = NULL;
#if defined(__linux__)
    if (size > old_size && size >= GF_LEAST_HUGE_BLOCK && size < GF_HUGE_PAGE) size = GF_HUGE_PAGE;
    if (old_size < GF_LEAST_HUGE_BLOCK && size >= GF_LEAST_HUGE_BLOCK && posix_memalign(&moved, GF_HUGE_PAGE, size) == 0) {
        gf_ask_for_huge_pages(moved, size);
        if (block) memcpy(moved, block, old_size);
        free(block);
        return moved;
    }
#else
    (void)old_size;
#endif
    if ((moved = realloc(block, size ? size : 1))) gf_ask_for_huge_pages(moved, size);
    return moved;
}
