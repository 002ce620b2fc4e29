/* The deep sieve's finders, on random sequences and primes. */
#include "finder_trial.h"

static uint64_t random_word(uint32_t bits)
{
    return gmp_urandomb_ui(random_state, bits);
}

static struct sequence *add_sequence(struct trial *trial, enum sequence_kind kind, uint64_t first,
                                     uint64_t terms)
{
    struct sequence *s = &trial->sequences[trial->count];
    *s = (struct sequence){.kind = kind, .first = first, .last = first + terms - 1};
    mpz_inits(s->slope.k, s->slope.c, s->intercept.k, s->intercept.c, NULL);
    trial->wanted[trial->count++] = (struct wanted_terms){s};
    return s;
}

/* Wants the term `kept` of the last sequence, and the others in some classes modulo `modulus`. */
static void want_terms(struct trial *trial, uint64_t kept, uint32_t modulus)
{
    struct wanted_terms *wanted = &trial->wanted[trial->count - 1];
    struct buffer *xs = &trial->xs[trial->count - 1];
    const uint64_t classes = modulus == 1 ? 1 : random_word(60);
    for (uint32_t x = (uint32_t)wanted->sequence->first; x <= wanted->sequence->last; x++)
        if (x == kept || classes >> x % modulus & 1)
            buffer_add(xs, &x, sizeof x);
    CHECK(!xs->failed, "out of memory");
    wanted->xs = BUFFER_ITEMS(xs, uint32_t);
    wanted->count = BUFFER_COUNT(xs, uint32_t);
}

static uint64_t some_prime(const struct trial *trial)
{
    return trial->primes[random_below(trial->prime_count)];
}

/* Returns the first term, the last, or any. */
static uint64_t some_x(const struct sequence *s)
{
    const unsigned long choice = random_below(6);
    return choice == 0   ? s->first
           : choice == 1 ? s->last
                         : s->first + random_below(s->last - s->first + 1);
}

/* Returns a number that is small, or large, or one of the primes. */
static int64_t some_factor(const struct trial *trial)
{
    const unsigned long choice = random_below(12);
    if (choice == 0)
        return (int64_t)some_prime(trial);
    return 1 + (int64_t)random_word(choice < 4 ? 1 + (uint32_t)random_below(62) : 5);
}

/* Adds a sequence that is not linear.  Large primes seldom divide a term by chance, so most often k
 * or c is chosen to make one do so. */
static void add_nonlinear(struct trial *trial, enum sequence_kind kind, uint64_t base,
                          uint64_t first, uint64_t terms)
{
    static const uint32_t moduli[] = {1, 1, 2, 6, 12, 60};
    struct sequence *s = add_sequence(trial, kind, first, terms);
    s->base = kind == SEQUENCE_POWERS ? base : 0;
    s->step = kind == SEQUENCE_FACTORIALS ? (uint32_t)base : 0;
    const uint64_t x = some_x(s), p = some_prime(trial);
    struct sequence bare = *s;
    bare.first = bare.last = x;
    bare.k = 1;
    uint64_t part;
    term_residues(&part, &bare, p);
    s->k = random_below(3) ? some_factor(trial) : 1;
    s->c = (random_below(3) ? 1 : some_factor(trial)) * (random_below(2) ? 1 : -1);
    const unsigned long choice = random_below(4);
    if (choice == 0)
        s->c = (int64_t)(p - times((uint64_t)s->k, part, p));
    else if (choice < 3 && part != 0 && s->c % (int64_t)p != 0)
        s->k = (int64_t)times(signed_residue(-s->c, p), power_of(part, p - 2, p), p);
    want_terms(trial, x, moduli[random_below(COUNT_OF(moduli))]);
}

static void random_integer(mpz_ptr n, const struct trial *trial)
{
    mpz_set_si(n, random_below(2) ? 1 : some_factor(trial));
    for (unsigned long i = random_below(4) ? 0 : random_below(12); i > 0; i--)
        mpz_mul_si(n, n, some_factor(trial));
    if (random_below(3) == 0)
        mpz_neg(n, n);
}

static void random_coefficient(struct coefficient *n, const struct trial *trial, uint64_t base,
                               uint64_t exponent)
{
    const unsigned long choice = random_below(4);
    if (choice < 2) {
        random_integer(n->k, trial);
        n->base = base;
        n->exponent = exponent + random_below(random_below(4) ? 3 : 100);
    }
    if (choice > 0)
        random_integer(n->c, trial);
    if (mpz_sgn(n->k) * mpz_sgn(n->c) < 0 && n->exponent < 1000) /* the sum must not be 0 */
        mpz_neg(n->c, n->c);
}

