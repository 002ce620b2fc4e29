/* Sliding-window powers of ring elements, on GMP or in vector lanes. */
#include "prove/ring.h"

#include "base/decimal.h"
#include "prove/prove.h"

#include <math.h>

/* A window of w bits costs 2^(w-1) products for its table, and one for each w + 1 bits.  The bounds
 * in `schedule_windows` are near where the next w costs less. */
enum { MAX_WINDOW = 7 };

/* Cuts an exponent > 0 into sliding windows, and sets the window and the steps of `params`.
 * `steps` must have a byte for each bit of the exponent. */
static void schedule_windows(struct ring_params *params, uint8_t *steps, mpz_srcptr exponent)
{
    const size_t bits = mpz_sizeinbase(exponent, 2);
    params->window = bits < 80 ? 3 : bits < 240 ? 4 : bits < 900 ? 5 : bits < 3000 ? 6 : MAX_WINDOW;
    memset(steps, 0, bits);
    size_t first = bits;
    for (size_t high = bits; high > 0;) {
        if (!mpz_tstbit(exponent, high - 1)) {
            high--;
            continue;
        }
        const size_t low = mpz_scan1(exponent, high - MIN(high, params->window));
        uint8_t *step = steps + (bits - 1 - low);
        for (; high > low; high--)
            *step = (uint8_t)(2 * *step + mpz_tstbit(exponent, high - 1));
        first = MIN(first, bits - 1 - low);
    }
    params->steps = steps + first;
    params->step_count = (uint32_t)(bits - first);
}

static bool power_on_gmp(struct worker *worker, struct ring *ring, struct element *x,
                         const struct ring_params *params)
{
    const size_t entries = (size_t)1 << (params->window - 1);
    struct element *table = malloc(entries * sizeof *table);
    if (!table)
        return OUT_OF_MEMORY(&worker->error);
    for (size_t entry = 0; entry < entries; entry++)
        element_init(ring, &table[entry]);
    ring_conjugate(ring, table, x, 1);
    ring_multiply(ring, x, x, x);
    for (size_t entry = 1; entry < entries; entry++)
        ring_multiply(ring, &table[entry], &table[entry - 1], x);
    ring_conjugate(ring, x, &table[params->steps[0] / 2], 1);
    uint32_t step = 1;
    for (; step < params->step_count && (step % 64 != 0 || worker_may_continue(worker)); step++) {
        ring_multiply(ring, x, x, x);
        if (params->steps[step])
            ring_multiply(ring, x, x, &table[params->steps[step] / 2]);
    }
    for (size_t entry = 0; entry < entries; entry++)
        element_clear(ring, &table[entry]);
    free(table);
    return step == params->step_count;
}

/* Raises the elements to the scheduled power in a target's lanes, converting their coefficients to
 * Montgomery's form and back.  `bytes` is the working memory that plan_ring asked for. */
static bool power_in_lanes(struct worker *worker, struct ring *ring, struct element *elements,
                           struct ring_params *params, const struct cpu_target *target,
                           size_t bytes)
{
    const uint32_t radix_bits = params->shape.limbs * params->shape.limb_bits;
    const size_t values = (size_t)params->count * ring->degree, words = params->coefficients.words;
    uint64_t *numbers = malloc((values + 1) * words * sizeof *numbers);
    void *memory = buffer_aligned_room(&worker->scratch, bytes);
    if (!numbers || !memory) {
        free(numbers);
        return OUT_OF_MEMORY(&worker->error);
    }
    params->modulus = (struct number_array){numbers, 1, (uint32_t)words};
    params->coefficients =
        (struct number_array){numbers + words, (uint32_t)values, (uint32_t)words};
    array_put(&params->modulus, 0, ring->n);
    for (size_t i = 0; i < values; i++) {
        mpz_mul_2exp(ring->left, elements[i / ring->degree].at[i % ring->degree], radix_bits);
        mpz_mod(ring->left, ring->left, ring->n);
        array_put(&params->coefficients, i, ring->left);
    }
    const bool finished = target->run_ring(params, memory, &worker->team->cancelled);
    mpz_set_ui(ring->right, 0);
    mpz_setbit(ring->right, radix_bits);
    mpz_invert(ring->right, ring->right, ring->n);
    for (size_t i = 0; i < values; i++) {
        array_get(ring->left, &params->coefficients, i);
        mpz_mul(ring->left, ring->left, ring->right);
        mpz_mod(elements[i / ring->degree].at[i % ring->degree], ring->left, ring->n);
    }
    free(numbers);
    if (!finished)
        return CANCELLED(&worker->error);
    return true;
}

