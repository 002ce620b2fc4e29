/* A batch of candidates of any sizes, with what has been learned about each. */
#ifndef SOLOVAY_ENGINE_BATCH_H
#define SOLOVAY_ENGINE_BATCH_H

#include "engine/settings.h"
#include "prove/prove.h"

/* The stages, in the order that a candidate meets them. */
enum stage {
    STAGE_NONE,
    STAGE_SIEVE,
    STAGE_FIRST_ROUND, /* base 2 or 3; under --literal and --bases, the first round asked for */
    STAGE_ROUNDS,
    STAGE_VERIFIER, /* it decides a candidate only when GMP's own test catches a pseudoprime */
    STAGE_PROOF,
    STAGE_COUNT
};

/* Why a candidate is composite.  Only a word of evidence is stored, and details_of works out the
 * rest when the result is printed. */
enum evidence {
    EVIDENCE_NONE,
    EVIDENCE_FACTOR, /* `factor` divides the number */
    EVIDENCE_BASE,   /* `detail` is a witness */
    EVIDENCE_ROUND,  /* the base of round `detail`, random or given, is a witness */
    EVIDENCE_LUCAS
};

enum candidate_flag {
    FLAG_NEGATIVE = 1,
    FLAG_SIEVED = 2,        /* it had its trial division before it came to the engine */
    FLAG_SAW_MINUS_ONE = 4, /* some round's power was -1 */
    FLAG_SAW_ROOT = 8,      /* the witness leads to a square root of 1 other than 1 and -1 */
    FLAG_BY_KERNEL = 16,    /* a back end's kernels worked on it, so `backend` is set */
    FLAG_VERIFIED = 32,
    FLAG_NO_PROOF_APPLIES = 64,
    FLAG_PROOF_GAVE_UP = 128,
    FLAG_PRIME_BY_SIEVE = 256, /* a range's sieve reached its square root, so it is prime */
    FLAG_REPEATING = 512,      /* its first round, whose outcome was `detail`, is being run again */
    FLAG_PSEUDOPRIME = 1024,   /* it passed its rounds, and failed the verifier's own test */
    FLAG_CHECKED = 2048, /* the power of each of its rounds has been checked, without a replay */
    /* It is tested only once the candidate before it has passed, and stays untested if that
     * fails. */
    FLAG_WAITING = 4096,
    FLAG_CHECKED_ON_DEVICE = 8192 /* a GPU did most of the check of its first round */
};

/* The top two bits of a candidate's flags hold its `enum family`, once it is ready for a first
 * round. */
enum { FAMILY_SHIFT = 14 };

/* What is known of one number.  The number itself is stored in the batch or in a work item. */
struct candidate {
    union {
        uint32_t offset; /* in a batch: of its magnitude, among the batch's words */
        bool base_three; /* in a work item at its first round: see first_base.h */
    };
    uint32_t bits;
    union {
        struct {
            uint32_t rounds; /* passed so far, not counting a preliminary round to base 2 */
            union {
                /* See enum evidence, or before a verdict candidate_was_sieved.  After a proof it
                 * is the format of the certificate. */
                uint32_t detail;
                struct factored factored; /* of a survivor that no proof has decided */
            };
        };
        uint64_t factor; /* with EVIDENCE_FACTOR, which is found before any round */
    };
    uint16_t flags;
    uint8_t verdict, evidence;
    unsigned char proof : 4;
    unsigned char safe_step : 3; /* under --safe; see safe.h */
    bool half_failed : 1;        /* (n - 1) / 2 did not pass */

    uint8_t stage;             /* the stage that decided it */
    uint8_t next;              /* the stage that it needs next; STAGE_NONE once it is final */
    unsigned char backend : 7; /* the index of the last back end whose kernels worked on it */
    bool follows : 1;          /* it came with FLAG_WAITING; the engine sets this */
};

_Static_assert(PROOF_COUNT <= 16, "a candidate has four bits for its proof");

