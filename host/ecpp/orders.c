#include "ecpp/orders.h"

#include "ecpp/cornacchia.h"
#include "modular/square_roots.h"

/* A thread takes so many discriminants at a time. */
enum { DISCRIMINANTS_A_TASK = 16 };

/* A batch is begun with the discriminants at hand if they promise this share of the orders that are
 * wanted, since more would need more square roots. */
static const double enough_share = 0.4;

void order_source_init(struct order_source *source, struct chain *chain, mpz_srcptr n,
                       const struct search_plan *plan)
{
    *source = (struct order_source){chain, n, plan};
}

static size_t root_count(const struct order_source *source)
{
    return BUFFER_COUNT(&source->roots, struct square_root);
}

static struct square_root *root_at(const struct order_source *source, size_t index)
{
    return BUFFER_ITEMS(&source->roots, struct square_root) + index;
}

static void drop_orders(struct order_source *source)
{
    for (size_t i = 0; i < order_count(source); i++)
        mpz_clears(order_at(source, i)->m, order_at(source, i)->q, NULL);
    source->orders.size = 0;
}

void order_source_clear(struct order_source *source)
{
    drop_orders(source);
    for (size_t i = 0; i < root_count(source); i++)
        mpz_clears(root_at(source, i)->value, root_at(source, i)->root, NULL);
    buffer_free(&source->primes);
    buffer_free(&source->roots);
    buffer_free(&source->unused);
    buffer_free(&source->orders);
}

/* The roots from `first` on, for parallel_for to take a vector at a time. */
struct root_work {
    const struct order_source *source;
    size_t first, lanes;
};

static bool find_vector_of_roots(struct worker *worker, void *shared, size_t index)
{
    const struct root_work *work = shared;
    return find_square_roots(worker, work->source->chain->machine,
                             root_at(work->source, work->first + index * work->lanes),
                             (uint32_t)work->lanes);
}

/* Takes the roots of at least `count` more prime discriminants: as many as fill each thread's
 * vectors. */
static bool add_roots(struct worker *worker, struct order_source *source, size_t count)
{
    struct root_work work = {
        source, root_count(source),
        backend_round_lanes(source->chain->cpu, (uint32_t)mpz_sizeinbase(source->n, 2))};
    const size_t vectors = (count + work.lanes - 1) / work.lanes;
    count = work.lanes * round_up(vectors, MIN(vectors, team_available(worker->team)));
    int32_t *primes = buffer_room(&source->primes, count * sizeof *primes);
    struct square_root *roots = buffer_room(&source->roots, count * sizeof *roots);
    if (!primes || !roots)
        return OUT_OF_MEMORY(&worker->error);
    int32_t prime = work.first > 0 ? primes[-1] : 0;
    for (size_t i = 0; i < count; i++) {
        do
            prime = next_prime_discriminant(prime);
        while (mpz_si_kronecker(prime, source->n) < 0);
        primes[i] = prime;
        roots[i].n = source->n;
        mpz_init_set_si(roots[i].value, prime);
        mpz_init(roots[i].root);
    }
    source->primes.size += count * sizeof *primes;
    source->roots.size += count * sizeof *roots;
    if (!parallel_for(worker, count / work.lanes, find_vector_of_roots, &work))
        return false;
    for (size_t i = 0; i < count; i++)
        source->is_composite |= !roots[i].found || mpz_sgn(roots[i].root) == 0;
    return true;
}

static int dearest_first(const void *left, const void *right)
{
    const struct discriminant *a = left, *b = right;
    if (a->price != b->price)
        return a->price < b->price ? 1 : -1;
    return (a->d < b->d) - (a->d > b->d);
}

/* Adds more prime discriminants, raises the limit on d, and lists the discriminants that this
 * allows.
 */
static bool widen(struct worker *worker, struct order_source *source)
{
    const uint32_t old_count = (uint32_t)root_count(source), old_limit = source->limit;
    if (!add_roots(worker, source, old_count > 0 ? old_count / 4 + 1 : source->plan->roots))
        return false;
    const uint32_t count = (uint32_t)root_count(source);
    const double growth = old_count > 0 ? (double)count / old_count : 1;
    const double limit = MAX(old_limit * growth * growth, source->plan->limit);
    source->limit = (uint32_t)MIN(limit, MAX_DISCRIMINANT);
    const struct discriminant_choice choice = {BUFFER_ITEMS(&source->primes, int32_t), count,
                                               source->limit, old_count, old_limit};
    if (!extend_discriminants(worker, &source->chain->discriminants, source->limit))
        return false;
    list_discriminants(&source->unused, &source->chain->discriminants, &choice,
                       &source->plan->costs);
    if (source->unused.failed)
        return OUT_OF_MEMORY(&worker->error);
    if (source->unused.size > 0)
        qsort(source->unused.data, BUFFER_COUNT(&source->unused, struct discriminant),
              sizeof(struct discriminant), dearest_first);
    return true;
}

