/* Private to the finder.  Sequences k b^x + c of one base, whose wanted terms are in about the same
 * range.  plan_powers.c opens such a part, and find_powers.c runs it. */
#ifndef SOLOVAY_SIEVE_POWER_PART_H
#define SOLOVAY_SIEVE_POWER_PART_H

#include "sieve/finder_parts.h"

/* The most baby steps, whose filter then fills much of an L2 cache; and the giant steps that are
 * taken at a time, unless one subsequence has more. */
enum { MAX_BABY_STEPS = 1 << 15, GIANT_STEPS_AT_ONCE = 1 << 10 };

/* A subsequence is the terms of one member with x = origin + offset + stride z, for z = 0, 1, ...
 * The arrays have ROW_PADDING. */
struct subsequences {
    uint32_t *places; /* PACK_PITCH times the member's index in the part */
    uint32_t *offsets;
    uint32_t count, stride;
};

struct power_part {
    struct finder_part part;
    uint32_t origin, span;   /* every wanted x is origin + y, for some y < span */
    struct subsequences all; /* those that have a wanted term */
    uint8_t *is_wanted;      /* [member * all.stride + offset]: whether `all` has it */
    bool filters;            /* power residues are worth their cost */
    uint32_t max_stride;     /* which they may raise the stride to */
    uint32_t max_babies;     /* for any prime */
    uint32_t max_giants;     /* that are taken at a time */
    bool inverts;            /* some c is not 1 or -1 */
    struct buffer constants; /* the distinct c, as int64_t */
    uint32_t *constant_of;   /* each member's index in those */
};

/* How a search of `length` values of z, in each of some subsequences, is split. */
struct steps {
    uint32_t babies, giants; /* the giant steps are those of each subsequence */
};
struct steps choose_steps(uint32_t subsequences, uint32_t length);

/* The least y for which a member's power residues agree. */
struct solution {
    uint32_t member, y;
};

/* What the searches of a pack work in.  The arrays are in the scratch, and the letters are those of
 * find_powers.c and power_residues.c. */
struct power_workspace {
    struct residues root;                  /* B */
    uint32_t degrees[PACK_LANES];          /* g */
    struct residues *targets, *characters; /* t and T, for each member */
    struct residues *inverses, *spare;     /* for each distinct c */
    struct solution *solutions;
    struct subsequences filtered;
    uint64_t *short_powers; /* of B while filtering, and then b^offset */
    uint64_t *babies, *giants;
    uint32_t *filter_words, *suspects;
    uint16_t *slots;
};

/* The search modulo one prime. */
struct lane_search {
    const struct power_part *self;
    const struct pack *pack;
    uint32_t lane;
    struct power_workspace *w;
    struct buffer *found;
};

static inline uint32_t common_divisor(uint32_t a, uint32_t b)
{
    return b == 0 ? a : common_divisor(b, a % b);
}

/* find_powers.c */

size_t power_scratch_size(const struct power_part *self);
void find_powers(const struct finder_part *part, const struct pack *pack, void *scratch,
                 struct buffer *found);

/* describe_powers.c */

void describe_powers(const struct finder_part *part, struct sieve_program *program);

/* power_residues.c */

/* Sets the workspace's root, degrees and characters, from its targets. */
void find_characters(const struct power_part *self, const struct pack *pack,
                     const struct residues *base, struct power_workspace *w);

/* Lists the subsequences that the characters allow, as the workspace's `filtered`. */
void filter_subsequences(const struct lane_search *search);

#endif
