/* The checks of a whole certificate.  Every step rests only on smaller numbers, and each of those
 * is a small prime or has a step.  So if every step is right, then by induction every step's n is
 * prime.
 *
 * The cheap conditions of all the steps come first, so that a damaged file is refused at once. */
#include "certificate/checks.h"

#include "backend/reference.h"
#include "base/decimal.h"

#include <math.h>

struct verifying {
    struct machine *machine;
    const struct certificate *certificate;
    size_t count;
    struct step_check *checks;
    struct step_check **sorted; /* by n */
    struct step_check **listed; /* those whose arithmetic is being done */
};

static int compare_numbers(const void *left, const void *right)
{
    struct step_check *const *a = left, *const *b = right;
    return mpz_cmp((*a)->step->n, (*b)->step->n);
}

static int compare_with_number(const void *n, const void *entry)
{
    return mpz_cmp(n, (*(struct step_check *const *)entry)->step->n);
}

/* GMP's Baillie-PSW test is exact below 2^64. */
static void require_small_prime(struct step_check *check, mpz_srcptr n)
{
    require(check, CONDITION_SMALL_PRIME, mpz_sgn(n) > 0 && mpz_size(n) == 1 && reference_bpsw(n));
}

static void require_proof(const struct verifying *verifying, struct step_check *check, mpz_srcptr n)
{
    if (bsearch(n, verifying->sorted, verifying->count, sizeof(struct step_check *),
                compare_with_number))
        return;
    if (mpz_size(n) > 1)
        require(check, CONDITION_HAS_STEP, false);
    else
        require_small_prime(check, n);
}

static bool is_product(const struct step *step)
{
    mpz_t product;
    mpz_init(product);
    mpz_mul(product, step->s, step->q);
    const bool equal = mpz_cmp(product, step->m) == 0;
    mpz_clear(product);
    return equal;
}

static bool check_values(struct worker *worker, void *shared, size_t index)
{
    const struct verifying *verifying = shared;
    struct step_check *check = &verifying->checks[index];
    const struct step *step = check->step;
    (void)worker;
    if (step->kind == STEP_SMALL) {
        require_small_prime(check, step->n);
        return true;
    }
    require(check, CONDITION_ODD, mpz_odd_p(step->n) && mpz_cmp_ui(step->n, 2) > 0);
    if (has_one_factor(step))
        require(check, CONDITION_PRODUCT, is_product(step));
    for (size_t i = 0; i < premise_count(step); i++) {
        mpz_srcptr q = premise_at(step, i);
        if (require(check, CONDITION_SMALLER, mpz_cmp_ui(q, 1) > 0 && mpz_cmp(q, step->n) < 0))
            require_proof(verifying, check, q);
    }
    if (check->failed == ALL_HOLD)
        (is_curve_step(step) ? check_curve_values : check_bounds)(check);
    return true;
}

static struct step_check *first_failure(const struct verifying *verifying)
{
    for (size_t i = 0; i < verifying->count; i++)
        if (verifying->checks[i].failed != ALL_HOLD)
            return &verifying->checks[i];
    return NULL;
}

/* Shares the effort among the steps, by the cube of their lengths. */
static void share_effort(const struct verifying *verifying, uint64_t effort)
{
    double total = 0;
    for (size_t i = 0; i < verifying->count; i++)
        total += pow((double)mpz_sizeinbase(verifying->checks[i].step->n, 2), 3);
    for (size_t i = 0; i < verifying->count; i++) {
        const double weight = pow((double)mpz_sizeinbase(verifying->checks[i].step->n, 2), 3);
        verifying->checks[i].effort = (uint64_t)((double)effort * weight / total);
    }
}

static bool check_listed_powers(struct worker *worker, void *shared, size_t index)
{
    const struct verifying *verifying = shared;
    return check_powers(worker, verifying->machine, verifying->listed[index]);
}

static bool check_arithmetic(struct worker *worker, struct verifying *verifying)
{
    size_t count = 0;
    for (size_t i = 0; i < verifying->count; i++)
        if (is_curve_step(verifying->checks[i].step))
            verifying->listed[count++] = &verifying->checks[i];
    if (!check_curve_orders(worker, machine_cpu(verifying->machine), verifying->listed, count))
        return false;
    count = 0;
    for (size_t i = verifying->count; i-- > 0;) {
        const struct step *step = verifying->sorted[i]->step;
        if (!is_curve_step(step) && step->kind != STEP_SMALL)
            verifying->listed[count++] = verifying->sorted[i];
    }
    return parallel_for(worker, count, check_listed_powers, verifying);
}

/* Wrong arithmetic would make a good step fail, so GMP alone must fail it too. */
static bool confirm_failure(struct worker *worker, struct machine *machine,
                            struct step_check *check)
{
    const struct backend *cpu = machine_cpu(machine);
    if (cpu == reference_backend() && machine_accelerators(machine) == 0)
        return true;
    *check = (struct step_check){check->step};
    const bool done = is_curve_step(check->step)
                          ? check_curve_orders(worker, reference_backend(), &check, 1)
                          : check_powers(worker, NULL, check);
    if (!done || check->failed != ALL_HOLD)
        return done;
    return FAIL(&worker->error, SOLOVAY_MISMATCH,
                "GMP disagrees with the %s back end on a certificate's step for %s", cpu->name,
                short_number(check->step->n).text);
}

static bool run_checks(struct worker *worker, struct verifying *verifying, uint64_t effort,
                       struct verification *result)
{
    for (size_t i = 0; i < verifying->count; i++) {
        verifying->checks[i].step = step_at(verifying->certificate, i);
        verifying->sorted[i] = &verifying->checks[i];
    }
    qsort(verifying->sorted, verifying->count, sizeof(struct step_check *), compare_numbers);
    share_effort(verifying, effort);
    struct step_check whole = {0};
    require_proof(verifying, &whole, verifying->certificate->n);
    *result = (struct verification){whole.failed};
    if (whole.failed != ALL_HOLD)
        return true;
    if (!parallel_for(worker, verifying->count, check_values, verifying))
        return false;
    struct step_check *failure = first_failure(verifying);
    if (!failure) {
        if (!check_arithmetic(worker, verifying))
            return false;
        failure = first_failure(verifying);
        if (failure && !confirm_failure(worker, verifying->machine, failure))
            return false;
    }
    if (failure)
        *result = (struct verification){failure->failed, (size_t)(failure - verifying->checks) + 1};
    return true;
}

bool verify_certificate(struct worker *worker, struct machine *machine,
                        const struct certificate *certificate, uint64_t effort,
                        struct verification *result)
{
    const size_t count = step_count(certificate);
    struct verifying verifying = {machine,
                                  certificate,
                                  count,
                                  calloc(count + 1, sizeof(struct step_check)),
                                  calloc(count + 1, sizeof(struct step_check *)),
                                  calloc(count + 1, sizeof(struct step_check *))};
    const bool done = verifying.checks && verifying.sorted && verifying.listed
                          ? run_checks(worker, &verifying, effort, result)
                          : OUT_OF_MEMORY(&worker->error);
    free(verifying.checks);
    free(verifying.sorted);
    free(verifying.listed);
    return done;
}
