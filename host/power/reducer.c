#include "power/reducer.h"

void reducer_init(struct reducer *reducer, mpz_srcptr n, const struct form *form)
{
    reducer->form = *form;
    mpz_inits(reducer->modulus, reducer->high, NULL);
    if (form->base)
        form_value(reducer->modulus, form);
    else
        mpz_set(reducer->modulus, n);
    ASSERT(mpz_divisible_p(reducer->modulus, n));
}

void reducer_clear(struct reducer *reducer)
{
    mpz_clears(reducer->modulus, reducer->high, NULL);
}

/* A modulus k 2^m + c needs no long division: with x = low + (q k + r) 2^m, taking away q times the
 * modulus leaves low + r 2^m - q c. */
void reduce_by(struct reducer *reducer, mpz_ptr x)
{
    const struct form *form = &reducer->form;
    if (form->base == 2 && mpz_sgn(x) > 0 && mpz_size(x) > mpz_size(reducer->modulus) + 2) {
        mpz_tdiv_q_2exp(reducer->high, x, form->exponent);
        mpz_tdiv_r_2exp(x, x, form->exponent);
        uint64_t rest = form->k == 1 ? 0 : mpz_tdiv_q_ui(reducer->high, reducer->high, form->k);
        for (; rest != 0; rest &= rest - 1)
            mpz_setbit(x, form->exponent + (mp_bitcnt_t)__builtin_ctzll(rest));
        (form->c > 0 ? mpz_submul_ui : mpz_addmul_ui)(x, reducer->high,
                                                      (unsigned long)labs(form->c));
    }
    if (mpz_sgn(x) < 0)
        mpz_add(x, x, reducer->modulus);
    if (mpz_sgn(x) < 0 || mpz_cmp(x, reducer->modulus) >= 0)
        mpz_mod(x, x, reducer->modulus);
}

void multiply_reduce(struct reducer *reducer, mpz_ptr out, mpz_srcptr x, mpz_srcptr y)
{
    mpz_mul(out, x, y);
    reduce_by(reducer, out);
}
