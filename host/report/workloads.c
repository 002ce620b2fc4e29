#include "report/workloads.h"

#include "base/decimal.h"
#include "base/primes.h"
#include "base/random.h"
#include "kernels/finders/params.h"
#include "output/output.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/mman.h>

/* A file has at most this many times the first size: some megabytes, which are quick to make. */
enum { FILE_GROWTH = 64, SIEVED_FILE_GROWTH = 512 };

enum { SIEVE_DEPTH = 1 << 20 };

/* A sieve file's k starts here, so that each k 2^m + 1 has m + K_BITS bits. */
enum { K_BITS = 32 };
static const uint64_t first_k = ((uint64_t)1 << (K_BITS - 1)) + 1;

/* An integer of b bits is prime with chance 1 / (0.69 b), and one with no factor up to SIEVE_DEPTH
 * about 25 times as often. */
static uint64_t odd_numbers_for_primes(uint32_t bits)
{
    return bits;
}

static uint64_t integers_for_primes(uint32_t bits)
{
    return 2 * (uint64_t)bits;
}

static uint64_t survivors_for_primes(uint32_t bits)
{
    return bits / 16;
}

static uint64_t one_prime(uint32_t bits)
{
    (void)bits;
    return 1;
}

/* The cores sieve up to LISTING_DEPTH, so a GPU has no work unless the depth is well above that. */
static uint64_t least_depth(uint32_t bits)
{
    (void)bits;
    return (uint64_t)2 * LISTING_DEPTH;
}

/* Makes the job `filter` of a file in memory, whose text has `count` rows.  The file is named as
 * often as it takes to make `size` rows.  It frees the text. */
static bool filter_text(struct job_input *input, struct buffer *text, uint64_t count, uint64_t size,
                        struct error *error)
{
    const uint64_t copies = count < size && count > 0 ? size / count : 1;
    struct output file = {memfd_create("input", MFD_CLOEXEC), "an input in memory"};
    const bool written =
        file.descriptor >= 0
            ? output_flush(&file, text, error)
            : FAIL(error, SOLOVAY_SYSTEM_ERROR, "cannot make %s: %s", file.name, strerror(errno));
    buffer_free(text);
    format_text(input->texts[0], sizeof *input->texts, "/proc/self/fd/%d", file.descriptor);
    for (size_t i = 0; i < copies; i++)
        input->operands[i] = input->texts[0];
    input->options.kind = JOB_FILTER;
    input->options.operand_count = copies;
    return written;
}

static void add_line(struct buffer *text, mpz_srcptr n)
{
    decimal_add(text, n);
    buffer_add_char(text, '\n');
}

/* Appends n as a little-endian record of whole bytes.  Its top byte must not be 0. */
static void add_record(struct buffer *text, mpz_srcptr n)
{
    const size_t bytes = (mpz_sizeinbase(n, 2) + 7) / 8;
    char *room = buffer_room(text, bytes);
    if (!room)
        return;
    mpz_export(room, NULL, -1, 1, 0, 0, n);
    text->size += bytes;
}

/* Makes the job `filter` of random odd numbers, each of which `add` writes. */
static bool filter_random(struct job_input *input, uint32_t bits, uint64_t size,
                          void (*add)(struct buffer *text, mpz_srcptr n), struct error *error)
{
    const uint64_t count = MIN(size, FILE_GROWTH * odd_numbers_for_primes(bits));
    struct buffer text = {0};
    gmp_randstate_t random;
    mpz_t n;
    gmp_randinit_lc_2exp_size(random, 128);
    mpz_init(n);
    for (uint64_t i = 0; i < count; i++) {
        random_odd(n, bits, random);
        add(&text, n);
    }
    mpz_clear(n);
    gmp_randclear(random);
    return filter_text(input, &text, count, size, error);
}

static bool make_random_list(struct job_input *input, uint32_t bits, uint64_t size,
                             struct error *error)
{
    return filter_random(input, bits, size, add_line, error);
}

static bool make_raw_records(struct job_input *input, uint32_t bits, uint64_t size,
                             struct error *error)
{
    input->options.input.format = FORMAT_RAW;
    input->options.input.record_bytes = (bits + 7) / 8;
    return filter_random(input, bits, size, add_record, error);
}

/* Sets struck[i] for each i below `length` where start + i step has an odd prime factor up to
 * SIEVE_DEPTH.  The step is a power of 2.  Returns false when out of memory. */
static bool sieve_progression(bool *struck, size_t length, mpz_srcptr start, mpz_srcptr step)
{
    struct buffer primes = {0};
    mpz_t prime, inverse;
    mpz_inits(prime, inverse, NULL);
    const bool listed = primes_between(&primes, 2, SIEVE_DEPTH);
    for (size_t k = 0; listed && k < BUFFER_COUNT(&primes, uint32_t); k++) {
        const uint64_t p = BUFFER_ITEMS(&primes, uint32_t)[k];
        mpz_set_ui(prime, p);
        mpz_set_ui(inverse, mpz_fdiv_ui(step, p));
        mpz_invert(inverse, inverse, prime);
        for (size_t i = (p - mpz_fdiv_ui(start, p)) * mpz_get_ui(inverse) % p; i < length; i += p)
            struck[i] = true;
    }
    mpz_clears(prime, inverse, NULL);
    buffer_free(&primes);
    return listed;
}

/* Sieves the terms start + i step, and adds a line for each of the first `count` that survive.  The
 * line for term i holds first + 2 i: the term itself in a list, or its k in a sieve file.  One term
 * in 12.4 survives, so `length` has plenty to spare. */
