/* The state of a running kernel. */
#ifndef GPUSIM_MACHINE_H
#define GPUSIM_MACHINE_H

#include "ptx.h"

#include "kernels/ntt/kernels.h"

#define FOR_ACTIVE(lane, mask)                                                                     \
    for (uint32_t rest_ = (mask), lane; rest_ && ((lane) = (uint32_t)__builtin_ctz(rest_), true);  \
         rest_ &= rest_ - 1)

/* Marks a function that loops over a warp's lanes.  gcc compiles it, with all that it calls, once
 * more for CPUs with AVX2, and the loader chooses. */
#if defined __x86_64__ && defined __GLIBC__ && __GNUC__ >= 12 && !defined __clang__
#define ALSO_FOR_AVX2 __attribute__((flatten, target_clones("default", "arch=x86-64-v3")))
#else
#define ALSO_FOR_AVX2
#endif

enum { POISON = 0xa5, MAX_PATHS = 2 * WARP + 2 };

/* A value for each lane.  Bits above an instruction's type are ignored when it is read. */
typedef uint64_t lanes[WARP];

/* Some of a warp's lanes, which run from `at` until they reach `join`. */
struct path {
    uint32_t at, join, mask;
};

struct frame {
    struct path paths[MAX_PATHS];
    uint32_t depth;
    unsigned char parameters[WARP][PARAM_BYTES];
    _Alignas(16) lanes registers[];
};

struct launch {
    struct function *kernel;
    uint32_t blocks, threads;
    int device;
    uint32_t shared_bytes; /* static and dynamic together */
    unsigned char parameters[MAX_KERNEL_PARAMETER_BYTES];
    uint8_t bits_to_set, bits_to_clear; /* an injected fault, in each byte that is stored alone */
    /* Another: of the stores and atomic operations on global memory, one in so many is dropped, or
     * has a bit flipped.  0 spoils none. */
    uint32_t dropped_in, flipped_in;
    uint32_t words_flipped_in; /* of the stores of one 64-bit word alone */
    bool counts_wavefronts;
    const struct instruction *skipped_barrier; /* another injected fault, or null */
};

struct warp {
    const struct launch *launch;
    struct counts *counts;
    struct races *races; /* null unless they are looked for */
    unsigned char *shared;
    unsigned char *kernel_locals; /* one lane's after another's */
    uint32_t block, number, alive;
    lanes carry;
    uint32_t added, subtracted; /* lanes whose carry flag each kind of chain last wrote */
    unsigned char local[WARP][LOCAL_BYTES]; /* of the functions that the kernel calls */
};

/* Generic addresses.  None is one that the host could follow. */
static const uint64_t global_window = UINT64_C(0x4) << 60, shared_window = UINT64_C(0x5) << 60,
                      local_window = UINT64_C(0x6) << 60;

static inline uint64_t low_mask(uint32_t bits)
{
    return bits >= 64 ? UINT64_MAX : ((uint64_t)1 << bits) - 1;
}

/* A register's value as the type sees it, extended to 64 bits. */
static inline uint64_t extend(uint64_t value, struct type type)
{
    const uint64_t sign = (uint64_t)type.is_signed << (type.bits - 1);
    return ((value & low_mask(type.bits)) ^ sign) - sign;
}

static inline bool below(uint64_t a, uint64_t b, struct type t)
{
    const uint64_t bias = (uint64_t)t.is_signed << 63;
    return (extend(a, t) ^ bias) < (extend(b, t) ^ bias);
}

/* plain_c.c */

/* Returns NTT_KERNEL_COUNT for a launch of any other kernel. */
enum ntt_kernel ntt_kernel_of(const struct launch *launch);

/* Returns an NTT kernel's argument, with the host's addresses in place of the device's. */
struct ntt_launch ntt_argument(const struct launch *launch);

/* The second returns about as many instructions as the busiest scheduler would run.  So the host
 * learns a speed near its estimate, and places work as it would on a real card. */
bool runs_as_plain_c(const struct launch *launch);
double run_as_plain_c(const struct launch *launch, int multiprocessors);

/* plain_finders.c: the second returns an estimate of the cycles that each warp would take */

bool is_plain_finder(const struct launch *launch);
double run_plain_finder(const struct launch *launch);

/* execute.c, and the files that it calls */

void run_launch(const struct launch *launch);
void run_arithmetic(struct warp *warp, lanes *registers, const struct instruction *in,
                    uint32_t mask);
void run_exchange(const struct warp *warp, lanes *registers, const struct instruction *in,
                  uint32_t mask);
void run_warp_barrier(const struct warp *warp, lanes *registers, const struct instruction *in,
                      uint32_t mask);
void run_access(struct warp *warp, struct frame *frame, const struct instruction *in,
                uint32_t mask);
void run_atomic(struct warp *warp, struct frame *frame, const struct instruction *in,
                uint32_t mask);

/* Returns what an `atom` leaves in memory that held `old`.  Only `cas` uses the replacement. */
uint64_t atomic_update(const struct instruction *in, uint64_t old, uint64_t operand,
                       uint64_t replacement);

/* Adds a warp's access to the counts of wavefronts.  All of its addresses are in shared memory. */
void count_shared_access(struct counts *counts, const struct instruction *in, uint32_t mask,
                         const uint64_t *addresses, uint32_t size);

/* Global memory.  global_bytes returns null unless all the bytes lie in one of the device's
 * allocations. */
uint64_t global_allocate(int device, size_t size);
size_t global_free(int device, uint64_t address);
unsigned char *global_bytes(int device, uint64_t address, size_t size);

#endif
