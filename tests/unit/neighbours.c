/* The proofs from n - 1 and n + 1, with no test before them, against GMP.  Each condition of the
 * theorems has composites that pass all of the others. */
#include "check.h"
#include "wrap.h"

#include "backend/reference.h"
#include "base/primes.h"
#include "prove/theorem.h"

static struct rig rig;
static mpz_t n;
static bool aprcl_gives_up;
static mpz_t doubted; /* ECPP calls this number composite */

WRAP(prove_aprcl);

enum proof_result wrapped_prove_aprcl(struct worker *worker, const struct backend *cpu,
                                      mpz_srcptr number)
{
    return aprcl_gives_up ? PROOF_GAVE_UP : real_prove_aprcl(worker, cpu, number);
}

WRAP(ecpp_prove);

bool wrapped_ecpp_prove(struct worker *worker, struct machine *machine, mpz_srcptr number,
                        mpz_srcptr owner, struct certificate *certificate, bool *is_prime)
{
    *is_prime = false;
    return mpz_cmp(number, doubted) == 0 ||
           real_ecpp_prove(worker, machine, number, owner, certificate, is_prime);
}

/* With the primes of n - sign that are up to `bound`, or else that divide `part`. */
static enum proof_result prove_from(int sign, uint64_t bound, uint64_t part)
{
    struct attempt attempt = {&rig.worker, {n}, &gmp_powers};
    struct neighbour neighbour = {sign};
    mpz_t rest, view;
    mpz_init(rest);
    (sign > 0 ? mpz_sub_ui : mpz_add_ui)(rest, n, 1);
    for (mp_limb_t p = 2; p <= bound && mpz_cmp_ui(rest, 1) > 0; p++)
        if (part % p == 0 && is_small_prime(p))
            CHECK(
                take_prime(&neighbour.factors, rest, mpz_roinit_n(view, &p, 1), &rig.worker.error),
                "out of memory");
    const enum proof_result result = prove_from_neighbour(&attempt, &neighbour);
    factors_free(&neighbour.factors);
    mpz_clear(rest);
    return result;
}

static uint64_t smooth_part(uint64_t x, uint64_t bound)
{
    uint64_t part = 1;
    for (uint64_t p = 2; p <= bound; p++)
        for (; x % p == 0; x /= p)
            part *= p;
    return part;
}

/* A proof applies exactly where the factored part is above the rest.  For most of these primes, the
 * first base fails at some q. */
static void test_all_small(int sign, uint64_t end)
{
    enum { BOUND = 50 };
    for (uint64_t k = 5; k < end; k += 2) {
        const uint64_t order = sign > 0 ? k - 1 : k + 1, part = smooth_part(order, BOUND);
        mpz_set_ui(n, k);
        const enum proof_result result = prove_from(sign, BOUND, 0);
        CHECK(part <= order / part ? result == PROOF_DOES_NOT_APPLY
              : reference_bpsw(n)  ? result == PROVED_PRIME
                                   : result == PROVED_COMPOSITE || result == PROOF_GAVE_UP,
              "%lu, with sign %d, gave %d", k, sign, result);
    }
}

/* Products of three primes p for which p - sign divides n - sign: Chernick's Carmichael numbers,
 * and their Lucas-Carmichael twins.  Only the gcd can refute one, or else the bases run out. */
static void test_carmichael(int sign)
{
    unsigned count = 0, refuted = 0, unproved = 0;
    for (uint64_t k = 1; k < 3000; k++) {
        bool all_prime = true;
        mpz_set_ui(n, 1);
        for (uint64_t times = 6; times <= 18; times += 6) {
            const uint64_t p = sign > 0 ? times * k + 1 : times * k - 1;
            all_prime &= is_small_prime(p);
            mpz_mul_ui(n, n, p);
        }
        const enum proof_result result =
            all_prime ? prove_from(sign, 20000, 0) : PROOF_DOES_NOT_APPLY;
        CHECK(result != PROVED_PRIME && result != PROOF_ERROR, "%Zd", n);
        count += all_prime;
        refuted += result == PROVED_COMPOSITE;
        unproved += result == PROOF_GAVE_UP;
    }
    CHECK(count > 20 && refuted + unproved > 5, "of %u, %u refuted and %u unproved", count, refuted,
          unproved);
}

/* (F - 1)(2 F + 1) + 1 is F (2 F - 1), and (F + 1)(4 F + 1) - 1 is F (4 F + 5).  So F falls just
 * short, and both primes are of the kind that the other conditions allow. */
static void test_part_too_small(int sign)
{
    unsigned count = 0;
    for (uint64_t part = 4; part < 20000; part += 2) {
        const uint64_t p = sign > 0 ? part + 1 : part - 1, q = (sign > 0 ? 4 : 2) * part + 1;
        if (!is_small_prime(p) || !is_small_prime(q) || part % 5 == 0)
            continue;
        mpz_set_ui(n, p * q);
        CHECK(prove_from(sign, part, part) == PROOF_DOES_NOT_APPLY, "%Zd", n);
        count++;
    }
    CHECK(count > 50, "only %u", count);
}

