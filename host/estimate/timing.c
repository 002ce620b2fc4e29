/* Times rounds on a census's numbers.  A batch of copies of one number keeps all the devices busy,
 * and the engine's own forecast says how much of that work is done in a moment. */
#include "estimate/estimate.h"

#include "expression/expression.h"
#include "output/console.h"

#include <math.h>

/* A timing lasts this long from its first progress.  The first rounds are timed at a few sizes,
 * each of which stands for an equal share of their work. */
static const double timing_seconds = 0.4;
enum { TIMED_SIZES = 3 };

/* Setting up a longer number would take seconds, so the back end's costs carry on from here. */
enum { MAX_TIMED_BITS = 1 << 18 };

/* The longest wait for GPUs to start, after which the timings go without them. */
static const double gpu_start_seconds = 15;

/* Trial division takes about this share of the time of the first rounds, at its default depth. */
static const double division_share = 0.15;

/* The cost of a Lucas test, in rounds. */
static const double lucas_rounds = 2.5;

static uint32_t bits_of(const struct stratum *stratum)
{
    return (uint32_t)fmax(stratum->bits, 2);
}

/* Each member is tested only if those before it pass. */
static double first_rounds(const struct stratum *stratum)
{
    double rounds = 0;
    for (uint32_t i = 0; i < stratum->members; i++)
        rounds += stratum->survivors * pow(stratum->chance, i);
    return rounds;
}

double stratum_work(const struct stratum *stratum, const struct backend *cpu)
{
    return first_rounds(stratum) * lane_seconds(cpu, bits_of(stratum));
}

/* Like stratum_work, for one round on each number of the rows that pass. */
static double hits_work(const struct stratum *stratum, const struct backend *cpu)
{
    return stratum_hits(stratum) * stratum->members * lane_seconds(cpu, bits_of(stratum));
}

struct timer {
    struct runtime runtime;
    struct worker worker;
    pthread_mutex_t lock;
    struct reading {
        double time, done;
    } first, last; /* of those at which the forecast had moved on */
};

static void watch_progress(void *user)
{
    struct timer *timer = user;
    if (pthread_mutex_trylock(&timer->lock) != 0)
        return;
    const struct reading now = {now_seconds(), engine_forecast(timer->runtime.engine).done};
    /* A task that is cancelled counts as done in full, so no reading after that is of use. */
    if (now.done > timer->last.done && !atomic_load(&timer->runtime.team.cancelled)) {
        timer->last = now;
        if (timer->first.done == 0)
            timer->first = now;
        if (now.time - timer->first.time > timing_seconds)
            atomic_store(&timer->runtime.team.cancelled, true);
    }
    pthread_mutex_unlock(&timer->lock);
}

/* Runs a batch for a moment.  Sets *factor to the time that it takes for each second of its `work`.
 */
static bool time_batch(struct timer *timer, struct batch *batch, double work, double *factor)
{
    struct runtime *runtime = &timer->runtime;
    const double since = now_seconds();
    timer->first = timer->last = (struct reading){0};
    runtime->team.on_progress = watch_progress;
    const bool finished = engine_run_batch(runtime->engine, &timer->worker, batch, false);
    runtime->team.on_progress = NULL;
    atomic_store(&runtime->team.cancelled, false);
    if (finished)
        *factor = (now_seconds() - since) / work;
    else if (timer->worker.error.status == SOLOVAY_CANCELLED)
        *factor = (timer->last.time - timer->first.time) / (timer->last.done - timer->first.done);
    return finished || timer->worker.error.status == SOLOVAY_CANCELLED;
}

/* Sets n to a stratum's number, or to one that stands in for it: an odd number of the same form, or
 * of none, with at most MAX_TIMED_BITS. */
