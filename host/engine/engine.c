#include "engine/engine.h"

#include <sched.h>
#include <unistd.h>

/* Starting a GPU takes about this long. */
static const double gpu_start_seconds = 0.5;

uint32_t usable_cpus(void)
{
    cpu_set_t allowed;
    long cpus = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed)
                                                                    : sysconf(_SC_NPROCESSORS_ONLN);
    FILE *limit = fopen("/sys/fs/cgroup/cpu.max", "re"); /* a container's quota, then its period */
    char line[64], *rest;
    if (limit && fgets(line, sizeof line, limit) && is_digit(line[0])) {
        const long quota = strtol(line, &rest, 10), period = strtol(rest, NULL, 10);
        if (period > 0)
            cpus = MIN(cpus, (quota + period - 1) / period);
    }
    if (limit)
        (void)fclose(limit);
    return (uint32_t)MIN(MAX(cpus, 1), MAX_THREADS);
}

static const struct backend *best_cpu(void)
{
    for (size_t i = BACKEND_AVX512; i < BACKEND_PORTABLE; i++)
        if (!backends[i].obstacle())
            return &backends[i];
    return &backends[BACKEND_GMP]; /* whose assembly beats the portable kernels */
}

static bool choose_backends(struct engine *engine, const struct settings *settings,
                            struct fault *fault)
{
    const struct backend *named = settings->backend, *cuda = &backends[BACKEND_CUDA];
    engine->named = named;
    engine->cpu = named && named != cuda ? named : best_cpu();
    engine->devices = settings->devices;
    const struct backend *main = named ? named : engine->cpu;
    if (!plan_make(&engine->plan, settings, main, fault))
        return false;
    const char *obstacle = (settings->devices ? cuda : main)->obstacle();
    if (obstacle)
        return FAIL(fault, SOLOVAY_BACKEND_FAILED, "the %s back end is not usable: %s",
                    (settings->devices ? cuda : main)->name, obstacle);
    for (uint32_t bits = 0, width = backend_width(main, 1); bits <= KERNEL_MAX_BITS; bits++) {
        width = bits > width ? backend_width(main, bits) : width;
        engine->widths[bits] = (uint16_t)width;
    }
    const char *after = getenv("SOLOVAY_GPU_AFTER");
    engine->seconds_before_gpu = after ? strtod(after, NULL) : gpu_start_seconds;
    engine->gpu_takes_all = named == cuda || engine->seconds_before_gpu <= 0;
    engine->gpus_tried = named || settings->devices;
    return (named != cuda && !settings->devices) ||
           cuda_open(&engine->gpus, engine->devices, engine->warn, engine->user, fault);
}

bool engine_open(struct engine **opened, const struct settings *settings, warning_function *warn,
                 void *user, struct fault *fault)
{
    struct engine *engine = calloc(1, sizeof *engine);
    if (!engine)
        return OUT_OF_MEMORY(fault);
    engine->crew_lock = engine->gpu_lock = engine->known_lock = engine->segment_lock =
        (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    engine->worker_freed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    for (size_t i = 0; i < PRIME_SEGMENTS; i++)
        mpz_init(engine->segment_products[i]);
    engine->warn = warn;
    engine->user = user;
    engine->threads = settings->threads ? settings->threads : usable_cpus();
    engine->workers = calloc(engine->threads, sizeof *engine->workers);
    if (!(engine->workers || OUT_OF_MEMORY(fault)) || !choose_backends(engine, settings, fault)) {
        engine_close(engine);
        return false;
    }
    for (uint32_t i = 0; i < engine->threads; i++) {
        engine->workers[i].engine = engine;
        engine->workers[i].credited_at = now_seconds();
        worker_release(&engine->workers[i]);
    }
    *opened = engine;
    return true;
}

void engine_close(struct engine *engine)
{
    if (!engine)
        return;
    for (uint32_t i = 0; engine->workers && i < engine->threads; i++) {
        struct worker *w = &engine->workers[i];
        struct buffer *buffers[] = {&w->scratch,  &w->moduli, &w->exponents, &w->bases,
                                    &w->outcomes, &w->screen, &w->factors,   &w->selected,
                                    &w->list,     &w->sorted};
        for (size_t k = 0; k < COUNT_OF(buffers); k++)
            buffer_free(buffers[k]);
    }
    for (size_t i = 0; i < PRIME_SEGMENTS; i++)
        mpz_clear(engine->segment_products[i]);
    cuda_close(engine->gpus);
    free(engine->workers);
    free(engine);
}

void engine_describe(struct engine *engine, struct buffer *out)
{
    unsigned used = atomic_load(&engine->used);
    if (engine->named || !used)
        used |= 1U << ((engine->named ? engine->named : engine->cpu) - backends);
    for (unsigned i = 0; i < BACKEND_COUNT; i++)
        if (used >> i & 1)
            buffer_printf(out, "%s%s", used & ((1U << i) - 1) ? " + " : "", backends[i].name);
}

bool engine_goes_on(struct worker *worker)
{
    struct engine *engine = worker->engine;
    if (engine->pulse)
        engine->pulse(engine->user);
    return !atomic_load(&engine->stop) || CANCELLED(&worker->fault);
}
