/* The public calls. */
#include "check.h"

#include <semaphore.h>
#include <sys/wait.h>
#include <unistd.h>

static const char *backend;

#define OK(context, call) CHECK((call) == SOLOVAY_OK, "%s", solovay_message(context))

static solovay_context *create(void)
{
    solovay_context *context;
    CHECK(solovay_create(&context) == SOLOVAY_OK, "out of memory");
    OK(context, solovay_set_option(context, "backend", backend));
    OK(context, solovay_set_option(context, "verify", "none"));
    return context;
}

static void expect_detail(solovay_context *context, size_t index, const char *key,
                          const char *expected)
{
    const char *found = solovay_detail(context, index, key);
    CHECK(found && expected ? strcmp(found, expected) == 0 : found == expected, "%s of %zu is %s",
          key, index, found ? found : "absent");
}

/* There are 2262 primes below 20000, and 17393 is one. */
static void *test_words(void *unused)
{
    enum { COUNT = 20000 };
    solovay_context *context = create();
    uint64_t *numbers = calloc(COUNT, sizeof *numbers);
    solovay_verdict *verdicts = calloc(COUNT, sizeof *verdicts);
    CHECK(numbers && verdicts, "out of memory");
    for (size_t i = 0; i < COUNT; i++)
        numbers[i] = i;
    OK(context, solovay_test_u64(context, verdicts, numbers, COUNT));
    size_t primes = 0;
    for (size_t i = 0; i < COUNT; i++)
        primes += verdicts[i] == SOLOVAY_PRIME;
    CHECK(primes == 2262 && verdicts[1] == SOLOVAY_NOT_PRIME, "%zu primes", primes);
    expect_detail(context, 17393, "verdict", "prime");
    expect_detail(context, 19999, "factor", "7");
    expect_detail(context, COUNT, "verdict", NULL);
    free(numbers);
    free(verdicts);
    solovay_destroy(context);
    return unused;
}

static void test_large(solovay_context *context)
{
    static const char *const texts[] = {"2^127-1", "2^128+1", "-7", "10^30+57", "2^9689-3"};
    mpz_t numbers[COUNT_OF(texts)];
    solovay_verdict out[COUNT_OF(texts)];
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        mpz_init(numbers[i]);
        evaluate(numbers[i], texts[i]);
    }
    OK(context, solovay_set_option(context, "error-bits", "40"));
    OK(context, solovay_set_option(context, "seed", "255"));
    OK(context, solovay_test_mpz(context, out, numbers, COUNT_OF(texts)));
    CHECK(out[0] == SOLOVAY_PROBABLE_PRIME && out[1] == SOLOVAY_COMPOSITE &&
              out[2] == SOLOVAY_NOT_PRIME && out[4] == SOLOVAY_COMPOSITE,
          "verdicts");
    expect_detail(context, 0, "error_bits", "40");
    expect_detail(context, 0, "witness", NULL);
    expect_detail(context, 0, "seed", "0xff");
    OK(context, solovay_prove_mpz(context, out, numbers, 4));
    CHECK(out[0] == SOLOVAY_PRIME && out[1] == SOLOVAY_COMPOSITE && out[3] == SOLOVAY_PRIME,
          "proofs");
    expect_detail(context, 3, "method", "aprcl");
    const uint64_t fixed[] = {13, 1,  0, 15, 1,
                              0,  97, 0, 0}; /* 2^64 + 13 is the first prime past 2^64 */
    OK(context, solovay_test_fixed(context, out, fixed, 3, 3));
    CHECK(out[0] == SOLOVAY_PROBABLE_PRIME && out[1] == SOLOVAY_COMPOSITE &&
              out[2] == SOLOVAY_PRIME,
          "fixed");
    OK(context, solovay_prove_fixed(context, out, fixed, 3, 1));
    CHECK(out[0] == SOLOVAY_PRIME, "fixed proof");
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        mpz_clear(numbers[i]);
}

/* Numbers out of order, repeated, or with certificates of another format all keep their own texts.
 */
