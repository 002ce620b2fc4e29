/* What the host and the kernels of a pipeline agree on.
 *
 * A pipeline makes its candidates on the GPU, and keeps them there from trial division to the last
 * round.  The rounds, the division and the compaction are done by the usual kernels.  The kernels
 * of this folder come between those.  docs/architecture.md has the order. */
#ifndef SOLOVAY_KERNELS_PIPELINE_PARAMS_H
#define SOLOVAY_KERNELS_PIPELINE_PARAMS_H

#include "../params.h"

enum {
    /* Wider numbers take so long to test that the host keeps up with them one by one. */
    PIPELINE_MAX_BITS = 1024,
    PIPELINE_MAX_WORDS = PIPELINE_MAX_BITS / 64,
    PIPELINE_THREADS = 128, /* in a block */
    MAX_WHEEL_FACTORS = 16,
    MIN_LUCAS_BITS = 11 /* a number of one word is then above every D that its Lucas test may try */
};

struct wheel_factor {
    uint32_t modulus, min_residue; /* an allowed residue is from `min_residue` up */
    uint64_t cofactor;             /* the wheel over the modulus */
    uint32_t inverse;              /* of the cofactor, modulo the modulus */
};

/* How random candidates are drawn; docs/methods.md defines the function.  A draw is k M + r, where
 * the wheel M is a product of small moduli, k is random, and r is a random allowed residue. */
struct draws {
    uint32_t key[8];
    uint32_t bits, multiplier_bits; /* a candidate's length, and k's greatest length */
    uint64_t wheel;
    uint32_t factor_count;
    struct wheel_factor factors[MAX_WHEEL_FACTORS];
};

/* What candidate i is. */
enum recipe_kind {
    RECIPE_RECORDS, /* record i of the input, which is little-endian */
    RECIPE_TERMS,   /* term x of `terms`, where x is the 4-byte record i, or with no records is i */
    RECIPE_DRAWS,   /* the draw of row first_row + i */
    /* Term x of a progression.  The 8-byte record i has x in its low TERM_BITS, and above those the
     * progression's index.  The progressions follow the records. */
    RECIPE_PROGRESSIONS
};

enum { TERM_BITS = 52, MAX_PROGRESSIONS = 1 << (64 - TERM_BITS) };

/* start + step x, for x from 0 to `last`. */
struct progression {
    uint64_t start[PIPELINE_MAX_WORDS], step[PIPELINE_MAX_WORDS], last;
};

struct recipe {
    uint32_t kind, record_bytes;
    struct progression terms;
    uint64_t first_row, progressions;
    struct draws draws;
};

/* Each candidate has a word for its fate.  That is a factor, or one of these. */
#define FATE_OPEN 0U            /* it has passed every stage so far */
#define FATE_FAILED 1U          /* its first round had a witness */
#define FATE_PASSED 0xfffffffdU /* it passed its further rounds */
/* It failed a further round, or a first one whose power may be 1 or -1.  A fault in a prime's round
 * would look so, and hardly any composite does. */
#define FATE_NEAR_MISS 0xfffffffeU
#define FATE_TOO_SHORT 0xffffffffU /* it has fewer than min_bits, and was not tested */

/* The host is told of the candidates whose fate is FATE_OPEN, or is this or more.  It is above
 * every factor. */
#define FIRST_KEPT_FATE FATE_PASSED

#define IS_FACTOR(fate) ((fate) > FATE_FAILED && (fate) < FIRST_KEPT_FATE)

/* What the kernel `audit` can find wrong with a candidate. */
enum audit_fault { FAULT_NUMBER, FAULT_FACTOR, FAULT_WITNESS, FAULT_REPEAT, AUDIT_FAULTS };

/* A candidate's digest is the high half of a word that starts as its index times 2^32 plus its
 * fate, and takes in each of the number's words in turn.  It shows whether a finding arrived
 * unchanged. */
#define DIGEST_WITH(digest, word)                                                                  \
    (((digest) ^ (digest) >> 32 ^ (word)) * UINT64_C(0x9e3779b97f4a7c15))

/* It starts as zeros. */
struct tally {
    uint32_t listed;    /* by the latest compaction */
    uint32_t set_aside; /* as too short, or as near misses of the first round */
    /* The audit's own count of the candidates that the host is to be told of, and the sum of their
     * digests. */
    uint32_t kept, digests;
    uint32_t faults[AUDIT_FAULTS]; /* 0, or 1 more than the index of a candidate with the fault */
};

/* What the host is told of one candidate.  The number's words follow it. */
struct finding {
    uint32_t index, fate;
    uint32_t rank;       /* how many candidates before it had a first round */
    uint32_t was_tested; /* it had one too */
    uint64_t residue;    /* the low word of that round's power, if those are kept */
};

/* Some lanes of first rounds.  `residues` is null if those are not kept. */
struct first_rounds {
    uint32_t *selected;
    uint8_t *outcomes;
    uint64_t *residues;
    uint32_t lanes;
};

/* The argument of every kernel.  Threads from `threads` on do nothing. */
struct pipeline_launch {
    uint32_t threads;
    const struct recipe *recipe;
    const uint8_t *records;
    struct number_array moduli;
    uint32_t *fates;
    struct tally *tally;
    uint32_t count, min_bits, depth;

    /* For `strike`: odd primes, and an integer modulo each.  The first candidate is that integer
     * plus `offset`.  Each of the first `short_primes` has a warp, and each later one a thread. */
    const uint32_t *primes, *residues;
    uint64_t offset;
    uint32_t short_primes;

    /* Lanes first_repeat, first_repeat + repeat_gap and so on of the first rounds are run again,
     * with 2 as a given base. */
    struct first_rounds first, repeats;
    struct number_array bases;
    uint32_t first_repeat, repeat_gap;

    /* For `give_lucas`, `judge_further` and `report`: a thread for each of the candidates in
     * `list`. */
    const uint32_t *list;
    const uint8_t *outcomes;
    uint32_t rounds;
    uint64_t *findings;

    /* For `give_lucas`: a base for each place in the list, and an exponent for each candidate. */
    uint64_t *lucas_bases, *lucas_exponents;
};

/* Each has a constant and a name.  steps.h has a function NAME_thread for one of its threads. */
#define PIPELINE_KERNELS(X)                                                                        \
    X(KERNEL_MAKE, make)                                                                           \
    X(KERNEL_STRIKE, strike)                                                                       \
    X(KERNEL_TRIM, trim)                                                                           \
    X(KERNEL_JUDGE_FIRST, judge_first)                                                             \
    X(KERNEL_GIVE_LUCAS, give_lucas)                                                               \
    X(KERNEL_JUDGE_FURTHER, judge_further)                                                         \
    X(KERNEL_AUDIT, audit)                                                                         \
    X(KERNEL_REPORT, report)

#define PIPELINE_KERNEL_CONSTANT(constant, name) constant,
enum pipeline_kernel { PIPELINE_KERNELS(PIPELINE_KERNEL_CONSTANT) PIPELINE_KERNEL_COUNT };

#endif
