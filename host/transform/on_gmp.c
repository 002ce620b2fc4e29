/* The ladders on GMP.  They do the top bits of each exponent before the lanes start, and the whole
 * of any power that does not go by transforms. */
#include "transform/ladder.h"

/* A power that is estimated to be shorter than this need not show progress of its own, and so may
 * be one call of mpz_powm. */
static const double min_watched_seconds = 2;

/* The estimated time between two polls of the clock and of cancellation. */
static const double stride_seconds = 0.05;

enum { WINDOW = 5 };

void climb(mpz_ptr x, struct reducer *reducer, mpz_srcptr base, mpz_srcptr exponent, size_t high,
           size_t low)
{
    while (high-- > low) {
        multiply_reduce(reducer, x, x, x);
        if (mpz_tstbit(exponent, high))
            multiply_reduce(reducer, x, x, base);
    }
}

/* Takes the Lucas term V_k to V_2k, which is V_k^2 - 2. */
static void double_index(mpz_ptr v, struct reducer *reducer)
{
    mpz_mul(v, v, v);
    mpz_sub_ui(v, v, 2);
    reduce_by(reducer, v);
}

/* Takes the Lucas terms V_k and V_k+1 from the power's position down to the position `low`. */
static void climb_pairs(mpz_ptr value, mpz_ptr next, struct reducer *reducer,
                        const struct power *power, size_t low)
{
    for (size_t bit = power->position; bit-- > low;) {
        mpz_ptr squared = mpz_tstbit(power->exponent, bit) ? next : value;
        mpz_ptr other = squared == value ? next : value;
        mpz_mul(other, value, next);
        mpz_sub(other, other, power->base);
        reduce_by(reducer, other);
        double_index(squared, reducer);
    }
}

void advance_on_gmp(mpz_ptr value, mpz_ptr next, struct reducer *reducer, const struct power *power,
                    enum sequence sequence, size_t low)
{
    mpz_set(value, power->value);
    mpz_set(next, power->next);
    if (sequence == POWERS)
        climb(value, reducer, power->base, power->exponent, power->position, low);
    else if (sequence == LUCAS_PAIRS)
        climb_pairs(value, next, reducer, power, low);
    for (size_t bit = low; sequence == LUCAS_DOUBLINGS && bit < power->position; bit++)
        double_index(value, reducer);
}

/* Takes power->value from the power's position down to the position `low`, with a table of base^0
 * to base^(2^WINDOW - 1).  The caller updates the position. */
static void climb_by_windows(struct power *power, struct reducer *reducer, mpz_t *table, size_t low)
{
    unsigned digit = 0;
    for (size_t bit = power->position; bit-- > low;) {
        multiply_reduce(reducer, power->value, power->value, power->value);
        digit = 2 * digit + (unsigned)mpz_tstbit(power->exponent, bit);
        if (digit >= 1U << (WINDOW - 1) || bit == low) {
            multiply_reduce(reducer, power->value, power->value, table[digit]);
            digit = 0;
        }
    }
}

/* Finishes a power in short strides, between which it reports progress, polls for cancellation and,
 * when that is due, saves the power in the journal.  `table` is for climb_by_windows, or is
 * null. */
static bool step_to_end(struct power *power, struct reducer *reducer, mpz_t *table,
                        const struct power_options *options, struct worker *worker)
{
    const double step = gmp_step_seconds(mpz_sizeinbase(power->modulus.n, 2));
    const size_t stride = WINDOW + (size_t)(stride_seconds / step);
    const bool saved = is_worth_saving(worker->team, step * (double)power->position);
    double saved_at = now_seconds();
    while (power->position > 0 && worker_goes_on(worker)) {
        const size_t steps = MIN(power->position, stride), low = power->position - steps;
        if (table)
            climb_by_windows(power, reducer, table, low);
        else
            advance_on_gmp(power->value, power->next, reducer, power, options->sequence, low);
        power->position = low;
        effort_add(worker, steps * products_a_step(options->sequence));
        if (low > 0 &&
            !(saved && now_seconds() - saved_at > journal_interval_seconds(worker->team->journal)))
            continue;
        mpz_mod(power->value, power->value, power->modulus.n);
        mpz_mod(power->next, power->next, power->modulus.n);
        if (saved && !save_in_journal(power, options, worker))
            return false;
        saved_at = now_seconds();
    }
    return power->position == 0;
}

bool is_stepped_on_gmp(const struct team *team, size_t bits, size_t exponent_bits)
{
    const double seconds = gmp_step_seconds(bits) * (double)exponent_bits;
    return is_worth_saving(team, seconds) || (team->watched && seconds >= min_watched_seconds);
}

/* Returns whether to compute a power all at once: if its base is 0 or 1, or if mpz_powm suits it.
 * mpz_powm cannot resume, save or show a power, and modulo k 2^m + c it is slower than reducing by
 * shifts. */
static bool takes_one_call(const struct power *power, const struct team *team)
{
    return mpz_cmp_ui(power->base, 1) <= 0 ||
           (power->position == mpz_sizeinbase(power->exponent, 2) &&
            power->modulus.form.base != 2 &&
            !is_stepped_on_gmp(team, mpz_sizeinbase(power->modulus.n, 2), power->position));
}

bool finish_on_gmp(struct power *power, const struct power_options *options, struct worker *worker)
{
    const struct modulus *modulus = &power->modulus;
    power->route = BY_GMP;
    if (options->sequence == POWERS && takes_one_call(power, worker->team)) {
        if (mpz_cmp_ui(power->base, 1) <= 0)
            mpz_set_ui(power->value, mpz_sgn(power->base) != 0 || mpz_sgn(power->exponent) == 0);
        else
            mpz_powm(power->value, power->base, power->exponent, modulus->n);
        effort_add(worker, power->position);
        power->position = 0;
        return worker_goes_on(worker);
    }
    struct reducer reducer;
    mpz_t table[1 << WINDOW];
    const bool has_table = options->sequence == POWERS && mpz_size(power->base) > 1 &&
                           power->position > 4 * COUNT_OF(table);
    reducer_init(&reducer, modulus->n,
                 modulus->form.base == 2 ? &modulus->form : &(struct form){0});
    for (size_t i = 0; has_table && i < COUNT_OF(table); i++) {
        mpz_init_set_ui(table[i], 1);
        if (i > 0)
            multiply_reduce(&reducer, table[i], table[i - 1], power->base);
    }
    const bool finished = step_to_end(power, &reducer, has_table ? table : NULL, options, worker);
    for (size_t i = 0; has_table && i < COUNT_OF(table); i++)
        mpz_clear(table[i]);
    reducer_clear(&reducer);
    return finished;
}
