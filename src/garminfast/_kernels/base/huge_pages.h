/* Page faults on fresh output are half the cost of a read, and huge pages make them far cheaper. So on Linux a large
 * block is a mapping of its own that starts at a huge page. It grows without a copy, and goes back to the system when
 * it is freed. AddressSanitizer can watch only what comes from malloc.
 */
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define GF_ONLY_MALLOC
#endif
#endif

#if defined(__linux__) && !defined(__SANITIZE_ADDRESS__) && !defined(GF_ONLY_MALLOC)
#include <sys/mman.h>

#define GF_HUGE_PAGE ((size_t)2 << 20)
#define GF_LARGEST_SMALL_PAGE ((size_t)64 << 10)

/* 0 for a block that malloc provides. From half of a huge page on, that is quicker than the small ones. */
static size_t gf_mapped_size(size_t size) {
    return size < GF_HUGE_PAGE / 2 ? 0 : (size + GF_HUGE_PAGE - 1) & ~(GF_HUGE_PAGE - 1);
}

static char *gf_map(size_t size) {
    char *const wide = mmap(NULL, size + GF_HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    const size_t lead = -(uintptr_t)wide % GF_HUGE_PAGE;
    if (wide == MAP_FAILED) return NULL;
    if (lead) munmap(wide, lead);
    munmap(wide + lead + size, GF_HUGE_PAGE - lead);
    madvise(wide + lead, size, MADV_HUGEPAGE);
    return wide + lead;
}

static void gf_free_block(void *block, size_t size) {
    if (gf_mapped_size(size)) munmap(block, gf_mapped_size(size));
    else free(block);
}

/* As realloc. */
static void *gf_resize_block(void *block, size_t old_size, size_t size) {
    const size_t old_mapped = gf_mapped_size(old_size), mapped = gf_mapped_size(size);
    void *moved;
    if (!old_mapped && !mapped) return realloc(block, size ? size : 1);
    if (old_mapped && mapped) {
        const size_t used = (size + GF_LARGEST_SMALL_PAGE - 1) & ~(GF_LARGEST_SMALL_PAGE - 1);
        if ((moved = mremap(block, old_mapped, mapped, MREMAP_MAYMOVE)) == MAP_FAILED) return NULL;
        if (size < old_size) madvise((char *)moved + used, mapped - used, MADV_DONTNEED);
        return moved;
    }
    if (!(moved = mapped ? gf_map(mapped) : malloc(size ? size : 1))) return NULL;
    if (block) memcpy(moved, block, size < old_size ? size : old_size);
    gf_free_block(block, old_size);
    return moved;
}
#else
#define gf_free_block(block, size) free(block)
#define gf_resize_block(block, old_size, size) realloc(block, (size) ? (size) : 1)
#endif
