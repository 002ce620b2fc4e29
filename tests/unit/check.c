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

static void close_runtime(struct rig *rig)
{
    if (rig->runtime.engine)
        worker_end(&rig->worker);
    runtime_close(&rig->runtime);
}

void rig_set(struct rig *rig, const char *name, const char *value)
{
    struct error error;
    close_runtime(rig);
    CHECK(settings_set(&rig->settings, name, value, &error) &&
              runtime_open(&rig->runtime, &rig->settings, NULL, NULL, &error),
          "%s", error.message);
    worker_begin(&rig->worker, &rig->runtime.team);
}

void rig_open(struct rig *rig, int argc, char **argv)
{
    struct error error;
    *rig = (struct rig){.simulated = getenv("GPUSIM_DEVICES") != NULL, .full = argc > 2};
    CHECK(argc > 1 && settings_set(&rig->settings, "backend", argv[1], &error), "name a back end");
    const char *why_unusable =
        rig->settings.machine.backend ? rig->settings.machine.backend->why_unusable() : NULL;
    CHECK(!why_unusable || !rig->simulated, "%s", why_unusable);
    if (why_unusable) {
        gmp_fprintf(stderr, "skipped: %s\n", why_unusable);
        _exit(EXIT_SKIPPED);
    }
    rig->settings.verify = VERIFY_NONE;
    rig_set(rig, "seed", "1");
}

void rig_close(struct rig *rig)
{
    close_runtime(rig);
    settings_free(&rig->settings);
}

void rig_run(struct rig *rig, const struct request *request)
{
    const struct backend *used;
    CHECK(machine_run(rig->runtime.machine, &rig->worker, request, &used), "%s",
          rig->worker.error.message);
    CHECK(used == rig->settings.machine.backend, "%s did the work", used->name);
}

void rig_test(struct rig *rig, struct batch *batch)
{
    CHECK(engine_run_batch(rig->runtime.engine, &rig->worker, batch, rig->settings.prove), "%s",
          rig->worker.error.message);
}

void evaluate(mpz_ptr value, const char *expression)
{
    struct error error;
    CHECK(expression_evaluate(value, expression, strlen(expression), 0, &error), "%s: %s",
          expression, error.message);
}

enum proof_result rig_prove(struct rig *rig, mpz_srcptr n, const char *expression,
                            enum proof_id *proof)
{
    struct proof_options proof_options =
        proof_options_for(&rig->runtime.plan, rig->runtime.machine);
    proof_options.expression = expression;
    proof_options.length = strlen(expression);
    return prove(&rig->worker, &proof_options, n, proof);
}
