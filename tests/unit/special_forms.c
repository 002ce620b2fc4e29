/* The proofs for special forms and small numbers, with no filter before them, against GMP. */
#include "check.h"

#include "prove/theorem.h"

static struct rig rig;
static mpz_t n;

static void expect(enum proof_id wanted, bool prime)
{
    enum proof_id proof;
    const enum proof_result result = rig_prove(&rig, n, "", &proof);
    CHECK(proof == wanted && result == (prime ? PROVED_PRIME : PROVED_COMPOSITE),
          "%Zd: proof %d gave %d", n, proof, result);
}

static void try_form(unsigned long k, unsigned long m, int sign)
{
    mpz_set_ui(n, k);
    mpz_mul_2exp(n, n, m);
    (sign > 0 ? mpz_add_ui : mpz_sub_ui)(n, n, 1);
    if (m < 64 && k >> m != 0)
        CHECK(special_form(n) == PROOF_NONE, "%Zd has k above 2^m", n);
    else if (mpz_cmp_ui(n, 3) > 0)
        expect(sign > 0 ? PROOF_PROTH : PROOF_RIESEL, mpz_probab_prime_p(n, 24));
}

/* Neither theorem says anything of a number that lacks its form. */
static void test_wrong_form(void)
{
    struct attempt attempt = {&rig.worker, {n}, &gmp_powers};
    for (unsigned long k = 5; k < 3000; k += 2) {
        mpz_set_ui(n, k);
        CHECK(special_form(n) == PROOF_PROTH || prove_proth(&attempt) == PROOF_DOES_NOT_APPLY,
              "%lu", k);
        CHECK(special_form(n) == PROOF_RIESEL || prove_riesel(&attempt) == PROOF_DOES_NOT_APPLY,
              "%lu", k);
    }
}

static void test_cancelled(const char *prime)
{
    enum proof_id proof;
    evaluate(n, prime);
    atomic_store(&rig.runtime.team.cancelled, true);
    CHECK(rig_prove(&rig, n, "", &proof) == PROOF_ERROR &&
              rig.worker.error.status == SOLOVAY_CANCELLED,
          "an unfinished proof of %s has a verdict", prime);
    atomic_store(&rig.runtime.team.cancelled, false);
}

static void test_replaces_rounds(const char *number, bool wanted)
{
    evaluate(n, number);
    CHECK(proof_replaces_rounds(ALL_PROVERS, n) == wanted, "%s", number);
}

int main(int argc, char **argv)
{
    rig_open(&rig, argc, argv);
    mpz_init(n);
    for (int sign = -1; sign <= 1; sign += 2)
        for (unsigned long m = 2; m <= 130; m++)
            for (unsigned long k = 1; k < (m <= 12 ? 5000U : 100U); k += 2)
                try_form(k, m, sign);
    try_form(1, 1279, -1);
    try_form(1, 1277, -1);
    try_form(1, 1024, 1);
    evaluate(n, "23316509180465462809"); /* passes Euler rounds to all 13 bases */
    expect(PROOF_STRONG_BASES, false);
    evaluate(n, "318665857834031151167461"); /* passes strong rounds to the first 12 */
    expect(PROOF_STRONG_BASES, false);
    evaluate(n, "3317044064679887385961981"); /* passes all 13 */
    expect(PROOF_APRCL, false);
    for (unsigned long k = 5; k < 3000; k += 2) {
        mpz_set_ui(n, k);
        expect(special_form(n) ? special_form(n) : PROOF_STRONG_BASES, mpz_probab_prime_p(n, 24));
    }
    evaluate(n, "(2^61-1)^2"); /* no base has the symbol -1, and no small prime divides it */
    expect(PROOF_PROTH, false);
    test_wrong_form();
    test_cancelled("3*2^189+1");
    test_cancelled("2^127-1");
    test_cancelled("10^30+57");
    test_replaces_rounds("2^8192-1", false);
    test_replaces_rounds("2^8192+1", true);
    test_replaces_rounds("2^8193-1", true);
    test_replaces_rounds("2^8192+3", false);
    rig_close(&rig);
    return 0;
}
