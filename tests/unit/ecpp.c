/* Whole ECPP proofs.  A link that fails is replaced in silence, which would hide a fault, so here
 * each chain must pass at the first try.  Its text must read back, in every format, as a proof that
 * GMP alone accepts. */
#include "check.h"
#include "wrap.h"

#include "certificate/verify.h"
#include "ecpp/ecpp.h"

static struct rig rig;
static struct machine *on_gmp;
static mpz_t n;

WRAP(verify_certificate);

static unsigned verified;

bool wrapped_verify_certificate(struct worker *worker, struct machine *machine,
                                const struct certificate *certificate, uint64_t effort,
                                struct verification *result)
{
    CHECK(real_verify_certificate(worker, machine, certificate, effort, result), "%s",
          worker->error.message);
    CHECK(result->failed == ALL_HOLD && mpz_cmp(certificate->n, n) == 0, "step %zu for %Zd: %s",
          result->step, n, condition_text(result->failed));
    verified++;
    return true;
}

static void test_prime(enum certificate_format format)
{
    struct certificate made, read;
    struct verification result;
    struct buffer text = {0};
    struct effort effort = {0};
    bool is_prime;
    certificate_init(&made);
    certificate_init(&read);
    verified = 0;
    rig.worker.effort = &effort;
    CHECK(ecpp_prove(&rig.worker, rig.runtime.machine, n, n, &made, &is_prime), "%s",
          rig.worker.error.message);
    rig.worker.effort = NULL;
    CHECK(is_prime && verified == 1, "%Zd was verified %u times", n, verified);
    const double share = (double)effort.done / (double)effort.expected;
    CHECK(mpz_sizeinbase(n, 2) < 300 || (share > 0.98 && share < 1.02), "the progress ended at %f",
          share);
    CHECK(certificate_write(&text, &made, format) == format &&
              certificate_read(&read, text.data, text.size, &rig.worker.error) &&
              read.format == format && step_count(&read) == step_count(&made) &&
              verify_certificate(&rig.worker, on_gmp, &read, 0, &result),
          "%s", rig.worker.error.message);
    buffer_free(&text);
    certificate_clear(&made);
    certificate_clear(&read);
}

static void test_composite(const char *text)
{
    struct certificate certificate;
    bool is_prime;
    certificate_init(&certificate);
    evaluate(n, text);
    CHECK(ecpp_prove(&rig.worker, rig.runtime.machine, n, n, &certificate, &is_prime) &&
              !is_prime && step_count(&certificate) == 0,
          "%s", text);
    certificate_clear(&certificate);
}

/* Sets n to a prime at which no prime discriminant below 200 is a square, so that the search has
 * none of its cheap discriminants. */
static void make_unlucky(void)
{
    mpz_t step;
    mpz_init_set_ui(step, 8);
    mpz_set_ui(n, 3);
    for (unsigned long p = 3; p < 200; p += 2) {
        if (mpz_gcd_ui(NULL, step, p) != 1)
            continue;
        while (mpz_kronecker_ui(n, p) >= 0)
            mpz_add(n, n, step);
        mpz_mul_ui(step, step, p);
    }
    while (!mpz_probab_prime_p(n, 1))
        mpz_add(n, n, step);
    mpz_clear(step);
}

int main(int argc, char **argv)
{
    static const char *const primes[] = {"2^64+13", "2^89-1", "3*2^189+1", "116!+1", "379#+1"};
    rig_open(&rig, argc, argv);
    const bool light = getenv("SOLOVAY_TEST_LIGHTLY");
    const struct machine_options options = {reference_backend()};
    CHECK(machine_open(&on_gmp, &options, NULL, NULL, &rig.worker.error), "no GMP");
    mpz_init(n);
    for (unsigned i = 0; i < (light ? 30 : 300); i++) {
        random_prime(n, 65 + random_below(i % 10 == 0 ? 400 : 100));
        test_prime(i % 3);
    }
    for (size_t i = 0; i < (light ? 3 : COUNT_OF(primes)); i++) {
        evaluate(n, primes[i]);
        test_prime(CERTIFICATE_PRIMO);
    }
    make_unlucky();
    test_prime(CERTIFICATE_PRIMO);
    rig_set(&rig, "threads", "3");
    random_prime(n, light ? 600 : 1100);
    test_prime(CERTIFICATE_PARI);
    test_composite("3317044064679887385961981");
    test_composite("(2^89-1)^2");
    test_composite("2^128+1");
    machine_close(on_gmp);
    rig_close(&rig);
    return 0;
}
