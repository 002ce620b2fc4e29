/* Pocklington's and Morrison's theorems.  Both show that each prime power q^e of the factored part
 * of N = n - sign divides the order of some element, modulo every prime of n.  For Pocklington's,
 * the element is a base a, whose N-th power is 1.  For Morrison's, it is an element of norm 1,
 * whose N-th power has the trace V_N = 2; its powers are held as their traces. */
#include "prove/theorem.h"

#include <math.h>

/* For a prime n, a base fails at q with chance 1/q, and never at 2.  So the proof of a prime runs
 * out of bases with chance below 2^-63. */
enum { MAX_BASES = 40 };

/* So many nodes of the tree are split together, so that their halves fill a vector. */
enum { NODES_AT_ONCE = MAX_POWERS_AT_ONCE / 2 };

struct order_proof {
    struct attempt *attempt;
    mpz_srcptr n;
    enum recurrence sequence;
    unsigned long unit;       /* the element 1: as a power 1, and as a trace 2 */
    struct prime_power *open; /* the factors of N; the first open_count are not shown yet */
    size_t open_count;
    mpz_t order;       /* N */
    mpz_t shown;       /* the product of the prime powers that are shown to divide an order */
    mpz_srcptr goal;   /* which `shown` must exceed */
    struct step *step; /* which gets their witnesses */
    uint64_t start, discriminant; /* the last value from next_start, and Morrison's D */

    /* These belong to one base. */
    bool *served;  /* for each open factor q, whether the element's (N/q)-th power is not 1 */
    mpz_t product; /* of (that power - unit) over the served factors, modulo n */
    bool refuted;  /* the element's N-th power is not 1 */
};

/* A node of the tree of powers: a run of consecutive open factors.  The node's power is the element
 * raised to N divided by the product of those factors' primes. */
struct node {
    size_t first, count;
};

/* Returns log2 of a prime power. */
static double bits_of(const struct prime_power *factor)
{
    return (double)factor->exponent * log2_of(factor->prime);
}

static int largest_first(const void *left, const void *right)
{
    const struct prime_power *a = left, *b = right;
    return bits_of(a) > bits_of(b) ? -1 : bits_of(a) < bits_of(b) ? 1 : mpz_cmp(a->prime, b->prime);
}

static void proof_init(struct order_proof *proof, mpz_srcptr n, struct neighbour *neighbour,
                       mpz_srcptr goal)
{
    const bool lucas = neighbour->sign < 0;
    *proof = (struct order_proof){.n = n,
                                  .sequence = lucas ? LUCAS_PAIRS : POWERS,
                                  .unit = lucas ? 2 : 1,
                                  .open = factor_at(&neighbour->factors, 0),
                                  .open_count = factor_count(&neighbour->factors),
                                  .goal = goal,
                                  .start = 1};
    qsort(proof->open, proof->open_count, sizeof *proof->open, largest_first);
    mpz_inits(proof->order, proof->product, NULL);
    mpz_init_set_ui(proof->shown, 1);
    (lucas ? mpz_add_ui : mpz_sub_ui)(proof->order, n, 1);
}

/* Moves the factor 2 to the front, so that it is sure to be used, as the public certificate from
 * n - 1 requires. */
static void put_two_first(struct order_proof *proof)
{
    for (size_t i = proof->open_count; i-- > 1;) {
        const struct prime_power factor = proof->open[i];
        if (mpz_cmp_ui(factor.prime, 2) != 0)
            continue;
        proof->open[i] = proof->open[i - 1];
        proof->open[i - 1] = factor;
    }
}

static void proof_clear(struct order_proof *proof)
{
    mpz_clears(proof->order, proof->shown, proof->product, NULL);
    free(proof->served);
}

static bool is_enough(const struct order_proof *proof, mpz_srcptr part)
{
    return mpz_cmp(part, proof->goal) > 0;
}

/* Returns how many of the open factors, taken from the first, would make the shown part large
 * enough; or 0 if all of them would not. */
static size_t factors_needed(const struct order_proof *proof)
{
    mpz_t part;
    mpz_init_set(part, proof->shown);
    size_t count = 0;
    while (count < proof->open_count && !is_enough(proof, part))
        multiply_by_power(part, &proof->open[count++]);
    count = is_enough(proof, part) ? count : 0;
    mpz_clear(part);
    return count;
}

static struct node half_of(struct node node, bool upper)
{
    const size_t lower = node.count / 2;
    return upper ? (struct node){node.first + lower, node.count - lower}
                 : (struct node){node.first, lower};
}

/* Sets `product` to the product of the node's primes, each taken once. */
static void multiply_primes(mpz_ptr product, const struct order_proof *proof, struct node node)
{
    if (node.count == 1) {
        mpz_set(product, proof->open[node.first].prime);
        return;
    }
    mpz_t upper;
    mpz_init(upper);
    multiply_primes(product, proof, half_of(node, false));
    multiply_primes(upper, proof, half_of(node, true));
    mpz_mul(product, product, upper);
    mpz_clear(upper);
}

