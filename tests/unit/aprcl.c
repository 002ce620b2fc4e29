/* The Jacobi-sum test alone, with no filter before it. */
#include "check.h"

#include "base/primes.h"
#include "prove/aprcl.h"

static struct rig rig;
static const struct backend *cpu;
static bool light;
static mpz_t n, other;

static void expect(enum proof_result wanted)
{
    const enum proof_result result = prove_aprcl(&rig.worker, cpu, n);
    CHECK(result == wanted, "%Zd gave %d; %s", n, result, rig.worker.error.message);
}

static void test_parameters(void)
{
    aprcl_e(n, 5040);
    evaluate(other, "15321986788854443284662612735663611380010431225771200"); /* Lenstra's s */
    CHECK(mpz_cmp(n, other) == 0, "e(5040) is %Zd", n);
    struct aprcl_parameters parameters;
    for (uint32_t bits = 3; bits <= APRCL_MAX_BITS;
         bits += bits < APRCL_MAX_BITS ? MIN(bits / 2, APRCL_MAX_BITS - bits) : 1) {
        CHECK(aprcl_choose(&parameters, bits, cpu), "%u bits", bits);
        aprcl_s(n, &parameters);
        aprcl_e(other, parameters.t);
        CHECK(mpz_divisible_p(other, n) && 2 * mpz_sizeinbase(n, 2) > bits, "%u bits, t %u", bits,
              parameters.t);
        mpz_mul(n, n, n);
        CHECK(mpz_sizeinbase(n, 2) > bits, "%u bits: s is too small", bits);
    }
    CHECK(!aprcl_choose(&parameters, APRCL_MAX_BITS + 1, cpu), "past the limit");
}

/* J times its conjugate is q. */
static void test_jacobi_sums(uint32_t q, uint32_t p)
{
    struct check check = {.q = q, .p = p, .order = prime_power_in(q - 1, p)};
    struct ring ring;
    struct element j, conjugate;
    CHECK(jacobi_sums(&check, 1, &rig.worker.error), "out of memory");
    evaluate(n, "2^89-1");
    ring_init(&ring, n, p, check.order);
    element_init(&ring, &j);
    element_init(&ring, &conjugate);
    for (int a = 0; a < (check.order % 8 == 0 ? 3 : 1); a++) {
        ring_from_counts(&ring, &j, check.sums[a]);
        ring_conjugate(&ring, &conjugate, &j, check.order - 1);
        ring_multiply(&ring, &j, &j, &conjugate);
        for (uint32_t i = 0; i < ring.degree; i++)
            CHECK(mpz_cmp_ui(j.at[i], i == 0 ? q : 0) == 0, "q %u, order %u, coefficient %u: %Zd",
                  q, check.order, i, j.at[i]);
    }
    element_clear(&ring, &j);
    element_clear(&ring, &conjugate);
    ring_clear(&ring);
}

/* For prime n, the n-th power is the automorphism zeta -> zeta^n, in lanes and on GMP alike. */
static void test_frobenius(uint32_t p, uint32_t order, const char *prime)
{
    enum { MOST = 8 };
    const struct backend *lanes = cpu->target ? cpu : NULL;
    const uint32_t count = lanes ? MAX(lanes->target->lanes - 1, 1) : 1;
    struct ring ring;
    struct element powers[MOST], conjugates[MOST];
    evaluate(n, prime);
    ring_init(&ring, n, p, order);
    for (uint32_t k = 0; k < count; k++) {
        element_init(&ring, &powers[k]);
        element_init(&ring, &conjugates[k]);
        for (uint32_t i = 0; i < ring.degree; i++)
            mpz_urandomm(powers[k].at[i], random_state, n);
        ring_conjugate(&ring, &conjugates[k], &powers[k], (uint32_t)mpz_fdiv_ui(n, order));
    }
    CHECK(ring_power(&rig.worker, &ring, powers, count, n, lanes), "%s", rig.worker.error.message);
    for (uint32_t k = 0; k < count; k++) {
        for (uint32_t i = 0; i < ring.degree; i++)
            CHECK(mpz_congruent_p(powers[k].at[i], conjugates[k].at[i], n), "order %u modulo %s",
                  order, prime);
        element_clear(&ring, &powers[k]);
        element_clear(&ring, &conjugates[k]);
    }
    ring_clear(&ring);
}

