/* A finder takes primes, and says which terms of some sequences they divide.  It only finds:
 * checking the factors and striking rows out are left to sieve/table.h. */
#ifndef SOLOVAY_SIEVE_FINDER_H
#define SOLOVAY_SIEVE_FINDER_H

#include "backend/deep_sieve.h"
#include "sieve/sequence.h"

/* A sequence, and those of its terms that are still of interest. */
struct wanted_terms {
    const struct sequence *sequence;
    /* The values of x, ascending, of which there is at least one.  For a linear sequence this is
     * null, and every x from `first` to `last` is wanted. */
    const uint32_t *xs;
    size_t count;
};

struct finder;

/* Opens a finder for any mixture of sequences, which uses the instruction set of the back end
 * `cpu`. The sequences must outlive the finder, but `wanted` and its lists need not.  Opening is
 * cheap enough to repeat whenever many terms have been struck out. */
bool finder_open(struct finder **finder, const struct wanted_terms *wanted, size_t count,
                 const struct backend *cpu, struct error *error);
void finder_close(struct finder *finder);

/* Appends divisions to `found`, in any order, which cover every wanted term that one of the primes
 * divides.  They may cover unwanted terms too, or a term twice, but every one is true.  The primes
 * ascend, and are from 2 to MAX_DEEP_SIEVE_DEPTH.  Threads may share a finder, if each has its own
 * `scratch`, which is any buffer.  Returns false when out of memory. */
bool finder_find(const struct finder *finder, const uint64_t *primes, size_t count,
                 struct buffer *scratch, struct buffer *found);

/* Writes the program with which an accelerator does the finder's work.  `program` must be empty.
 * Returns false when out of memory. */
bool finder_write_program(const struct finder *finder, struct sieve_program *program);

/* Estimates one core's time in finder_find for each prime near p.  It does not read a clock. */
double finder_seconds(const struct finder *finder, double p);

#endif
