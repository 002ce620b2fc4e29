/* Keeps each link in the journal, under its n.  What is restored is checked or verified as new work
 * would be, so a wrong entry cannot give a wrong proof.
 *
 * An entry's position is always 1, so that a later state replaces an earlier one.  Its first value
 * is the link's `value`.  Its second has these fields, from the lowest bit up, which are part of
 * the checkpoint's format: d, the stage, the levels and the abscissa in 32 bits each, and then s
 * and q. s has as many 64-bit words as n has. */
#include "ecpp/chain.h"

enum { FIELD_D, FIELD_STAGE, FIELD_LEVELS, FIELD_ABSCISSA, FIELDS };

static mp_bitcnt_t cofactor_bits(const struct link *link)
{
    return 64 * mpz_size(link->n);
}

bool save_link(const struct chain *chain, const struct link *link, struct error *error)
{
    if (!chain->journal)
        return true;
    const unsigned long fields[FIELDS] = {link->d, link->stage, link->levels, link->abscissa};
    const struct journal_key key = journal_step_key(chain->owner, link->n);
    size_t position = 1;
    mpz_t value, packed;
    mpz_init_set(value, link->value);
    mpz_init(packed);
    mpz_mul_2exp(packed, link->q, cofactor_bits(link));
    mpz_add(packed, packed, link->s);
    for (size_t i = FIELDS; i-- > 0;) {
        mpz_mul_2exp(packed, packed, 32);
        mpz_add_ui(packed, packed, fields[i]);
    }
    const bool saved =
        journal_save(chain->journal, &key, (struct journal_state){&position, value, packed});
    mpz_clears(value, packed, NULL);
    if (!saved)
        return OUT_OF_MEMORY(error);
    return true;
}

/* Returns whether the link descends, and 4n = t^2 + d v^2 for its trace t. */
static bool is_possible_order(const struct link *link)
{
    mpz_t t, v;
    mpz_inits(t, v, NULL);
    mpz_add_ui(t, link->n, 1);
    mpz_submul(t, link->s, link->q);
    mpz_mul_2exp(v, link->n, 2);
    mpz_submul(v, t, t);
    const bool possible = link->d >= 3 && link->d <= MAX_DISCRIMINANT && mpz_odd_p(link->q) &&
                          mpz_cmp(link->q, link->n) < 0 && mpz_tdiv_q_ui(v, v, link->d) == 0 &&
                          mpz_perfect_square_p(v);
    mpz_clears(t, v, NULL);
    return possible;
}

bool restore_link(const struct chain *chain, struct link *link)
{
    if (!chain->journal)
        return false;
    const struct journal_key key = journal_step_key(chain->owner, link->n);
    size_t position;
    uint32_t fields[FIELDS];
    if (!journal_find(chain->journal, &key,
                      (struct journal_state){&position, link->value, link->q}))
        return false;
    for (size_t i = 0; i < FIELDS; i++) {
        fields[i] = (uint32_t)mpz_getlimbn(link->q, 0);
        mpz_tdiv_q_2exp(link->q, link->q, 32);
    }
    mpz_tdiv_r_2exp(link->s, link->q, cofactor_bits(link));
    mpz_tdiv_q_2exp(link->q, link->q, cofactor_bits(link));
    link->d = fields[FIELD_D];
    if (!is_possible_order(link) || fields[FIELD_STAGE] > HAS_CURVE)
        return false;
    link->stage = (enum link_stage)fields[FIELD_STAGE];
    link->levels = fields[FIELD_LEVELS];
    link->abscissa = fields[FIELD_ABSCISSA];
    return true;
}

void forget_link(const struct chain *chain, const struct link *link)
{
    if (!chain->journal)
        return;
    const struct journal_key key = journal_step_key(chain->owner, link->n);
    journal_forget(chain->journal, &key);
}
