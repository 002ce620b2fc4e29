/* Choosing, among the curves that have a link's j-invariant, the one with the link's order.
 *
 * A curve is given in Primo's way, by A, B and T.  It is the twist of Y^2 = X^3 + AX + B by
 * L = T^3 + AT + B, and so comes with a point, with no square root to take.  Most j have two
 * curves, and the Jacobi symbol of L chooses between them.  j = 0 has six and j = 1728 has four,
 * and for those the order is known by Gauss's formulas. */
#include "ecpp/chain.h"

#include "modular/curves.h"

/* Modulo a prime, every second T or so has either symbol, and every third number generates the
 * roots of unity.  So this only ends a search for a composite. */
enum { SEARCH_LIMIT = 1 << 16 };

/* A small T could give a point of small order, as T = 2 does on Y^2 = X^3 + 1. */
enum { FIRST_ABSCISSA = 0x100001 };

/* Sets x to its residue of least size. */
static void centre(mpz_ptr x, mpz_srcptr n)
{
    mpz_mod(x, x, n);
    mpz_mul_2exp(x, x, 1);
    if (mpz_cmp(x, n) > 0)
        mpz_submul_ui(x, n, 2);
    mpz_divexact_ui(x, x, 2);
}

void step_of_link(struct step *step, const struct link *link)
{
    step->kind = link->d > 4 ? STEP_PRIMO_J : STEP_PRIMO_AB;
    mpz_set(step->n, link->n);
    mpz_set(step->s, link->s);
    mpz_set(step->q, link->q);
    mpz_mul(step->m, link->s, link->q);
    mpz_set_ui(step->x, link->abscissa);
    mpz_ptr coefficient = link->d == 3 ? step->b : step->a;
    mpz_set(coefficient, link->value);
    centre(coefficient, link->n);
}

/* Sets the link's abscissa to the first T whose L has the symbol, or marks the link as failed. */
static void choose_abscissa(struct link *link, int symbol)
{
    mpz_t a, b, cubic;
    mpz_inits(a, b, cubic, NULL);
    mpz_set(link->d == 3 ? b : a, link->value);
    if (link->d > 4)
        coefficients_of_invariant(a, b, link->n);
    link->failed = true;
    for (unsigned long t = FIRST_ABSCISSA; link->failed && t < FIRST_ABSCISSA + SEARCH_LIMIT; t++) {
        mpz_add_ui(cubic, a, t * t);
        mpz_mul_ui(cubic, cubic, t);
        mpz_add(cubic, cubic, b);
        link->abscissa = t;
        link->failed = mpz_jacobi(cubic, link->n) != symbol;
    }
    mpz_clears(a, b, cubic, NULL);
}

/* Sets `trace` to that of the link's order, and `plain` to that of Y^2 = X^3 + 1 or of Y^2 = X^3 +
 * X. With 4n = t^2 + d v^2, the six traces for d = 3 are +-t and +-(t +- 3v) / 2, and only that
 * curve's order is a multiple of 6.  The four for d = 4 are +-t and +-2v, and that curve's is 2
 * modulo 8. */
static void find_traces(mpz_ptr trace, mpz_ptr plain, const struct link *link)
{
    mpz_t v;
    mpz_init(v);
    mpz_add_ui(trace, link->n, 1);
    mpz_submul(trace, link->s, link->q);
    mpz_mul_2exp(v, link->n, 2);
    mpz_submul(v, trace, trace);
    mpz_tdiv_q_ui(v, v, link->d);
    mpz_sqrt(v, v);
    const unsigned long modulus = link->d == 3 ? 6 : 8;
    const unsigned long wanted = link->d == 3 ? (mpz_fdiv_ui(link->n, 6) + 1) % 6 : 2;
    for (int choice = 0; choice < 6; choice++) {
        mpz_set(plain, trace);
        if (choice >= 2 && link->d == 4) {
            mpz_mul_2exp(plain, v, 1);
        } else if (choice >= 2) {
            (choice < 4 ? mpz_addmul_ui : mpz_submul_ui)(plain, v, 3);
            mpz_tdiv_q_2exp(plain, plain, 1);
        }
        if (choice % 2 == 1)
            mpz_neg(plain, plain);
        if (mpz_fdiv_ui(plain, modulus) == wanted)
            break;
    }
    mpz_clear(v);
}

/* Let k be 6 or 4.  Modulo n, the trace of Y^2 = X^3 + c or of Y^2 = X^3 + cX is c^((n-1)/k) times
 * that of the curve with c = 1.  So c is sought among the powers of small numbers g that are not
 * squares, at the cost of one modular power for each g. */
