/* The last step of the proofs from a third of n - 1 or n + 1, or from both, in the prover and in
 * the verifier.  Few composites get that far, so here the powers are taken on trust, for every
 * small n whose primes are all of the kind that the powers would allow.  Then whole proofs follow.
 */
#include "check.h"
#include "wrap.h"

#include "backend/reference.h"
#include "base/primes.h"
#include "certificate/checks.h"
#include "prove/theorem.h"

static struct rig rig;
static mpz_t n;
static bool trusts_powers;

WRAP(show_orders);
WRAP(check_powers);

enum proof_result wrapped_show_orders(struct attempt *attempt, struct neighbour *neighbour,
                                      mpz_srcptr goal, mpz_ptr shown, struct step *step)
{
    if (!trusts_powers)
        return real_show_orders(attempt, neighbour, goal, shown, step);
    factors_product(shown, &neighbour->factors);
    CHECK(mpz_cmp(shown, goal) > 0, "%Zd has a goal out of reach", n);
    return PROVED_PRIME;
}

bool wrapped_check_powers(struct worker *worker, struct machine *machine, struct step_check *check)
{
    return trusts_powers || real_check_powers(worker, machine, check);
}

enum { SMALL_PRIMES = 5 };
static const mp_limb_t small_primes[SMALL_PRIMES] = {2, 3, 5, 7, 11};

/* Takes the small primes of `chosen` out of n - sign, as factors and as witnesses.  Returns their
 * part. */
static uint64_t choose_part(struct neighbour *side, struct step *step, int sign, unsigned chosen)
{
    mpz_t view;
    *side = (struct neighbour){sign};
    mpz_init(side->rest);
    (sign > 0 ? mpz_sub_ui : mpz_add_ui)(side->rest, n, 1);
    const uint64_t whole = mpz_get_ui(side->rest);
    for (size_t i = 0; i < SMALL_PRIMES; i++) {
        mpz_srcptr p = mpz_roinit_n(view, &small_primes[i], 1);
        if (chosen >> i & 1)
            CHECK(take_prime(&side->factors, side->rest, p, &rig.worker.error) &&
                      add_witness(step, sign, p, 2, &rig.worker.error),
                  "out of memory");
    }
    return whole / mpz_get_ui(side->rest);
}

static bool primes_are_allowed(uint64_t number, uint64_t below, uint64_t above)
{
    for (uint64_t p = 3; number > 1; p += 2) {
        p = p * p > number ? number : p;
        for (; number % p == 0; number /= p)
            if ((p - 1) % below != 0 || ((p - 1) % above != 0 && (p + 1) % above != 0))
                return false;
    }
    return true;
}

static enum condition failure_of(const struct certificate *certificate)
{
    struct verification result;
    CHECK(verify_certificate(&rig.worker, rig.runtime.machine, certificate, 0, &result), "%s",
          rig.worker.error.message);
    return result.failed;
}

/* Counts the composites that each condition has stopped. */
static unsigned stopped[CONDITION_COUNT];

static void test_parts(uint64_t number, unsigned chosen_below, unsigned chosen_above)
{
    struct certificate certificate;
    struct neighbour sides[2];
    certificate_init(&certificate);
    mpz_set(certificate.n, n);
    struct step *step = certificate_add(&certificate, STEP_NEIGHBOURS);
    CHECK(step, "out of memory");
    mpz_set(step->n, n);
    const uint64_t below = choose_part(&sides[0], step, 1, chosen_below),
                   above = choose_part(&sides[1], step, -1, chosen_above);
    if (primes_are_allowed(number, below, above)) {
        const uint64_t g = below * above / (below % 2 == 0 && above % 2 == 0 ? 2 : 1);
        const bool applies =
            (double)g * (double)g * (double)(MAX(below, above) - 1) >= (double)number;
        const bool is_prime = reference_bpsw(n);
        struct attempt attempt = {&rig.worker, {n}, &gmp_powers};
        const enum proof_result result = prove_from_both(&attempt, &sides[0], &sides[1]);
        CHECK(result == (!applies   ? PROOF_DOES_NOT_APPLY
                         : is_prime ? PROVED_PRIME
                                    : PROVED_COMPOSITE),
              "%lu, with the parts %lu and %lu, gave %d", number, below, above, result);
        const enum condition failure = failure_of(&certificate);
        CHECK((failure == ALL_HOLD) == (applies && is_prime), "%lu, with the parts %lu and %lu: %s",
              number, below, above, condition_text(failure));
        stopped[failure] += !is_prime;
        step->kind = STEP_BLS5;
        if (chosen_above == 0 && below % 2 == 0)
            CHECK(is_prime ? !applies || failure_of(&certificate) == ALL_HOLD
                           : failure_of(&certificate) != ALL_HOLD,
                  "theorem 5 on %lu, with the part %lu", number, below);
    }
    for (size_t k = 0; k < 2; k++) {
        factors_free(&sides[k].factors);
        mpz_clear(sides[k].rest);
    }
    certificate_clear(&certificate);
}