static void expect(const char *text, bool with_text, enum proof_id wanted, enum proof_result result)
{
    enum proof_id proof;
    evaluate(n, text);
    CHECK(result < PROVED_COMPOSITE || (result == PROVED_PRIME) == reference_bpsw(n),
          "GMP disagrees on %s", text);
    const enum proof_result found = rig_prove(&rig, n, with_text ? text : "", &proof);
    CHECK(found == result && proof == wanted, "%s: proof %d gave %d", text, proof, found);
}

static void test_choice(void)
{
    expect("27!+1", false, PROOF_APRCL, PROVED_PRIME); /* 94 bits */
    expect("77!+1", false, PROOF_ECPP, PROVED_PRIME);  /* 376 bits */
    expect("116!+1", false, PROOF_POCKLINGTON, PROVED_PRIME);
    expect("166!-1", false, PROOF_MORRISON, PROVED_PRIME);
    expect("379#+1", false, PROOF_ECPP, PROVED_PRIME); /* 511 bits */
    expect("1019#+1", false, PROOF_POCKLINGTON, PROVED_PRIME);
    expect("991#-1", false, PROOF_MORRISON, PROVED_PRIME);
    expect("117!+1", false, PROOF_POCKLINGTON, PROVED_COMPOSITE);
    expect("400!-1", false, PROOF_MORRISON, PROVED_COMPOSITE);
    expect("(6^200+1)^2", false, PROOF_POCKLINGTON, PROVED_COMPOSITE);
    expect("10^200+357", true, PROOF_ECPP, PROVED_PRIME);
    expect("10^170+83*10^70+1", false, PROOF_BLS, PROVED_PRIME);
    expect("10^170+81*10^70+1", false, PROOF_BLS, PROVED_COMPOSITE);
    rig.runtime.plan.version = VERSION_PROVING_FROM_NEIGHBOURS;
    expect("10^170+83*10^70+1", false, PROOF_APRCL, PROVED_PRIME);
    rig.runtime.plan.version = FIRST_VERSION;
    expect("116!+1", false, PROOF_APRCL, PROVED_PRIME);
    rig.runtime.plan.version = LATEST_VERSION;
}

/* The least prime k FACTOR + sign, for even k. */
static const char *least_prime(const char *factor, int sign)
{
    static char text[200];
    for (unsigned k = 2;; k += 2) {
        format_text(text, sizeof text, "%u*%s%+d", k, factor, sign);
        evaluate(n, text);
        if (reference_bpsw(n))
            return text;
    }
}

static void test_factor_hints(void)
{
    static const char *const factors[] = {"1048583^30",
                                          "(1000000007*1000000009)^10",
                                          "1000000016000000063^10",
                                          "(2^89-1)^7",
                                          "(10^160+303)",
                                          "R(317)"};
    expect(least_prime("1048573^30", 1), false, PROOF_POCKLINGTON, PROVED_PRIME); /* below 2^20 */
    for (size_t i = 0; i < COUNT_OF(factors); i++) {
        expect(least_prime(factors[i], 1), true, PROOF_POCKLINGTON, PROVED_PRIME);
        expect(least_prime(factors[i], -1), true, PROOF_MORRISON, PROVED_PRIME);
    }
    expect(least_prime(factors[0], 1), false, PROOF_ECPP, PROVED_PRIME);
    expect(least_prime("1050000#1049500", 1), true, PROOF_POCKLINGTON, PROVED_PRIME);
    /* A factor hint that does not split is of no use. */
    expect(least_prime("(2^256+297)^2*(10^30+57)", 1), true, PROOF_POCKLINGTON, PROVED_PRIME);
    expect(least_prime("(2^1061-1)", 1), true, PROOF_ECPP, PROVED_PRIME);
    /* Nor is a factor that is only a probable prime. */
    evaluate(doubted, "10^160+303");
    expect(least_prime("(10^160+303)", 1), true, PROOF_ECPP, PROVED_PRIME);
    rig.runtime.plan.version = VERSION_PROVING_FROM_NEIGHBOURS;
    aprcl_gives_up = true;
    expect(least_prime("(10^160+303)", 1), true, PROOF_APRCL, PROOF_GAVE_UP);
    aprcl_gives_up = false;
}

int main(int argc, char **argv)
{
    rig_open(&rig, argc, argv);
    mpz_inits(n, doubted, NULL);
    const bool light = getenv("SOLOVAY_TEST_LIGHTLY");
    for (int sign = -1; sign <= 1; sign += 2) {
        test_all_small(sign, light ? 5000 : 100000);
        test_carmichael(sign);
        test_part_too_small(sign);
    }
    test_choice();
    if (!light)
        test_factor_hints();
    rig_close(&rig);
    return 0;
}
