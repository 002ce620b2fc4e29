/* The table of back ends. */
#include "backend/machine_state.h"

#include "base/primes.h"

static const char *always_usable(void)
{
    return NULL;
}

#ifdef __x86_64__
#define X86_TARGET(target) (&(target))
#define CPU_HAS(feature) __builtin_cpu_supports(feature)
#define CPU_IS(maker) __builtin_cpu_is(maker)
#else
#define X86_TARGET(target) NULL
#define CPU_HAS(feature) false
#define CPU_IS(maker) false
#endif

#if defined SOLOVAY_EMULATED_IFMA
#define AVX512_TARGET(target) (&(target))
#define HAS_AVX512(feature) true
#elif defined SOLOVAY_WITHOUT_AVX512
#define AVX512_TARGET(target) NULL
#define HAS_AVX512(feature) false
#else
#define AVX512_TARGET(target) X86_TARGET(target)
#define HAS_AVX512(feature) CPU_HAS(feature)
#endif

static bool has_ifma(void)
{
    return HAS_AVX512("avx512ifma") && HAS_AVX512("avx512dq") && HAS_AVX512("avx512vl");
}

static const char *why_no_avx512(void)
{
    if (HAS_AVX512("avx512f"))
        return NULL;
    if (CPU_HAS("avx512f"))
        return "this program was built for a CPU with no AVX-512: build it again here";
    return "this CPU has no AVX-512";
}

static const char *why_no_avx2(void)
{
    return CPU_HAS("avx2") && CPU_HAS("bmi2") ? NULL : "this CPU has no AVX2";
}

/* Nothing has been timed on ARM, so its `slowness` copies that of the portable transforms on x86,
 * where a vector takes about as long as one lane alone. */
static const struct transforms *neon_or_portable(void)
{
#ifdef __aarch64__
    static const struct transforms usable = {"portable", 1, {{&neon_transforms, 1.4F}}};
#else
    static const struct transforms usable = {"portable", 1, {{&portable_transforms, 1.4F}}};
#endif
    return &usable;
}

static const struct transforms *avx2_or_narrower(void)
{
    static const struct transforms plain = {"avx2", 1, {{&portable_transforms, 1.4F}}};
    static const struct transforms fused = {"avx2", 1, {{X86_TARGET(avx2_transforms), 1}}};
    return CPU_HAS("fma") ? &fused : &plain;
}

/* A CPU with AVX-512 has AVX2 and FMA too, unless it is emulated.  Only the Xeon Phi lacks DQ.  The
 * first slowness comes from `bench/lengths` on a Zen 5. */
static const struct transforms *avx512_or_narrower(void)
{
    static const struct transforms both = {
        "avx512", 2, {{AVX512_TARGET(avx512_transforms), 1.1F}, {X86_TARGET(avx2_transforms), 1}}};
#ifdef SOLOVAY_EMULATED_IFMA
    static const struct transforms emulated = {"avx512", 1, {{&avx512_transforms, 1.1F}}};
    if (!CPU_HAS("avx2") || !CPU_HAS("fma"))
        return &emulated;
#endif
    return HAS_AVX512("avx512dq") ? &both : avx2_or_narrower();
}

/* The rows of the table, in order of preference. */
enum { CUDA, AVX512, AVX2, PORTABLE, GMP, BACKENDS };
_Static_assert((int)BACKENDS <= MAX_BACKENDS, "other tables have an entry for each");

#define AVX2_KERNELS                                                                               \
    &cpu_calls, X86_TARGET(avx2_target), KERNEL_MAX_BITS, UINT32_MAX,                              \
        .speed = {4, 4.5F, 3.2F, 2.8F, 2.6F, 2.4F, 2.3F, 1.6F},                                    \
        .depth = {8, 11, 11, 13, 15, 17, 18, 20}

#define AVX512_KERNELS                                                                             \
    &cpu_calls, AVX512_TARGET(avx512_target), KERNEL_MAX_BITS, UINT32_MAX,                         \
        .depth = {8, 10, 11, 12, 14, 16, 18, 19}, avx512_or_narrower

/* docs/performance.md says where the speeds and depths come from. */
static const struct backend backends[BACKENDS] = {
    [CUDA] = {"cuda", why_no_cuda, &cuda_calls, NULL, KERNEL_MAX_BITS, DEEP_DIVISOR_LIMIT,
              .depth = {7, 8, 10, 12, 14, 16, 16, 16}, .max_power_bits = NUMBER_MAX_BITS},
    [AVX512] = {"avx512", why_no_avx512, AVX512_KERNELS,
                .speed = {6.5F, 12, 9.5F, 9, 6.5F, 6.5F, 6.5F, 4.5F}},
    [AVX2] = {"avx2", why_no_avx2, AVX2_KERNELS, avx2_or_narrower},
    [PORTABLE] = {"portable", always_usable, &cpu_calls, &portable_target, KERNEL_MAX_BITS,
                  UINT32_MAX, .speed = {0.7F, 1, 1, 1, 0.9F, 0.9F, 0.9F, 0.7F},
                  .depth = {7, 9, 11, 13, 15, 18, 20, 22}, neon_or_portable},
    [GMP] = {"gmp", always_usable, &cpu_calls, NULL, NUMBER_MAX_BITS, UINT32_MAX,
             .speed = {1, 1, 1, 1, 1, 1, 1, 1}, .depth = {7, 9, 11, 13, 15, 18, 20, 22}}};