/* With t = 2 and s = 24 there is one check, (-3)^((n-1)/2) = +-1. */
static void test_conditions(void)
{
    const struct aprcl_parameters least = {.t = 2, .count = 1, .primes = {3}};
    /* 121 passes it, and its powers modulo 24 are all 1, so only L_2 stands in its way. */
    mpz_set_ui(n, 121);
    CHECK(aprcl_run(&rig.worker, cpu, n, &least, 0) == PROOF_GAVE_UP, "121, with L_2 open");
    CHECK(aprcl_run(&rig.worker, cpu, n, &least, APRCL_EXTRA_PRIMES) != PROVED_PRIME,
          "121, with further primes");
    /* For the primes 97 and 103 the check says nothing of L_2, and a further q must. */
    for (unsigned long prime = 97; prime <= 103; prime += 6) {
        mpz_set_ui(n, prime);
        CHECK(aprcl_run(&rig.worker, cpu, n, &least, 0) == PROOF_GAVE_UP, "%lu, with L_2 open",
              prime);
        CHECK(aprcl_run(&rig.worker, cpu, n, &least, APRCL_EXTRA_PRIMES) == PROVED_PRIME, "%lu",
              prime);
    }
    mpz_set_ui(n, 101); /* 1 mod 4, and the power is -1 */
    CHECK(aprcl_run(&rig.worker, cpu, n, &least, 0) == PROVED_PRIME, "101");
    const struct aprcl_parameters cubic = {.t = 6, .count = 2, .primes = {3, 7}};
    mpz_set_ui(n, 701); /* 1 mod 7, and -1 mod 9; 1 mod 4 and 2 mod 3, which settles L_2 */
    CHECK(aprcl_run(&rig.worker, cpu, n, &cubic, 0) == PROOF_GAVE_UP, "701, with L_3 open");
    CHECK(aprcl_run(&rig.worker, cpu, n, &cubic, APRCL_EXTRA_PRIMES) == PROVED_PRIME, "701");
    mpz_set_ui(n, 577);
    CHECK(aprcl_run(&rig.worker, cpu, n, &least, APRCL_EXTRA_PRIMES) == PROOF_GAVE_UP,
          "s is too small for 577");
}

/* Each clause of step 3 in docs/proving.md, on made-up checks. */
static void test_clauses(void)
{
    static const struct {
        uint32_t n, q, p, order;
        int root;
        bool proves;
    } cases[] = {
        {101, 19, 3, 9, 4, true},
        {101, 19, 3, 9, 0, false},
        {101, 19, 3, 9, 6, false}, /* a cube root of 1 */
        {101, 19, 3, 9, CHECK_FAILED, false},
        {101, 29, 7, 7, CHECK_FAILED, false}, /* 7 does not divide 2^32 - 1, as 3 does */
        {101, 3, 2, 2, 1, true},
        {101, 3, 2, 2, 0, false},
        {101, 3, 2, 2, CHECK_FAILED, false},
        {107, 3, 2, 2, 1, false}, /* n = 3 mod 4 */
        {107, 5, 2, 4, 3, true},  /* 5^53 = -1 */
        {107, 5, 2, 4, 2, false},
        {107, 13, 2, 4, 1, false}, /* 13^53 = 1 */
        {107, 17, 2, 16, 5, true}, /* 17^53 = -1 */
        {107, 41, 2, 8, 1, false}, /* 41^53 = 1 */
        {33, 5, 2, 4, 1, false},   /* the symbol is -1, but 5^16 = 16 */
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct check check = {
            .q = cases[i].q, .p = cases[i].p, .order = cases[i].order, .root = cases[i].root};
        mpz_set_ui(n, cases[i].n);
        CHECK(check_proves_condition(&check, n) == cases[i].proves, "case %zu", i);
    }
}

/* A prime passes, with a root that is primitive just when it is no p-th power modulo q.  A product
 * of two random primes fails. */