static void add_linear(struct trial *trial, uint64_t base, uint64_t exponent)
{
    const uint64_t first = random_below(2) ? random_below(3) : random_word(61);
    const uint64_t terms = 1 + random_word(random_below(2) ? 61 : (uint32_t)random_below(61));
    struct sequence *s = add_sequence(trial, SEQUENCE_LINEAR, first, terms);
    random_coefficient(&s->slope, trial, base, exponent);
    if (random_below(12))
        random_coefficient(&s->intercept, trial, base, exponent);
    if (random_below(2) && mpz_sgn(s->slope.k) != 0) /* as in a search with a fixed exponent */
        mpz_set_ui(s->slope.c, 0);
    if (random_below(3) == 0) { /* plant a root */
        const uint64_t p = some_prime(trial);
        mpz_sub_ui(s->intercept.c, s->intercept.c,
                   times(coefficient_residue(&s->slope, p), some_x(s), p) +
                       coefficient_residue(&s->intercept, p));
    }
}

/* Adds the next primes after `from` that are 1 modulo `modulus`.  They must ascend. */
static void add_primes(struct trial *trial, uint64_t from, size_t count, uint64_t modulus)
{
    if (trial->prime_count > 0)
        from = MAX(from, trial->primes[trial->prime_count - 1]);
    for (uint64_t n = from / modulus * modulus + 1; count > 0; n += modulus) {
        mpz_t view;
        if (n > from && mpz_probab_prime_p(mpz_roinit_n(view, &n, 1), 24)) {
            trial->primes[trial->prime_count++] = n;
            count--;
        }
    }
}

/* Chooses about `count` primes: the least, or some of any size, or some on both sides of a size at
 * which the arithmetic may change.  Many have p - 1 rich in small factors, for the filters. */
static void choose_primes(struct trial *trial, size_t count)
{
    static const uint64_t moduli[] = {1, 1, 4, 6, 16, 30, 36, 720, 5040};
    const uint64_t modulus = moduli[random_below(COUNT_OF(moduli))];
    const unsigned long choice = random_below(6);
    const uint64_t edge = UINT64_C(1) << (choice == 1 ? 62 : 47 + random_below(7));
    if (choice == 0) {
        add_primes(trial, 1, count, 1);
    } else if (choice <= 2) {
        add_primes(trial, edge - 400 * (count + 9) * modulus, count / 2 + 1, modulus);
        add_primes(trial, edge, choice == 1 ? 0 : count / 2, modulus);
    } else {
        add_primes(trial, random_word(1 + (uint32_t)random_below(48)), count / 2, 1);
        add_primes(trial, random_word(1 + (uint32_t)random_below(48)), count / 2 + 1, modulus);
    }
}

/* Returns a base.  Some have a small order modulo one of the primes. */
static uint64_t some_base(const struct trial *trial)
{
    const uint64_t p = some_prime(trial);
    uint64_t order = 1 + random_below(random_below(2) ? 16 : 5040);
    while ((p - 1) % order != 0)
        order--;
    if (random_below(4) == 0)
        return p + power_of(2 + random_below(100), (p - 1) / order, p);
    const uint64_t factor = (uint64_t)some_factor(trial);
    return MAX(factor, 2);
}

static void test_mixture(struct trial *trial)
{
    choose_primes(trial, 1 + random_below(50));
    for (unsigned long groups = 1 + random_below(3); groups > 0; groups--) {
        const enum sequence_kind kind = (enum sequence_kind)random_below(4);
        const uint64_t base = some_base(trial), step = 1 + random_below(random_below(4) ? 3 : 300);
        const uint64_t start = random_below(2) ? 0 : random_word(kind == SEQUENCE_POWERS ? 30 : 6);
        const uint64_t exponent = random_word((uint32_t)random_below(40));
        for (unsigned long i = 1 + random_below(6); i > 0; i--)
            if (kind == SEQUENCE_LINEAR)
                add_linear(trial, base, exponent);
            else
                add_nonlinear(trial, kind, kind == SEQUENCE_POWERS ? base : step,
                              start + (random_below(2) ? 0 : random_below(40)),
                              1 + random_word((uint32_t)random_below(9)));
    }
    run_trial(trial);
}

static void test_powers(struct trial *trial, size_t primes, size_t sequences, uint64_t terms)
{
    choose_primes(trial, primes);
    const uint64_t base = some_base(trial), first = random_word((uint32_t)random_below(24));
    for (size_t i = 0; i < sequences; i++)
        add_nonlinear(trial, SEQUENCE_POWERS, base, first, terms);
    run_trial(trial);
}

