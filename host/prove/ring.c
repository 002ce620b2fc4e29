#include "prove/ring.h"

/* From about these sizes on, by estimate, one product of packed coefficients beats degree^2 small
 * ones. */
enum { PACKED_FROM_DEGREE = 6, PACKED_FROM_LIMBS = 8 };

void ring_init(struct ring *ring, mpz_srcptr n, uint32_t p, uint32_t order)
{
    ring->n = n;
    ring->p = p;
    ring->order = order;
    ring->degree = order - order / p;
    for (uint32_t i = 0; i < order; i++)
        mpz_init(ring->cyclic.at[i]);
    mpz_inits(ring->left, ring->right, NULL);
}

void ring_clear(struct ring *ring)
{
    for (uint32_t i = 0; i < ring->order; i++)
        mpz_clear(ring->cyclic.at[i]);
    mpz_clears(ring->left, ring->right, NULL);
}

void element_init(const struct ring *ring, struct element *x)
{
    for (uint32_t i = 0; i < ring->degree; i++)
        mpz_init_set_ui(x->at[i], i == 0);
}

void element_clear(const struct ring *ring, struct element *x)
{
    for (uint32_t i = 0; i < ring->degree; i++)
        mpz_clear(x->at[i]);
}

/* Reduces ring->cyclic into the ring as `out`, and leaves ring->cyclic 0.  The powers of zeta whose
 * exponents are congruent modulo order / p add up to 0, which removes the exponents from `degree`
 * up. */
static void fold(struct ring *ring, struct element *out)
{
    mpz_t *cyclic = ring->cyclic.at;
    for (uint32_t i = 0; i < ring->degree; i++) {
        mpz_sub(cyclic[i], cyclic[i], cyclic[ring->degree + i % (ring->order / ring->p)]);
        mpz_tdiv_r(out->at[i], cyclic[i], ring->n);
    }
    for (uint32_t i = 0; i < ring->order; i++)
        mpz_set_ui(cyclic[i], 0);
}

void ring_from_counts(struct ring *ring, struct element *out, const uint32_t *counts)
{
    for (uint32_t i = 0; i < ring->order; i++)
        mpz_set_ui(ring->cyclic.at[i], counts[i]);
    fold(ring, out);
}

/* Sets `packed` to the value of the polynomial `a` at 2^(64 pitch), with each coefficient first
 * reduced to [0, n). */
static void pack(struct ring *ring, mpz_ptr packed, const struct element *a, size_t pitch)
{
    mpz_ptr positive = ring->cyclic.at[0];
    mp_limb_t *limbs = mpz_limbs_write(packed, (mp_size_t)(ring->degree * pitch));
    memset(limbs, 0, ring->degree * pitch * sizeof *limbs);
    for (uint32_t i = 0; i < ring->degree; i++) {
        mpz_mod(positive, a->at[i], ring->n);
        memcpy(limbs + i * pitch, mpz_limbs_read(positive), mpz_size(positive) * sizeof *limbs);
    }
    mpz_limbs_finish(packed, (mp_size_t)(ring->degree * pitch));
    mpz_set_ui(positive, 0);
}

/* Adds a b to ring->cyclic by Kronecker substitution: one product of two packed integers. */
static void multiply_packed(struct ring *ring, const struct element *a, const struct element *b)
{
    /* The limbs for each coefficient, which is a sum of fewer than 2^6 products. */
    const size_t pitch = (2 * mpz_sizeinbase(ring->n, 2) + 6) / 64 + 1;
    pack(ring, ring->left, a, pitch);
    if (a != b)
        pack(ring, ring->right, b, pitch);
    mpz_mul(ring->left, ring->left, a == b ? ring->left : ring->right);
    const size_t size = mpz_size(ring->left);
    for (size_t i = 0; i * pitch < size; i++) {
        mpz_t view;
        mpz_ptr sum = ring->cyclic.at[i % ring->order];
        mpz_add(sum, sum,
                mpz_roinit_n(view, mpz_limbs_read(ring->left) + i * pitch,
                             (mp_size_t)MIN(pitch, size - i * pitch)));
    }
}

/* Adds a b to ring->cyclic term by term.  A square computes each cross term once, doubled. */
static void multiply_terms(struct ring *ring, const struct element *a, const struct element *b)
{
    for (uint32_t i = 0; i < ring->degree; i++) {
        mpz_mul_2exp(ring->left, a->at[i], a == b);
        for (uint32_t j = a == b ? i : 0; j < ring->degree; j++) {
            const uint32_t k = i + j < ring->order ? i + j : i + j - ring->order;
            mpz_addmul(ring->cyclic.at[k], i == j ? a->at[i] : ring->left, b->at[j]);
        }
    }
}

void ring_multiply(struct ring *ring, struct element *out, const struct element *a,
                   const struct element *b)
{
    const size_t limbs = MIN(mpz_size(a->at[0]), mpz_size(b->at[0]));
    if (ring->degree >= PACKED_FROM_DEGREE && limbs >= PACKED_FROM_LIMBS &&
        2 * limbs > mpz_size(ring->n))
        multiply_packed(ring, a, b);
    else
        multiply_terms(ring, a, b);
    fold(ring, out);
}

void ring_conjugate(struct ring *ring, struct element *out, const struct element *a, uint32_t power)
{
    for (uint32_t i = 0; i < ring->degree; i++)
        mpz_set(ring->cyclic.at[i * power % ring->order], a->at[i]);
    fold(ring, out);
}

int ring_root_index(struct ring *ring, const struct element *x)
{
    struct element root;
    element_init(ring, &root);
    int found = -1;
    for (uint32_t index = 0; index < ring->order && found < 0; index++) {
        mpz_set_ui(ring->cyclic.at[index], 1);
        fold(ring, &root);
        bool same = true;
        for (uint32_t i = 0; same && i < ring->degree; i++)
            same = mpz_congruent_p(x->at[i], root.at[i], ring->n);
        found = same ? (int)index : -1;
    }
    element_clear(ring, &root);
    return found;
}
