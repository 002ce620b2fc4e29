/* Huge pages for large arrays.  This header needs only the C library, so the Python extension uses
 * it too. */
#ifndef SOLOVAY_BASE_PAGES_H
#define SOLOVAY_BASE_PAGES_H

#include <stddef.h>
#include <stdint.h>
#include <sys/mman.h>

/* Asks for huge pages for fresh memory that is all about to be written.  With small pages, the page
 * faults can take half as long as testing the words in them.  The request is only advice, so a
 * refusal changes nothing. */
static inline void prefer_huge_pages(void *memory, size_t size)
{
    const size_t huge_page = (size_t)2 << 20, skipped = (0 - (uintptr_t)memory) % huge_page;
    if (memory && size >= skipped + huge_page)
        (void)madvise((char *)memory + skipped, (size - skipped) / huge_page * huge_page,
                      MADV_HUGEPAGE);
}

#endif
