/* The journal records how far each long modular power has come, so that a checkpoint can save that.
 * A power that is started again resumes from its entry, so its callers need not know that it was
 * interrupted.  Any thread may call these functions. */
#ifndef SOLOVAY_BASE_JOURNAL_H
#define SOLOVAY_BASE_JOURNAL_H

#include "base/buffer.h"

#include <pthread.h>

struct journal {
    pthread_mutex_t lock;
    struct buffer entries;
    size_t bytes; /* the total length of the entries' values, as text */
    double begun_at;
};

void journal_init(struct journal *journal);
void journal_free(struct journal *journal);

/* Returns the first word of x's fingerprint, which is the same in every release. */
uint64_t fingerprint_of(mpz_srcptr x);

/* Identifies an entry.  `number` is a fingerprint of the modulus, and `power` is one of the base,
 * the exponent and the kind of power. */
struct journal_key {
    uint64_t number[2], power[2];
};

struct journal_key journal_key_of(mpz_srcptr n, mpz_srcptr base, mpz_srcptr exponent,
                                  unsigned kind);

/* Returns the key for a step of a proof of n, which is about the number `subject`.  Such an entry
 * holds whatever the prover puts in it. */
struct journal_key journal_step_key(mpz_srcptr n, mpz_srcptr subject);

/* Points to the state of a power that has *position bits of its exponent still to process.  `next`
 * is the second value of a Lucas chain. */
struct journal_state {
    size_t *position;
    mpz_ptr value, next;
};

/* Loads the state from the key's entry.  Returns false, and leaves the state alone, if there is no
 * such entry. */
bool journal_find(struct journal *journal, const struct journal_key *key,
                  struct journal_state state);

/* Stores the state under the key, unless the key's entry is further on.  Returns false when out of
 * memory. */
bool journal_save(struct journal *journal, const struct journal_key *key,
                  struct journal_state state);

/* Drops the key's entry, if there is one. */
void journal_forget(struct journal *journal, const struct journal_key *key);

/* Returns how long a power should run between two calls of journal_save. */
double journal_interval_seconds(const struct journal *journal);

/* These count all the entries, and those that are steps of proofs. */
size_t journal_count(struct journal *journal);
size_t journal_step_count(struct journal *journal);

/* Records that n, from this row, has its verdict.  Its entries are then needed only until the row
 * has been written. */
void journal_mark_decided(struct journal *journal, mpz_srcptr n, uint64_t row);

/* Drops the entries of the decided numbers whose rows are before `row`. */
void journal_drop_before(struct journal *journal, uint64_t row);

/* Appends a line of text for each entry. */
void journal_write(struct journal *journal, struct buffer *text);

/* Serves an MPI rank whose journal is saved by rank 0.  Appends the lines of the entries that have
 * changed since the last call, and then drops the entries of decided numbers. */
void journal_hand_over(struct journal *journal, struct buffer *text);

/* Merges in lines from journal_write or journal_hand_over.  Of two entries for one power, the one
 * that is further on is kept. */
bool journal_read(struct journal *journal, const char *text, const char *end, struct error *error);

#endif
