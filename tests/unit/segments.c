/* A range's sieve keeps just what trial division does, wherever a segment starts and ends. */
#include "check.h"

#include "search/segment.h"

static struct segment segment;

static bool has_no_small_factor(mpz_srcptr n, mpz_srcptr primorial, uint32_t depth)
{
    if (mpz_cmp_ui(n, MAX(depth, 2)) <= 0)
        return mpz_probab_prime_p(n, 24);
    mpz_t common;
    mpz_init(common);
    mpz_gcd(common, n, primorial);
    const bool coprime = mpz_cmp_ui(common, 1) == 0;
    mpz_clear(common);
    return coprime;
}

/* Only every `step`-th row is divided, but the list and the count are checked against all. */
static void compare(const struct range *range, uint64_t first, uint32_t count, uint32_t step)
{
    mpz_t n, primorial;
    mpz_inits(n, primorial, NULL);
    mpz_primorial_ui(primorial, MAX(range->depth, 2));
    CHECK(segment_sieve(&segment, range, first, count), "out of memory");
    for (uint32_t i = 0; i < count; i += step) {
        mpz_add_ui(n, range->low, first + i);
        CHECK(segment_keeps(&segment, i) == has_no_small_factor(n, primorial, range->depth),
              "%Zd, at depth %u", n, range->depth);
    }
    uint32_t offsets[2 * MIN_LISTED], next = 0, listed = 0, seen = 0;
    while (next < count) {
        const uint32_t most = MIN_LISTED + (uint32_t)random_below(MIN_LISTED);
        const uint32_t length = segment_list(&segment, &next, offsets, most);
        CHECK(length <= most && next > seen && next <= count, "at offset %u", seen);
        uint32_t k = 0;
        for (; seen < next; seen++)
            if (segment_keeps(&segment, seen))
                CHECK(k < length && offsets[k++] == seen, "offset %u is not listed", seen);
        CHECK(k == length, "too much is listed before offset %u", seen);
        listed += length;
    }
    CHECK(segment_kept_count(&segment) == listed, "from row %lu", first);
    mpz_clears(n, primorial, NULL);
}

static void test_range(const char *low, uint32_t depth)
{
    struct range range = {.sieves = true};
    struct error error;
    mpz_inits(range.low, range.high, NULL);
    evaluate(range.low, low);
    CHECK(range_prepare(&range, &(struct plan){.depths = {depth}}, NULL, &error), "%s",
          error.message);
    for (uint32_t first = 0; first < 31; first++)
        compare(&range, first, 1 + (uint32_t)random_below(first % 2 ? 9 : 500), 1);
    compare(&range, (UINT64_C(1) << 63) - 100, 100, 1);
    if (depth > 10000) /* several blocks, and primes that span them */
        compare(&range, 11, getenv("SOLOVAY_TEST_LIGHTLY") ? 1100000 : 2100000, 997);
    range_free(&range);
}

int main(void)
{
    static const char *const lows[] = {"0", "5", "9973^2-200", "2^63-100", "2^64-200", "10^40"};
    static const uint32_t depths[] = {0, 3, 4, 5, 7, 31, 10007};
    for (size_t i = 0; i < COUNT_OF(lows); i++)
        for (size_t k = 0; k < COUNT_OF(depths); k++)
            test_range(lows[i], depths[k]);
    buffer_free(&segment.marks);
    return 0;
}
