/* Finished output for some of a batch's rows, on its way to being written in order. */
#ifndef SOLOVAY_OUTPUT_PART_H
#define SOLOVAY_OUTPUT_PART_H

#include "engine/engine.h"

/* A checkpoint stores the counters by position, so this list can change only with its version. */
enum counter {
    REMOVED_BELOW_TWO,
    REMOVED_BY_SIEVE,
    REMOVED_BY_FIRST_ROUND,
    REMOVED_BY_ROUNDS,
    REMOVED_BY_VERIFIER,
    REMOVED_BY_PROOF,
    COUNT_CANDIDATES,
    COUNT_PASSED,
    COUNT_SHOWN,
    COUNT_VERIFIED,
    COUNT_UNPROVED,
    COUNT_ERRORS,
    COUNTERS
};

/* A stretch of a part that the sink keeps or drops as a whole, with the counts of its rows.  A
 * sieve file may ask that rows be skipped once their key has had some number of hits, the quota.
 * Such a row is a section by itself, and is dropped if earlier rows have met the quota. */
struct section {
    uint64_t counts[COUNTERS];
    size_t text_end, key_end, message_end; /* offsets in the part's text, keys and messages */
    uint32_t quota, hits; /* 0 for no quota; and the hits that this row adds to its key */
};

enum message_kind { MESSAGE_ERROR = 'E', MESSAGE_WARNING = 'W', MESSAGE_NOTE = 'N' };

/* A part's place in the output, and figures from the process that made it. */
struct part_header {
    uint64_t sequence; /* the number of the part's chunk */
    uint32_t batch;    /* the number of the part's batch within that chunk */
    bool ends_batch, ends_chunk;
    uint64_t next_row; /* the first row after this part */
    double progress;   /* the share of the input before next_row; negative if unknown */
    double seconds;    /* the time that the process has spent computing since its last part */
    uint32_t numbers;  /* the candidates in this part, less any that a range's sieve struck out */
    uint32_t backends; /* the set of back ends that the process has used */
    struct lookahead lookahead; /* how far the process needs to run ahead of the output */
};

struct part {
    struct part_header header;
    struct buffer text, sections, keys;
    struct buffer messages; /* each is a message_kind byte, a text and a zero byte */
};

/* Returns whether any of the part's buffers ran out of memory. */
static inline bool part_failed(const struct part *part)
{
    return part->text.failed || part->sections.failed || part->keys.failed || part->messages.failed;
}

static inline void part_clear(struct part *part)
{
    part->text.size = part->sections.size = part->keys.size = part->messages.size = 0;
}

static inline void part_free(struct part *part)
{
    buffer_free(&part->text);
    buffer_free(&part->sections);
    buffer_free(&part->keys);
    buffer_free(&part->messages);
}

/* Adds the section to the part, ending at all that the part holds so far, and starts an empty
 * one. */
static inline void part_close_section(struct part *part, struct section *section)
{
    section->text_end = part->text.size;
    section->key_end = part->keys.size;
    section->message_end = part->messages.size;
    buffer_add(&part->sections, section, sizeof *section);
    *section = (struct section){0};
}

#endif