static void test_certificates(solovay_context *context)
{
    static const char *const texts[] = {"10^60+7", "97",        "2^67-1",   "2^127-1",
                                        "10^60+7", "10^30+211", "10^30+99", "10^30+57"};
    mpz_t numbers[COUNT_OF(texts)], n;
    solovay_verdict out[COUNT_OF(texts)];
    int is_proof;
    mpz_init(n);
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        mpz_init(numbers[i]);
        evaluate(numbers[i], texts[i]);
    }
    OK(context, solovay_set_option(context, "certificate-format", "pari"));
    OK(context, solovay_certify_mpz(context, out, numbers, COUNT_OF(texts)));
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        const char *text = solovay_detail(context, i, "certificate");
        CHECK((text != NULL) == (i != 1 && i != 2), "the certificate of %s", texts[i]);
        if (!text)
            continue;
        CHECK(out[i] == SOLOVAY_PRIME && (text[1] == '[') == (i != 3), "%s", text);
        OK(context, solovay_verify(context, &is_proof, n, text, strlen(text)));
        CHECK(is_proof && mpz_cmp(n, numbers[i]) == 0, "%s", text);
    }
    OK(context, solovay_prove_mpz(context, out, numbers, 1));
    expect_detail(context, 0, "certificate", NULL);
    OK(context, solovay_certify_fixed(context, out, (const uint64_t[]){13, 1}, 2, 1));
    CHECK(solovay_detail(context, 0, "certificate"), "2^64 + 13");
    OK(context, solovay_verify(context, &is_proof, NULL, "561 and more", 3));
    CHECK(!is_proof && strstr(solovay_message(context), "is a prime below 2^64"), "561");
    CHECK(solovay_verify(context, &is_proof, n, "[[7, 1", 6) == SOLOVAY_BAD_ARGUMENT &&
              solovay_verify(context, &is_proof, n, NULL, 6) == SOLOVAY_BAD_ARGUMENT &&
              solovay_verify(context, NULL, n, "7", 1) == SOLOVAY_BAD_ARGUMENT,
          "bad arguments");
    OK(context, solovay_set_option(context, "proof", "aprcl"));
    CHECK(solovay_certify_mpz(context, out, numbers, 1) == SOLOVAY_BAD_ARGUMENT, "no certifier");
    OK(context, solovay_set_option(context, "proof", NULL));
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        mpz_clear(numbers[i]);
    mpz_clear(n);
}

/* Negative and oversized bases, even moduli, 1, and exponents longer than their moduli. */
static void test_arithmetic(solovay_context *context)
{
    enum { COUNT = 120 };
    mpz_t bases[COUNT], exponents[COUNT], moduli[COUNT], out[COUNT], expected;
    int symbols[COUNT];
    mpz_init(expected);
    for (size_t i = 0; i < COUNT; i++) {
        mpz_inits(bases[i], exponents[i], moduli[i], out[i], NULL);
        mpz_urandomb(bases[i], random_state, random_below(300));
        mpz_mul_si(bases[i], bases[i], i % 3 ? 1 : -1);
        mpz_urandomb(exponents[i], random_state, random_below(200));
        mpz_urandomb(moduli[i], random_state, i == 1 ? 9000 : i == 0 ? 0 : random_below(200));
        mpz_add_ui(moduli[i], moduli[i], 1);
    }
    OK(context, solovay_powm_mpz(context, out, bases, exponents, moduli, COUNT));
    for (size_t i = 0; i < COUNT; i++) {
        mpz_powm(expected, bases[i], exponents[i], moduli[i]);
        CHECK(mpz_cmp(out[i], expected) == 0, "%Zd^%Zd mod %Zd", bases[i], exponents[i], moduli[i]);
    }
    CHECK(solovay_jacobi_mpz(context, symbols, bases, moduli, COUNT) == SOLOVAY_BAD_ARGUMENT,
          "an even modulus");
    for (size_t i = 0; i < COUNT; i++)
        mpz_setbit(moduli[i], 0);
    OK(context, solovay_jacobi_mpz(context, symbols, bases, moduli, COUNT));
    for (size_t i = 0; i < COUNT; i++) {
        CHECK(symbols[i] == mpz_jacobi(bases[i], moduli[i]), "(%Zd / %Zd)", bases[i], moduli[i]);
        mpz_clears(bases[i], exponents[i], moduli[i], out[i], NULL);
    }
    mpz_clear(expected);
    uint64_t words[] = {5, 2}; /* Conrad's Examples 2.3 and 2.2, in place */
    OK(context, solovay_jacobi_u64(context, symbols, words, (uint64_t[]){49141, 1387}, 2));
    OK(context, solovay_powm_u64(context, words, words, (uint64_t[]){24570, 693},
                                 (uint64_t[]){49141, 1387}, 2));
    CHECK(words[0] == 8163 && words[1] == 512 && symbols[0] == 1 && symbols[1] == -1, "words");
    OK(context, solovay_powm_fixed(context, words, (uint64_t[]){2, 0}, (uint64_t[]){65, 0},
                                   (uint64_t[]){13, 3}, 2, 1));
    CHECK(words[0] == 0 && words[1] == 2, "2^65");
}

