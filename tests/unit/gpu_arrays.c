/* The library's arrays, through a GPU's pipelines.  Every verdict and every detail must be what
 * GMP's back end gives, though the host keeps no record of most composites. */
#include "check.h"

#include "library/context.h"

enum { MAX_LIMBS = 3 };

static struct rig rig;
static size_t count;
static uint64_t *words;
static mpz_t *integers;

static size_t pipelines_of(const solovay_context *context)
{
    size_t pipelines = 0;
    for (size_t i = 0; i < BUFFER_COUNT(&context->pieces, struct piece); i++)
        pipelines += BUFFER_ITEMS(&context->pieces, struct piece)[i].kept != NULL;
    return pipelines;
}

/* Random numbers, with some that a pipeline must hand back: short ones, pseudoprimes, and ones
 * whose round shows a square root of 1. */
static void make_numbers(unsigned long bits, size_t limbs)
{
    static const char *const hard[] = {
        "0",      "1",      "2",      "97",         "561",
        "2047",   "1093^2", "4369",   "2^61-1",     "3825123056546413051",
        "2^64+1", "2^67-1", "2^89-1", "(2^73+1)/3", "2^70+2^35+1"};
    for (size_t i = 0; i < count; i++) {
        const size_t place = i % 4099;
        if (place < COUNT_OF(hard))
            evaluate(integers[i], hard[place]);
        if (place >= COUNT_OF(hard) || mpz_sizeinbase(integers[i], 2) > bits)
            mpz_urandomb(integers[i], random_state, bits);
        for (size_t w = 0; w < limbs; w++)
            words[i * limbs + w] = mpz_getlimbn(integers[i], (mp_size_t)w);
    }
}

/* `options` has names and values, and ends with null.  With no limbs it tests the integers. */
static solovay_context *test_on(const char *backend, solovay_verdict *out, size_t limbs,
                                const char *const *options)
{
    solovay_context *context;
    CHECK(solovay_create(&context) == SOLOVAY_OK &&
              solovay_set_option(context, "backend", backend) == SOLOVAY_OK &&
              solovay_set_option(context, "seed", "7") == SOLOVAY_OK &&
              solovay_set_option(context, "rounds", "2") == SOLOVAY_OK,
          "no context");
    for (; *options; options += 2)
        CHECK(solovay_set_option(context, options[0], options[1]) == SOLOVAY_OK, "%s", options[0]);
    const solovay_status status = limbs ? solovay_test_fixed(context, out, words, limbs, count)
                                        : solovay_test_mpz(context, out, integers, count);
    CHECK(status == SOLOVAY_OK, "%s", solovay_message(context));
    return context;
}

static void compare(size_t limbs, bool by_pipeline, const char *const *options)
{
    solovay_verdict *found = calloc(2 * count, sizeof *found), *expected = found + count;
    CHECK(found, "out of memory");
    solovay_context *reference = test_on("gmp", expected, limbs, options);
    solovay_context *gpu = test_on("cuda", found, limbs, options);
    CHECK((pipelines_of(gpu) > 0) == by_pipeline, "%zu pipelines ran", pipelines_of(gpu));
    memset(words, 0, count * MAX_LIMBS * sizeof *words); /* the details must not need these */
    for (size_t i = 0; i < count; i++) {
        CHECK(found[i] == expected[i], "%Zd has the verdict %d", integers[i], found[i]);
        for (const char *const *key = field_names; *key; key++) {
            const char *a = solovay_detail(gpu, i, *key), *b = solovay_detail(reference, i, *key);
            CHECK(a && b ? strcmp(a, b) == 0 : a == b, "%Zd has the %s %s, not %s", integers[i],
                  *key, a ? a : "none", b ? b : "none");
        }
    }
    CHECK(!solovay_detail(gpu, count, "n"), "an entry past the end");
    solovay_destroy(gpu);
    solovay_destroy(reference);
    free(found);
}

int main(int argc, char **argv)
{
    rig_open(&rig, argc, argv);
    const size_t most = rig.simulated ? 140000 : 1000000; /* for more than one pipeline */
    words = calloc(most * MAX_LIMBS, sizeof *words);
    integers = calloc(most, sizeof *integers);
    CHECK(words && integers, "out of memory");
    for (size_t i = 0; i < most; i++)
        mpz_init(integers[i]);

    count = most;
    make_numbers(rig.simulated ? 20 : 64, 1);
    compare(1, true, (const char *[]){"sieve", "1000", "verify", "none", NULL});
    count = rig.simulated ? 9000 : most;
    make_numbers(64, 1);
    compare(1, true, (const char *[]){"sieve", "10", "verify", "none", NULL});
    make_numbers(64, 1);
    compare(0, true, (const char *[]){"sieve", "10", NULL});
    make_numbers(90, MAX_LIMBS);
    compare(MAX_LIMBS, true, (const char *[]){"sieve", "3000", "verify", "none", NULL});
    compare(0, true, (const char *[]){"sieve", "3000", "method", "miller-rabin", NULL});
    for (size_t i = 0; i < count; i += 4096)
        mpz_set_si(integers[i], -7);
    compare(0, false, (const char *[]){"sieve", "3000", "verify", "none", NULL});

    for (size_t i = 0; i < most; i++)
        mpz_clear(integers[i]);
    free(integers);
    free(words);
    rig_close(&rig);
    return 0;
}