/* A few terms of each sequence, which are spread over a long range.  A prime divides the middle
 * one. */
static void test_long_powers(struct trial *trial, size_t sequences, uint64_t terms)
{
    add_primes(trial, random_word(30 + (uint32_t)random_below(32)) + terms, 3, 1);
    const uint64_t base = 2 + random_below(100);
    for (size_t i = 0; i < sequences; i++) {
        struct sequence *s = add_sequence(trial, SEQUENCE_POWERS, 0, terms);
        const uint32_t xs[] = {0, 1 + (uint32_t)random_below(terms - 2), (uint32_t)s->last};
        const uint64_t p = some_prime(trial);
        s->base = base;
        s->k = 1 + (int64_t)random_below(1000);
        s->c = -(int64_t)times((uint64_t)s->k, power_of(base, xs[1], p), p);
        buffer_add(&trial->xs[i], xs, sizeof xs);
        CHECK(!trial->xs[i].failed, "out of memory");
        trial->wanted[i] =
            (struct wanted_terms){s, BUFFER_ITEMS(&trial->xs[i], uint32_t), COUNT_OF(xs)};
    }
    run_trial(trial);
}

/* Sequences that share a running product: k is chosen so that a prime divides a term of one. */
static void test_products(struct trial *trial, enum sequence_kind kind)
{
    choose_primes(trial, 8);
    const uint32_t step = 1 + (uint32_t)random_below(3);
    const uint64_t terms = 1 + random_below(2000), x = random_below(terms), p = some_prime(trial);
    uint64_t product;
    term_residues(&product, &(struct sequence){kind, x, x, .k = 1, .step = step}, p);
    const uint64_t c = 1 + random_below(random_below(2) ? 1 : 1000);
    const uint64_t k = times(c, power_of(product, p - 2, p), p);
    for (int i = 0; i < 3; i++) {
        struct sequence *s = add_sequence(trial, kind, 0, terms);
        s->step = step;
        s->k = (int64_t)(random_below(2) && k ? k : p - k);
        s->c = i == 0 ? 1 : i == 1 ? (int64_t)c : -(int64_t)c;
        want_terms(trial, x, random_below(2) ? 1 : 60);
    }
    run_trial(trial);
}

/* Enough linear sequences for several parts, over more than one pack of primes. */
static void test_lines(struct trial *trial, size_t primes, size_t sequences)
{
    choose_primes(trial, primes);
    const uint64_t base = 2 + random_below(30), exponent = random_word((uint32_t)random_below(20));
    for (size_t i = 0; i < sequences; i++)
        add_linear(trial, base, exponent);
    run_trial(trial);
}

int main(int argc, char **argv)
{
    struct rig rig;
    rig_open(&rig, argc, argv);
    const bool lightly = getenv("SOLOVAY_TEST_LIGHTLY") != NULL || rig.simulated;
    static struct trial trial;
    trial.backend = machine_cpu(rig.runtime.machine);
    trial.accelerated = machine_accelerators(rig.runtime.machine) > 0 ? &rig : NULL;
    for (int round = 0; round < (rig.full ? 100 : lightly ? 1 : 4); round++) {
        for (int i = 0; i < 60; i++)
            test_mixture(&trial);
        for (int i = 0; i < 2; i++) {
            test_powers(&trial, 20, 1, 1 + random_below(30000));
            test_powers(&trial, 12, 20, 1 + random_below(3000));
            test_powers(&trial, 10, MAX_SEQUENCES, 1 + random_below(60));
            test_powers(&trial, 150, 2, 1 + random_below(1000));
            test_lines(&trial, 150, 8);
        }
        test_long_powers(&trial, 1, INT32_MAX);
        test_long_powers(&trial, 30, rig.simulated ? 1000000 : 100000000);
        test_long_powers(&trial, MAX_SEQUENCES, trial.accelerated ? 100000 : INT32_MAX);
        test_lines(&trial, 10, MAX_SEQUENCES);
        for (int i = 0; i < 10; i++) {
            test_products(&trial, i % 3 ? SEQUENCE_FACTORIALS : SEQUENCE_PRIMORIALS);
        }
        if (rig.full && round % 4 == 0)
            test_powers(&trial, 4, 1 + random_below(4), 1 + random_word(22));
    }
    /* The trials are rich in the special cases that a GPU leaves to the host. */
    CHECK(!trial.accelerated || trial.left_to_host < trial.on_gpu / 4,
          "%zu of %zu primes were left to the host", trial.left_to_host, trial.on_gpu);
    buffer_free(&trial.scratch);
    rig_close(&rig);
    return 0;
}
