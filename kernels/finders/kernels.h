/* All the kernels that FINDER_KERNELS lists. */
#ifndef SOLOVAY_KERNELS_FINDERS_KERNELS_H
#define SOLOVAY_KERNELS_FINDERS_KERNELS_H

#include "lines.h"
#include "listing.h"
#include "logarithms.h"
#include "products.h"

#endif
