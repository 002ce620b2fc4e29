/* The back ends: what each can take, and what that costs. */
#ifndef SOLOVAY_BACKEND_BACKEND_H
#define SOLOVAY_BACKEND_BACKEND_H

#include "backend/request.h"
#include "kernels/cpu/target.h"
#include "transform/powers.h"

/* Speeds and depths are tabled by class: numbers of up to 64 << class bits. */
enum { KERNEL_CLASSES = 8, WIDTH_CLASSES = 19, MAX_BACKENDS = 8 };

static inline uint32_t width_class(uint32_t bits)
{
    return bits <= 64 ? 0 : 32 - (uint32_t)__builtin_clz((bits - 1) / 64);
}

struct backend {
    const char *name;
    const char *(*why_unusable)(void); /* returns null, or why this machine cannot use it */
    const struct device_calls *calls;  /* see device.h */
    const struct cpu_target *target;   /* its kernels, if they run on a CPU */
    uint32_t max_bits, max_depth;      /* of a number in those kernels, and of trial division */
    float speed[KERNEL_CLASSES];       /* one core's rounds, with full vectors, over GMP's */
    uint8_t depth[KERNEL_CLASSES];     /* log2 of the default trial-division depth */
    const struct transforms *(*transforms)(void); /* for wide numbers of any size; may be null */
};

/* Best first, then null.  The last is the reference. */
const struct backend *backend_at(size_t index);
size_t backend_index(const struct backend *backend);

/* Plain GMP: it takes any size, and the others are checked against it. */
const struct backend *reference_backend(void);

/* Whether its results come from this project's kernels, so that GMP can check them. */
bool backend_has_kernels(const struct backend *backend);

static inline const struct transforms *backend_transforms(const struct backend *backend)
{
    return backend->transforms ? backend->transforms() : &no_transforms;
}

/* The back end whose devices are accelerators. */
const struct backend *accelerator_backend(void);

/* The one that runs on any CPU. */
const struct backend *portable_backend(void);

/* The most bits that a schoolbook kernel takes.  Wider numbers go by transforms, or to GMP. */
uint32_t widest_kernel(void);

/* The most bits that cost what `bits` does: numbers of one width can share a request. */
uint32_t backend_width(const struct backend *backend, uint32_t bits);

/* The lanes that a core works on at once. */
static inline uint32_t backend_lanes(const struct backend *backend)
{
    return backend->target ? backend->target->lanes : 1;
}

/* The same for rounds on numbers of this size, which may go by transforms. */
uint32_t backend_round_lanes(const struct backend *backend, uint32_t bits);

/* Estimates, for one core.  They size tasks and place them.  The last is by the quicker of the
 * schoolbook and the transforms, for numbers of no special form. */
double gmp_round_seconds(uint32_t bits);
double schoolbook_seconds(const struct backend *backend, uint32_t bits, size_t lanes);
double backend_seconds(const struct backend *backend, uint32_t bits, size_t lanes);

/* One round's share of a full vector's time. */
static inline double lane_seconds(const struct backend *backend, uint32_t bits)
{
    const uint32_t lanes = backend_round_lanes(backend, bits);
    return backend_seconds(backend, bits, lanes) / lanes;
}

/* A usable back end's numbered devices: its GPUs, or 0 if it runs on the CPU. */
int backend_device_count(const struct backend *backend);

/* Whether it is unusable for a cause that the user would want to mend, such as an old driver.  If
 * so, *warning says what that is. */
bool backend_is_broken(const struct backend *backend, struct error *warning);

/* Adds the versions of a usable back end's driver, if it has one. */
void backend_describe_driver(const struct backend *backend, struct buffer *out);

/* Describes a numbered device, or with -1 a back end that has none, and says whether it opens.
 * If so it sets *start_seconds to the time that took, unless that is null. */
bool backend_try_device(const struct backend *backend, int number, struct buffer *description,
                        double *start_seconds, struct error *error);

#endif
