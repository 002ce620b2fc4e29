/* Computes the powers and Lucas sequences that one attempt at a proof needs. */
#include "prove/theorem.h"

static bool compute(struct attempt *attempt, struct power_device *device, struct power *powers,
                    size_t count, enum recurrence sequence)
{
    const struct power_options options = {device, sequence, .forced = attempt->repeats,
                                          .repeated = attempt->repeats, .longer = attempt->longer};
    struct power *list[MAX_POWERS_AT_ONCE] = {NULL};
    ASSERT(count <= MAX_POWERS_AT_ONCE);
    for (size_t i = 0; i < count; i++) {
        list[i] = &powers[i];
        powers[i].modulus = attempt->modulus;
        mpz_mod(powers[i].base, powers[i].base, attempt->modulus.n);
    }
    struct worker *worker = attempt->worker;
    const bool done =
        device ? compute_powers(list, count, &options, worker)
               : machine_compute_powers(attempt->options->machine, list, count, options, worker);
    if (!done)
        return false;
    for (size_t i = 0; i < count; i++) {
        attempt->used_device |= powers[i].route != BY_GMP;
        attempt->retried |= powers[i].route == BY_SHORTER_DIGITS;
    }
    return true;
}

bool attempt_powers(struct attempt *attempt, struct power *powers, size_t count,
                    enum recurrence sequence)
{
    return compute(attempt, attempt->device, powers, count, sequence);
}

bool attempt_on_gmp(struct attempt *attempt, struct power *power, enum recurrence sequence)
{
    return compute(attempt, &gmp_powers, power, 1, sequence);
}
