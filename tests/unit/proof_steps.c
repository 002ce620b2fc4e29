/* That a proof takes every step, and heeds each.  Hardly any composite gets past all steps but one,
 * so these tests prove a prime, and make one step at a time go against it. */
#include "check.h"
#include "wrap.h"

#include "backend/reference.h"
#include "base/primes.h"
#include "prove/aprcl.h"

static struct rig rig;
static const struct backend *cpu;
static struct aprcl_parameters parameters;
static mpz_t n;

/* What is to go wrong.  It changes only between proofs. */
static struct script {
    uint32_t q, order;  /* this check fails, */
    bool in_lanes_only; /* or only seems to */
    uint32_t open_p;    /* no check proves this L_p */
    bool divisor;       /* the search finds one */
    uint32_t witness;   /* the round to this base fails */
} script;

static atomic_uint checks_run, lanes_spoiled, searches;

WRAP(run_checks);
WRAP(check_proves_condition);
WRAP(search_divisors);
WRAP(reference_round);

bool wrapped_run_checks(struct worker *worker, mpz_srcptr number, struct check *checks,
                        uint32_t count, const struct backend *lanes)
{
    const bool done = real_run_checks(worker, number, checks, count, lanes);
    checks_run += count;
    for (struct check *check = checks; check < checks + count; check++) {
        if (check->q == script.q && check->order == script.order &&
            (lanes || !script.in_lanes_only)) {
            check->root = CHECK_FAILED;
            lanes_spoiled += lanes != NULL;
        }
    }
    return done;
}

bool wrapped_check_proves_condition(const struct check *check, mpz_srcptr number)
{
    return check->p != script.open_p && real_check_proves_condition(check, number);
}

bool wrapped_search_divisors(struct worker *worker, bool *found, mpz_srcptr number, mpz_srcptr s,
                             uint32_t t)
{
    mpz_t wanted;
    mpz_init(wanted);
    aprcl_s(wanted, &parameters);
    CHECK(mpz_cmp(number, n) == 0 && mpz_cmp(s, wanted) == 0 && t == parameters.t,
          "the search has s %Zd and t %u", s, t);
    mpz_clear(wanted);
    searches++;
    const bool done = real_search_divisors(worker, found, number, s, t);
    *found = *found || script.divisor;
    return done;
}

uint8_t wrapped_reference_round(mpz_ptr power, enum lane_test test, mpz_srcptr number,
                                mpz_srcptr base, mpz_srcptr exponent)
{
    const bool fails =
        script.witness && test == TEST_STRONG && mpz_cmp_ui(base, script.witness) == 0;
    return fails ? 0 : real_reference_round(power, test, number, base, exponent);
}

static enum proof_result run_with(struct script wanted, uint32_t tries)
{
    script = wanted;
    checks_run = lanes_spoiled = searches = 0;
    return aprcl_run(&rig.worker, cpu, n, &parameters, tries);
}

static void take_every_q(uint32_t t)
{
    parameters = (struct aprcl_parameters){.t = t};
    for (uint32_t q = 3; q <= t + 1; q += 2)
        if (t % (q - 1) == 0 && is_small_prime(q))
            parameters.primes[parameters.count++] = q;
}

/* Any one failed check makes n composite, unless GMP passes it: then the lanes are at fault. */
static void spoil_check(uint32_t q, uint32_t order)
{
    CHECK(run_with((struct script){.q = q, .order = order}, 1) == PROVED_COMPOSITE,
          "t %u, q %u, order %u", parameters.t, q, order);
    if (lanes_spoiled == 0)
        return;
    CHECK(run_with((struct script){.q = q, .order = order, .in_lanes_only = true}, 1) ==
                  PROOF_ERROR &&
              rig.worker.error.status == SOLOVAY_MISMATCH,
          "t %u, q %u, order %u, in lanes", parameters.t, q, order);
}

static void test_steps(uint32_t t)
{
    take_every_q(t);
    evaluate(n, "2^31-1");
    CHECK(run_with((struct script){0}, 1) == PROVED_PRIME && searches == 1, "t %u", t);
    CHECK(run_with((struct script){.divisor = true}, 1) == PROVED_COMPOSITE, "t %u", t);
    for (uint32_t i = 0; i < parameters.count; i++) {
        const uint32_t q = parameters.primes[i];
        for (uint32_t p = 2, rest = q - 1; rest > 1; p++) {
            uint32_t order = 1;
            for (; rest % p == 0; rest /= p)
                order *= p;
            if (order > 1)
                spoil_check(q, order);
        }
    }
}