static void test_check(uint32_t q, uint32_t p)
{
    struct check check = {.q = q, .p = p, .order = prime_power_in(q - 1, p)};
    const struct backend *lanes = cpu->target ? cpu : NULL;
    mpz_t modulus;
    mpz_init_set_ui(modulus, q);
    CHECK(jacobi_sums(&check, 1, &rig.worker.error), "out of memory");
    for (int i = 0; i < (light ? 2 : 12); i++) {
        random_prime(n, 40);
        CHECK(run_checks(&rig.worker, n, &check, 1, lanes), "%s", rig.worker.error.message);
        mpz_powm_ui(other, n, (q - 1) / p, modulus);
        CHECK(check.root != CHECK_FAILED &&
                  ((uint32_t)check.root % p == 0) == (mpz_cmp_ui(other, 1) == 0),
              "%Zd, q %u, order %u: root %d", n, q, check.order, check.root);
    }
    random_prime(other, 40);
    mpz_mul(n, n, other);
    CHECK(run_checks(&rig.worker, n, &check, 1, lanes) && check.root == CHECK_FAILED,
          "%Zd, q %u, order %u: root %d", n, q, check.order, check.root);
    mpz_clear(modulus);
}

/* 1 is zeta^0, and is no root once any one coefficient has grown by 5. */
static void test_root_index(uint32_t p, uint32_t order)
{
    struct ring ring;
    struct element x;
    evaluate(n, "2^89-1");
    ring_init(&ring, n, p, order);
    element_init(&ring, &x);
    CHECK(ring_root_index(&ring, &x) == 0, "order %u", order);
    for (uint32_t i = 0; i < ring.degree; i++) {
        mpz_add_ui(x.at[i], x.at[i], 5);
        CHECK(ring_root_index(&ring, &x) == -1, "order %u, coefficient %u", order, i);
        mpz_sub_ui(x.at[i], x.at[i], 5);
    }
    element_clear(&ring, &x);
    ring_clear(&ring);
}

/* If n = r m with m = r^10 mod s, then n is r^11, and so r is a power of n: 11 is prime to t. */
static void test_divisor_search(void)
{
    enum { T = 5040 * 4 };
    mpz_t s, r;
    mpz_inits(s, r, NULL);
    aprcl_e(s, T);
    random_prime(r, 100);
    mpz_powm_ui(other, r, 10, s);
    mpz_mul(n, r, other);
    bool found = false;
    CHECK(search_divisors(&rig.worker, &found, n, s, T) && found, "%Zd divides %Zd", r, n);
    mpz_nextprime(n, n);
    CHECK(search_divisors(&rig.worker, &found, n, s, T) && !found, "%Zd is prime", n);
    mpz_clears(s, r, NULL);
}

static bool search_finds(mpz_srcptr s, uint32_t t)
{
    bool found = false;
    CHECK(search_divisors(&rig.worker, &found, n, s, t), "%s", rig.worker.error.message);
    return found;
}

/* The search goes in blocks of 2^14 powers, so a divisor is put at each end of each.  Modulo the
 * prime s = 2 h + 1, with h prime, 3 is a square, of order h.  So n = 3^(1/i mod h) has n^i = 3. */
static void test_search_reaches_every_power(void)
{
    enum { BLOCK = 1 << 14, T = 2 * BLOCK + 100, R = 3 };
    static const uint32_t places[] = {1, 2, BLOCK - 1, BLOCK, 2 * BLOCK - 1, 2 * BLOCK, T - 1};
    mpz_t h, s;
    mpz_inits(h, s, NULL);
    do {
        random_prime(h, 60);
        mpz_mul_2exp(s, h, 1);
        mpz_add_ui(s, s, 1);
    } while (!mpz_probab_prime_p(s, 24));
    for (size_t k = 0; k < COUNT_OF(places); k++) {
        mpz_set_ui(other, places[k]);
        mpz_invert(other, other, h);
        mpz_set_ui(n, R);
        mpz_powm(n, n, other, s);
        do
            mpz_add(n, n, s);
        while (!mpz_divisible_ui_p(n, R));
        CHECK(search_finds(s, T), "power %u of %Zd", places[k], n);
        CHECK(!search_finds(s, places[k]), "%Zd has a divisor before power %u", n, places[k]);
    }
    /* The largest divisor that must be found is the root: (r^2)^2 = r modulo r^3 - 1. */
    evaluate(n, "1009^2");
    evaluate(s, "1009^3-1");
    CHECK(search_finds(s, 3), "the square root");
    mpz_clears(h, s, NULL);
}