static void choose_number(mpz_ptr n, struct form *form, const struct census *census,
                          const struct stratum *stratum)
{
    struct error error;
    if (!expression_evaluate_with_form(
            n, form, census->text.data + stratum->text_at, stratum->text_length,
            EXPRESSION_CHECK_ONLY * (stratum->bits > MAX_TIMED_BITS), &error))
        *form = (struct form){0};
    else if (stratum->bits <= MAX_TIMED_BITS && mpz_cmp_ui(n, 5) >= 0 && mpz_odd_p(n))
        return;
    const double bits = fmin(fmax(stratum->bits, 3), MAX_TIMED_BITS);
    if (form->base > 0 && form->k > 0 && bits >= FORM_MIN_BITS) {
        form->exponent = (uint32_t)(bits / log2(form->base));
        form_value(n, form);
        mpz_tdiv_q_2exp(n, n, mpz_scan1(n, 0));
        return;
    }
    mpz_fib_ui(n, 3 * (unsigned long)(bits / 2.083) + 5); /* which is odd, and has no form */
    *form = (struct form){.confirmed = true};
}

/* Times first rounds on copies of a stratum's number.  There are enough to fill the devices for the
 * whole timing, unless the job has only `available` numbers. */
static bool time_stratum(struct timer *timer, const struct census *census,
                         const struct stratum *stratum, double available, double *factor)
{
    enum { MAX_BATCH_BITS = 1 << 30, MAX_FILLINGS = 1 << 10 };
    struct runtime *runtime = &timer->runtime;
    const struct backend *cpu = machine_cpu(runtime->machine);
    struct error *error = &timer->worker.error;
    struct batch batch = {0};
    struct form form;
    mpz_t n;
    mpz_init(n);
    choose_number(n, &form, census, stratum);
    const uint32_t bits = (uint32_t)mpz_sizeinbase(n, 2);
    const double fill = backend_round_lanes(cpu, bits) * runtime->team.size +
                        (double)machine_capacity(runtime->machine, bits);
    const double lasting = 4 * timing_seconds * runtime->team.size / lane_seconds(cpu, bits);
    const double copies =
        fmin(fmin(fill * fmin(ceil(lasting / fill), MAX_FILLINGS), ceil(available)),
             fmax((double)MAX_BATCH_BITS / bits, 1));
    bool timed = true;
    while (timed && batch.count < fmax(copies, 1)) {
        timed = batch_add_with_form(&batch, n, &form) || OUT_OF_MEMORY(error);
        if (timed)
            batch_at(&batch, batch.count - 1)->flags |= FLAG_SIEVED;
    }
    const double work = batch.count * lane_seconds(cpu, bits);
    if (timed)
        timed = time_batch(timer, &batch, work, factor);
    if (timed && batch.open > 0) /* the forecast counts a vector's empty lanes too */
        *factor *= backend_seconds(cpu, bits, batch.count) / work;
    batch_free(&batch);
    mpz_clear(n);
    return timed;
}

static int compare_bits(const void *left, const void *right)
{
    const struct stratum *a = left, *b = right;
    return (a->bits > b->bits) - (a->bits < b->bits);
}

typedef double work_function(const struct stratum *stratum, const struct backend *cpu);

/* Sets *seconds to the time of all the strata's work, by timing `sizes` of them, which must be
 * sorted. `available` is as for time_stratum. */
static bool time_work(struct timer *timer, const struct census *census, work_function *work_of,
                      int sizes, double available, double *seconds)
{
    const struct backend *cpu = machine_cpu(timer->runtime.machine);
    double all = 0, before = 0;
    for (size_t i = 0; i < census_size(census); i++)
        all += work_of(census_stratum(census, i), cpu);
    *seconds = 0;
    for (size_t i = 0, timed = 0; i < census_size(census) && timed < (size_t)sizes; i++) {
        size_t shares = 0;
        before += work_of(census_stratum(census, i), cpu);
        while (timed + shares < (size_t)sizes &&
               before > all * ((double)(timed + shares) + 0.5) / sizes)
            shares++;
        double factor = 0;
        if (shares > 0 &&
            !time_stratum(timer, census, census_stratum(census, i), available, &factor))
            return false;
        *seconds += factor * all * (double)shares / sizes;
        timed += shares;
    }
    return true;
}

/* Opens the timer's engine for one round, to a random base if `random_base` is set, and otherwise
 * to the base that the job would start with.  So a number that passes takes no longer. */