static void add_survivors(struct buffer *text, uint64_t count, mpz_srcptr first, mpz_srcptr start,
                          mpz_srcptr step)
{
    const size_t length = 16 * count + 4096;
    bool *struck = calloc(length, sizeof *struck);
    mpz_t shown;
    mpz_init(shown);
    text->failed |= !struck || !sieve_progression(struck, length, start, step);
    for (size_t i = 0; struck && i < length && count > 0; i++) {
        if (struck[i])
            continue;
        mpz_add_ui(shown, first, 2 * i);
        add_line(text, shown);
        count--;
    }
    mpz_clear(shown);
    free(struck);
}

static uint64_t survivors_in_a_file(uint32_t bits, uint64_t size)
{
    return MIN(size, SIEVED_FILE_GROWTH * survivors_for_primes(bits));
}

static bool make_sieved_list(struct job_input *input, uint32_t bits, uint64_t size,
                             struct error *error)
{
    const uint64_t count = survivors_in_a_file(bits, size);
    struct buffer text = {0};
    gmp_randstate_t random;
    mpz_t start, two;
    gmp_randinit_lc_2exp_size(random, 128);
    mpz_init(start);
    mpz_init_set_ui(two, 2);
    random_odd(start, bits, random);
    add_survivors(&text, count, start, start, two);
    mpz_clears(start, two, NULL);
    gmp_randclear(random);
    return filter_text(input, &text, count, size, error);
}

/* k 2^m + 1 for odd k, in PFGW's ABC format. */
static bool make_sieve_file(struct job_input *input, uint32_t bits, uint64_t size,
                            struct error *error)
{
    const uint64_t count = survivors_in_a_file(bits, size);
    const uint32_t m = bits - K_BITS;
    struct buffer text = {0};
    mpz_t k, start, step;
    mpz_init_set_ui(k, first_k);
    mpz_inits(start, step, NULL);
    mpz_mul_2exp(start, k, m);
    mpz_add_ui(start, start, 1);
    mpz_setbit(step, m + 1);
    buffer_printf(&text, "ABC $a*2^%u+1 // Sieved to %d\n", m, SIEVE_DEPTH);
    add_survivors(&text, count, k, start, step);
    mpz_clears(k, start, step, NULL);
    return filter_text(input, &text, count, size, error);
}

/* It starts at a power of 3, so that its numbers have no form that a back end could make use of. */
static bool make_range(struct job_input *input, uint32_t bits, uint64_t size, struct error *error)
{
    const double log2_of_3 = 1.5849625007211563;
    const unsigned power = (unsigned)(bits / log2_of_3);
    (void)error;
    format_text(input->texts[0], sizeof *input->texts, "3^%u+1", power);
    format_text(input->texts[1], sizeof *input->texts, "3^%u+%" PRIu64, power, size);
    input->operands[0] = input->texts[0];
    input->operands[1] = input->texts[1];
    input->options.kind = JOB_RANGE;
    input->options.operand_count = 2;
    return true;
}

static bool make_draws(struct job_input *input, uint32_t bits, uint64_t size, struct error *error)
{
    (void)error;
    input->options.kind = JOB_GENERATE;
    input->options.length = bits;
    input->options.first = size;
    return true;
}

/* The rows of make_sieve_file, before their sieve. */
static bool make_search(struct job_input *input, uint32_t bits, uint64_t size, struct error *error)
{
    (void)error;
    format_text(input->texts[0], sizeof *input->texts, "k*2^%u+1", bits - K_BITS);
    format_text(input->texts[1], sizeof *input->texts, "k=%" PRIu64 "..%" PRIu64 ":2", first_k,
                first_k + 2 * (size - 1));
    input->operands[0] = input->texts[0];
    input->operands[1] = input->texts[1];
    input->options.kind = JOB_SEARCH;
    input->options.operand_count = 2;
    return true;
}

/* Makes a search of a fixed number of rows.  This job's `size` is the depth of its sieve, so it
 * grows by sieving deeper, and finds the same primes at any size. */
static bool make_deep_sieve(struct job_input *input, uint32_t bits, uint64_t size,
                            struct error *error)
{
    input->options.settings.sieve = size;
    input->options.settings.has_sieve = true;
    return make_search(input, bits, odd_numbers_for_primes(bits), error);
}

/* The limits on growth keep an output, which is held in memory, to about a million primes. */
const struct workload workloads[WORKLOADS] = {
    {"random list", "numbers", 512, odd_numbers_for_primes, 1 << 18, make_random_list},
    {"sieved list", "numbers", 1024, survivors_for_primes, 1 << 18, make_sieved_list},
    {"range", "integers", 256, integers_for_primes, 1 << 19, make_range},
    {"sieve file", "rows", 2048, survivors_for_primes, 1 << 18, make_sieve_file},
    {"generate", "primes", 1024, one_prime, 1 << 19, make_draws},
    {"search", "rows", 1024, odd_numbers_for_primes, 1 << 18, make_search},
    {"raw records", "numbers", 256, odd_numbers_for_primes, 1 << 18, make_raw_records},
    {"64-bit records", "numbers", WORD_BITS, odd_numbers_for_primes, 1 << 18, make_raw_records},
    {"short sieve file", "rows", 256, survivors_for_primes, 1 << 18, make_sieve_file},
    {"deep sieve", "depth", 512, least_depth, 1 << 23, make_deep_sieve}};
