#include "faulty_transforms.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { SPOILT_ELEMENT = 6, FLIPPED_BIT = 47 };

struct transform_fault transform_fault;

static void flip_double(double *x)
{
    uint64_t bits;
    memcpy(&bits, x, sizeof bits);
    bits ^= (uint64_t)1 << FLIPPED_BIT;
    memcpy(x, &bits, sizeof bits);
}

static void flip_digit(const struct moduli *moduli, double *x)
{
    portable_transforms.to_digits(moduli, x);
    for (size_t j = 0; j < moduli->array_doubles; j++)
        x[j] = round(x[j]);
    x[SPOILT_ELEMENT] = (double)((int64_t)x[SPOILT_ELEMENT] ^ 1);
    portable_transforms.from_digits(moduli, x);
}

static void multiply(const struct moduli *moduli, double *x, const struct operands *operands)
{
    struct transform_fault *fault = &transform_fault;
    portable_transforms.multiply(moduli, x, operands);
    if (fault->way == SPOIL_NOTHING || fault->products++ != fault->after ||
        (fault->strikes > 0 && !fault->again))
        return;
    fault->strikes++;
    if (fault->way == SPOIL_DIGIT)
        flip_digit(moduli, x);
    else if (fault->way == SPOIL_DOUBLE)
        flip_double(&x[SPOILT_ELEMENT]);
    else
        memset(x, 0,
               moduli->array_doubles * (moduli->scheme == SCHEME_GENERAL ? 2 : 1) * sizeof *x);
}

/* A ladder loads its starting values, so the count begins again here. */
static void from_digits(const struct moduli *moduli, double *x)
{
    if (transform_fault.way != SPOIL_NOTHING)
        transform_fault.products = 0;
    portable_transforms.from_digits(moduli, x);
}

static void to_digits(const struct moduli *moduli, double *x)
{
    portable_transforms.to_digits(moduli, x);
}

static void to_spectrum(const struct moduli *moduli, double *x)
{
    portable_transforms.to_spectrum(moduli, x);
}

static void gather(double *out, const double *const *sources, size_t doubles)
{
    portable_transforms.gather(out, sources, doubles);
}

const struct transform_target faulty_transforms = {"faulty",    1,         MAX_ODD_RADIX, multiply,
                                                   from_digits, to_digits, to_spectrum,   gather};

__attribute__((constructor)) static void read_transform_fault(void)
{
    const char *text = getenv("TEST_TRANSFORM_FAULT"), *colon = text ? strchr(text, ':') : NULL;
    if (!colon)
        return;
    transform_fault =
        (struct transform_fault){strncmp(text, "digit", 5) == 0    ? SPOIL_DIGIT
                                 : strncmp(text, "double", 6) == 0 ? SPOIL_DOUBLE
                                                                   : SPOIL_ZERO,
                                 strtoul(colon + 1, NULL, 10), strstr(text, ":again") != NULL};
}
