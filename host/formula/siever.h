/* Sieves a source's blocks one after another.  It decides how large and how deep each is to be, and
 * keeps their states for a checkpoint. */
#ifndef SOLOVAY_FORMULA_SIEVER_H
#define SOLOVAY_FORMULA_SIEVER_H

#include "formula/saved.h"
#include "search/source.h"

struct siever {
    struct source *source; /* where it shows its progress */
    struct machine *machine;
    struct team *team;
    const uint32_t *ranks;
    bool keeps_factors;  /* composites are shown */
    bool may_stop_early; /* not all the rows may need a test */
    uint64_t wanted;     /* the results after which the search stops, or 0 */
    bool saves, is_trial;

    /* The depth of every block, or 0 if each block has its own.  Where composites are shown, their
     * evidence depends on the depth, so the first block's is then kept for the rest. */
    atomic_uint_fast64_t depth;

    double work; /* the estimated seconds of the tests of the blocks so far */
    double sieving_since, next_record;
    struct saved_blocks saved;
};

/* `depth` is the user's, or 0. */
void siever_init(struct siever *siever, struct source *source, const struct source_request *request,
                 uint64_t depth);
void siever_free(struct siever *siever);

/* Estimates the seconds that a row adds to a block's work, if it has so many members and the first
 * is of this length. */
double row_work(const struct backend *cpu, double bits, uint32_t members);

/* Returns the most work that the next block should have. */
double siever_budget(const struct siever *siever);

/* Finishes setting up a block that has all its sequences, and has about this much work.  It takes
 * up any state that was saved for the block. */
bool siever_begin(struct siever *siever, struct block *block, double work, struct worker *worker);

/* Sieves for a fraction of a second, and sets *done once the block is deep enough. */
bool siever_continue(struct siever *siever, struct block *block, bool *done, struct worker *worker);

/* Returns how many times as much hardware tests the rows as this process has in cores. */
double siever_speedup(const struct siever *siever);

/* These write and read the lines of a checkpoint.  siever_read takes one, less its newline. */
void siever_write(struct siever *siever, uint64_t next_row, struct buffer *out);
bool siever_read(struct siever *siever, const char *line, size_t length, struct error *error);

#endif
