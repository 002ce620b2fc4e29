/* Describing the rows of a sieve file for a GPU's pipeline, as terms of a few arithmetic
 * progressions.  Rows k*2^m+1 have one progression for each m, and each row is sent as its k and
 * the index of that. */
#include "job/load.h"
#include "job/row_pattern.h"

/* Rows with one pattern, whose x are from `first_x` to first_x + span. */
struct group {
    uint64_t first_x, span;
    uint32_t offset, before, after; /* of the pattern's two texts in grouping.texts */
    bool has_x;
};

enum { SLOTS = 2 * MAX_PROGRESSIONS };

struct grouping {
    struct buffer groups, texts;
    uint16_t slots[SLOTS]; /* a hash table of 1 more than the index of each pattern's last group */
    uint64_t *records;     /* the next to be written */
};

static struct slice text_of(const struct chunk *chunk, const struct item *item)
{
    const char *const text = chunk->text.data + item->offset;
    return (struct slice){text, text + item->length};
}

bool ends_with_terms(const struct options *options, const struct chunk *chunk)
{
    const size_t count = BUFFER_COUNT(&chunk->items, struct item);
    if (count == 0 || options->input.whole_rows)
        return false;
    /* The file's first chunk may start with notes, so the last row is the one to go by. */
    const struct item *last = item_at(chunk, count - 1);
    if ((last->flags & ~ITEM_FROM_TEMPLATE) || (count > 1 && last[-1].row == last->row))
        return false;
    char room[PACKED_TEXT_BYTES];
    struct row_pattern pattern;
    uint64_t x;
    if (last->kind == ITEM_PACKED) {
        const struct packed_rows rows = packed_rows_of(chunk, last);
        pattern = pattern_of_packed(room, &rows, rows.count - 1, MAX_PACKED_VARIABLES, &x);
    } else if (last->kind == ITEM_NUMBER) {
        pattern = pattern_of_text(text_of(chunk, last), &x);
    } else {
        return false;
    }
    mpz_t value;
    mpz_init(value);
    const bool suits = (pattern.has_x || last->flags) &&
                       pattern_value(value, &pattern, x, expression_flags_of(last)) &&
                       mpz_sizeinbase(value, 2) > 64;
    mpz_clear(value);
    return suits;
}

static struct group *group_at(const struct grouping *grouping, size_t index)
{
    return BUFFER_ITEMS(&grouping->groups, struct group) + index;
}

static struct row_pattern pattern_of_group(const struct grouping *grouping,
                                           const struct group *group)
{
    const char *const start = grouping->texts.data + group->offset, *middle = start + group->before;
    return (struct row_pattern){{start, middle}, {middle, middle + group->after}, group->has_x};
}

/* This is the FNV-1a hash. */
static uint32_t hash_with(uint32_t hash, struct slice text)
{
    for (const char *at = text.at; at < text.end; at++)
        hash = (hash ^ (uint8_t)*at) * 16777619U;
    return hash;
}

/* Returns the slot of a pattern, which holds 0 if the pattern is new. */
static uint16_t *slot_of(struct grouping *grouping, const struct row_pattern *pattern)
{
    uint32_t at = hash_with(hash_with(2166136261U, pattern->before), pattern->after) % SLOTS;
    for (; grouping->slots[at] != 0; at = (at + 1) % SLOTS) {
        const struct row_pattern held =
            pattern_of_group(grouping, group_at(grouping, grouping->slots[at] - 1U));
        if (held.has_x == pattern->has_x && slices_equal(held.before, pattern->before) &&
            slices_equal(held.after, pattern->after))
            break;
    }
    return &grouping->slots[at];
}

/* Writes the next record, unless x is out of the group's reach. */
static inline bool add_to_group(struct grouping *grouping, uint32_t index, uint64_t x)
{
    struct group *group = group_at(grouping, index);
    const uint64_t offset = x - group->first_x;
    if (x < group->first_x || offset >> TERM_BITS != 0)
        return false;
    group->span = MAX(group->span, offset);
    *grouping->records++ = (uint64_t)index << TERM_BITS | offset;
    return true;
}

/* Writes a row's record, and sets *index to its group.  Returns false if it needs a new group, and
 * there is no room for one. */
static bool add_row(struct grouping *grouping, const struct row_pattern *pattern, uint64_t x,
                    uint32_t *index)
{
    uint16_t *slot = slot_of(grouping, pattern);
    *index = *slot - 1U;
    if (*slot != 0 && add_to_group(grouping, *index, x))
        return true;
    *index = (uint32_t)BUFFER_COUNT(&grouping->groups, struct group);
    const struct group group = {x,
                                0,
                                (uint32_t)grouping->texts.size,
                                (uint32_t)slice_length(pattern->before),
                                (uint32_t)slice_length(pattern->after),
                                pattern->has_x};
    buffer_add_slice(&grouping->texts, pattern->before);
    buffer_add_slice(&grouping->texts, pattern->after);
    buffer_add(&grouping->groups, &group, sizeof group);
    if (*index == MAX_PROGRESSIONS || grouping->groups.failed || grouping->texts.failed)
        return false;
    *slot = (uint16_t)(*index + 1);
    return add_to_group(grouping, *index, x);
}

