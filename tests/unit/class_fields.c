/* The parts of ECPP that rest on complex multiplication, for every small discriminant and some
 * large ones: class numbers, Cornacchia's algorithm, the towers, and the choice of a twist. */
#include "check.h"

#include "backend/reference.h"
#include "base/primes.h"
#include "ecpp/chain.h"
#include "ecpp/cornacchia.h"
#include "ecpp/tower.h"
#include "modular/curves.h"

static struct rig rig;

static bool is_fundamental(uint32_t d)
{
    for (uint32_t p = 3; p * p <= d; p += 2)
        if (d % (p * p) == 0)
            return false;
    return d % 4 == 3 || d % 16 == 4 || d % 16 == 8;
}

/* Dirichlet's formula, for d > 4: the sum of (-d/k) over k < d/2, divided by 2 - (-d/2). */
static uint32_t class_number(uint32_t d)
{
    mpz_t discriminant;
    mpz_init_set_si(discriminant, -(long)d);
    long sum = 0;
    for (unsigned long k = 1; 2 * k < d; k++)
        sum += mpz_kronecker_ui(discriminant, k);
    sum /= 2 - mpz_kronecker_ui(discriminant, 2);
    mpz_clear(discriminant);
    return d <= 4 ? 1 : (uint32_t)sum;
}

static bool has_small_primes(uint32_t h)
{
    for (uint32_t p = 2; p <= MAX_DEGREE; p++)
        while (h % p == 0)
            h /= p;
    return h == 1;
}

/* With every prime discriminant, two choices list each fundamental discriminant once. */
static void test_listing(uint32_t limit)
{
    struct discriminant_table table = {0};
    struct buffer primes = {0}, list = {0};
    const struct discriminant_costs costs = {1, 1, 1, 1};
    for (int32_t p = next_prime_discriminant(0); abs(p) <= (int)limit;
         p = next_prime_discriminant(p))
        buffer_add(&primes, &p, sizeof p);
    struct discriminant_choice choice = {BUFFER_ITEMS(&primes, int32_t), 9, limit / 3};
    CHECK(!primes.failed && extend_discriminants(&rig.worker, &table, choice.limit),
          "out of memory");
    list_discriminants(&list, &table, &choice, &costs);
    choice = (struct discriminant_choice){choice.primes, (uint32_t)BUFFER_COUNT(&primes, int32_t),
                                          limit, choice.count, choice.limit};
    CHECK(extend_discriminants(&rig.worker, &table, limit), "out of memory");
    list_discriminants(&list, &table, &choice, &costs);
    for (uint32_t d = 1; d <= limit; d++) {
        unsigned times = 0;
        for (size_t i = 0; i < BUFFER_COUNT(&list, struct discriminant); i++)
            times += BUFFER_ITEMS(&list, struct discriminant)[i].d == d;
        const uint32_t h = is_fundamental(d) ? class_number(d) : 0;
        CHECK(times == (h > 0 && has_small_primes(h)), "-%u is listed %u times", d, times);
        CHECK(h == 0 || BUFFER_ITEMS(&table.forms, uint32_t)[d] == h, "the class number of -%u", d);
    }
    buffer_free(&primes);
    buffer_free(&list);
    buffer_free(&table.forms);
}

/* Sets n to a prime (t^2 + d v^2) / 4 of about so many bits. */
static void make_norm(mpz_ptr n, mpz_ptr t, mpz_ptr v, uint32_t d, unsigned long bits)
{
    do {
        mpz_urandomb(t, random_state, bits / 2);
        mpz_urandomb(v, random_state, bits / 2 - 4);
        mpz_mul(n, v, v);
        mpz_mul_ui(n, n, d);
        mpz_addmul(n, t, t);
    } while (mpz_tdiv_q_ui(n, n, 4) != 0 || mpz_size(n) < 2 || !mpz_probab_prime_p(n, 1));
}

/* t / v is a square root of -d.  The solution is unique for d > 4. */
static void test_cornacchia(uint32_t d, unsigned long bits)
{
    mpz_t n, t, v, root;
    struct cornacchia solver;
    mpz_inits(n, t, v, root, NULL);
    make_norm(n, t, v, d, bits);
    mpz_invert(root, v, n);
    mpz_mul(root, root, t);
    cornacchia_init(&solver, n);
    for (int sign = 0; sign < 2; sign++) {
        mpz_neg(root, root);
        mpz_mod(root, root, n);
        CHECK(cornacchia_solve(&solver, d, root) && mpz_cmp(solver.t, t) == 0 &&
                  mpz_cmp(solver.v, v) == 0,
              "-%u modulo %Zd", d, n);
    }
    mpz_add_ui(root, root, 2);
    CHECK(!cornacchia_solve(&solver, d, root), "a false root for -%u modulo %Zd", d, n);
    cornacchia_clear(&solver);
    mpz_clears(n, t, v, root, NULL);
}