/* The engine's own notes on a batch that it has taken. */
struct batch_link {
    uint64_t sequence; /* how many batches the run took before this one */
    /* Each candidate's serial, which is its position when the batch was taken.  The buffer is
     * empty if no candidate has moved. */
    struct buffer serials;
    struct buffer arrived; /* results that are not in the batch yet */
    size_t bytes;          /* the batch's memory, as last counted in the run's total */
    bool taken;
    bool has_news;    /* the client is due another call of `deliver` */
    bool in_delivery; /* a thread is delivering the batch */
    struct batch *next_ready;
};

/* All zeros is an empty batch. */
struct batch {
    struct buffer candidates, words;
    struct buffer residues; /* under --res64, a word for each candidate once the engine has it */
    /* The candidates' expressions, for proofs, indexed by serial.  These buffers never move once
     * the batch is taken. */
    struct buffer texts, text_ends;
    uint32_t count;
    uint32_t open;       /* candidates that are not final */
    size_t extra_bytes;  /* memory that its owner keeps with it */
    bool whole_run;      /* the batch has all of the run's candidates, except `others` */
    uint64_t others;     /* candidates that came before a checkpoint, or are in other shards */
    bool has_chains;     /* some candidates came with FLAG_WAITING */
    bool joins_chains;   /* a chain's members need no verdicts if one fails; see chains.h */
    bool hides_failures; /* under --safe, n needs no verdict if (n - 1) / 2 fails */
    bool verify_all;     /* every result is to be verified; the engine sets this */
    struct batch_link link;
};

static inline struct candidate *batch_at(const struct batch *batch, size_t index)
{
    return BUFFER_ITEMS(&batch->candidates, struct candidate) + index;
}

/* Returns the serial of the candidate at `position`: its position when the batch was taken. */
static inline uint32_t batch_serial(const struct batch *batch, uint32_t position)
{
    return batch->link.serials.size ? BUFFER_ITEMS(&batch->link.serials, uint32_t)[position]
                                    : position;
}

static inline const uint64_t *batch_words(const struct batch *batch, const struct candidate *c)
{
    return BUFFER_ITEMS(&batch->words, const uint64_t) + c->offset;
}

/* Returns the candidate's number as a read-only view, which is stored in the caller's `view`. */
static inline mpz_srcptr batch_number(mpz_ptr view, const struct batch *batch,
                                      const struct candidate *c)
{
    const mp_size_t size = (c->bits + 63) / 64;
    return mpz_roinit_n(view, batch_words(batch, c), c->flags & FLAG_NEGATIVE ? -size : size);
}

/* A number of FORM_MIN_BITS or more is stored with its form, which comes after its words. */
enum { FORM_WORDS = sizeof(struct form) / sizeof(uint64_t) };

/* Returns how many words store a number of this length. */
static inline uint32_t stored_words(uint32_t bits)
{
    return (bits + 63) / 64 + (bits >= FORM_MIN_BITS ? FORM_WORDS : 0);
}

/* Returns the form of the number that is stored at `words`, or null if it is too narrow for one. */
static inline struct form *stored_form(uint64_t *words, uint32_t bits)
{
    return bits >= FORM_MIN_BITS ? (struct form *)(void *)(words + (bits + 63) / 64) : NULL;
}

static inline struct form *batch_form(const struct batch *batch, const struct candidate *c)
{
    return stored_form(BUFFER_ITEMS(&batch->words, uint64_t) + c->offset, c->bits);
}

/* Completes a number that has just been written at `words`, with a form that claims nothing.
 * Returns its stored_words. */
static inline uint32_t store_without_form(uint64_t *words, uint32_t bits)
{
    if (bits >= FORM_MIN_BITS)
        *stored_form(words, bits) = (struct form){0};
    return stored_words(bits);
}

static inline uint8_t candidate_family(const struct candidate *c)
{
    return (uint8_t)(c->flags >> FAMILY_SHIFT);
}

