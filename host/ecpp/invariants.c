/* Finding the links' j-invariants, by a root of each level of each link's tower.  The links climb
 * their towers together, so that polynomials of one degree from several links fill a vector. */
#include "ecpp/chain.h"

#include "ecpp/tower.h"

#include <math.h>

/* One link's way through its tower. */
struct climb {
    struct link *link;
    struct tower tower;
    struct polynomial polynomial; /* the factor that is left of the present level's */
};

/* Climbs that are split in one call. */
struct bundle {
    struct climb **climbs;
    uint32_t count;
};

struct climbing {
    const struct chain *chain;
    struct climb *climbs;
    struct climb **waiting;
    struct bundle *bundles;
    size_t count;
};

/* Goes on from the root in link->value: to the next level's polynomial, or else to j. */
static void enter_level(struct climb *climb)
{
    struct link *link = climb->link;
    if (link->levels < climb->tower.count) {
        tower_polynomial(&climb->polynomial, &climb->tower, link->levels, link->value);
        link->failed = climb->polynomial.failed;
    } else {
        tower_invariant(link->value, &climb->tower, link->n);
        link->stage = HAS_INVARIANT;
    }
}

/* Computing the tower counts for as much as solving one of its levels. */
static uint64_t level_effort(const struct chain *chain, const struct climb *climb)
{
    return stage_effort(chain, climb->link, FINDING_INVARIANTS) / (climb->tower.count + 1);
}

static bool begin_climb(struct worker *worker, void *shared, size_t index)
{
    const struct climbing *climbing = shared;
    struct climb *climb = &climbing->climbs[index];
    if (!tower_compute(worker, &climb->tower, climb->link->d))
        return false;
    if (climb->link->levels == 0)
        mpz_mod(climb->link->value, climb->tower.trace, climb->link->n);
    effort_add(worker, level_effort(climbing->chain, climb));
    effort_add_found(worker, climb->link->levels * level_effort(climbing->chain, climb));
    enter_level(climb);
    return true;
}

static bool split_bundle(struct worker *worker, void *shared, size_t index)
{
    const struct climbing *climbing = shared;
    const struct bundle *bundle = &climbing->bundles[index];
    struct polynomial *polynomials[MAX_REGISTER_LANES];
    for (uint32_t i = 0; i < bundle->count; i++)
        polynomials[i] = &bundle->climbs[i]->polynomial;
    if (!split_polynomials(worker, climbing->chain->machine, polynomials, bundle->count))
        return false;
    for (uint32_t i = 0; i < bundle->count; i++) {
        struct link *link = bundle->climbs[i]->link;
        link->failed = polynomials[i]->failed;
        if (link->failed || polynomials[i]->degree > 1)
            continue;
        mpz_neg(link->value, polynomials[i]->at[0]);
        mpz_mod(link->value, link->value, link->n);
        link->levels++;
        enter_level(bundle->climbs[i]);
        effort_add(worker, level_effort(climbing->chain, bundle->climbs[i]));
        if (!save_link(climbing->chain, link, &worker->error))
            return false;
    }
    return true;
}

static bool is_climbing(const struct link *link)
{
    return link->stage == HAS_ORDER && !link->failed;
}

/* Makes bundles of all the climbs that can be split together with waiting[first], and moves those
 * to the places from `first` on.  Returns how many there are. */
static size_t bundle_alike(const struct climbing *climbing, size_t first, size_t end,
                           size_t *bundle_count)
{
    struct climb **waiting = climbing->waiting;
    size_t alike = first + 1;
    for (size_t i = alike; i < end; i++) {
        struct climb *climb = waiting[i];
        if (!split_together(&waiting[first]->polynomial, &climb->polynomial))
            continue;
        memmove(waiting + alike + 1, waiting + alike, (i - alike) * sizeof(struct climb *));
        waiting[alike++] = climb;
    }
    for (size_t i = first; i < alike; i += climbing->bundles[(*bundle_count)++].count)
        climbing->bundles[*bundle_count] = (struct bundle){
            waiting + i, split_lanes(climbing->chain->cpu, &waiting[i]->polynomial, alike - i)};
    return alike - first;
}

static double bundle_cost(const struct bundle *bundle)
{
    const struct polynomial *f = &bundle->climbs[0]->polynomial;
    return root_cost(f->degree) * pow((double)mpz_sizeinbase(f->n, 2), 3);
}

static int dearest_first(const void *left, const void *right)
{
    const double a = bundle_cost(left), b = bundle_cost(right);
    return (a < b) - (a > b);
}

/* Plans a round, and returns its number of bundles.  A tower's degrees ascend, so the quadratics go
 * first and alone: then every link that will have a polynomial of a higher degree has it in time to
 * share a vector. */
static size_t plan_round(const struct climbing *climbing)
{
    bool has_quadratics = false;
    for (size_t i = 0; i < climbing->count; i++)
        has_quadratics |=
            is_climbing(climbing->climbs[i].link) && climbing->climbs[i].polynomial.degree == 2;
    size_t count = 0, bundle_count = 0;
    for (struct climb *climb = climbing->climbs; climb < climbing->climbs + climbing->count;
         climb++)
        if (is_climbing(climb->link) && (!has_quadratics || climb->polynomial.degree == 2))
            climbing->waiting[count++] = climb;
    for (size_t first = 0; first < count;)
        first += bundle_alike(climbing, first, count, &bundle_count);
    qsort(climbing->bundles, bundle_count, sizeof(struct bundle), dearest_first);
    return bundle_count;
}

static bool climb_all(struct worker *worker, struct climbing *climbing)
{
    if (!parallel_for(worker, climbing->count, begin_climb, climbing))
        return false;
    for (size_t bundles; (bundles = plan_round(climbing)) > 0;)
        if (!parallel_for(worker, bundles, split_bundle, climbing))
            return false;
    return true;
}

bool find_invariants(struct worker *worker, const struct chain *chain, struct link *links,
                     size_t count)
{
    struct climbing climbing = {chain, malloc(count * sizeof(struct climb)),
                                malloc(count * sizeof(struct climb *)),
                                malloc(count * sizeof(struct bundle))};
    const bool has_memory = climbing.climbs && climbing.waiting && climbing.bundles;
    for (size_t i = 0; has_memory && i < count; i++) {
        if (!is_climbing(&links[i]))
            continue;
        struct climb *climb = &climbing.climbs[climbing.count++];
        climb->link = &links[i];
        tower_init(&climb->tower);
        polynomial_init(&climb->polynomial, links[i].n);
    }
    const bool done = has_memory ? climb_all(worker, &climbing) : OUT_OF_MEMORY(&worker->error);
    for (size_t i = 0; i < climbing.count; i++) {
        tower_clear(&climbing.climbs[i].tower);
        polynomial_clear(&climbing.climbs[i].polynomial);
    }
    free(climbing.climbs);
    free(climbing.waiting);
    free(climbing.bundles);
    return done;
}