/* Estimates the modular products that one base takes for the first `count` open factors.  The
 * root's exponent and the leaves' exponents make up N, and the exponents at each level of the tree
 * have all the primes. */
static double products_for(const struct order_proof *proof, size_t count)
{
    double bits = 0;
    for (size_t i = 0; i < count; i++)
        bits += (double)mpz_sizeinbase(proof->open[i].prime, 2);
    return ((double)mpz_sizeinbase(proof->order, 2) + bits * log2((double)count)) *
           (double)products_a_step(proof->sequence);
}

/* Advances *start along a sequence that begins at 2 and grows by about an eighth each time.  It
 * must grow quickly, since all small numbers can be squares or cubes modulo a factorial's
 * neighbour.  Returns false past 2^62. */
static bool next_start(uint64_t *start)
{
    *start += 1 + *start / 8;
    return *start < UINT64_C(1) << 62;
}

static bool next_non_residue(uint64_t *start, mpz_srcptr n)
{
    while (next_start(start))
        if (mpz_ui_kronecker(*start, n) < 0)
            return true;
    return false;
}

/* Sets `trace` to that of the next element for Morrison's theorem, or returns false if there is
 * none.  The element is the ratio of the roots of the Lucas sequence with P = 2t and Q = t^2 - D,
 * which has norm 1 and the trace 4 t^2 / Q - 2.  The next t with (Q/n) = -1 is taken, since modulo
 * a prime the element is then not a square. */
static bool next_trace(struct order_proof *proof, mpz_ptr trace)
{
    do {
        if (!next_start(&proof->start))
            return false;
        mpz_ui_pow_ui(trace, proof->start, 2);
        mpz_sub_ui(trace, trace, proof->discriminant);
    } while (mpz_jacobi(trace, proof->n) >= 0);
    mpz_invert(trace, trace, proof->n);
    mpz_mul_ui(trace, trace, 2 * proof->start);
    mpz_mul_ui(trace, trace, 2 * proof->start);
    mpz_sub_ui(trace, trace, 2);
    return true;
}

static bool next_base(struct order_proof *proof, mpz_ptr base)
{
    if (proof->sequence == LUCAS_PAIRS)
        return next_trace(proof, base);
    const bool found = next_non_residue(&proof->start, proof->n);
    mpz_set_ui(base, proof->start);
    return found;
}

/* Takes the element's (N/q)-th power, for the open factor q at `index`, into `served` and
 * `product`.  Almost any wrong value would pass the gcd with n, so GMP first raises the value to q,
 * and the result must be the unit. */
static bool check_leaf(struct order_proof *proof, struct power *power, size_t index)
{
    mpz_swap(power->base, power->value);
    mpz_set(power->exponent, proof->open[index].prime);
    if (!attempt_on_gmp(proof->attempt, power, proof->sequence))
        return false;
    proof->refuted |= mpz_cmp_ui(power->value, proof->unit) != 0;
    mpz_sub_ui(power->base, power->base, proof->unit);
    proof->served[index] = mpz_sgn(power->base) != 0;
    if (proof->served[index]) {
        mpz_mul(proof->product, proof->product, power->base);
        mpz_mod(proof->product, proof->product, proof->n);
    }
    return true;
}

/* Works down the tree from `count` nodes whose powers are computed already, and checks each leaf.
 * The power of a node's half is the node's power raised to the primes of the other half. */
static bool descend(struct order_proof *proof, const struct node *nodes, struct power *powers,
                    size_t count)
{
    struct node halves[2 * NODES_AT_ONCE];
    struct power below[2 * NODES_AT_ONCE];
    size_t listed = 0;
    bool going = true;
    for (size_t i = 0; going && i < count; i++) {
        if (nodes[i].count == 1)
            going = check_leaf(proof, &powers[i], nodes[i].first);
        for (int upper = 0; nodes[i].count > 1 && upper < 2; upper++, listed++) {
            halves[listed] = half_of(nodes[i], upper);
            power_init(&below[listed]);
            mpz_set(below[listed].base, powers[i].value);
            multiply_primes(below[listed].exponent, proof, half_of(nodes[i], !upper));
        }
    }
    if (going && listed > 0)
        going = attempt_powers(proof->attempt, below, listed, proof->sequence);
    for (size_t first = 0; going && !proof->refuted && first < listed; first += NODES_AT_ONCE)
        going = descend(proof, halves + first, below + first, MIN(listed - first, NODES_AT_ONCE));
    for (size_t i = 0; i < listed; i++)
        power_clear(&below[i]);
    return going;
}

