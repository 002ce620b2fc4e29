/* The portable transforms under another name.  The build gives them FMA, as the vectors have. */
#define TARGET scalar_transforms
#define TARGET_NAME "scalar"
#define REGISTERS 32 /* so that it has every radix */
#ifndef SOLOVAY_COMPACT_KERNELS
#define SOLOVAY_COMPACT_KERNELS
#endif

#include "kernels/transform/target.h"

extern const struct transform_target scalar_transforms;

#include "kernels/transform/portable.c" // NOLINT(bugprone-suspicious-include)
