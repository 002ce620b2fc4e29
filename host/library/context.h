/* The public calls' shared state. */
#ifndef SOLOVAY_LIBRARY_CONTEXT_H
#define SOLOVAY_LIBRARY_CONTEXT_H

#include "engine/evidence.h"
#include "engine/runtime.h"

#include <sys/types.h>

/* Identifies a process, so that a context can notice a fork.  Both fields are needed: a descendant
 * can be given the same pid, and _Fork does not run the handler that counts forks. */
struct process {
    pid_t id;
    unsigned forks;
};

/* Consecutive numbers of a test, and what is kept of them for solovay_detail. */
struct piece {
    struct batch batch; /* first, so that the engine's pointer leads back here */
    size_t first;       /* the index of its first number */
    /* The count is 0 until the piece is begun, and stays so if an earlier piece takes its numbers.
     */
    uint32_t count, delivered; /* the verdicts of so many of the batch's candidates are out */

    /* These are null unless a pipeline took the numbers.  Then the batch has only those that it
     * kept, and `kept` has their places.  `numbers` owns the memory of the first two. */
    uint64_t *numbers; /* a copy of them all, of `limbs` words each */
    uint32_t *fates, *kept;
    uint32_t limbs;
};

struct solovay_context {
    struct settings settings;
    struct runtime runtime; /* opened when first needed; an option closes what it affects */
    struct worker worker;   /* the calling thread, while the engine is open */
    struct error error;
    struct buffer pieces; /* of the last test */
    /* If the last test's numbers each fit in a word: a copy of them, a uint32_t finding for each
     * (see engine/words.h), and a bool for each block, which is true if the block went by the short
     * path.  Any other block is in a piece. */
    struct buffer words, findings, blocks_done;
    /* The details of the entry that was last asked about.  They are cached, since finding a factor
     * can take a whole power. */
    struct details recalled;
    size_t recalled_entry;      /* that entry's index plus 1, or 0 for none */
    struct buffer certificates; /* of the last call that made any; see certificates.c */
    struct buffer detail;       /* the text that solovay_detail last returned */
    struct buffer devices;      /* of struct listed_device, from solovay_list_devices */
    uint64_t next_draw; /* the random draw with which the next solovay_generate call starts */

    struct process process; /* the process that the context belongs to */
    atomic_bool busy;       /* a call is changing the context, so a fork would copy it half made */

    atomic_bool computing; /* the team is ready, and may be cancelled */

    pthread_mutex_t lock; /* for the callback, warnings and certificates */
    solovay_progress progress;
    void *user;
    atomic_size_t done;
    size_t total;
    double reported_at;
};

/* A caller's numbers: an array of mpz_t, or if that is null, `limbs` words for each number. */
struct numbers {
    mpz_t *integers;
    const uint64_t *words;
    size_t limbs;
};

static inline struct numbers numbers_mpz(mpz_t *integers)
{
    return (struct numbers){.integers = integers};
}

static inline struct numbers numbers_fixed(const uint64_t *words, size_t limbs)
{
    return (struct numbers){.words = words, .limbs = limbs};
}

/* Returns one of the numbers.  A fixed-width one is not copied: `view` is made to point at it. */
static inline mpz_srcptr numbers_at(mpz_ptr view, const struct numbers *numbers, size_t index)
{
    return numbers->integers ? numbers->integers[index]
                             : mpz_roinit_n(view, numbers->words + index * numbers->limbs,
                                            (mp_size_t)numbers->limbs);
}

/* Starts any call that can fail: the context becomes this process's, and its message is cleared. */
void context_enter(solovay_context *context);

/* Starts a call that computes.  Checks `out` and the `input_count` arrays of `count` numbers, and
 * opens the runtime if it is closed, or is a parent process's.  After a success, the call must
 * return through call_end.  An error is left in context->error. */
bool call_begin(solovay_context *context, const void *out, const struct numbers *inputs,
                size_t input_count, size_t count);

/* Ends a call that call_begin started, and returns its status.  If the call has not `succeeded`,
 * its error must be in context->worker. */
solovay_status call_end(solovay_context *context, bool succeeded);

/* Frees the last test's details.  Call it only after call_begin, whatever that returned, since in a
 * forked child the details may be half made until then. */
void context_drop_details(solovay_context *context);

/* certificates.c */

/* Keeps a copy of a certificate, as a struct proof_client's `keep` does.  `user` is the context. */
bool keep_certificate(void *user, mpz_srcptr n, enum certificate_format format,
                      const struct buffer *text, struct error *error);

/* find_certificate returns the text for n, or null.  It needs sort_certificates to have followed
 * the last keep_certificate. */
void sort_certificates(solovay_context *context);
const char *find_certificate(const solovay_context *context, mpz_srcptr n);
void drop_certificates(solovay_context *context);

/* pipelines.c */

/* A piece for a pipeline takes the numbers of so many pieces. */
enum { PIECES_A_PIPELINE = 16 };

/* Has a GPU's pipeline test a piece that has just been begun, and stores the verdicts of the
 * numbers that it drops.  `out` and `numbers` are the whole call's.  The numbers must be short
 * enough for one.  If no GPU takes the piece, it is left as it was. */
bool test_by_pipeline(solovay_context *context, struct engine_thread *thread, solovay_verdict *out,
                      const struct numbers *numbers, struct piece *piece);

/* words.c */

/* Returns whether there are any numbers, and each is known to be from 0 to 2^64 - 1.  Fixed-width
 * numbers count only if they have one limb. */
bool are_words(const struct numbers *numbers, size_t count);

/* Sizes the context's buffers for a test of `count` words.  An error is left in context->worker. */
bool reserve_words(solovay_context *context, size_t count);

/* Tests one block of up to WORDS_AT_ONCE numbers by the short path, and stores their verdicts.
 * `out` and `numbers` are the whole call's.  `thread` is null outside engine_run, and then this
 * must be the call's only block. */
bool test_word_block(solovay_context *context, struct engine_thread *thread, solovay_verdict *out,
                     const struct numbers *numbers, size_t block, bool prove);

/* Returns whether the short path gave this entry of the last test its verdict. */
bool word_has_details(const solovay_context *context, size_t index);

#endif
