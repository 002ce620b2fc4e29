/* GMP replays the kernels' work.  Any difference is a SOLOVAY_MISMATCH.  Private to the engine. */
#ifndef SOLOVAY_ENGINE_VERIFY_H
#define SOLOVAY_ENGINE_VERIFY_H

#include "engine/pool.h"

/* One for each thread. */
struct verifier {
    const struct plan *plan;
    uint64_t random;
};

/* For choosing what to verify.  The multiplier and increment are those of Knuth's MMIX. */
static inline uint32_t verifier_random(struct verifier *verifier)
{
    verifier->random = verifier->random * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(verifier->random >> 32);
}

/* What is kept of a witness's power: its low word, or under --res64 that of a^(n-1).  It uses the
 * power up. */
uint64_t witness_residue(const struct plan *plan, enum lane_test test, mpz_ptr power, mpz_srcptr n);

/* For a candidate that was decided before any round: its factor, if it has one, must divide it. */
bool verify_factor(struct candidate *c, const uint64_t *words, struct error *error);

/* Fails, with the message for a candidate whose factor does not divide it. */
bool refuse_factor(const struct candidate *c, const uint64_t *words, struct error *error);

/* For one that its rounds decided.  A composite that truly passed them gets FLAG_PSEUDOPRIME. */
bool verify_rounds(struct verifier *verifier, struct work_item *item, struct error *error);

/* Whether GMP's checks of a candidate's powers stand in for a replay of its rounds. */
bool checks_suffice(const struct plan *plan, const struct candidate *c);

/* In place of verify_rounds where they do.  A survivor that can be overruled still gets the
 * Baillie-PSW test: from GMP within the kernels' widths, and from the machine past them. */
bool verify_checked(const struct plan *plan, struct machine *machine, struct work_item *item,
                    struct worker *worker);

/* For a first round that has been run twice: the second result, and the back end that gave it. */
bool verify_repeat(const struct work_item *item, uint8_t outcome, uint64_t residue,
                   const struct backend *backend, struct error *error);

#endif
