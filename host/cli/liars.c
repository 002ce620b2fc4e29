/* The command `liars`: how many bases fool each test, by formula and, if asked, by trying all. */
#include "cli/cli.h"

#include "base/decimal.h"
#include "base/plural.h"
#include "liars/liars.h"
#include "output/console.h"

#include <math.h>

static const char *const kind_names[LIAR_KINDS] = {"Euler", "strong", "Fermat"};

/* What find_factors shares with the thread that shows its progress. */
struct factoring {
    struct effort effort;
    pthread_mutex_t lock;
    pthread_cond_t ended;
    bool over;
};

/* Shows the progress of factoring until it is over.  This runs on its own thread, since one call of
 * GMP can be long.  The time left is "at most", since Pollard's rho may succeed at any step. */
static void *show_factoring(void *argument)
{
    const double first_seconds = 0.3, tick_seconds = 0.1, start = now_seconds();
    struct factoring *factoring = argument;
    pthread_mutex_lock(&factoring->lock);
    for (; !factoring->over; wait_at_most(&factoring->ended, &factoring->lock, tick_seconds)) {
        const double seconds = now_seconds() - start, share = effort_share(&factoring->effort);
        char details[128], left[64] = "";
        if (share > 0)
            format_text(left, sizeof left, ", at most %s left",
                        brief_duration(seconds * (1 / share - 1)).text);
        format_text(details, sizeof details, "%s spent%s, factoring", clock_time(seconds).text,
                    left);
        if (seconds >= first_seconds)
            console_progress(share, details);
    }
    pthread_mutex_unlock(&factoring->lock);
    return NULL;
}

/* Fills `factors` with the prime powers of n, from --factors or else by factoring.  If no thread
 * can be started to show progress, the work goes on without one. */
static bool find_factors(struct query *query, struct buffer *factors, mpz_srcptr n)
{
    const struct options *options = query->options;
    struct factoring factoring = {.lock = PTHREAD_MUTEX_INITIALIZER};
    if (!timed_condition_init(&factoring.ended))
        return OUT_OF_MEMORY(&query->error);
    pthread_t thread;
    const bool shown =
        shows_progress(options) && pthread_create(&thread, NULL, show_factoring, &factoring) == 0;
    query->worker.effort = &factoring.effort;
    bool found = true;
    if (options->factors)
        found = factors_from_list(factors, n, options->factors, &query->error);
    else if (!factorise(&query->worker, factors, n))
        found = query_worker_error(query);
    query->worker.effort = NULL;
    pthread_mutex_lock(&factoring.lock);
    factoring.over = true;
    pthread_cond_signal(&factoring.ended);
    pthread_mutex_unlock(&factoring.lock);
    if (shown)
        pthread_join(thread, NULL);
    console_clear();
    return found;
}

/* Counts the liars by running every base from 1 to n - 1 through the kernels, and fails if the
 * totals differ from the formulas' `counts`.  The modulus fits in a word. */
static bool enumerate(struct query *query, mpz_srcptr modulus, const struct liar_counts *counts)
{
    const uint64_t n = mpz_get_ui(modulus);
    const bool shows = shows_progress(query->options);
    const double start = now_seconds();
    uint64_t liars[LIAR_KINDS] = {0};
    for (uint64_t base = 1, count; base < n; base += count) {
        count = MIN(n - base, MAX((uint64_t)query->runtime.team.size << 17,
                                  machine_capacity(query->runtime.machine, 64)));
        if (!count_by_kernels(query->runtime.machine, &query->worker, liars, n, base,
                              (uint32_t)count))
            return query_worker_error(query);
        const double done = (double)(base + count - 1), seconds = now_seconds() - start;
        char details[128];
        format_text(details, sizeof details, "%s bases, %s/s, %s left", brief_count(done).text,
                    brief_count(done / seconds).text,
                    brief_duration(seconds * ((double)(n - 1) / done - 1)).text);
        if (shows)
            console_progress(done / (double)(n - 1), details);
    }
    console_clear();
    struct buffer used = {0};
    machine_describe(query->runtime.machine, 0, &used);
    bool agreed = true;
    for (int kind = 0; agreed && kind < LIAR_KINDS; kind++)
        if (mpz_cmp_ui(counts->liars[kind], liars[kind]) != 0)
            agreed = FAIL(&query->error, SOLOVAY_MISMATCH,
                          "the %s back end counts %lu %s liar%s for %lu, and Monier's formula %s",
                          buffer_string(&used), liars[kind], kind_names[kind], plural(liars[kind]),
                          n, short_number(counts->liars[kind]).text);
    buffer_free(&used);
    return agreed;
}

/* Appends part / whole, for numbers that may be far beyond the range of a double. */
static void add_share(struct buffer *out, mpz_srcptr part, mpz_srcptr whole)
{
    long part_exponent, whole_exponent;
    const double ratio =
        mpz_get_d_2exp(&part_exponent, part) / mpz_get_d_2exp(&whole_exponent, whole);
    const long exponent = part_exponent - whole_exponent;
    if (exponent > -1000)
        buffer_printf(out, "%.4g", ldexp(ratio, (int)exponent));
    else
        buffer_printf(out, "about 2^%ld", exponent);
}

/* Appends the factors and the counts as text.  `bases` is n - 1, and `witnesses` is how many of
 * those bases are not Euler liars. */