static bool plan_one_round(struct timer *timer, const struct plan *plan, bool random_base)
{
    struct runtime *runtime = &timer->runtime;
    runtime_close_engine(runtime);
    runtime->plan = *plan;
    runtime->plan.safe = false;
    if (methods[plan->method].chooses_bases || plan->method == METHOD_LEHMANN)
        runtime->plan.method = METHOD_MILLER_RABIN;
    runtime->plan.literal |= random_base && !plan->bases;
    runtime->plan.rounds = runtime->plan.literal || plan->bases;
    return runtime_open_engine(runtime, &timer->worker.error);
}

/* Returns the further rounds of a number that passes, or their equal in other tests. */
static double further_rounds(const struct plan *plan, double bits)
{
    if (plan->method == METHOD_BPSW)
        return lucas_rounds;
    if (plan->method != METHOD_GRH)
        return plan->rounds - !plan_starts_with_base_two(plan);
    const double bound = 2 * pow(bits * M_LN2, 2);
    return bound / log(bound);
}

/* Returns the time of the proofs that need no special form.  Those that have one cost about what
 * the further rounds do. */
static double proofs_seconds(const struct census *census, const struct timer *timer)
{
    double seconds = 0;
    for (size_t i = 0; i < census_size(census); i++) {
        const struct stratum *stratum = census_stratum(census, i);
        const char *text = census->text.data + stratum->text_at;
        const size_t length = stratum->text_length;
        const bool is_neighbour =
            length > 2 && is_one_of(text[length - 2], "+-") && text[length - 1] == '1';
        if (!is_neighbour)
            seconds += stratum_hits(stratum) * stratum->members *
                       proof_seconds(machine_cpu(timer->runtime.machine),
                                     plan_provers(&timer->runtime.plan), bits_of(stratum));
    }
    return seconds / timer->runtime.team.size;
}

static bool time_all(struct timer *timer, const struct census *census, bool proves, double *seconds)
{
    const struct plan plan = timer->runtime.plan;
    double survivors = 0, first, further = 0, longest = 2;
    for (size_t i = 0; i < census_size(census); i++) {
        survivors += first_rounds(census_stratum(census, i));
        longest = fmax(longest, census_stratum(census, i)->bits);
    }
    while (machine_awaits_start_up(timer->runtime.machine, 2 * gpu_start_seconds))
        sleep_seconds(0.01);
    const double rounds = further_rounds(&plan, longest);
    if (!plan_one_round(timer, &plan, false) ||
        !time_work(timer, census, stratum_work, TIMED_SIZES, survivors, &first))
        return false;
    if (rounds > 0 && (!plan_one_round(timer, &plan, true) ||
                       !time_work(timer, census, hits_work, 1, HUGE_VAL, &further)))
        return false;
    *seconds = first * (census->is_divided ? 1 + division_share : 1) + rounds * further +
               (proves ? proofs_seconds(census, timer) : 0);
    return true;
}

bool time_strata(double *seconds, const struct census *census, const struct settings *settings,
                 struct error *error)
{
    struct timer timer = {.lock = PTHREAD_MUTEX_INITIALIZER};
    struct census sorted = *census;
    sorted.strata = (struct buffer){0};
    buffer_add(&sorted.strata, census->strata.data, census->strata.size);
    bool timed = sorted.strata.failed
                     ? OUT_OF_MEMORY(error)
                     : runtime_open(&timer.runtime, settings, console_warning, NULL, error);
    if (timed) {
        qsort(sorted.strata.data, census_size(&sorted), sizeof(struct stratum), compare_bits);
        timer.runtime.team.watched = true;
        timer.runtime.team.user = &timer;
        worker_begin(&timer.worker, &timer.runtime.team);
        timed = time_all(&timer, &sorted, settings->prove, seconds);
        if (!timed)
            *error = timer.worker.error;
        worker_end(&timer.worker);
        runtime_close_at_exit(&timer.runtime);
    }
    buffer_free(&sorted.strata);
    return timed;
}
