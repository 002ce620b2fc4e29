/* The journal: how far each long power has come, for a checkpoint to keep.  A power that is begun
 * again takes up from its entry, so nothing above it needs to know that it was interrupted.
 * Any thread may call these. */
#ifndef SOLOVAY_BASE_JOURNAL_H
#define SOLOVAY_BASE_JOURNAL_H

#include "base/buffer.h"

#include <pthread.h>

struct journal {
    pthread_mutex_t lock;
    struct buffer entries;
    size_t bytes;
    double begun_at;
};

void journal_init(struct journal *journal);
void journal_free(struct journal *journal);

/* Fingerprints of the modulus, and of what is computed modulo it. */
struct journal_key {
    uint64_t number[2], power[2];
};

struct journal_key journal_key_of(mpz_srcptr n, mpz_srcptr base, mpz_srcptr exponent,
                                  unsigned kind);

/* A power with `position` bits of its exponent still to take in. */
struct journal_state {
    size_t *position;
    mpz_ptr value, next;
};

/* Returns false, and leaves the state alone, if there is no entry. */
bool journal_find(struct journal *journal, const struct journal_key *key,
                  struct journal_state state);

/* Returns false when out of memory. */
bool journal_note(struct journal *journal, const struct journal_key *key,
                  struct journal_state state);

/* How long a power should run before it is noted again. */
double journal_interval_seconds(const struct journal *journal);

size_t journal_count(struct journal *journal);

/* n has its verdict, so its entries are needed only until its row has been written. */
void journal_mark_decided(struct journal *journal, mpz_srcptr n, uint64_t row);
void journal_drop_before(struct journal *journal, uint64_t row);

/* Adds a line for each entry. */
void journal_write(struct journal *journal, struct buffer *text);

/* For a journal that another process keeps: adds the lines that have changed, and drops the entries
 * that are settled. */
void journal_hand_over(struct journal *journal, struct buffer *text);

/* Takes in such lines, which end at `end`.  Of two entries for one power, the further is kept. */
bool journal_read(struct journal *journal, const char *text, const char *end, struct error *error);

#endif