static void add_text(struct buffer *out, mpz_srcptr n, const struct buffer *factors,
                     const struct liar_counts *counts, mpz_srcptr bases, mpz_srcptr witnesses)
{
    static const char *const limits[LIAR_KINDS] = {
        "a composite's is below 1/2", "a composite's is at most 1/4", "no bound holds"};
    enum { DIGITS = 60 };
    decimal_add_short(out, n, DIGITS);
    for (size_t i = 0; i < BUFFER_COUNT(factors, struct prime_power); i++) {
        const struct prime_power *power = BUFFER_ITEMS(factors, struct prime_power) + i;
        if (mpz_cmp(power->prime, n) == 0) {
            buffer_printf(out, " is %sprime, so every base passes",
                          mpz_size(n) > 1 ? "a probable " : "");
            break;
        }
        buffer_add_text(out, i == 0 ? " = " : " * ");
        decimal_add_short(out, power->prime, DIGITS);
        if (power->exponent > 1)
            buffer_printf(out, "^%lu", power->exponent);
    }
    for (int kind = 0; kind < LIAR_KINDS; kind++) {
        buffer_printf(out, "\n%s liars: ", kind_names[kind]);
        decimal_add_short(out, counts->liars[kind], DIGITS);
        buffer_add_text(out, ", a share of ");
        add_share(out, counts->liars[kind], bases);
        buffer_printf(out, " (%s)", limits[kind]);
        if (!counts->bounded[kind])
            continue;
        buffer_printf(out, "\n  Kranakis's Theorem %d: from ", kind == LIARS_EULER ? 15 : 6);
        decimal_add_short(out, counts->lower[kind], DIGITS);
        buffer_add_text(out, " to ");
        decimal_add_short(out, counts->upper[kind], DIGITS);
    }
    buffer_add_text(out, "\nEuler witnesses: ");
    decimal_add_short(out, witnesses, DIGITS);
    buffer_add_text(out, ", a share of ");
    add_share(out, witnesses, bases);
    buffer_add_char(out, '\n');
}

/* Appends the counts as one row of CSV or JSON. */
static void add_record(struct query *query, mpz_srcptr n, const struct liar_counts *counts,
                       mpz_srcptr witnesses)
{
    const bool bounded = counts->bounded[LIARS_STRONG];
    const mpz_srcptr values[] = {n,
                                 counts->liars[LIARS_EULER],
                                 witnesses,
                                 counts->liars[LIARS_STRONG],
                                 counts->liars[LIARS_FERMAT],
                                 bounded ? counts->lower[LIARS_STRONG] : NULL,
                                 bounded ? counts->upper[LIARS_STRONG] : NULL};
    struct cell cells[] = {{.name = "n"},
                           {.name = "euler_liars"},
                           {.name = "euler_witnesses"},
                           {.name = "strong_liars"},
                           {.name = "fermat_liars"},
                           {.name = "kranakis_lower"},
                           {.name = "kranakis_upper"}};
    struct buffer texts[COUNT_OF(cells)] = {{0}};
    for (size_t i = 0; i < COUNT_OF(cells) && values[i]; i++) {
        decimal_add(&texts[i], values[i]);
        cells[i].text = buffer_string(&texts[i]);
        query->text.failed |= texts[i].failed;
    }
    add_cells(&query->text, query->options->format, cells, COUNT_OF(cells), true);
    for (size_t i = 0; i < COUNT_OF(cells); i++)
        buffer_free(&texts[i]);
}

static bool check_number(struct query *query, mpz_srcptr n)
{
    if (mpz_cmp_ui(n, 3) < 0 || mpz_even_p(n))
        return REFUSE(&query->error, "liars needs an odd number of at least 3");
    if (query->options->enumerate && !mpz_fits_ulong_p(n))
        return REFUSE(&query->error, "--enumerate is limited to numbers below 2^64");
    return true;
}

/* Reads the operand into n, opens the runtime, and finds the factors of n. */
static bool read_and_factor(struct query *query, mpz_ptr n, struct buffer *factors)
{
    struct form form;
    if (!evaluate_argument(n, &form, query->options->operands[0], &query->error))
        return false;
    if (!check_number(query, n))
        return false;
    if (!query_open_runtime(query, &query->options->settings))
        return false;
    return find_factors(query, factors, n);
}

bool run_liars(struct query *query)
{
    const struct options *options = query->options;
    struct buffer factors = {0};
    struct liar_counts counts;
    mpz_t n, bases, witnesses;
    mpz_inits(n, bases, witnesses, NULL);
    liar_counts_init(&counts);
    bool done = read_and_factor(query, n, &factors);
    if (done) {
        count_by_formulas(&counts, n, &factors);
        mpz_sub_ui(bases, n, 1);
        mpz_sub(witnesses, bases, counts.liars[LIARS_EULER]);
        if (options->enumerate)
            done = enumerate(query, n, &counts);
    }
    if (done && options->format == OUTPUT_TEXT) {
        add_text(&query->text, n, &factors, &counts, bases, witnesses);
        buffer_printf(&query->text, "Counted by Monier's formulas%s.\n",
                      options->enumerate ? ", and by running every base; the two agree" : "");
    } else if (done) {
        add_record(query, n, &counts, witnesses);
    }
    liar_counts_clear(&counts);
    factors_free(&factors);
    mpz_clears(n, bases, witnesses, NULL);
    return done;
}
