/* A result in full, as the output shows it. */
#ifndef SOLOVAY_ENGINE_EVIDENCE_H
#define SOLOVAY_ENGINE_EVIDENCE_H

#include "engine/batch.h"

struct details {
    mpz_t n; /* a view of the batch's words */
    solovay_verdict verdict;
    const char *method; /* null if none applies */
    bool has_rounds;
    uint32_t rounds, error_bits; /* `error_bits` is 0 if no bound is claimed */
    mpz_t witness, factor;       /* 0 if none */
    bool with_res64;             /* --res64 was given, so every witness has a residue */
    uint64_t res64;
    bool with_safe, is_safe;
    const char *certificates; /* the folder of --certificates, or null */
    bool is_certified;        /* a proof left a certificate, if certificates were asked for */
    enum certificate_format certificate_format;
};

void details_init(struct details *details);
void details_clear(struct details *details);
/* Works out the full result of a final candidate from its stored evidence.  `details` must be
 * initialised, and refers to the batch's words afterwards. */
void details_of(struct details *details, const struct plan *plan, const struct batch *batch,
                const struct candidate *c);

static inline bool details_have_res64(const struct details *details)
{
    return details->with_res64 && mpz_sgn(details->witness) != 0;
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
void details_add_field(struct buffer *out, const struct details *details, enum field field);

#endif
