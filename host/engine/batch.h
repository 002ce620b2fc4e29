/* A batch of candidates of any sizes, with what has been learned about each. */
#ifndef SOLOVAY_ENGINE_BATCH_H
#define SOLOVAY_ENGINE_BATCH_H

#include "engine/engine.h"

/* What decided a candidate. */
enum stage {
    STAGE_NONE,
    STAGE_SIEVE,
    STAGE_FIRST_ROUND, /* base 2, or under --literal and --bases the first round asked for */
    STAGE_ROUNDS,
    STAGE_VERIFIER, /* GMP's own test caught a pseudoprime */
    STAGE_PROOF,
    STAGE_COUNT
};

/* Evidence is kept small, and worked out in full only when it is printed. */
enum evidence {
    EVIDENCE_NONE,
    EVIDENCE_FACTOR, /* `detail` divides the number */
    EVIDENCE_BASE,   /* `detail` is a witness */
    EVIDENCE_ROUND,  /* the base of round `detail`, random or given, is a witness */
    EVIDENCE_LUCAS
};

enum proof_id { PROOF_NONE, PROOF_STRONG_BASES, PROOF_PROTH, PROOF_RIESEL, PROOF_APRCL };

enum candidate_flag {
    FLAG_NEGATIVE = 1,
    FLAG_SIEVED = 2,
    FLAG_SAW_MINUS_ONE = 4, /* as some round's power */
    FLAG_SAW_ROOT = 8,      /* the witness leads to a square root of 1 other than 1 and -1 */
    FLAG_BY_CPU_KERNEL = 16,
    FLAG_BY_GPU = 32,
    FLAG_VERIFIED = 64,
    FLAG_TOO_LARGE_TO_PROVE = 128,
    FLAG_PROOF_GAVE_UP = 256
};

struct candidate {
    uint32_t offset, bits; /* of its magnitude, among the batch's words */
    uint32_t rounds, detail;
    uint16_t flags;
    uint8_t verdict, stage, evidence, proof;
};

/* All zeros is an empty batch. */
struct batch {
    struct buffer candidates, words;
    uint32_t count;
    uint32_t screened, done; /* candidates before `done` are final */
    bool begun, fused;       /* a GPU takes the early stages and the rounds in one request */
    bool whole_run;          /* there are no other candidates in this run */
};

static inline struct candidate *batch_at(const struct batch *batch, size_t index)
{
    return BUFFER_ITEMS(&batch->candidates, struct candidate) + index;
}

static inline const uint64_t *batch_words(const struct batch *batch, const struct candidate *c)
{
    return BUFFER_ITEMS(&batch->words, const uint64_t) + c->offset;
}

/* A read-only view, in the caller's `view`. */
static inline mpz_srcptr batch_number(mpz_ptr view, const struct batch *batch,
                                      const struct candidate *c)
{
    const mp_size_t size = (c->bits + 63) / 64;
    return mpz_roinit_n(view, batch_words(batch, c), c->flags & FLAG_NEGATIVE ? -size : size);
}

static inline bool candidate_passed(const struct candidate *c)
{
    return c->verdict >= SOLOVAY_PROBABLE_PRIME;
}

static inline bool candidate_is_exact(const struct plan *plan, const struct candidate *c)
{
    return c->bits <= 64 && !plan->literal;
}

/* To add a number, write its words into batch_room, then call batch_commit. */
static inline uint64_t *batch_room(struct batch *batch, size_t words)
{
    return buffer_room(&batch->candidates, sizeof(struct candidate))
               ? buffer_room(&batch->words, (words + 1) * sizeof(uint64_t))
               : NULL;
}

static inline void batch_commit(struct batch *batch, size_t words, uint16_t flags)
{
    const size_t offset = BUFFER_COUNT(&batch->words, uint64_t);
    const uint64_t *number = BUFFER_ITEMS(&batch->words, uint64_t) + offset;
    while (words > 0 && number[words - 1] == 0)
        words--;
    const size_t bits = words ? 64 * words - (size_t)__builtin_clzll(number[words - 1]) : 0;
    *batch_at(batch, batch->count++) =
        (struct candidate){.offset = (uint32_t)offset, .bits = (uint32_t)bits, .flags = flags};
    batch->candidates.size += sizeof(struct candidate);
    batch->words.size += words * sizeof(uint64_t);
}

/* Returns false when out of memory. */
bool batch_add(struct batch *batch, mpz_srcptr n, uint16_t flags);
void batch_clear(struct batch *batch);
void batch_free(struct batch *batch);

/* Decides a further slice of the batch, moving batch->done on, unless it fails.  A slice is
 * verified before it is done, and takes a fraction of a second unless one number needs longer. */
bool batch_advance(struct worker *worker, struct batch *batch);
bool batch_finish(struct worker *worker, struct batch *batch);

/* evidence.c */

struct findings {
    mpz_t n; /* a view of the batch's words */
    solovay_verdict verdict;
    const char *method; /* null if none applies */
    bool has_rounds;
    uint32_t rounds, error_bits; /* the bound is 0 if none is claimed */
    mpz_t witness, factor;       /* 0 if none */
};

void findings_init(struct findings *findings);
void findings_clear(struct findings *findings);
void findings_of(struct findings *findings, const struct plan *plan, const struct batch *batch,
                 const struct candidate *c);

enum field {
    FIELD_N,
    FIELD_BITS,
    FIELD_VERDICT,
    FIELD_METHOD,
    FIELD_ROUNDS,
    FIELD_ERROR_BITS,
    FIELD_WITNESS,
    FIELD_FACTOR,
    FIELD_COUNT
};
extern const char *const field_names[FIELD_COUNT + 1];

/* Adds nothing if the field does not apply. */
void findings_add_field(struct buffer *out, const struct findings *findings, enum field field);

/* bases.c */

/* The base of a round, random or given; 0 if the round is skipped. */
void round_base(mpz_ptr base, const struct plan *plan, mpz_srcptr n, uint32_t round);

/* The largest base that the grh method must try: 2 ln^2 n, rounded down, but never too far. */
uint64_t grh_bound(mpz_srcptr n);

/* Sets the base and exponent of TEST_LUCAS from Selfridge's parameters, for odd n > 3.
 * Returns false if the search for them shows that n is composite. */
bool lucas_parameters(mpz_ptr base, mpz_ptr exponent, mpz_srcptr n);

#endif
