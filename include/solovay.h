/* libsolovay: primality tests on batches of numbers, on GPUs and CPU vector units.
 *
 * A context serves one thread at a time; separate contexts are independent.  No call prints or
 * exits, though GMP aborts when it runs out of memory.  Numbers have at most 2^24 bits.
 * A "fixed" array holds `count` numbers one after another, each of `limbs` 64-bit limbs, least
 * significant first. */
#ifndef SOLOVAY_H
#define SOLOVAY_H

#include <gmp.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SOLOVAY_API __attribute__((visibility("default")))

/* Whether the work was done.  Later releases may add values. */
typedef enum solovay_status {
    SOLOVAY_OK = 0,
    SOLOVAY_BAD_ARGUMENT = 1,
    SOLOVAY_NO_MEMORY = 2,
    SOLOVAY_SYSTEM_ERROR = 3,
    SOLOVAY_BACKEND_FAILED = 4, /* unusable, or lost in mid-run */
    SOLOVAY_MISMATCH = 5,       /* GMP disagreed with the back end */
    SOLOVAY_CANCELLED = 6
} solovay_status;

/* What was learned.  A number passes when its verdict is SOLOVAY_PROBABLE_PRIME or above. */
typedef enum solovay_verdict {
    SOLOVAY_UNTESTED = 0,
    SOLOVAY_NOT_PRIME = 1, /* below 2 */
    SOLOVAY_COMPOSITE = 2,
    SOLOVAY_PROBABLY_COMPOSITE = 3, /* Lehmann's test only */
    SOLOVAY_PROBABLE_PRIME = 4,
    SOLOVAY_PRIME_IF_GRH = 5,
    SOLOVAY_PRIME = 6
} solovay_verdict;

typedef struct solovay_context solovay_context;

/* Called now and then during a batch call, from any of its threads but one at a time.
 * Return 0 to go on, or anything else to cancel. */
typedef int (*solovay_progress)(void *user, size_t done, size_t total);

SOLOVAY_API const char *solovay_version(void);
SOLOVAY_API const char *solovay_verdict_name(solovay_verdict verdict);

/* After fork, parent and child may each go on with a context.  The child's draws a new seed,
 * unless one was set, and cannot use GPUs if the parent had started them.  With the option
 * device set to "none", a context never starts them.  Destroying a context closes its GPUs. */
SOLOVAY_API solovay_status solovay_create(solovay_context **context);
SOLOVAY_API void solovay_destroy(solovay_context *context);

/* Why the last call failed, or else its first warning, or "".  Valid until the next call. */
SOLOVAY_API const char *solovay_message(const solovay_context *context);

/* Names and values are the command's: backend, device, threads, method, rounds, error-bits,
 * bases, sieve, seed, verify, proof, certificate-format; and literal, res64 and safe, which are "0"
 * or "1".  The option factors is a list of numbers with commas between them, and not a file.  A
 * null value restores the default.  Setting backend, device or threads closes the GPUs; the others
 * leave them open. */
SOLOVAY_API solovay_status solovay_set_option(solovay_context *context, const char *name,
                                              const char *value);
SOLOVAY_API void solovay_set_progress(solovay_context *context, solovay_progress callback,
                                      void *user);

/* Makes the call that another thread is computing on the context fail with SOLOVAY_CANCELLED,
 * unless it ends first.  At any other time it does nothing.  It acts sooner than a callback can,
 * and must have returned before the context's next call begins. */
SOLOVAY_API void solovay_cancel(solovay_context *context);

/* Fill out[0..count).  After a failure, unfinished entries hold SOLOVAY_UNTESTED.
 * Arrays of mpz_t that are inputs are never changed. */
SOLOVAY_API solovay_status solovay_test_u64(solovay_context *context, solovay_verdict *out,
                                            const uint64_t *numbers, size_t count);
SOLOVAY_API solovay_status solovay_test_mpz(solovay_context *context, solovay_verdict *out,
                                            mpz_t *numbers, size_t count);
SOLOVAY_API solovay_status solovay_test_fixed(solovay_context *context, solovay_verdict *out,
                                              const uint64_t *numbers, size_t limbs, size_t count);

/* Test, then prove what passes, however long that takes.  The option proof limits the kinds of
 * proof, and a number that none of those can prove keeps its verdict. */
SOLOVAY_API solovay_status solovay_prove_u64(solovay_context *context, solovay_verdict *out,
                                             const uint64_t *numbers, size_t count);
SOLOVAY_API solovay_status solovay_prove_mpz(solovay_context *context, solovay_verdict *out,
                                             mpz_t *numbers, size_t count);
SOLOVAY_API solovay_status solovay_prove_fixed(solovay_context *context, solovay_verdict *out,
                                               const uint64_t *numbers, size_t limbs, size_t count);

/* Prove as those do, but only by proofs that leave a certificate.  Each prime above 2^64 then has
 * the detail "certificate", which is the certificate's text.  That stays valid until the context
 * next tests or proves, or has an option set. */
SOLOVAY_API solovay_status solovay_certify_mpz(solovay_context *context, solovay_verdict *out,
                                               mpz_t *numbers, size_t count);
