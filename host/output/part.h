/* Finished output for some of a batch's rows, on its way to being written in order. */
#ifndef SOLOVAY_OUTPUT_PART_H
#define SOLOVAY_OUTPUT_PART_H

#include "engine/engine.h"

enum counter {
    /* The first STAGE_COUNT count the candidates that each stage removed. */
    COUNT_CANDIDATES = STAGE_COUNT,
    COUNT_PASSED,
    COUNT_SHOWN,
    COUNT_VERIFIED,
    COUNT_UNPROVED,
    COUNT_ERRORS,
    COUNTERS
};

/* A stretch of a part's text.  One with a quota is a single row, dropped if the quota is met. */
struct section {
    uint64_t counts[COUNTERS];
    size_t text_end, key_end, message_end;
    uint32_t quota, hits;
};

enum message_kind { MESSAGE_ERROR = 'E', MESSAGE_WARNING = 'W', MESSAGE_NOTE = 'N' };

struct part_header {
    uint64_t sequence; /* of its chunk */
    uint32_t batch;    /* among that chunk's */
    bool ends_batch, ends_chunk;
    uint64_t next_row;
    double progress; /* the share of the input before that row; negative if unknown */
    double seconds;  /* that its process has computed for since its last part */
    uint32_t numbers, backends;
    struct lookahead lookahead; /* that its process needs */
};

struct part {
    struct part_header header;
    struct buffer text, sections, keys;
    struct buffer messages; /* each is its kind, its text and a zero */
};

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

#endif
