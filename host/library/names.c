#include "base/common.h"

const char *solovay_version(void)
{
    return SOLOVAY_VERSION;
}

const char *solovay_verdict_name(solovay_verdict verdict)
{
    static const char *const names[] = {
        "untested",       "not-prime",    "composite", "probably-composite",
        "probable-prime", "prime-if-grh", "prime"};
    return names[(unsigned)verdict < COUNT_OF(names) ? verdict : SOLOVAY_UNTESTED];
}