static void test_composites(void)
{
    static const char *const composites[] = {
        "561",
        "41041",
        "825265",
        "321197185",
        "56052361",
        "9746347772161", /* Carmichael numbers */
        "(6*100000000000000013755+1)*(12*100000000000000013755+1)*(18*100000000000000013755+1)",
        "3215031751",
        "3825123056546413051",
        "318665857834031151167461",
        "3317044064679887385961981",
        "23316509180465462809",
        "7427640238288023977125172269",
        "1093^2",
        "3511^2",
        "(2^61-1)^2",
        "(10^50+151)^2",
        "(2^31-1)^3",
        "2^293-1",
        "2^128+1"};
    for (size_t i = 0; i < COUNT_OF(composites); i++) {
        evaluate(n, composites[i]);
        expect(PROVED_COMPOSITE);
    }
    for (unsigned long bits = 20; bits < 200; bits += light ? 60 : 15) {
        random_prime(n, bits);
        random_prime(other, bits);
        mpz_mul(n, n, other);
        expect(PROVED_COMPOSITE);
    }
}

/* The 24 classes modulo 72 are every pair of a class mod 8 and a class mod 9. */
static void test_primes(void)
{
    evaluate(n, "10^100+267");
    expect(PROVED_PRIME);
    evaluate(n, "2309142005181925131615190921130023091911211404090700070514151520190308011600260509"
                "192000198301080967");
    expect(PROVED_PRIME);
    const unsigned long max_digits = rig.full ? 300 : light ? 50 : 120;
    for (unsigned long residue = 1, k = 0; residue < 72; residue += residue % 6 == 1 ? 4 : 2, k++) {
        const unsigned long digits = 30 + (max_digits - 30) * (k * 7 % 24) / 23;
        for (random_prime(n, digits * 3322 / 1000); mpz_fdiv_ui(n, 72) != residue;)
            mpz_nextprime(n, n);
        expect(PROVED_PRIME);
    }
}

int main(int argc, char **argv)
{
    static const uint32_t rings[][3] = {{2, 4, 13},   {2, 8, 41},   {2, 16, 113}, {2, 32, 97},
                                        {2, 64, 193}, {3, 3, 7},    {3, 9, 19},   {3, 27, 109},
                                        {5, 5, 11},   {5, 25, 101}, {7, 7, 29},   {11, 11, 55441},
                                        {19, 19, 191}};
    rig_open(&rig, argc, argv);
    cpu = machine_cpu(rig.runtime.machine);
    light = getenv("SOLOVAY_TEST_LIGHTLY") != NULL;
    mpz_inits(n, other, NULL);
    test_parameters();
    for (size_t i = 0; i < COUNT_OF(rings); i++) {
        test_jacobi_sums(rings[i][2], rings[i][0]);
        test_check(rings[i][2], rings[i][0]);
        test_root_index(rings[i][0], rings[i][1]);
        test_frobenius(rings[i][0], rings[i][1], "2^127-1");
        test_frobenius(rings[i][0], rings[i][1], rings[i][1] <= 9 ? "2^521-1" : "2^64+13");
    }
    test_check(23, 2);
    test_conditions();
    test_clauses();
    test_divisor_search();
    test_search_reaches_every_power();
    test_composites();
    for (unsigned long k = 5; k < (light ? 1000U : 10000U); k += 2) {
        mpz_set_ui(n, k);
        expect(is_small_prime(k) ? PROVED_PRIME : PROVED_COMPOSITE);
    }
    for (evaluate(n, "10^15+1"); mpz_fdiv_ui(n, 10000) < (light ? 200U : 2000U);
         mpz_add_ui(n, n, 2))
        expect(mpz_probab_prime_p(n, 24) ? PROVED_PRIME : PROVED_COMPOSITE);
    test_primes();
    rig_close(&rig);
    return 0;
}