static unsigned small_primes_of(uint64_t x)
{
    unsigned set = 0;
    for (size_t i = 0; i < SMALL_PRIMES; i++)
        set |= (unsigned)(x % small_primes[i] == 0) << i;
    return set;
}

static void test_all_small(uint64_t end)
{
    trusts_powers = true;
    for (uint64_t number = 13; number < end; number += 2) {
        const unsigned of_below = small_primes_of(number - 1),
                       of_above = small_primes_of(number + 1);
        mpz_set_ui(n, number);
        for (unsigned below = 0; below <= of_below; below++)
            for (unsigned above = 0; (below & ~of_below) == 0 && above <= of_above; above++)
                if ((above & ~of_above) == 0)
                    test_parts(number, below, above);
    }
    trusts_powers = false;
    CHECK(stopped[CONDITION_NO_SMALL_FACTOR] > 100 && stopped[CONDITION_NO_LARGE_FACTOR] > 100,
          "only %u and %u", stopped[CONDITION_NO_SMALL_FACTOR], stopped[CONDITION_NO_LARGE_FACTOR]);
}

/* Sets n to a prime of about 1,000 bits with 3^threes dividing n - 1 and 5^fives dividing n + 1. */
static void make_prime(unsigned long threes, unsigned long fives)
{
    mpz_t below, above, step;
    mpz_inits(below, above, step, NULL);
    mpz_ui_pow_ui(below, 3, threes);
    mpz_ui_pow_ui(above, 5, fives);
    mpz_mul(step, below, above);
    mpz_invert(n, below, above);
    mpz_mul(n, n, below);
    mpz_mul_si(n, n, -2);
    mpz_add_ui(n, n, 1);
    mpz_urandomb(below, random_state, 1000 - mpz_sizeinbase(step, 2));
    mpz_addmul(n, below, step);
    while (!reference_bpsw(n))
        mpz_add(n, n, step);
    mpz_clears(below, above, step, NULL);
}

/* 3^k has 1.58 k bits, and 5^k 2.32 k.  Small primes add some 20 bits to each side. */
static void test_proofs(void)
{
    static const struct {
        unsigned long threes, fives;
        enum certificate_format format; /* or CERTIFICATE_PRIMO if it is left to ECPP */
    } cases[] = {{215, 1, CERTIFICATE_MPU},      {1, 147, CERTIFICATE_SOLOVAY},
                 {130, 88, CERTIFICATE_SOLOVAY}, {160, 55, CERTIFICATE_SOLOVAY},
                 {80, 110, CERTIFICATE_SOLOVAY}, {215, 150, CERTIFICATE_MPU},
                 {90, 60, CERTIFICATE_PRIMO}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct certificate made, read;
        struct buffer text = {0};
        enum proof_id proof;
        struct proof_options options = proof_options_for(&rig.runtime.plan, rig.runtime.machine);
        make_prime(cases[i].threes, cases[i].fives);
        certificate_init(&made);
        certificate_init(&read);
        mpz_set(made.n, n);
        options.certificate = &made;
        CHECK(prove(&rig.worker, &options, n, &proof) == PROVED_PRIME &&
                  proof == (cases[i].format == CERTIFICATE_PRIMO ? PROOF_ECPP : PROOF_BLS),
              "case %zu took proof %d", i, proof);
        certificate_tidy(&made);
        CHECK(certificate_write(&text, &made, CERTIFICATE_PRIMO) == cases[i].format &&
                  certificate_read(&read, text.data, text.size, &rig.worker.error) &&
                  mpz_cmp(read.n, n) == 0 && failure_of(&read) == ALL_HOLD,
              "case %zu: %s", i, buffer_string(&text));
        buffer_free(&text);
        certificate_clear(&made);
        certificate_clear(&read);
    }
}

int main(int argc, char **argv)
{
    rig_open(&rig, argc, argv);
    rig_set(&rig, "threads", "1");
    mpz_init(n);
    test_all_small(getenv("SOLOVAY_TEST_LIGHTLY") ? 10000 : 100000);
    test_proofs();
    rig_close(&rig);
    return 0;
}