/* Returns how many of the cheapest unused discriminants make a batch, and sets *orders to how many
 * orders they promise.  One whose curve would cost more than a link is worth is left out, until the
 * search has cost as much. */
static size_t batch_size(const struct order_source *source, double *orders)
{
    const struct search_plan *plan = source->plan;
    const struct discriminant *unused = BUFFER_ITEMS(&source->unused, struct discriminant);
    const size_t all = BUFFER_COUNT(&source->unused, struct discriminant);
    const double most = plan->max_price * (double)root_count(source) / plan->roots;
    size_t count = 0;
    for (*orders = 0; count < all && *orders < plan->orders; count++) {
        if (unused[all - 1 - count].price > most)
            break;
        *orders += unused[all - 1 - count].orders;
    }
    return count;
}

/* Sets `root` to the square root of -d.  The odd prime discriminants are taken out first, which
 * leaves 1 or the even one. */
static void root_of_discriminant(mpz_ptr root, const struct order_source *source, uint32_t d)
{
    const int32_t *primes = BUFFER_ITEMS(&source->primes, int32_t);
    int32_t rest = -(int32_t)d;
    mpz_set_ui(root, 1);
    for (int is_even = 0; is_even < 2; is_even++) {
        for (size_t i = 0; i < root_count(source) && rest != 1; i++) {
            if (is_even ? primes[i] != rest : primes[i] % 2 == 0 || rest % primes[i] != 0)
                continue;
            rest /= primes[i];
            mpz_mul(root, root, root_at(source, i)->root);
            mpz_mod(root, root, source->n);
        }
    }
}

/* A batch's discriminants, for threads to solve. */
struct solving {
    struct order_source *source;
    const struct discriminant *discriminants;
    size_t count;
    pthread_mutex_t lock; /* for source->orders */
};

/* Adds the orders n + 1 - trace and n + 1 + trace. */
static void add_orders(struct solving *solving, const struct discriminant *discriminant,
                       mpz_srcptr trace)
{
    pthread_mutex_lock(&solving->lock);
    struct buffer *orders = &solving->source->orders;
    struct order *pair = buffer_room(orders, 2 * sizeof *pair);
    for (int i = 0; pair && i < 2; i++) {
        pair[i].discriminant = *discriminant;
        mpz_init(pair[i].m);
        mpz_add_ui(pair[i].m, solving->source->n, 1);
        (i == 0 ? mpz_sub : mpz_add)(pair[i].m, pair[i].m, trace);
        mpz_init_set(pair[i].q, pair[i].m);
        orders->size += sizeof *pair;
    }
    pthread_mutex_unlock(&solving->lock);
}

/* Beside t, d = 4 has the trace 2v, and d = 3 has (t + 3v) / 2 and (t - 3v) / 2. */
static bool solve_some(struct worker *worker, void *shared, size_t index)
{
    struct solving *solving = shared;
    const size_t end = MIN((index + 1) * DISCRIMINANTS_A_TASK, solving->count);
    struct cornacchia solver;
    mpz_t value;
    (void)worker;
    cornacchia_init(&solver, solving->source->n);
    mpz_init(value);
    for (size_t i = index * DISCRIMINANTS_A_TASK; i < end; i++) {
        const struct discriminant *discriminant = &solving->discriminants[i];
        root_of_discriminant(value, solving->source, discriminant->d);
        if (!cornacchia_solve(&solver, discriminant->d, value))
            continue;
        add_orders(solving, discriminant, solver.t);
        if (discriminant->d == 4) {
            mpz_mul_2exp(value, solver.v, 1);
            add_orders(solving, discriminant, value);
        }
        for (int sign = -1; discriminant->d == 3 && sign <= 1; sign += 2) {
            mpz_mul_si(value, solver.v, 3L * sign);
            mpz_add(value, value, solver.t);
            mpz_divexact_ui(value, value, 2);
            add_orders(solving, discriminant, value);
        }
    }
    mpz_clear(value);
    cornacchia_clear(&solver);
    return true;
}

bool next_orders(struct worker *worker, struct order_source *source)
{
    drop_orders(source);
    double orders;
    size_t count = batch_size(source, &orders);
    while (orders < enough_share * source->plan->orders) {
        if (!widen(worker, source))
            return false;
        if (source->is_composite)
            return true;
        count = batch_size(source, &orders);
    }
    source->unused.size -= count * sizeof(struct discriminant);
    struct solving solving = {source,
                              BUFFER_ITEMS(&source->unused, struct discriminant) +
                                  BUFFER_COUNT(&source->unused, struct discriminant),
                              count, PTHREAD_MUTEX_INITIALIZER};
    if (!parallel_for(worker, (count - 1) / DISCRIMINANTS_A_TASK + 1, solve_some, &solving))
        return false;
    if (source->orders.failed)
        return OUT_OF_MEMORY(&worker->error);
    return true;
}
