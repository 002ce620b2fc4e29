/* Trial division finds the least factor within its depth, and nothing past it. */
#include "check.h"

#include "base/primes.h"
#include "engine/evidence.h"
#include "engine/factors.h"
#include "engine/record.h"

static struct rig rig;

static void test_prime_lists(void)
{
    static const uint32_t edges[][2] = {
        {0, 70000}, {2, 3}, {65520, 65537}, {UINT32_MAX - 70000, UINT32_MAX}};
    mpz_t prime;
    mpz_init(prime);
    for (size_t k = 0; k < COUNT_OF(edges); k++) {
        struct buffer primes = {0};
        CHECK(primes_between(&primes, edges[k][0], edges[k][1]), "out of memory");
        mpz_set_ui(prime, edges[k][0]);
        for (size_t i = 0; mpz_nextprime(prime, prime),
                    mpz_cmp_ui(prime, edges[k][1]) <= 0 || i < BUFFER_COUNT(&primes, uint32_t);
             i++)
            CHECK(i < BUFFER_COUNT(&primes, uint32_t) &&
                      mpz_cmp_ui(prime, BUFFER_ITEMS(&primes, uint32_t)[i]) == 0,
                  "%Zd", prime);
        buffer_free(&primes);
    }
    mpz_clear(prime);
}

/* Each number is p q times powers of a large prime, with p <= q on either side of the depth. */
static void test_depth(uint32_t depth, uint32_t bits)
{
    enum { COUNT = 40 };
    char text[16];
    format_text(text, sizeof text, "%u", depth);
    rig_set(&rig, "sieve", text);
    struct batch batch = {0};
    unsigned long least[COUNT];
    mpz_t n, p, large;
    mpz_inits(n, p, large, NULL);
    random_prime(large, 40);
    for (size_t i = 0; i < COUNT; i++) {
        const bool near_depth = i < 4 && bits <= 300;
        mpz_set_ui(p, near_depth ? depth - 2 + i
                                 : 2 + random_below(1 + (depth / 2 >> random_below(12))));
        mpz_nextprime(p, p);
        least[i] = mpz_get_ui(p);
        mpz_add_ui(n, p, random_below(depth) - 1);
        mpz_nextprime(n, n);
        for (mpz_mul(n, n, p); mpz_sizeinbase(n, 2) + 40 <= bits;)
            mpz_mul(n, n, large);
        CHECK(batch_add(&batch, n, 0), "out of memory");
    }
    rig_test(&rig, &batch);
    for (size_t i = 0; i < COUNT; i++) {
        const struct candidate *c = batch_at(&batch, i);
        CHECK(c->verdict == SOLOVAY_COMPOSITE &&
                  (c->evidence == EVIDENCE_FACTOR ? c->factor == least[i] : true) &&
                  (c->evidence == EVIDENCE_FACTOR) == (least[i] <= depth),
              "depth %u, %u bits, least factor %lu: evidence %u, %u", depth, bits, least[i],
              c->evidence, (unsigned)c->factor);
    }
    batch_free(&batch);
    mpz_clears(n, p, large, NULL);
}

/* No prime is struck out by itself, at any depth. */
static void test_small_primes(void)
{
    struct batch batch = {0};
    mpz_t n;
    mpz_init(n);
    rig_set(&rig, "sieve", "200000");
    for (unsigned long i = 0; i < 400; i++) {
        mpz_set_ui(n, i < 200 ? i : 65536 - 300 + i);
        CHECK(batch_add(&batch, n, 0), "out of memory");
    }
    rig_test(&rig, &batch);
    for (size_t i = 0; i < batch.count; i++) {
        mpz_t view;
        mpz_srcptr number = batch_number(view, &batch, batch_at(&batch, i));
        CHECK((batch_at(&batch, i)->verdict == SOLOVAY_PRIME) ==
                  (mpz_probab_prime_p(number, 24) != 0),
              "%Zd", number);
    }
    batch_free(&batch);
    mpz_clear(n);
}

/* Each number is claimed to be sieved, and is p q: p is the last prime up to 2^k, for the greatest
 * 2^k within the claim, and q is the first past it, or past the depth.  Below 2^16, where p may
 * share a divisor set with q, it is 3 instead.  Claims alternate, so that one batch needs many
 * pools. */