/* 107 is 3 mod 4, and no square modulo 5, 17 or 73.  It is one modulo the other q = 1 mod 4 below
 * 73: 13, 29, 37, 41, 53 and 61.  So with 5 in s, the two tries go to 17 and 73. */
static void test_further_primes(void)
{
    take_every_q(4);
    mpz_set_ui(n, 107);
    CHECK(run_with((struct script){.open_p = 2}, 2) == PROOF_GAVE_UP && checks_run == 4,
          "%u checks", checks_run);
    CHECK(run_with((struct script){.open_p = 2, .q = 73, .order = 8}, 2) == PROVED_COMPOSITE,
          "the second try fails");
    CHECK(run_with((struct script){.open_p = 2, .q = 73, .order = 8}, 1) == PROOF_GAVE_UP,
          "there is no second try");
}

/* The checks mean nothing unless n is prime to s t.  Here s is 2^3 3^2 7 11 31, and 5 divides only
 * t. */
static void test_common_factors(void)
{
    static const unsigned long factors[] = {5, 7, 11, 31};
    parameters = (struct aprcl_parameters){.t = 30, .count = 4, .primes = {3, 7, 11, 31}};
    for (size_t i = 0; i < COUNT_OF(factors); i++) {
        mpz_set_ui(n, factors[i]);
        CHECK(run_with((struct script){0}, 1) == PROVED_PRIME && checks_run == 0, "%Zd", n);
        mpz_mul_ui(n, n, 1009);
        CHECK(run_with((struct script){0}, 1) == PROVED_COMPOSITE && checks_run == 0, "%Zd", n);
    }
}

/* A square can never meet L_2, and 11^2 passes the check of q = 3. */
static void test_perfect_power(void)
{
    script = (struct script){0};
    mpz_set_ui(n, 121);
    CHECK(aprcl_choose(&parameters, 7, cpu), "no parameters");
    CHECK(prove_aprcl(&rig.worker, cpu, n) == PROVED_COMPOSITE, "121");
}

static void test_strong_bases(void)
{
    static const uint32_t bases[] = {2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41};
    enum proof_id proof;
    evaluate(n, "10^20+39");
    for (size_t i = 0; i < COUNT_OF(bases); i++) {
        script = (struct script){.witness = bases[i]};
        CHECK(rig_prove(&rig, n, "", &proof) == PROVED_COMPOSITE, "base %u", bases[i]);
    }
}

/* Giving up reaches the caller, and the engine leaves the verdict as the rounds gave it. */
static void test_giving_up(void)
{
    struct batch batch = {.whole_run = true};
    enum proof_id proof;
    evaluate(n, "10^30+57");
    script = (struct script){.open_p = 2};
    CHECK(rig_prove(&rig, n, "", &proof) == PROVED_PRIME && proof == PROOF_ECPP, "no second try");
    rig_set(&rig, "proof", "aprcl");
    CHECK(rig_prove(&rig, n, "", &proof) == PROOF_GAVE_UP, "L_2 is open");
    rig.settings.prove = true;
    CHECK(batch_add(&batch, n, 0), "out of memory");
    rig_test(&rig, &batch);
    const struct candidate *c = batch_at(&batch, 0);
    CHECK(c->verdict == SOLOVAY_PROBABLE_PRIME && (c->flags & FLAG_PROOF_GAVE_UP),
          "verdict %u, flags %u", c->verdict, c->flags);
    batch_free(&batch);
}

int main(int argc, char **argv)
{
    /* Between them, every order that the parameters can ask for. */
    static const uint32_t ts[] = {32 * 3 * 7, 4 * 27,  4 * 25 * 3, 12 * 11,
                                  12 * 13,    24 * 17, 60 * 19};
    rig_open(&rig, argc, argv);
    cpu = machine_cpu(rig.runtime.machine);
    mpz_init(n);
    for (size_t i = 0; i < (getenv("SOLOVAY_TEST_LIGHTLY") ? 2 : COUNT_OF(ts)); i++)
        test_steps(ts[i]);
    test_further_primes();
    test_common_factors();
    test_perfect_power();
    test_strong_bases();
    test_giving_up();
    rig_close(&rig);
    return 0;
}