static void choose_coefficient(struct link *link)
{
    const unsigned long twists = link->d == 3 ? 6 : 4;
    mpz_t trace, plain, twisted, exponent, unit;
    mpz_inits(trace, plain, twisted, exponent, unit, NULL);
    find_traces(trace, plain, link);
    mpz_tdiv_q_ui(exponent, link->n, twists);
    link->failed = true;
    for (unsigned long g = 2; link->failed && g < SEARCH_LIMIT; g++) {
        if (mpz_ui_kronecker(g, link->n) >= 0)
            continue;
        mpz_set_ui(unit, g);
        mpz_powm(unit, unit, exponent, link->n);
        mpz_set(twisted, plain);
        for (unsigned long power = 0; link->failed && power < twists; power++) {
            mpz_ui_pow_ui(link->value, g, power);
            link->failed = !mpz_congruent_p(twisted, trace, link->n);
            mpz_mul(twisted, twisted, unit);
            mpz_mod(twisted, twisted, link->n);
        }
        if (link->failed && !mpz_congruent_p(twisted, plain, link->n)) /* so n is composite */
            break;
    }
    mpz_clears(trace, plain, twisted, exponent, unit, NULL);
}

/* One link's trial of the curve whose L is a square.  That has the order m if (m - 1) P = -P. */
struct trial {
    struct link *link;
    struct point_multiple multiple;
    mpz_t x; /* of P */
};

struct trials {
    const struct chain *chain;
    struct trial *trials;
    struct point_multiple **multiples;
    size_t count;
};

static bool finish_link(struct worker *worker, const struct chain *chain, struct link *link)
{
    if (link->failed)
        return true;
    link->stage = HAS_CURVE;
    return save_link(chain, link, &worker->error);
}

/* Sets up a link's trial, or finishes the link if it needs none. */
static bool begin_trial(struct worker *worker, void *shared, size_t index)
{
    const struct trials *trials = shared;
    struct trial *trial = &trials->trials[index];
    struct point_multiple *multiple = &trial->multiple;
    struct link *link = trial->link;
    multiple->effort = stage_effort(trials->chain, link, FINDING_TWISTS);
    if (link->d <= 4)
        choose_coefficient(link);
    if (!link->failed)
        choose_abscissa(link, 1);
    if (link->d <= 4) {
        effort_add(worker, multiple->effort);
        return finish_link(worker, trials->chain, link);
    }
    struct step step;
    step_init(&step, STEP_PRIMO_J);
    step_of_link(&step, link);
    step_curve(multiple->a, trial->x, multiple->x, multiple->y, &step); /* b is not needed */
    mpz_set(trial->x, multiple->x);
    mpz_sub_ui(multiple->scalar, step.m, 1);
    multiple->n = link->n;
    step_clear(&step);
    return true;
}

/* On the right curve, a point whose order is less than m meets a special case on the way only by a
 * chance of about 1 in q.  A wrong choice would be caught by the verifier. */
static bool run_trials(struct worker *worker, struct trials *trials)
{
    if (!parallel_for(worker, trials->count, begin_trial, trials))
        return false;
    size_t count = 0;
    for (size_t i = 0; i < trials->count; i++)
        if (trials->trials[i].multiple.n)
            trials->multiples[count++] = &trials->trials[i].multiple;
    if (!multiply_points(worker, trials->chain->cpu, trials->multiples, count))
        return false;
    for (struct trial *trial = trials->trials; trial < trials->trials + trials->count; trial++) {
        if (!trial->multiple.n)
            continue;
        if (!trial->multiple.is_finite || mpz_cmp(trial->multiple.x, trial->x) != 0)
            choose_abscissa(trial->link, -1);
        if (!finish_link(worker, trials->chain, trial->link))
            return false;
    }
    return true;
}

/* Takes at most one vector of trials for each thread, so that little is lost if the run is killed.
 * Returns how many links it looked at. */
static size_t take_links(struct trials *trials, struct link *links, size_t count, size_t room)
{
    size_t seen = 0;
    for (trials->count = 0; seen < count && room > 0; seen++) {
        if (links[seen].stage != HAS_INVARIANT || links[seen].failed)
            continue;
        struct trial *trial = &trials->trials[trials->count++];
        trial->link = &links[seen];
        point_multiple_init(&trial->multiple);
        mpz_init(trial->x);
        room -= links[seen].d > 4;
    }
    return seen;
}

bool find_twists(struct worker *worker, const struct chain *chain, struct link *links, size_t count)
{
    struct trials trials = {chain, malloc(count * sizeof(struct trial)),
                            malloc(count * sizeof(struct point_multiple *))};
    bool going = (trials.trials && trials.multiples) || OUT_OF_MEMORY(&worker->error);
    for (size_t first = 0; going && first < count;) {
        const size_t vectors = (size_t)backend_lanes(chain->cpu) * team_available(worker->team);
        first +=
            take_links(&trials, links + first, count - first, chain->journal ? vectors : count);
        going = run_trials(worker, &trials);
        for (size_t i = 0; i < trials.count; i++) {
            point_multiple_clear(&trials.trials[i].multiple);
            mpz_clear(trials.trials[i].x);
        }
    }
    free(trials.trials);
    free(trials.multiples);
    return going;
}