static inline bool candidate_is_final(const struct candidate *c)
{
    return c->next == STAGE_NONE;
}

static inline bool candidate_passed(const struct candidate *c)
{
    return c->verdict >= SOLOVAY_PROBABLE_PRIME;
}

/* Returns whether the candidate is what the user is looking for: it passed, and under --safe so did
 * (n - 1) / 2. */
static inline bool candidate_is_hit(const struct candidate *c)
{
    return candidate_passed(c) && !c->half_failed;
}

/* Returns whether the candidate gets Baillie-PSW whatever the method, since that test is exact
 * below 2^64. */
static inline bool candidate_is_exact(const struct plan *plan, const struct candidate *c)
{
    return c->bits <= 64 && !plan->literal;
}

/* Returns the length in bits of a number of `count` words, whose top words may be 0. */
static inline uint32_t bit_length(const uint64_t *words, size_t count)
{
    while (count > 0 && words[count - 1] == 0)
        count--;
    return count ? (uint32_t)(64 * count) - (uint32_t)__builtin_clzll(words[count - 1]) : 0;
}

/* To add a number, write its words into batch_room, then call batch_commit. */
static inline uint64_t *batch_room(struct batch *batch, size_t words)
{
    return buffer_room(&batch->candidates, sizeof(struct candidate))
               ? buffer_room(&batch->words, (words + FORM_WORDS) * sizeof(uint64_t))
               : NULL;
}

static inline void batch_commit(struct batch *batch, size_t words, uint16_t flags)
{
    const size_t offset = BUFFER_COUNT(&batch->words, uint64_t);
    uint64_t *number = BUFFER_ITEMS(&batch->words, uint64_t) + offset;
    const uint32_t bits = bit_length(number, words);
    *batch_at(batch, batch->count++) =
        (struct candidate){.offset = (uint32_t)offset, .bits = bits, .flags = flags};
    batch->candidates.size += sizeof(struct candidate);
    batch->words.size += store_without_form(number, bits) * sizeof(uint64_t);
}

/* Appends n to the batch.  Returns false when out of memory. */
bool batch_add(struct batch *batch, mpz_srcptr n, uint16_t flags);

/* Appends n as batch_add does, with its form, which need not be confirmed. */
bool batch_add_with_form(struct batch *batch, mpz_srcptr n, const struct form *form);

/* Notes that a new candidate has no prime factor up to `depth`, so that the engine skips that
 * division.  If the engine divides deeper, `detail` holds the depth to go on from until that is
 * done. A false claim may change the candidate's evidence. */
void candidate_was_sieved(const struct plan *plan, struct candidate *c, uint64_t depth);

/* Notes that a source's sieve has found a proper factor of a new candidate, which it has checked. A
 * factor of 0 means that the candidate needs no test, since another number of its row has failed.
 */
static inline void candidate_was_struck(struct candidate *c, uint64_t factor)
{
    c->evidence = EVIDENCE_FACTOR;
    c->factor = factor;
}

/* Stores the text of a candidate's expression, which may be empty.  Successive calls are for
 * successive candidates, from the first.  Returns false when out of memory. */
bool batch_add_text(struct batch *batch, const char *text, size_t length);

/* Returns the text that batch_add_text stored for a candidate, and sets *length, to 0 if there is
 * none. */
const char *batch_text(const struct batch *batch, uint32_t serial, size_t *length);

void batch_clear(struct batch *batch);
void batch_free(struct batch *batch);

/* Makes `to`, which may be `from`, hold just the candidates at the positions `kept`, in no more
 * memory than they need.  The positions must ascend, and include every open candidate.  Returns
 * false when out of memory. */
bool batch_keep(struct batch *to, const struct batch *from, const uint32_t *kept, uint32_t count);

/* Returns the memory that the batch holds, including its `extra_bytes`. */
size_t batch_bytes(const struct batch *batch);

#endif