/* The transforms do not need IFMA.  Without it the schoolbook is AVX2's. */
static const struct backend avx512_without_ifma = {"avx512", why_no_avx512, AVX2_KERNELS,
                                                   avx512_or_narrower};

/* AMD's IFMA gains much more over GMP than Intel's, so the transforms take over later. */
static const struct backend avx512_on_amd = {"avx512", why_no_avx512, AVX512_KERNELS,
                                             .speed = {14, 18, 16, 12, 10, 10.5F, 10, 7}};

const struct backend *backend_at(size_t index)
{
    if (index != AVX512)
        return index < BACKENDS ? &backends[index] : NULL;
    return !has_ifma() ? &avx512_without_ifma : CPU_IS("amd") ? &avx512_on_amd : &backends[AVX512];
}

size_t backend_index(const struct backend *backend)
{
    const bool is_variant = backend == &avx512_without_ifma || backend == &avx512_on_amd;
    return is_variant ? AVX512 : (size_t)(backend - backends);
}

const struct backend *reference_backend(void)
{
    return &backends[GMP];
}

bool backend_is_accelerator(const struct backend *backend)
{
    return backend && backend->calls->count;
}

const struct backend *accelerator_backend(void)
{
    return &backends[0];
}

const struct backend *best_cpu_backend(void)
{
    for (size_t i = 0; i < PORTABLE; i++)
        if (backends[i].target && !backends[i].why_unusable())
            return backend_at(i);
    return &backends[GMP]; /* whose assembly beats the portable schoolbook */
}

const struct backend *portable_backend(void)
{
    return &backends[PORTABLE];
}

const struct sieve_target *backend_sieve_target(const struct backend *backend)
{
    const size_t index = backend_index(backend);
#ifndef SOLOVAY_EMULATED_IFMA /* which does not emulate the sieve */
    if (index == AVX512 && HAS_AVX512("avx512f"))
        return AVX512_TARGET(avx512_sieve);
#endif
    if ((index == AVX512 || index == AVX2) && CPU_HAS("avx2") && CPU_HAS("fma"))
        return X86_TARGET(avx2_sieve);
    return &portable_sieve;
}

bool backend_has_kernels(const struct backend *backend)
{
    return backend != &backends[GMP];
}

uint32_t widest_kernel(void)
{
    uint32_t widest = 0;
    for (size_t i = 0; i < BACKENDS; i++)
        if (backend_has_kernels(&backends[i]))
            widest = MAX(widest, backends[i].max_bits);
    return widest;
}

uint32_t backend_width(const struct backend *backend, uint32_t bits)
{
    backend = bits <= backend->max_bits ? backend : &backends[GMP];
    return backend->calls->width(backend, bits);
}

uint32_t backend_friendly_bits(const struct backend *backend, uint32_t bits)
{
    if (bits > backend->max_bits || !backend->calls->friendly_bits)
        return 0;
    return backend->calls->friendly_bits(backend, bits);
}

double schoolbook_seconds(const struct backend *backend, uint32_t bits, size_t lanes)
{
    if (!backend->target || bits > backend->max_bits)
        return gmp_round_seconds(bits) * (double)lanes;
    return gmp_round_seconds(bits) * (double)round_up(lanes, backend_lanes(backend)) /
           (double)backend->speed[width_class(bits)];
}

double backend_seconds(const struct backend *backend, uint32_t bits, size_t lanes)
{
    const double schoolbook = schoolbook_seconds(backend, bits, lanes);
    if (!backend->transforms || bits < FORM_MIN_BITS)
        return schoolbook;
    const double transforms = rough_transform_seconds(backend->transforms(), bits, lanes);
    return MIN(schoolbook, transforms);
}

uint32_t backend_round_lanes(const struct backend *backend, uint32_t bits)
{
    const uint32_t schoolbook = bits <= backend->max_bits ? backend_lanes(backend) : 1;
    if (!backend->transforms || bits < FORM_MIN_BITS)
        return schoolbook;
    const uint32_t transforms = max_lanes(backend->transforms(), bits);
    return MAX(schoolbook, transforms);
}
