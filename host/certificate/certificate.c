#include "certificate/certificate.h"

const char *const certificate_format_names[CERTIFICATE_FORMATS + 1] = {"primo", "pari", "mpu",
                                                                       "solovay", NULL};

void certificate_init(struct certificate *certificate)
{
    *certificate = (struct certificate){0};
    mpz_init(certificate->n);
}

void certificate_clear(struct certificate *certificate)
{
    certificate_cut(certificate, 0);
    buffer_free(&certificate->steps);
    mpz_clear(certificate->n);
}

size_t premise_count(const struct step *step)
{
    return has_one_factor(step) ? 1 : witness_count(step);
}

mpz_srcptr premise_at(const struct step *step, size_t index)
{
    return has_one_factor(step) ? step->q : witness_at(step, index)->q;
}

void step_init(struct step *step, enum step_kind kind)
{
    *step = (struct step){kind};
    mpz_inits(step->n, step->m, step->s, step->q, step->a, step->b, step->x, step->y, NULL);
}

struct step *certificate_add(struct certificate *certificate, enum step_kind kind)
{
    struct step *step = buffer_room(&certificate->steps, sizeof *step);
    if (!step)
        return NULL;
    certificate->steps.size += sizeof *step;
    step_init(step, kind);
    return step;
}

struct witness *step_add_witness(struct step *step, int sign)
{
    struct witness *witness = buffer_room(&step->witnesses, sizeof *witness);
    if (!witness)
        return NULL;
    step->witnesses.size += sizeof *witness;
    witness->sign = sign;
    mpz_inits(witness->q, witness->base, NULL);
    return witness;
}

void step_clear(struct step *step)
{
    for (size_t i = 0; i < witness_count(step); i++)
        mpz_clears(witness_at(step, i)->q, witness_at(step, i)->base, NULL);
    buffer_free(&step->witnesses);
    mpz_clears(step->n, step->m, step->s, step->q, step->a, step->b, step->x, step->y, NULL);
}

void certificate_cut(struct certificate *certificate, size_t count)
{
    for (size_t i = count; i < step_count(certificate); i++)
        step_clear(step_at(certificate, i));
    certificate->steps.size = MIN(certificate->steps.size, count * sizeof(struct step));
}

bool certificate_take(struct certificate *to, struct certificate *from)
{
    if (!buffer_room(&to->steps, from->steps.size))
        return false;
    buffer_add(&to->steps, from->steps.data, from->steps.size);
    from->steps.size = 0;
    return true;
}

static int largest_first(const void *left, const void *right)
{
    return mpz_cmp(((const struct step *)right)->n, ((const struct step *)left)->n);
}

/* Returns whether n still needs a step, once the first `kept` steps are in the proof. */
static bool is_needed(const struct certificate *certificate, size_t kept, mpz_srcptr n)
{
    if (kept == 0)
        return mpz_cmp(n, certificate->n) == 0;
    if (mpz_cmp(n, step_at(certificate, kept - 1)->n) == 0)
        return false;
    for (size_t i = kept; i-- > 0;)
        for (size_t k = 0; k < premise_count(step_at(certificate, i)); k++)
            if (mpz_cmp(premise_at(step_at(certificate, i), k), n) == 0)
                return true;
    return false;
}

void certificate_tidy(struct certificate *certificate)
{
    size_t kept = 0;
    if (step_count(certificate) > 0)
        qsort(certificate->steps.data, step_count(certificate), sizeof(struct step), largest_first);
    for (size_t i = 0; i < step_count(certificate); i++) {
        struct step *step = step_at(certificate, i);
        if (is_needed(certificate, kept, step->n))
            *step_at(certificate, kept++) = *step;
        else
            step_clear(step);
    }
    certificate->steps.size = kept * sizeof(struct step);
}

static void multiply_modulo(mpz_ptr x, mpz_srcptr factor, mpz_srcptr n)
{
    mpz_mul(x, x, factor);
    mpz_mod(x, x, n);
}

void coefficients_of_invariant(mpz_ptr a, mpz_ptr b, mpz_srcptr n)
{
    mpz_ui_sub(b, 1728, a);
    multiply_modulo(a, b, n);
    multiply_modulo(b, a, n);
    mpz_mul_ui(a, a, 3);
    mpz_mul_ui(b, b, 2);
}

/* With L = T^3 + AT + B, Primo's curve has a = A L^2 and b = B L^3, and its point is (TL, L^2). */
void step_curve(mpz_ptr a, mpz_ptr b, mpz_ptr x, mpz_ptr y, const struct step *step)
{
    mpz_srcptr n = step->n;
    mpz_mod(a, step->a, n);
    mpz_mod(b, step->b, n);
    mpz_mod(x, step->x, n);
    mpz_mod(y, step->y, n);
    if (step->kind == STEP_CURVE)
        return;
    if (step->kind == STEP_PRIMO_J)
        coefficients_of_invariant(a, b, n);
    mpz_set(y, a);
    mpz_addmul(y, x, x);
    mpz_mul(y, y, x);
    mpz_add(y, y, b);
    mpz_mod(y, y, n); /* which is L */
    multiply_modulo(x, y, n);
    multiply_modulo(b, y, n);
    multiply_modulo(y, y, n);
    multiply_modulo(a, y, n);
    multiply_modulo(b, y, n);
}
