/* A range as a source.  A chunk is one segment, or a few for a GPU.  It is sieved when it is first
 * loaded. */
#include "search/segment.h"

#include <inttypes.h>

struct range_source {
    struct source source;
    struct range range;
    struct shard shard;
    bool prove;
    warning_function *note; /* null once it has been called */
};

/* A cursor's workspace: the segment of its chunk, sieved and checked. */
struct sieved_chunk {
    struct segment segment;
    struct segment halves; /* under --safe, of (n - 1) / 2 for each odd n */
    struct segment again;  /* memory for segment_check */
    uint32_t verified;     /* rows of `segment` that GMP checked, until they are reported */
};

static bool prepare(struct source *source, struct worker *worker, struct error *error)
{
    return range_prepare(&((struct range_source *)source)->range, source->plan, worker, error);
}

static void note_obstacle(struct range_source *self)
{
    const uint32_t p = pattern_obstacle(&self->range.pattern);
    char message[200];
    format_text(message, sizeof message,
                "the pattern is not admissible: %" PRIu32 " always divides a member, so any prime "
                "tuple has %" PRIu32 " itself in it",
                p, p);
    if (p > 0)
        self->note(NULL, message);
    self->note = NULL;
}

static bool suits_pipelines(const struct range_source *self)
{
    enum { MAX_PRIMES = 1 << 22 }; /* each of a GPU's queues keeps the table */
    const struct range *range = &self->range;
    return range->sieves && range->pattern.last == 0 &&
           range->depth == self->source.plan->depths[0] && range->table.count <= MAX_PRIMES;
}

/* A large GPU is done with one segment of short numbers in less time than it takes to tell the
 * host. So a long range has several in a chunk, unless shards share them out. */
static uint64_t segments_a_pipeline(const struct range_source *self)
{
    enum { SEGMENTS = 4, MAX_BITS = 256, LONG_RANGE = 1 << 26 };
    const struct range *range = &self->range;
    const size_t bits = mpz_sizeinbase(range->low, 2);
    const bool is_long = range->rows >= LONG_RANGE && range->segment >= 1 << 20;
    return suits_pipelines(self) && is_long && bits > 64 && bits <= MAX_BITS &&
                   self->shard.count <= 1
               ? SEGMENTS
               : 1;
}

/* Segments of other shards are skipped.  A segment is cut in two where the fully sieved rows end.
 */
static bool next_segment(struct source *source, struct chunk *chunk,
                         const struct chunk_limits *limits, double max_wait,
                         enum input_state *state, struct error *error)
{
    struct range_source *self = (struct range_source *)source;
    const struct range *range = &self->range;
    (void)max_wait, (void)error;
    if (self->note)
        note_obstacle(self);
    uint64_t first = source->next_row;
    while (first < range->rows && !shard_has(self->shard, first / range->segment))
        first = (first / range->segment + 1) * range->segment;
    source->next_row = first = MIN(first, range->rows);
    const uint64_t segments = limits->for_pipelines ? segments_a_pipeline(self) : 1;
    uint64_t end = MIN((first / range->segment + segments) * range->segment, range->rows);
    if (first < range->fully_sieved_rows)
        end = MIN(end, range->fully_sieved_rows);
    *state = source_take_rows(source, chunk, end, range->rows);
    return true;
}

/* Returns the row in range->halves that holds (n - 1) / 2, where n is the odd integer at `row` of
 * the range.  That is row / 2 whether the range starts at an odd or an even integer.  The only even
 * n that the sieve keeps is 2.  Its row maps to the integer 0 or 1, and both are struck out, so 2
 * is rightly not listed. */
static uint64_t row_of_half(uint64_t row)
{
    return row / 2;
}

static bool sieve_and_check(const struct range_source *self, struct sieved_chunk *sieved,
                            struct segment *segment, const struct range *range, uint64_t first,
                            uint64_t end, struct error *error)
{
    if (!segment_sieve_tuples(segment, range, first, (uint32_t)(end - first)))
        return OUT_OF_MEMORY(error);
    return segment_check(segment, &sieved->again, self->source.plan, self->prove, &sieved->verified,
                         error);
}

/* Makes the cursor's workspace hold the sieve of its chunk, unless it does already.  The chunk must
 * have a row. */