/* Does the work of ring_power, without the known-answer test.  It uses GMP if there is no back end,
 * or if the back end's plan_ring returns 0. */
static bool power_without_selftest(struct worker *worker, struct ring *ring,
                                   struct element *elements, uint32_t count, mpz_srcptr exponent,
                                   const struct backend *backend)
{
    if (mpz_sgn(exponent) == 0) {
        for (uint32_t j = 0; j < count; j++)
            ring_from_counts(ring, &elements[j], (const uint32_t[RING_MAX_ORDER]){1});
        return true;
    }
    uint8_t *steps = malloc(mpz_sizeinbase(exponent, 2));
    if (!steps)
        return OUT_OF_MEMORY(&worker->error);
    const uint32_t bits = (uint32_t)mpz_sizeinbase(ring->n, 2);
    struct ring_params params = {.count = count, .order = ring->order, .degree = ring->degree};
    params.coefficients.words = (bits + 2 + 63) / 64;
    schedule_windows(&params, steps, exponent);
    const size_t bytes = backend ? backend->target->plan_ring(&params, bits) : 0;
    bool done = true;
    if (bytes > 0) {
        done = power_in_lanes(worker, ring, elements, &params, backend->target, bytes);
    } else {
        for (uint32_t j = 0; done && j < count; j++)
            done = power_on_gmp(worker, ring, &elements[j], &params);
    }
    free(steps);
    return done;
}

/* Runs the known-answer test: a short power of copies of the caller's elements, in the lanes and on
 * GMP.  A difference is an error. */
static bool lanes_match_gmp(struct worker *worker, struct ring *ring,
                            const struct element *elements, uint32_t count,
                            const struct backend *backend)
{
    static const mp_limb_t exponent = 0x2d7; /* which has windows of several values */
    struct element *copies = malloc((size_t)2 * count * sizeof *copies);
    if (!copies)
        return OUT_OF_MEMORY(&worker->error);
    for (uint32_t j = 0; j < 2 * count; j++) {
        element_init(ring, &copies[j]);
        ring_conjugate(ring, &copies[j], &elements[j % count], 1);
    }
    mpz_t view;
    mpz_roinit_n(view, &exponent, 1);
    bool done = power_without_selftest(worker, ring, copies, count, view, backend);
    if (done)
        done = power_without_selftest(worker, ring, copies + count, count, view, NULL);
    bool same = true;
    for (uint32_t j = 0; done && j < count; j++)
        for (uint32_t i = 0; i < ring->degree; i++)
            same &= mpz_congruent_p(copies[j].at[i], copies[count + j].at[i], ring->n) != 0;
    for (uint32_t j = 0; j < 2 * count; j++)
        element_clear(ring, &copies[j]);
    free(copies);
    if (!done)
        return false;
    if (!same)
        return FAIL(&worker->error, SOLOVAY_MISMATCH,
                    "the %s back end failed a known answer (a ring of order %u) on %s",
                    backend->name, ring->order, short_number(ring->n).text);
    return true;
}

bool ring_power(struct worker *worker, struct ring *ring, struct element *elements, uint32_t count,
                mpz_srcptr exponent, const struct backend *backend)
{
    /* For each back end and width, `selftested` has a bit for each order that has passed the
     * known-answer test.  Widths differ by a limb or more, so no two share an entry. */
    enum { BITS_STEP = 16 };
    static atomic_uint_least64_t selftested[MAX_BACKENDS][APRCL_MAX_BITS / BITS_STEP + 1];
    if (backend) {
        const uint32_t width = backend_width(backend, (uint32_t)mpz_sizeinbase(ring->n, 2));
        atomic_uint_least64_t *orders =
            &selftested[backend_index(backend)][MIN(width, APRCL_MAX_BITS) / BITS_STEP];
        const uint64_t order = UINT64_C(1) << (ring->order - 1);
        if (!(atomic_load(orders) & order) &&
            !lanes_match_gmp(worker, ring, elements, count, backend))
            return false;
        atomic_fetch_or(orders, order);
    }
    return power_without_selftest(worker, ring, elements, count, exponent, backend);
}

double ring_power_seconds(const struct backend *backend, uint32_t bits, uint32_t order,
                          uint32_t degree)
{
    /* Each estimate is a multiple of a modular power, in whose steps the square costs 1/2 and the
     * reduction 1.  The other figures are rough estimates of overheads.  They choose parameters,
     * and never affect a result. */
    if (backend)
        return schoolbook_seconds(backend, bits, 1) * (degree * degree / 2.0 + order) / 1.5 * 1.15;
    const double overhead = 1 + 400.0 / bits;
    return gmp_round_seconds(bits) * overhead * (0.9 * pow(degree, 1.5) + degree) / 1.5;
}