/* Returns whether (m - 1) P = -P on a finished link's curve. */
static bool has_its_order(const struct link *link)
{
    struct step step;
    struct point_multiple multiple, *list = &multiple;
    mpz_t x;
    mpz_init(x);
    step_init(&step, STEP_CURVE);
    point_multiple_init(&multiple);
    step_of_link(&step, link);
    step_curve(multiple.a, x, multiple.x, multiple.y, &step);
    mpz_set(x, multiple.x);
    mpz_sub_ui(multiple.scalar, step.m, 1);
    multiple.n = link->n;
    const bool has = multiply_points(&rig.worker, reference_backend(), &list, 1) &&
                     multiple.is_finite && mpz_cmp(x, multiple.x) == 0;
    point_multiple_clear(&multiple);
    step_clear(&step);
    mpz_clear(x);
    return has;
}

/* Gives each discriminant a link with a random trace, and has them all find their curves together.
 * A wrong j would give a curve of another order. */
static void test_curves(const uint32_t *discriminants, size_t count)
{
    struct link *links = calloc(count, sizeof *links);
    CHECK(links, "out of memory");
    for (size_t i = 0; i < count; i++) {
        struct link *link = &links[i];
        mpz_inits(link->n, link->s, link->q, link->value, NULL);
        link->d = discriminants[i];
        make_norm(link->n, link->q, link->s, link->d, 100 + random_below(60));
        if (random_below(2))
            mpz_neg(link->q, link->q);
        mpz_add(link->q, link->q, link->n);
        mpz_add_ui(link->q, link->q, 1);
        mpz_set_ui(link->s, 1);
    }
    const struct chain chain = {rig.runtime.machine, machine_cpu(rig.runtime.machine), links[0].n};
    CHECK(find_invariants(&rig.worker, &chain, links, count) &&
              find_twists(&rig.worker, &chain, links, count),
          "%s", rig.worker.error.message);
    for (struct link *link = links; link < links + count; link++) {
        CHECK(!link->failed && link->stage == HAS_CURVE && has_its_order(link), "-%u modulo %Zd",
              link->d, link->n);
        mpz_clears(link->n, link->s, link->q, link->value, NULL);
    }
    free(links);
}

static void test_range(uint32_t low, uint32_t high, uint32_t stride)
{
    struct buffer list = {0};
    for (uint32_t d = low; d <= high; d += stride)
        if (is_fundamental(d) && has_small_primes(class_number(d)))
            buffer_add(&list, &d, sizeof d);
    CHECK(!list.failed && list.size > 0, "no discriminants");
    test_curves(BUFFER_ITEMS(&list, uint32_t), BUFFER_COUNT(&list, uint32_t));
    buffer_free(&list);
}

/* The numbers are products of primes on both sides of the depth, some of them repeated. */
static void test_small_primes(uint32_t depth, size_t count)
{
    enum { MOST = 40 };
    struct primorial primorial = {0};
    mpz_t numbers[MOST], wanted[MOST], prime;
    mpz_ptr list[MOST];
    mpz_init(prime);
    for (size_t i = 0; i < count; i++) {
        mpz_init(wanted[i]);
        random_prime(wanted[i], 200);
        mpz_init_set(list[i] = numbers[i], wanted[i]);
        for (int k = 0; k < 12; k++) {
            if (k % 3 != 2)
                mpz_set_ui(prime, k < 3 ? depth - random_below(40) : random_below(depth >> k));
            if (k % 3 != 2)
                mpz_nextprime(prime, prime);
            mpz_mul(numbers[i], numbers[i], prime);
            if (mpz_cmp_ui(prime, depth) > 0)
                mpz_mul(wanted[i], wanted[i], prime);
        }
    }
    CHECK(remove_small_primes(&rig.worker, &primorial, depth, list, count), "%s",
          rig.worker.error.message);
    for (size_t i = 0; i < count; i++) {
        CHECK(mpz_cmp(numbers[i], wanted[i]) == 0, "number %zu at the depth %u", i, depth);
        mpz_clears(numbers[i], wanted[i], NULL);
    }
    primorial_clear(&primorial);
    mpz_clear(prime);
}

int main(int argc, char **argv)
{
    rig_open(&rig, argc, argv);
    rig_set(&rig, "threads", "3");
    const bool light = getenv("SOLOVAY_TEST_LIGHTLY");
    test_listing(light ? 1000 : 15000);
    for (uint32_t d = 7; d < (light ? 100 : 600); d++)
        if (is_fundamental(d))
            test_cornacchia(d, 80 + random_below(600));
    uint32_t special[120];
    for (size_t i = 0; i < COUNT_OF(special); i++)
        special[i] = i % 3 == 0 ? 4 : 3;
    test_curves(special, COUNT_OF(special));
    test_range(3, rig.full ? 30000 : light ? 400 : 2000, 1);
    if (!light)
        test_range(100003, rig.full ? 5000000 : 400000, 30011);
    for (size_t count = 1; count <= 40; count += count < 4 ? 1 : 18) {
        test_small_primes(1 << 12, count);
        test_small_primes(1 << 17, count);
    }
    rig_close(&rig);
    return 0;
}