static bool sieve_chunk(const struct range_source *self, struct cursor *cursor, struct error *error)
{
    const struct range *range = &self->range;
    const uint64_t first = cursor->chunk.header.first_row, end = cursor->chunk.header.end_row;
    if (!cursor->workspace)
        cursor->workspace = calloc(1, sizeof(struct sieved_chunk));
    struct sieved_chunk *sieved = cursor->workspace;
    if (!sieved)
        return OUT_OF_MEMORY(error);
    if (sieved->segment.count > 0 && sieved->segment.first == first)
        return true;
    if (range->halves && !sieve_and_check(self, sieved, &sieved->halves, range->halves,
                                          row_of_half(first), row_of_half(end - 1) + 1, error))
        return false;
    return sieve_and_check(self, sieved, &sieved->segment, range, first, end, error);
}

/* Returns the flags that tell the engine how far a segment's survivors are sieved. */
static uint16_t flags_of(const struct segment *segment, const struct plan *plan)
{
    if (segment_is_fully_sieved(segment))
        return FLAG_PRIME_BY_SIEVE;
    return segment->range->sieves && segment->range->depth == plan->depths[0] ? FLAG_SIEVED : 0;
}

/* Adds the members of a row after its first, whose flags were `flags`.  Each waits for the one
 * before it, unless the short path can test it at less cost than the wait.  The sieve has not
 * looked at their halves, nor at the members themselves if it made no marks. */
static void add_later_members(struct rows *rows, const struct range *range, uint64_t row,
                              uint16_t flags, mpz_ptr n)
{
    if (range->halves || range->depth < MIN_MARKED_DEPTH)
        flags = 0;
    rows->has_long_rows = rows->batch.joins_chains = true;
    for (uint32_t i = 1; i <= range->pattern.last; i++) {
        mpz_add_ui(n, range->low, row + range->pattern.offsets[i]);
        const bool waits = flags == 0 || mpz_size(n) > 1;
        rows->batch.has_chains |= waits;
        rows_add(rows, row, n, flags | (waits ? FLAG_WAITING : 0));
    }
}

/* Adds the survivors from the offset `next` on.  Returns the offset at which the batch filled, or
 * else the segment's count. */
static uint32_t add_survivors(struct rows *rows, const struct sieved_chunk *sieved, uint32_t next,
                              uint16_t flags, mpz_ptr n)
{
    const struct segment *segment = &sieved->segment, *halves = &sieved->halves;
    uint32_t offsets[MIN_LISTED];
    while (next < segment->count && !rows_are_full(rows)) {
        const uint32_t count = segment_list(segment, &next, offsets, MIN_LISTED);
        for (uint32_t k = 0; k < count; k++) {
            const uint64_t row = segment->first + offsets[k];
            if (halves->range &&
                !segment_keeps(halves, (uint32_t)(row_of_half(row) - halves->first)))
                continue;
            if (rows_are_full(rows))
                return offsets[k];
            mpz_add_ui(n, segment->range->low, row);
            rows_add(rows, row, n, flags);
            if (segment->range->pattern.last > 0)
                add_later_members(rows, segment->range, row, flags, n);
        }
    }
    return next;
}

static bool load(struct source *source, struct cursor *cursor, struct rows *rows,
                 struct worker *worker)
{
    const uint64_t first = cursor->chunk.header.first_row;
    if (cursor->next_row == cursor->chunk.header.end_row) {
        cursor_move_to(cursor, cursor->next_row);
        return true;
    }
    if (!sieve_chunk((struct range_source *)source, cursor, &worker->error))
        return false;
    struct sieved_chunk *sieved = cursor->workspace;
    mpz_t n;
    mpz_init(n);
    cursor_move_to(cursor, first + add_survivors(rows, sieved, (uint32_t)(cursor->next_row - first),
                                                 flags_of(&sieved->segment, source->plan), n));
    mpz_clear(n);
    rows->dropped_verified = sieved->verified;
    sieved->verified = 0;
    return true;
}

/* The survivors of a fully sieved segment are primes, so they can be counted without a list. Tuples
 * can only be counted here, since a plain array has one number for each row. */
