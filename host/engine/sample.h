/* Which results are verified, when not all of them are.  Private to the engine.
 *
 * A fault loses a prime by giving it a false factor or a false witness.  Every factor is confirmed
 * (factors.h), but witnesses cost too much.  Few candidates are prime, so the sample looks
 * for any wrong value, and not just for a wrong verdict:
 *   - a first round must give the same residue when it is run again, and when GMP replays it;
 *   - a near miss, which is a witness in a later round or a first one whose power may be 1 or -1,
 *     is so rare that GMP can nearly always replay it. */
#ifndef SOLOVAY_ENGINE_SAMPLE_H
#define SOLOVAY_ENGINE_SAMPLE_H

#include "engine/pool.h"
#include "engine/verify.h"

/* The results of rounds.  GMP replays each kind for its own share of the time. */
enum result_kind { KIND_WITNESS, KIND_NEAR_MISS, KIND_PASSED, KIND_COUNT };

/* No two kernels' widths are within a step.  The last entry stands for all wider ones. */
enum { SAMPLED_STEP = 16, SAMPLED_WIDTHS = 1024 };

/* For each back end and width, a bit for each kind of result that has been verified. */
struct sampled_widths {
    atomic_uchar kinds[MAX_BACKENDS][SAMPLED_WIDTHS];
};

/* One for each thread. */
struct sampler {
    struct verifier verifier;
    double credit[KIND_COUNT], credited_at; /* seconds that it may spend */
    uint32_t until_repeat;                  /* first rounds to pass by before one is run again */
    atomic_uchar *seen;                     /* these two belong to the sample under way */
    unsigned wanted;                        /* a bit for each kind; 0 once the sample is complete */
};

/* Threads need different streams. */
void sampler_init(struct sampler *sampler, const struct plan *plan, uint32_t stream);

/* Whether every result of the batch is to be verified: by request, or as a small run. */
bool verifies_all(const struct plan *plan, const struct batch *batch);

/* The same for a whole run of so many numbers of one word. */
bool verifies_all_words(const struct plan *plan, size_t count);

/* How many first rounds to pass by before the next that is run again. */
uint32_t gap_to_repeat(struct sampler *sampler, uint32_t width);

/* Whether the next result of a first round is one to be run again. */
static inline bool sample_repeats(struct sampler *sampler, uint32_t width)
{
    if (sampler->until_repeat-- > 0)
        return false;
    sampler->until_repeat = gap_to_repeat(sampler, width);
    return true;
}

/* Starts a sample of the `count` > 0 results that some rounds have just given.  It takes the first
 * of each kind at each width, and more while there is credit.  Returns a random place to start
 * from, so that every lane has its turn. */
uint32_t sample_begin(struct sampler *sampler, struct sampled_widths *sampled,
                      const struct backend *backend, uint32_t width, uint32_t count);

/* A prime's power is 1 or -1, and a composite's hardly ever is, or passes a first round. */
static inline enum result_kind kind_of(const struct work_item *item)
{
    const struct candidate *c = &item->candidate;
    if (c->verdict != SOLOVAY_COMPOSITE)
        return KIND_PASSED;
    const bool is_clear =
        c->stage == STAGE_FIRST_ROUND && item->residue != 1 && item->residue != item->words[0] - 1;
    return is_clear ? KIND_WITNESS : KIND_NEAR_MISS;
}

static inline bool sample_wants(const struct sampler *sampler, const struct work_item *item)
{
    return sampler->wanted & 1U << kind_of(item);
}

/* Timing decides what this verifies, so it never changes a verdict. */
bool sample_verify(struct sampler *sampler, struct work_item *item, struct error *error);

#endif