/* 2047 is a strong pseudoprime to base 2, and not to base 3. */
static void test_runs_of_bases(void)
{
    solovay_context *context = create();
    solovay_verdict out[2];
    OK(context, solovay_set_option(context, "bases", "2-5"));
    CHECK(strstr(solovay_message(context), "2..5"), "no warning");
    OK(context, solovay_set_option(context, "method", "miller-rabin"));
    CHECK(!*solovay_message(context), "the warning is repeated");
    OK(context, solovay_set_option(context, "literal", "1"));
    OK(context, solovay_set_option(context, "bases", "2..5"));
    CHECK(!*solovay_message(context), "a warning for a run");
    CHECK(solovay_set_option(context, "bases", "5..2") == SOLOVAY_BAD_ARGUMENT, "an empty run");
    OK(context, solovay_test_u64(context, out, (uint64_t[]){97, 2047}, 2));
    expect_detail(context, 0, "rounds", "4");
    expect_detail(context, 1, "witness", "3");
    solovay_destroy(context);
}

/* 2^64 + 1 = 274177 * 67280421310721, by Landry. */
static void test_integer_details(void)
{
    solovay_context *context = create();
    solovay_verdict out[2];
    mpz_t value;
    mpz_init(value);
    CHECK(!solovay_detail_mpz(context, value, 0, "n"), "before any test");
    OK(context, solovay_set_option(context, "literal", "1"));
    OK(context, solovay_set_option(context, "bases", "3*274177"));
    OK(context, solovay_test_fixed(context, out, (uint64_t[]){1, 1, 97, 0}, 2, 2));
    CHECK(solovay_detail_mpz(context, value, 0, "witness") && mpz_cmp_ui(value, 822531) == 0, "%Zd",
          value);
    CHECK(solovay_detail_mpz(context, value, 1, "n") && mpz_cmp_ui(value, 97) == 0, "%Zd", value);
    CHECK(solovay_detail_mpz(context, value, 0, "factor") && mpz_cmp_ui(value, 274177) == 0, "%Zd",
          value);
    CHECK(!solovay_detail_mpz(context, value, 1, "factor") &&
              !solovay_detail_mpz(context, value, 2, "n") &&
              !solovay_detail_mpz(context, value, SIZE_MAX, "n") &&
              !solovay_detail_mpz(context, value, 0, "verdict") && mpz_cmp_ui(value, 274177) == 0,
          "keys that do not apply");
    OK(context, solovay_test_u64(context, out, (uint64_t[]){89}, 1));
    expect_detail(context, 0, "n", "89");
    mpz_clear(value);
    solovay_destroy(context);
}