SOLOVAY_API solovay_status solovay_certify_fixed(solovay_context *context, solovay_verdict *out,
                                                 const uint64_t *numbers, size_t limbs,
                                                 size_t count);

/* Checks a certificate in any format that the command `verify` reads.  Sets n, unless it is null,
 * to the number that the certificate is for, and *is_proof to 1 or 0.  After 0, solovay_message
 * gives the step and the condition that failed.  A text that cannot be read is
 * SOLOVAY_BAD_ARGUMENT. */
SOLOVAY_API solovay_status solovay_verify(solovay_context *context, int *is_proof, mpz_t n,
                                          const char *text, size_t length);

/* More about entry `index` of the last test or proof, as text.  Keys are those of JSON Lines:
 * n, bits, verdict, method, rounds, error_bits, witness, factor, res64, safe, certificate; and
 * seed.  Returns null where the key does not apply.  Valid until the next call. */
SOLOVAY_API const char *solovay_detail(solovay_context *context, size_t index, const char *key);

/* The keys n, witness and factor as integers, with no decimal text.  Returns 1, or else 0 and
 * leaves `out` as it was. */
SOLOVAY_API int solovay_detail_mpz(solovay_context *context, mpz_t out, size_t index,
                                   const char *key);

/* Find the rows of the command `devices`: one for each GPU, and for each other back end. */
SOLOVAY_API solovay_status solovay_list_devices(solovay_context *context, size_t *count);

/* Row `index` of that list, as text.  Keys are backend, usable, device, name and reason.  Returns
 * null where the key does not apply.  Valid until the list is made again. */
SOLOVAY_API const char *solovay_describe_device(const solovay_context *context, size_t index,
                                                const char *key);

/* Fill out[0..count) with random primes of exactly `bits` bits, or with safe ones under the option
 * safe.  Each call goes on with the draws after the last call's, until the option seed is set
 * again.  For one seed and length, the primes are those of the command `generate`.  The arithmetic
 * is not constant-time, so they are not for secret keys. */
SOLOVAY_API solovay_status solovay_generate_u64(solovay_context *context, uint64_t *out,
                                                size_t bits, size_t count);
SOLOVAY_API solovay_status solovay_generate_mpz(solovay_context *context, mpz_t *out, size_t bits,
                                                size_t count);

/* Fill `out` with the first `capacity` primes, or safe primes, from low to high inclusive, and set
 * *found to how many there were, even after a failure.  If that is `capacity`, there may be more:
 * call again from the last one plus 1. */
SOLOVAY_API solovay_status solovay_range_u64(solovay_context *context, uint64_t *out,
                                             size_t capacity, size_t *found, uint64_t low,
                                             uint64_t high);
SOLOVAY_API solovay_status solovay_range_mpz(solovay_context *context, mpz_t *out, size_t capacity,
                                             size_t *found, const mpz_t low, const mpz_t high);

/* Receives a row that passes: its text with the values put in, the value of each variable, and its
 * `count` numbers.  They are valid only during the call, and must not be changed.  It is called in
 * the order of the rows, from any thread but one at a time, and must not use the context.  Return 0
 * to go on, or anything else to end the search, which is then a success. */
typedef int (*solovay_found)(void *user, const char *text, mpz_t *values, mpz_t *numbers,
                             size_t count);

/* Sieves and tests the rows of a formula, as the command `search` does.  Each of the `count`
 * variables is a text such as "n=1..1000".  `first_per` is null, or names a variable whose values
 * each stop at their first prime.  A row that has no value, but for an inexact division, ends the
 * search with SOLOVAY_BAD_ARGUMENT. */
SOLOVAY_API solovay_status solovay_search(solovay_context *context, const char *formula,
                                          const char *const *variables, size_t count,
                                          const char *first_per, solovay_found found, void *user);

/* out[i] = bases[i]^exponents[i] mod moduli[i], for exponents >= 0 and moduli >= 1.
 * `out` may be one of the inputs. */
SOLOVAY_API solovay_status solovay_powm_u64(solovay_context *context, uint64_t *out,
                                            const uint64_t *bases, const uint64_t *exponents,
                                            const uint64_t *moduli, size_t count);
SOLOVAY_API solovay_status solovay_powm_mpz(solovay_context *context, mpz_t *out, mpz_t *bases,
                                            mpz_t *exponents, mpz_t *moduli, size_t count);
SOLOVAY_API solovay_status solovay_powm_fixed(solovay_context *context, uint64_t *out,
                                              const uint64_t *bases, const uint64_t *exponents,
                                              const uint64_t *moduli, size_t limbs, size_t count);

/* out[i] = the Jacobi symbol (values[i] / moduli[i]), for odd positive moduli. */
SOLOVAY_API solovay_status solovay_jacobi_u64(solovay_context *context, int *out,
                                              const uint64_t *values, const uint64_t *moduli,
                                              size_t count);
SOLOVAY_API solovay_status solovay_jacobi_mpz(solovay_context *context, int *out, mpz_t *values,
                                              mpz_t *moduli, size_t count);
SOLOVAY_API solovay_status solovay_jacobi_fixed(solovay_context *context, int *out,
                                                const uint64_t *values, const uint64_t *moduli,
                                                size_t limbs, size_t count);

#ifdef __cplusplus
}
#endif

#endif