static bool load_words(struct source *source, struct cursor *cursor, struct word_rows *words,
                       struct error *error)
{
    const struct range_source *self = (struct range_source *)source;
    const uint64_t first = cursor->chunk.header.first_row, end = cursor->chunk.header.end_row;
    uint64_t last;
    if (first == end || !range_word(&self->range, end - 1, &last))
        return true;
    if (self->range.pattern.last > 0 &&
        !(words->only_counts && first < self->range.fully_sieved_rows))
        return true;
    if (!sieve_chunk(self, cursor, error) || !word_rows_reserve(words, WORDS_AT_ONCE, error))
        return false;
    struct sieved_chunk *sieved = cursor->workspace;
    const struct segment *segment = &sieved->segment;
    words->all_prime = segment_is_fully_sieved(segment);
    if (!words->all_prime && !words->can_test)
        return true;
    const uint32_t from = (uint32_t)(cursor->next_row - first);
    uint32_t next = from, *offsets = words->test.findings; /* free until the test */
    if (words->all_prime && words->only_counts) {
        words->test.count = segment_kept_count(segment);
        next = segment->count;
    } else {
        const uint64_t start = last + 1 - segment->count;
        const uint32_t count = segment_list(segment, &next, offsets, WORDS_AT_ONCE);
        for (uint32_t k = 0; k < count; k++)
            words->numbers[k] = start + offsets[k];
        words->test.count = count;
    }
    words->test.sieved = self->range.depth == source->plan->depths[0];
    words->candidates = next - from;
    words->verified = sieved->verified;
    sieved->verified = 0;
    cursor_move_to(cursor, first + next);
    return true;
}

/* The candidates are the chunk's odd integers, which must all be in one size class, and above every
 * prime of the sieve. */
static void describe(struct source *source, const struct cursor *cursor, struct pipeline_rows *rows)
{
    const struct range_source *self = (struct range_source *)source;
    const struct range *range = &self->range;
    const uint64_t end = cursor->chunk.header.end_row;
    const uint64_t first = cursor->next_row + (cursor->next_row % 2 == mpz_odd_p(range->low));
    if (!suits_pipelines(self) || first >= end)
        return;
    mpz_t start, last;
    mpz_inits(start, last, NULL);
    mpz_add_ui(start, range->low, first);
    mpz_add_ui(last, range->low, end - 1);
    const uint32_t bits = (uint32_t)mpz_sizeinbase(last, 2);
    if (bits <= PIPELINE_MAX_BITS &&
        width_class((uint32_t)mpz_sizeinbase(start, 2)) == width_class(bits)) {
        rows->candidates = (struct candidates){{RECIPE_TERMS, .terms.step = {2}},
                                               .count = (uint32_t)((end - first + 1) / 2),
                                               .bits = bits,
                                               .table = &range->table,
                                               .offset = first};
        copy_words(rows->candidates.recipe.terms.start, mpz_limbs_read(start), mpz_size(start));
        rows->candidates.recipe.terms.last = rows->candidates.count - 1;
        rows->first_row = first;
        rows->row_step = 2;
    }
    mpz_clears(start, last, NULL);
}

static void free_workspace(void *workspace)
{
    struct sieved_chunk *sieved = workspace;
    segment_free(&sieved->segment);
    segment_free(&sieved->halves);
    segment_free(&sieved->again);
    free(sieved);
}

static void free_source(struct source *source)
{
    range_free(&((struct range_source *)source)->range);
    free(source);
}

bool open_tuples(struct source **source, mpz_srcptr low, mpz_srcptr high,
                 const struct pattern *pattern, warning_function *note,
                 const struct source_request *request, struct error *error)
{
    static const struct source_calls calls = {prepare,        next_segment, load,    load_words,
                                              free_workspace, free_source,  describe};
    struct range_source *self = malloc(sizeof *self);
    if (!self)
        return OUT_OF_MEMORY(error);
    *self = (struct range_source){{&calls, request->plan, .joins_rows = pattern->last > 0,
                                   .counts_gaps = true, .open_ended = true},
                                  .range.pattern = *pattern,
                                  .shard = request->shard,
                                  .prove = request->prove,
                                  .note = note};
    mpz_init_set(self->range.low, low);
    mpz_init_set(self->range.high, high);
    range_plan(&self->range, request);
    *source = &self->source;
    return true;
}

bool open_range(struct source **source, mpz_srcptr low, mpz_srcptr high,
                const struct source_request *request, struct error *error)
{
    return open_tuples(source, low, high, &(struct pattern){0}, NULL, request, error);
}

const struct range *range_of(const struct source *source)
{
    return &((const struct range_source *)source)->range;
}
