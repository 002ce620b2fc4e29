/* Sets a power's position and values, at its start and after each interval, and saves them in the
 * journal. */
#include "power/intervals.h"

/* Work shorter than this is not saved in the journal, and is done again if the run is killed. */
static const double min_saved_seconds = 0.5;

/* An accelerator's powers go in the spare journal only if they take this long, since each interval
 * costs a check and leaves the accelerator idle for a moment. */
static const double min_spare_seconds = 4;

struct journal *journal_of(const struct team *team)
{
    return team->journal ? team->journal : team->spare_journal;
}

static struct journal_key key_of(const struct power *power, const struct power_options *options)
{
    const unsigned kinds = 2 * (LUCAS_DOUBLINGS + 1); /* checkpoints store these numbers */
    return journal_key_of(power->modulus.n, power->base, power->exponent,
                          2 * options->sequence + options->repeated + kinds * options->longer);
}

static struct journal_state state_of(struct power *power)
{
    return (struct journal_state){&power->position, power->value, power->next};
}

void begin_power(struct power *power, const struct power_options *options, struct worker *worker)
{
    struct journal *journal = journal_of(worker->team);
    const bool doubles = options->sequence == LUCAS_DOUBLINGS;
    const size_t steps = mpz_sizeinbase(power->exponent, 2) - doubles;
    power->position = steps;
    power->checked_on_device = false;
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

bool is_to_be_saved(const struct assignment *assignment, double seconds)
{
    const struct team *team = assignment->worker->team;
    if (assignment->options->unsaved)
        return false;
    if (team->journal)
        return is_worth_saving(team, seconds);
    return team->spare_journal && assignment->device->is_accelerator &&
           !assignment->options->unchecked && seconds >= min_spare_seconds;
}

void forget_spare_copies(struct power *const *powers, size_t count,
                         const struct power_options *options, const struct team *team)
{
    if (team->journal || !team->spare_journal)
        return;
    for (size_t i = 0; i < count && journal_count(team->spare_journal) > 0; i++) {
        const struct journal_key key = key_of(powers[i], options);
        journal_forget(team->spare_journal, &key);
    }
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
    if (!journal_save(journal_of(worker->team), &key, state_of(power)))
        return OUT_OF_MEMORY(&worker->error);
    return true;
}