static void test_devices(solovay_context *context)
{
    size_t count, named = 0;
    CHECK(solovay_list_devices(context, NULL) == SOLOVAY_BAD_ARGUMENT, "no count");
    OK(context, solovay_list_devices(context, &count));
    for (size_t i = 0; i < count; i++) {
        const bool usable = strcmp(solovay_describe_device(context, i, "usable"), "true") == 0;
        CHECK(usable == !solovay_describe_device(context, i, "reason"), "the reason of row %zu", i);
        named += usable && strcmp(solovay_describe_device(context, i, "backend"), backend) == 0;
    }
    CHECK(named > 0 || strcmp(backend, "auto") == 0, "%s is not listed", backend);
    CHECK(!solovay_describe_device(context, count, "backend") &&
              !solovay_describe_device(context, 0, "colour"),
          "no such row or key");
}

static int cancel(void *calls, size_t done, size_t total)
{
    ++*(int *)calls;
    return done < total;
}

static void test_refusals(solovay_context *context)
{
    solovay_verdict out = SOLOVAY_PRIME;
    const uint64_t seven = 7;
    int calls = 0;
    CHECK(solovay_set_option(context, "colour", "red") == SOLOVAY_BAD_ARGUMENT &&
              strstr(solovay_message(context), "colour"),
          "name");
    CHECK(solovay_set_option(context, "rounds", "many") == SOLOVAY_BAD_ARGUMENT, "value");
    CHECK(solovay_set_option(context, "method", "\x1b[2J") == SOLOVAY_BAD_ARGUMENT &&
              strstr(solovay_message(context), "'\\x1b[2J'"),
          "a control in a message");
    CHECK(solovay_test_u64(context, &out, NULL, 1) == SOLOVAY_BAD_ARGUMENT &&
              out == SOLOVAY_UNTESTED,
          "null input");
    CHECK(solovay_test_u64(NULL, &out, &seven, 1) == SOLOVAY_BAD_ARGUMENT, "null context");
    OK(context, solovay_test_u64(context, NULL, NULL, 0));
    OK(context, solovay_set_option(context, "method", "fermat"));
    CHECK(solovay_test_u64(context, &out, &seven, 1) == SOLOVAY_BAD_ARGUMENT,
          "fermat has no error bound");
    OK(context, solovay_set_option(context, "method", NULL));
    solovay_set_progress(context, cancel, &calls);
    CHECK(solovay_test_u64(context, &out, &seven, 1) == SOLOVAY_CANCELLED && calls == 1 &&
              out == SOLOVAY_UNTESTED,
          "cancelling");
    solovay_set_progress(context, NULL, NULL);
    OK(context, solovay_prove_u64(context, &out, &seven, 1));
    CHECK(out == SOLOVAY_PRIME, "a context outlives its failures");
}

/* The seed with which the context finds 2^89 - 1 a probable prime. */
static struct seed_text seed_of_test(solovay_context *context)
{
    solovay_verdict out;
    OK(context, solovay_test_fixed(context, &out, (uint64_t[]){UINT64_MAX, (1 << 25) - 1}, 2, 1));
    CHECK(out == SOLOVAY_PROBABLE_PRIME, "2^89 - 1");
    struct seed_text seed;
    format_text(seed.text, sizeof seed.text, "%s", solovay_detail(context, 0, "seed"));
    return seed;
}

/* The alarm only ends a child that would hang. */
static void expect_seed_in_child(solovay_context *context, const char *seed, bool kept)
{
    const pid_t child = fork();
    CHECK(child >= 0, "no process");
    if (child == 0) {
        alarm(300);
        solovay_set_progress(context, NULL, NULL);
        if (strcmp(backend, "cuda") == 0) {
#ifndef __SANITIZE_THREAD__ /* whose children cannot start the thread that asks the driver */
            CHECK(solovay_test_u64(context, NULL, NULL, 0) == SOLOVAY_BACKEND_FAILED &&
                      strstr(solovay_message(context), "forked"),
                  "the parent's GPU");
#endif
            OK(context, solovay_set_option(context, "backend", "auto"));
        }
        const struct seed_text own = seed_of_test(context);
        CHECK((strcmp(own.text, seed) == 0) == kept, "the child's seed is %s", own.text);
        CHECK(strcmp(seed_of_test(context).text, own.text) == 0, "the child's seed changes");
        int calls = 0;
        solovay_verdict out;
        solovay_set_progress(context, cancel, &calls);
        CHECK(solovay_test_u64(context, &out, (uint64_t[]){7}, 1) == SOLOVAY_CANCELLED,
              "the callback's lock is still held");
        solovay_destroy(context);
        _exit(0);
    }
    int status;
    CHECK(waitpid(child, &status, 0) == child && status == 0, "the child failed");
}

