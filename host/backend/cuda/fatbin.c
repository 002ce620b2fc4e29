/* The compiled kernels, as data.  They have a file of their own so that the programs of a bundle
 * can share one copy, in a library that defines SOLOVAY_EXPORT_FATBIN. */
#include "backend/cuda/driver.h"

#ifdef SOLOVAY_EXPORT_FATBIN
#define VISIBILITY ""
#else
#define VISIBILITY ".hidden solovay_fatbin\n"
#endif

__asm__(".section .rodata\n"
        ".balign 64\n"
        ".globl solovay_fatbin\n" VISIBILITY ".type solovay_fatbin, %object\n"
        "solovay_fatbin:\n"
        ".incbin \"" SOLOVAY_FATBIN "\"\n"
        ".size solovay_fatbin, . - solovay_fatbin\n"
        ".previous");
