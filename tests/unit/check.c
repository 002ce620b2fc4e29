#include "check.h"

#include "expression/expression.h"

#include <unistd.h>

gmp_randstate_t random_state;

__attribute__((constructor)) static void seed(void)
{
    gmp_randinit_mt(random_state);
    gmp_randseed_ui(random_state, 1977);
}

void check_failed(const char *file, int line, const char *condition, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    gmp_fprintf(stderr, "%s:%d: failed: %s\n  ", file, line, condition);
    gmp_vfprintf(stderr, format, arguments);
    gmp_fprintf(stderr, "\n");
    va_end(arguments);
    _exit(EXIT_FAILURE);
}

unsigned long random_below(unsigned long bound)
{
    return gmp_urandomm_ui(random_state, bound);
}

void random_prime(mpz_ptr prime, unsigned long bits)
{
    mpz_urandomb(prime, random_state, bits - 2);
    mpz_setbit(prime, bits - 1);
    mpz_nextprime(prime, prime);
}

void rig_set(struct rig *rig, const char *name, const char *value)
{
    struct fault fault;
    engine_close(rig->engine);
    CHECK(settings_set(&rig->settings, name, value, &fault) &&
              engine_open(&rig->engine, &rig->settings, NULL, NULL, &fault),
          "%s", fault.message);
    rig->worker = worker_acquire(rig->engine);
}

void rig_open(struct rig *rig, int argc, char **argv)
{
    struct fault fault;
    *rig = (struct rig){.simulated = getenv("GPUSIM_DEVICES") != NULL, .full = argc > 2};
    CHECK(argc > 1 && settings_set(&rig->settings, "backend", argv[1], &fault), "name a back end");
    const char *obstacle = rig->settings.backend ? rig->settings.backend->obstacle() : NULL;
    CHECK(!obstacle || !rig->simulated, "%s", obstacle);
    if (obstacle) {
        gmp_fprintf(stderr, "skipped: %s\n", obstacle);
        _exit(EXIT_SKIPPED);
    }
    rig->settings.verify = VERIFY_NONE;
    rig_set(rig, "seed", "1");
}

void rig_close(struct rig *rig)
{
    engine_close(rig->engine);
    settings_free(&rig->settings);
}

void rig_run(struct rig *rig, const struct request *request)
{
    const struct backend *used;
    CHECK(engine_run(rig->worker, request, &used), "%s", rig->worker->fault.message);
    CHECK(used == rig->settings.backend, "%s did the work", used->name);
}

void evaluate(mpz_ptr value, const char *expression)
{
    struct fault fault;
    CHECK(expression_evaluate(value, expression, strlen(expression), 0, &fault), "%s: %s",
          expression, fault.message);
}