/* Moves the factors that the base served, among the first `count`, from the open factors into
 * `shown` and the step.  The factors that stay open keep their order. */
static bool remove_served(struct order_proof *proof, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (proof->served[i] &&
            !add_witness(proof->step, proof->sequence == POWERS ? 1 : -1, proof->open[i].prime,
                         proof->start, &proof->attempt->worker->error))
            return false;
    size_t left = 0;
    for (size_t i = 0; i < proof->open_count; i++) {
        const struct prime_power factor = proof->open[i];
        if (i < count && proof->served[i]) {
            multiply_by_power(proof->shown, &factor);
            continue;
        }
        proof->open[i] = proof->open[left];
        proof->open[left++] = factor;
    }
    proof->open_count = left;
    return true;
}

/* Tries the base in power->base on as many open factors as are needed.  PROOF_GAVE_UP asks for
 * another base.  No term of `product` is 0 modulo n, so if n is prime, the product is coprime to
 * n. */
static enum proof_result try_base(struct order_proof *proof, struct power *power, uint32_t attempt)
{
    const struct node all = {0, factors_needed(proof)};
    effort_begin_attempt(proof->attempt->worker, (uint64_t)products_for(proof, all.count), attempt);
    multiply_primes(power->exponent, proof, all);
    mpz_divexact(power->exponent, proof->order, power->exponent);
    mpz_set_ui(proof->product, 1);
    if (!attempt_powers(proof->attempt, power, 1, proof->sequence) ||
        !descend(proof, &all, power, 1))
        return PROOF_ERROR;
    mpz_gcd(proof->product, proof->product, proof->n);
    if (proof->refuted || mpz_cmp_ui(proof->product, 1) != 0)
        return PROVED_COMPOSITE;
    if (!remove_served(proof, all.count))
        return PROOF_ERROR;
    return is_enough(proof, proof->shown) ? PROVED_PRIME : PROOF_GAVE_UP;
}

static enum proof_result try_bases(struct order_proof *proof)
{
    if (factors_needed(proof) == 0)
        return PROOF_DOES_NOT_APPLY;
    if (mpz_perfect_square_p(proof->n)) /* no Jacobi symbol modulo a square is -1 */
        return PROVED_COMPOSITE;
    if ((proof->served = calloc(proof->open_count, sizeof(bool))) == NULL) {
        (void)OUT_OF_MEMORY(&proof->attempt->worker->error);
        return PROOF_ERROR;
    }
    proof->discriminant = 1;
    if (!next_non_residue(&proof->discriminant, proof->n))
        return PROOF_GAVE_UP;
    struct power power;
    power_init(&power);
    enum proof_result result = PROOF_GAVE_UP;
    for (uint32_t tries = 0;
         result == PROOF_GAVE_UP && tries < MAX_BASES && next_base(proof, power.base); tries++)
        result = try_base(proof, &power, tries + 1);
    power_clear(&power);
    return result;
}

enum proof_result show_orders(struct attempt *attempt, struct neighbour *neighbour, mpz_srcptr goal,
                              mpz_ptr shown, struct step *step)
{
    struct order_proof proof;
    proof_init(&proof, attempt->modulus.n, neighbour, goal);
    proof.attempt = attempt;
    proof.step = step;
    if (attempt->certificate && neighbour->sign > 0)
        put_two_first(&proof);
    const enum proof_result result = try_bases(&proof);
    mpz_set(shown, proof.shown);
    if (neighbour->sign < 0)
        mpz_set_ui(step->a, proof.discriminant);
    proof_clear(&proof);
    return result;
}

/* A shown part F of N is large enough to prove n prime if F^2 > N. */
enum proof_result prove_from_neighbour(struct attempt *attempt, struct neighbour *neighbour)
{
    mpz_t goal, shown;
    struct step step;
    mpz_inits(goal, shown, NULL);
    step_init(&step, STEP_NEIGHBOURS);
    (neighbour->sign < 0 ? mpz_add_ui : mpz_sub_ui)(goal, attempt->modulus.n, 1);
    mpz_sqrt(goal, goal);
    const enum proof_result result = show_orders(attempt, neighbour, goal, shown, &step);
    mpz_clears(goal, shown, NULL);
    return keep_witnesses(attempt, &step, result);
}

double neighbour_rounds(mpz_srcptr n, struct neighbour *neighbour, unsigned long root)
{
    struct order_proof proof;
    mpz_t goal;
    mpz_init(goal);
    mpz_root(goal, n, root);
    proof_init(&proof, n, neighbour, goal);
    const size_t needed = factors_needed(&proof);
    const double products = products_for(&proof, needed > 0 ? needed : proof.open_count);
    proof_clear(&proof);
    mpz_clear(goal);
    return products / (double)mpz_sizeinbase(n, 2);
}