static sem_t paused, resumed;

/* Stops the call at its first report, which is made with the context's lock held. */
static int pause_once(void *calls, size_t done, size_t total)
{
    (void)done, (void)total;
    if (++*(int *)calls == 1)
        CHECK(sem_post(&paused) == 0 && sem_wait(&resumed) == 0, "semaphores");
    return 0;
}

static void *run_test(void *context)
{
    seed_of_test(context);
    return NULL;
}

static void *run_cancelled_test(void *context)
{
    solovay_verdict out;
    const uint64_t limbs[] = {UINT64_MAX, (1 << 25) - 1};
    CHECK(solovay_test_fixed(context, &out, limbs, 2, 1) == SOLOVAY_CANCELLED, "it went on");
    return NULL;
}

static void test_cancelling_from_outside(void)
{
    solovay_context *context = create();
    int calls = 0;
    pthread_t other;
    OK(context, solovay_set_option(context, "rounds", "2"));
    solovay_set_progress(context, pause_once, &calls);
    CHECK(pthread_create(&other, NULL, run_cancelled_test, context) == 0 && sem_wait(&paused) == 0,
          "no thread");
    solovay_cancel(context);
    CHECK(sem_post(&resumed) == 0 && pthread_join(other, NULL) == 0, "the thread");
    solovay_cancel(context); /* between calls, it does nothing */
    solovay_cancel(NULL);
    seed_of_test(context);
    solovay_destroy(context);
}

static void test_fork(void)
{
    solovay_context *context = create();
    OK(context,
       solovay_set_option(context, "threads", "1")); /* ThreadSanitizer's children can start none */
    OK(context, solovay_set_option(context, "rounds", "2"));
    const struct seed_text seed = seed_of_test(context);
    expect_seed_in_child(context, seed.text, false);

    int calls = 0;
    pthread_t other;
    solovay_set_progress(context, pause_once, &calls);
    CHECK(pthread_create(&other, NULL, run_test, context) == 0 && sem_wait(&paused) == 0,
          "no thread");
    expect_seed_in_child(context, seed.text, false);
    CHECK(sem_post(&resumed) == 0 && pthread_join(other, NULL) == 0, "the thread");
    CHECK(strcmp(seed_of_test(context).text, seed.text) == 0, "the parent's seed changes");

    OK(context, solovay_set_option(context, "seed", NULL));
    CHECK(strcmp(seed_of_test(context).text, seed.text) != 0, "no new seed is drawn");
    OK(context, solovay_set_option(context, "seed", "255"));
    seed_of_test(context);
    expect_seed_in_child(context, "0xff", true);
    solovay_destroy(context);
}

int main(int argc, char **argv)
{
    struct rig rig;
    rig_open(&rig, argc, argv);
    rig_close(&rig);
    backend = argv[1];
    pthread_t other;
    CHECK(pthread_create(&other, NULL, test_words, NULL) == 0, "no thread");
    test_words(NULL);
    pthread_join(other, NULL);
    test_runs_of_bases();
    test_integer_details();
    CHECK(sem_init(&paused, 0, 0) == 0 && sem_init(&resumed, 0, 0) == 0, "no semaphores");
    test_cancelling_from_outside();
    test_fork();
    solovay_context *context = create();
    test_devices(context);
    test_large(context);
    if (!rig.simulated)
        test_certificates(context);
    test_arithmetic(context);
    test_refusals(context);
    solovay_destroy(context);
    return 0;
}
