/* Sets a power's position and values, at its start and after each interval, and saves them in the
 * journal. */
#include "power/intervals.h"

/* Work shorter than this is not saved in the journal, and is done again if the run is killed. */
static const double min_saved_seconds = 0.5;

static struct journal_key key_of(const struct power *power, const struct power_options *options)
{
    return journal_key_of(power->modulus.n, power->base, power->exponent,
                          2 * options->sequence + options->repeated);
}

static struct journal_state state_of(struct power *power)
{
    return (struct journal_state){&power->position, power->value, power->next};
}

void begin_power(struct power *power, const struct power_options *options, struct worker *worker)
{
    struct journal *journal = worker->team->journal;
    const bool doubles = options->sequence == LUCAS_DOUBLINGS;
    const size_t steps = mpz_sizeinbase(power->exponent, 2) - doubles;
    power->position = steps;
    power->route = options->device == &gmp_powers ? BY_GMP : BY_DEVICE;
    mpz_set_ui(power->value, options->sequence == POWERS ? 1 : 2);
    mpz_set_ui(power->next, 0);
    if (options->sequence != POWERS)
        mpz_set(doubles ? power->value : power->next, power->base);
    if (!journal || journal_count(journal) == 0)
        return;
    const struct journal_key key = key_of(power, options);
    if (journal_find(journal, &key, state_of(power)))
        effort_add_found(worker, (steps - power->position) * products_a_step(options->sequence));
}

bool is_worth_saving(const struct team *team, double seconds)
{
    return team->journal && seconds >= min_saved_seconds;
}

bool take_trace(const struct assignment *assignment, uint32_t index, const struct trace *trace)
{
    struct worker *worker = assignment->worker;
    struct power *power = assignment->group.powers[index];
    ASSERT(trace->result == RESULT_GOOD && trace->low <= power->position);
    power->position = trace->low;
    mpz_mod(power->value, trace->end[0], power->modulus.n);
    if (assignment->group.sequence == LUCAS_PAIRS)
        mpz_mod(power->next, trace->end[1], power->modulus.n);
    if (!assignment->saved)
        return true;
    const struct journal_key key = key_of(power, assignment->options);
    if (!journal_save(worker->team->journal, &key, state_of(power)))
        return OUT_OF_MEMORY(&worker->error);
    return true;
}
