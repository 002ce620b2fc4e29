/* A result in full, as the output shows it. */
#ifndef SOLOVAY_ENGINE_EVIDENCE_H
#define SOLOVAY_ENGINE_EVIDENCE_H

#include "engine/batch.h"

struct findings {
    mpz_t n; /* a view of the batch's words */
    solovay_verdict verdict;
    const char *method; /* null if none applies */
    bool has_rounds;
    uint32_t rounds, error_bits; /* `error_bits` is 0 if no bound is claimed */
    mpz_t witness, factor;       /* 0 if none */
    bool with_res64;             /* --res64 was given, so every witness has a residue */
    uint64_t res64;
    bool with_safe, is_safe;
};

void findings_init(struct findings *findings);
void findings_clear(struct findings *findings);
/* Works out the full result of a final candidate from its stored evidence.  `findings` must be
 * initialised, and refers to the batch's words afterwards. */
void findings_of(struct findings *findings, const struct plan *plan, const struct batch *batch,
                 const struct candidate *c);

static inline bool findings_have_res64(const struct findings *findings)
{
    return findings->with_res64 && mpz_sgn(findings->witness) != 0;
}

enum field {
    FIELD_N,
    FIELD_BITS,
    FIELD_VERDICT,
    FIELD_METHOD,
    FIELD_ROUNDS,
    FIELD_ERROR_BITS,
    FIELD_WITNESS,
    FIELD_FACTOR,
    /* The output has these last two after the file and the line, and only when they are asked
     * for. */
    FIELD_RES64,
    FIELD_SAFE,
    FIELD_COUNT
};
extern const char *const field_names[FIELD_COUNT + 1];

/* Appends a field's value as text, or nothing if the field does not apply. */
void findings_add_field(struct buffer *out, const struct findings *findings, enum field field);

#endif