static void test_claims(uint32_t bits)
{
    enum { DEPTH = 300007 };
    static const struct {
        uint32_t claim, power;
    } claims[] = {{200, 128},       {1024, 1024},        {65535, 32768},  {65536, 65536},
                  {200000, 131072}, {DEPTH - 1, 262144}, {DEPTH, 262144}, {UINT32_MAX, 262144}};
    struct batch batch = {0};
    unsigned long expected[2 * COUNT_OF(claims)];
    mpz_t n, large;
    mpz_inits(n, large, NULL);
    random_prime(large, 40);
    rig_set(&rig, "sieve", "300007");
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        const uint32_t claim = claims[i / 2].claim, power = claims[i / 2].power;
        mpz_set_ui(n, power < DIVISOR_LIMIT ? 3 : power);
        while (!mpz_probab_prime_p(n, 24))
            mpz_sub_ui(n, n, 1);
        const unsigned long p = mpz_get_ui(n);
        mpz_set_ui(n, i % 2 ? DEPTH : power);
        mpz_nextprime(n, n);
        expected[i] = i % 2 || claim >= DEPTH ? 0 : mpz_get_ui(n);
        for (mpz_mul_ui(n, n, p); mpz_sizeinbase(n, 2) + 40 <= bits;)
            mpz_mul(n, n, large);
        CHECK(batch_add(&batch, n, 0), "out of memory");
        candidate_was_sieved(&rig.runtime.plan, batch_at(&batch, i), claim);
    }
    rig_test(&rig, &batch);
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        const struct candidate *c = batch_at(&batch, i);
        CHECK(c->verdict == SOLOVAY_COMPOSITE &&
                  (c->evidence == EVIDENCE_FACTOR ? c->factor : 0) == expected[i],
              "%u bits, claim %u, factor %lu: evidence %u, %u", bits, claims[i / 2].claim,
              expected[i], c->evidence, (unsigned)c->factor);
    }
    batch_free(&batch);
    mpz_clears(n, large, NULL);
}

/* With 3 left out, the least factor of 3 * 65537 is past its square root. */
static void test_claim_past_root(void)
{
    struct batch batch = {0};
    mpz_t n;
    mpz_init_set_ui(n, 3UL * 65537);
    rig_set(&rig, "sieve", "100000");
    CHECK(batch_add(&batch, n, 0), "out of memory");
    const struct candidate *c = batch_at(&batch, 0);
    candidate_was_sieved(&rig.runtime.plan, batch_at(&batch, 0), 1000);
    rig_test(&rig, &batch);
    CHECK(c->evidence == EVIDENCE_FACTOR && c->factor == 65537, "%u, %u", c->evidence,
          (unsigned)c->factor);
    batch_free(&batch);
    mpz_clear(n);
}

/* The prime 2^61 - 1 is a factor that only a sieve along a formula could find. */
static void test_wide_factor(void)
{
    const uint64_t factor = ((uint64_t)1 << 61) - 1;
    struct batch batch = {0};
    struct details details;
    mpz_t n;
    mpz_init(n);
    details_init(&details);
    evaluate(n, "2^183-1");
    CHECK(batch_add(&batch, n, 0), "out of memory");
    struct candidate *c = batch_at(&batch, 0);
    decide_by_factor(c, factor + ((uint64_t)1 << 32));
    CHECK(!confirm_factor(small_inverses(), c, batch_words(&batch, c), &rig.worker.error) &&
              strstr(rig.worker.error.message, "factor 2305843013508661247"),
          "a false factor with the right low half");
    decide_by_factor(c, factor);
    CHECK(confirm_factor(small_inverses(), c, batch_words(&batch, c), &rig.worker.error), "%s",
          rig.worker.error.message);
    details_of(&details, &rig.runtime.plan, &batch, c);
    CHECK(mpz_cmp_ui(details.factor, factor) == 0 && details.rounds == 0, "%Zd", details.factor);
    details_clear(&details);
    batch_free(&batch);
    mpz_clear(n);
}

int main(int argc, char **argv)
{
    static const uint32_t depths[] = {7, 100, 1009, 65521, 65537, 300007};
    static const uint32_t widths[] = {64, 130, 300, 1100, 8192, 9000};
    rig_open(&rig, argc, argv);
    test_prime_lists();
    test_small_primes();
    test_claims(40);
    test_claims(300);
    test_claim_past_root();
    test_wide_factor();
    for (size_t d = 0; d < COUNT_OF(depths); d++)
        for (size_t w = 0; w < COUNT_OF(widths); w++)
            test_depth(depths[d], widths[w]);
    rig_close(&rig);
    return 0;
}