/* A row that differs from the one before only in x needs no text. */
static bool add_packed_rows(struct grouping *grouping, const struct packed_rows *rows)
{
    const uint32_t variable = linear_variable(rows);
    char room[PACKED_TEXT_BYTES];
    uint32_t index = 0;
    for (size_t row = 0; row < rows->count; row++) {
        const bool has_same_pattern =
            row > 0 && variable < MAX_PACKED_VARIABLES &&
            (rows->variables == 1 ||
             packed_value(rows, row, 1 - variable) == packed_value(rows, row - 1, 1 - variable));
        if (has_same_pattern && add_to_group(grouping, index, packed_value(rows, row, variable)))
            continue;
        uint64_t x;
        const struct row_pattern pattern = pattern_of_packed(room, rows, row, variable, &x);
        if (!add_row(grouping, &pattern, x, &index))
            return false;
    }
    return true;
}

/* Returns how many candidates the chunk has, or 0 unless they are alone in their rows, are all
 * wanted, and have the same flags and stated depth. */
static uint32_t count_like_rows(const struct chunk *chunk)
{
    const struct item *first = item_at(chunk, 0);
    uint64_t next_row = chunk->header.first_row;
    uint32_t count = 0;
    for (size_t i = 0; i < BUFFER_COUNT(&chunk->items, struct item); i++) {
        const struct item *item = item_at(chunk, i);
        if ((item->kind != ITEM_NUMBER && item->kind != ITEM_PACKED) || item->row < next_row ||
            item->flags != first->flags || item->amount != first->amount)
            return 0;
        next_row = item->row + candidates_in(chunk, item);
        count += candidates_in(chunk, item);
    }
    return count;
}

static bool add_items(struct grouping *grouping, const struct chunk *chunk)
{
    bool added = true;
    for (size_t i = 0; added && i < BUFFER_COUNT(&chunk->items, struct item); i++) {
        const struct item *item = item_at(chunk, i);
        if (item->kind == ITEM_PACKED) {
            const struct packed_rows rows = packed_rows_of(chunk, item);
            added = add_packed_rows(grouping, &rows);
        } else {
            uint64_t x;
            uint32_t index;
            const struct row_pattern pattern = pattern_of_text(text_of(chunk, item), &x);
            added = add_row(grouping, &pattern, x, &index);
        }
    }
    return added;
}

/* Finds each group's progression from the values at its two ends.  Returns the length of the
 * longest term, or 0 unless they all rise, and are of one size class. */
static uint32_t find_progressions(struct progression *all, const struct grouping *grouping,
                                  unsigned flags)
{
    size_t shortest = PIPELINE_MAX_BITS, longest = 0;
    bool found = true;
    mpz_t start, step;
    mpz_inits(start, step, NULL);
    for (size_t i = 0; found && i < BUFFER_COUNT(&grouping->groups, struct group); i++) {
        const struct group *group = group_at(grouping, i);
        const struct row_pattern pattern = pattern_of_group(grouping, group);
        found = pattern_value(start, &pattern, group->first_x, flags) &&
                pattern_value(step, &pattern, group->first_x + group->span, flags);
        shortest = MIN(shortest, mpz_sizeinbase(start, 2));
        longest = MAX(longest, mpz_sizeinbase(step, 2));
        mpz_sub(step, step, start);
        found = found && mpz_sgn(step) >= 0 && mpz_tdiv_q_ui(step, step, MAX(group->span, 1)) == 0;
        if (found)
            all[i] = progression_of(start, step, group->span);
    }
    mpz_clears(start, step, NULL);
    return found && width_class((uint32_t)shortest) == width_class((uint32_t)longest)
               ? (uint32_t)longest
               : 0;
}

/* Fills in the candidates' records, recipe and bits.  The bits stay 0 if the rows do not suit. */
static void describe_rows(struct candidates *candidates, struct grouping *grouping,
                          const struct chunk *chunk, struct buffer *records)
{
    const size_t record_bytes = candidates->count * sizeof(uint64_t);
    grouping->records = buffer_room(records, record_bytes);
    if (!grouping->records || !add_items(grouping, chunk))
        return;
    const uint32_t count = (uint32_t)BUFFER_COUNT(&grouping->groups, struct group);
    records->size = record_bytes; /* so that they move with the buffer */
    struct progression *all = buffer_room(records, count * sizeof *all);
    records->size = 0;
    if (!all)
        return;
    candidates->recipe =
        (struct recipe){RECIPE_PROGRESSIONS, sizeof(uint64_t), .progressions = count};
    candidates->records = records->data;
    candidates->bits = find_progressions(all, grouping, expression_flags_of(item_at(chunk, 0)));
}

void describe_progressions(const struct text_source *source, const struct chunk *chunk,
                           struct pipeline_rows *rows)
{
    struct candidates candidates = {.count = count_like_rows(chunk)};
    if (candidates.count < MIN_PIPELINE_CANDIDATES || !ends_with_terms(source->job->options, chunk))
        return;
    struct grouping grouping = {0};
    describe_rows(&candidates, &grouping, chunk, rows->records);
    buffer_free(&grouping.groups);
    buffer_free(&grouping.texts);
    if (candidates.bits == 0)
        return;
    if (trusts_stated_depths(source->job))
        candidates.sieved_to = item_at(chunk, 0)->amount;
    /* The pools can start trial division part way, and a pipeline cannot. */
    if (candidates.sieved_to == 0 ||
        candidates.sieved_to >= division_depth(source->source.plan, candidates.bits))
        rows->candidates = candidates;
}
