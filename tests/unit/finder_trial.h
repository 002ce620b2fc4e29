/* Checks all that a finder says, against brute force. */
#ifndef SOLOVAY_TESTS_FINDER_TRIAL_H
#define SOLOVAY_TESTS_FINDER_TRIAL_H

#include "check.h"

#include "sieve/finder.h"

enum { MAX_SEQUENCES = 600, MAX_PRIMES = 256 };

/* Some sequences, and the primes to try on them. */
struct trial {
    struct sequence sequences[MAX_SEQUENCES];
    struct wanted_terms wanted[MAX_SEQUENCES];
    struct buffer xs[MAX_SEQUENCES];
    size_t count;
    uint64_t primes[MAX_PRIMES];
    size_t prime_count;
    const struct backend *backend; /* of the CPU */
    struct buffer scratch;

    struct rig *accelerated; /* if not null, its GPU takes every prime that it can */
    size_t on_gpu, left_to_host;
};

/* These give residues modulo p. */
uint64_t times(uint64_t a, uint64_t b, uint64_t p);
uint64_t power_of(uint64_t base, uint64_t exponent, uint64_t p);
uint64_t signed_residue(int64_t n, uint64_t p);
uint64_t coefficient_residue(const struct coefficient *n, uint64_t p);

/* Sets residues[x - first] to term x mod p, for a sequence that is not linear. */
void term_residues(uint64_t *residues, const struct sequence *s, uint64_t p);

/* Checks that a finder's divisions are true and cover the wanted terms.  Then empties the trial. */
void run_trial(struct trial *trial);

#endif
