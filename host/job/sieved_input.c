#include "job/sieved_input.h"

#include "expression/expression.h"
#include "job/packed_rows.h"

/* Both bound a block's memory, at about 100 bytes a number. */
enum { MAX_BLOCK_NUMBERS = 1 << 21, MAX_BLOCK_TEXT = 1 << 27 };

/* Shorter sweeps are about as cheap to divide one by one. */
enum { MIN_SWEEP_LENGTH = 8 };

/* A --sieve within the reach of trial division is left to that, since it fixes the output, and the
 * deep sieve would remove other pseudoprimes.  Where composites are shown, the depth decides their
 * evidence, so only a --sieve past that reach starts the deep sieve. */
void sieved_input_init(struct sieved_input *input, struct source *source,
                       const struct source_request *request, struct sink *sink)
{
    const struct options *options = sink->options;
    const uint64_t depth = request->has_own_depth ? options->settings.sieve : 0;
    *input = (struct sieved_input){
        .sink = sink,
        .is_on = !options->settings.literal &&
                 (request->has_own_depth ? depth > UINT32_MAX : request->only_hits),
        .how = {.takes_sieved = request->has_own_depth,
                .joins_all = options->input.whole_rows && request->only_hits,
                .keeps_factors = !request->only_hits,
                .min_length = MIN_SWEEP_LENGTH,
                .max_bits = NUMBER_MAX_BITS}};
    siever_init(&input->siever, source, request, depth);
}

void sieved_input_begin(struct sieved_input *input, struct reader *reader, const struct plan *plan)
{
    input->reader = reader;
    input->is_on &= plan->version >= VERSION_SIEVING_FILES;
}

void sieved_input_free(struct sieved_input *input)
{
    text_block_free(&input->block);
    siever_free(&input->siever);
}

/* Returns the chunk's last item that is to be sieved, or null. */
static const struct item *last_to_be_sieved(const struct sieved_input *input,
                                            const struct chunk *chunk)
{
    const struct item *items = BUFFER_ITEMS(&chunk->items, struct item);
    for (size_t i = BUFFER_COUNT(&chunk->items, struct item); i-- > 0;)
        if (is_to_be_sieved(&items[i], &input->how))
            return &items[i];
    return NULL;
}

/* Estimates a chunk's work, as if all its rows were like the one that ends with `last`.  A row with
 * a quota may never need its test, which the siever is told. */
static double chunk_work(struct sieved_input *input, const struct chunk *chunk,
                         const struct item *last)
{
    const struct item *first = BUFFER_ITEMS(&chunk->items, struct item), *item = last;
    while (item > first && item[-1].row == last->row && item->kind == ITEM_NUMBER)
        item--;
    input->siever.may_stop_early |= item->kind == ITEM_QUOTA;
    const uint32_t members =
        input->how.joins_all ? (uint32_t)(last - item) + (item->kind == ITEM_NUMBER) : 1;
    struct error error;
    double bits;
    mpz_t value;
    mpz_init(value);
    expression_estimate(value, &bits, chunk->text.data + last->offset, last->length, 0, &error);
    mpz_clear(value);
    return (double)chunk->numbers / members *
           row_work(machine_cpu(input->siever.machine), bits, members);
}

/* Moves the chunk into the block, and reads on until the block has its share of work, or reaches
 * `saved_end` if that is not 0.  Sets *work to the block's. */
static bool gather(struct sieved_input *input, struct chunk *chunk, uint64_t saved_end,
                   double *work, struct error *error)
{
    enum { MAX_STEP = 1 << 14 };
    const struct chunk *all = &input->block.chunk;
    for (*work = 0;;) {
        const struct item *last = last_to_be_sieved(input, chunk);
        *work += last ? chunk_work(input, chunk, last) : 0;
        if (!text_block_append(&input->block, chunk, error))
            return false;
        chunk_clear(chunk);
        const bool has_enough = saved_end ? all->header.end_row >= saved_end
                                          : !last || *work >= siever_budget(&input->siever) ||
                                                all->numbers >= MAX_BLOCK_NUMBERS ||
                                                all->text.size >= MAX_BLOCK_TEXT;
        if (has_enough || input->after_block != FILL_FULL)
            return true;
        const size_t step =
            MIN(saved_end ? saved_end - all->header.end_row : all->numbers / 4 + 1, MAX_STEP);
        input->after_block =
            reader_fill(input->reader, chunk, &(struct chunk_limits){step, 0, step, 1 << 22}, 0);
    }
}

static bool quota_is_met(const struct sieved_input *input, const struct item_run *run)
{
    const struct item *first = text_block_item(&input->block, run->first - run->member);
    if (run->first == run->member || first[-1].kind != ITEM_QUOTA)
        return false;
    const char *key = input->block.chunk.text.data + first[-1].offset;
    return sink_quota_met(input->sink, (struct slice){key, key + first[-1].length},
                          (uint32_t)first[-1].amount);
}

/* Sets the gathered block up.  The rows that it leaves out of the table go on as they were read. */
static bool open_block(struct sieved_input *input, uint64_t saved_end, double work,
                       struct worker *worker)
{
    struct text_block *text = &input->block;
    struct block *block = &text->block;
    if (!text_block_open(text, &input->how, machine_cpu(input->siever.machine), worker))
        return false;
    if (saved_end)
        block->end_row = saved_end;
    for (uint64_t row = 0; row < block->table.rows; row++) {
        const struct item_run *run = text_block_run(text, row);
        if (bit_at(block->unsieved, row) || quota_is_met(input, run) ||
            text_block_item(text, run->first)->row >= block->end_row)
            table_leave_out(&block->table, row);
    }
    input->next_item = input->next_table_row = 0;
    input->next_row = text->chunk.header.first_row;
    input->stage = table_sequence_count(&block->table) > 0 ? TEXT_SIEVING : TEXT_READY;
    return siever_begin(&input->siever, block, work, worker);
}

/* Makes a block that starts with the chunk, or sieves the block for a moment.  The caller's thread
 * has no place in the team. */
static bool work_on_block(struct sieved_input *input, struct chunk *chunk, struct error *error)
{
    struct worker worker;
    bool going = true, done = false;
    worker_begin(&worker, input->siever.team);
    if (input->stage == TEXT_NEEDED) {
        const uint64_t saved_end = saved_block_end(&input->siever.saved, chunk->header.first_row);
        double work;
        going = gather(input, chunk, saved_end, &work, &worker.error) &&
                open_block(input, saved_end, work, &worker);
    }
    if (going && input->stage == TEXT_SIEVING)
        going = siever_continue(&input->siever, &input->block.block, &done, &worker);
    if (done)
        input->stage = TEXT_READY;
    if (!going)
        *error = worker.error;
    worker_end(&worker);
    return going;
}

/* Adds an ITEM_STRUCK in place of a run.  If that is a whole row with no quota, and so was the item
 * before, the two are merged. */
static void add_struck(const struct sieved_input *input, struct chunk *chunk,
                       const struct item_run *run)
{
    struct item item = *text_block_item(&input->block, run->first);
    const size_t count = BUFFER_COUNT(&chunk->items, struct item);
    const size_t after = run->first + run->count;
    const bool is_chain = run->count > 1 && (text_block_item(&input->block, run->first + 1)->flags &
                                             ITEM_NEEDS_EARLIER);
    const bool is_alone =
        run->member == 0 && (after == BUFFER_COUNT(&input->block.chunk.items, struct item) ||
                             text_block_item(&input->block, after)->row != item.row);
    item.kind = ITEM_STRUCK;
    item.amount = is_chain ? 1 : run->count; /* as a chain's later numbers would not be reached */
    struct item *last = count > 0 ? BUFFER_ITEMS(&chunk->items, struct item) + count - 1 : NULL;
    if (is_alone && last && last->kind == ITEM_STRUCK &&
        (count == 1 || last[-1].row != last->row)) {
        last->amount += item.amount;
    } else {
        chunk_add(chunk, item, "", 0);
    }
}

/* Copies the block's next item to the chunk, or if that starts one of the table's rows, the whole
 * run with what the sieve has found. */
static void hand_out_next(struct sieved_input *input, struct chunk *chunk)
{
    const struct text_block *text = &input->block;
    const struct block *block = &text->block;
    const uint64_t row = input->next_table_row;
    const struct item_run *run = row < block->table.rows ? text_block_run(text, row) : NULL;
    const bool is_run = run && run->first == input->next_item;
    const bool is_sieved = is_run && bit_at(block->table.present, row);
    const bool is_struck = is_sieved && !bit_at(block->table.alive, row);
    const size_t first = input->next_item;
    input->next_item += is_run ? run->count : 1;
    input->next_table_row += is_run;
    if (is_struck && !block->factors) {
        add_struck(input, chunk, run);
        return;
    }
    for (size_t i = first; i < input->next_item; i++) {
        struct item item = *text_block_item(text, i);
        if (is_sieved) {
            item.amount = is_struck ? block->factors[row] : block->table.depth;
            item.flags |= is_struck ? ITEM_HAS_FACTOR : ITEM_SIEVED_HERE;
        }
        if (item.kind == ITEM_LINES || item.kind == ITEM_RECORDS)
            chunk->numbers += item.amount;
        chunk->numbers += item.kind == ITEM_NUMBER;
        chunk_add(chunk, item, text->chunk.text.data + item.offset, item.length);
    }
}

static double share_before(const struct chunk_header *block, uint64_t row)
{
    const double part =
        (double)(row - block->first_row) / (double)MAX(block->end_row - block->first_row, 1);
    return block->progress[0] + part * (block->progress[1] - block->progress[0]);
}

/* Fills the chunk from a block that is ready, and frees the block once it is used up. */
static enum fill_result hand_out(struct sieved_input *input, struct chunk *chunk,
                                 const struct chunk_limits *limits)
{
    const struct chunk *all = &input->block.chunk;
    const size_t count = BUFFER_COUNT(&all->items, struct item);
    while (input->next_item < count) {
        const struct item *item = text_block_item(&input->block, input->next_item);
        if (chunk->items.size > 0 && item[-1].row != item->row && chunk_is_full(chunk, limits, 1))
            break;
        hand_out_next(input, chunk);
    }
    const bool is_used_up = input->next_item == count;
    struct chunk_header *header = &chunk->header;
    header->first_row = input->next_row;
    header->end_row = input->next_row =
        is_used_up ? all->header.end_row : text_block_item(&input->block, input->next_item)->row;
    header->progress[0] = share_before(&all->header, header->first_row);
    header->progress[1] = share_before(&all->header, header->end_row);
    if (!is_used_up)
        return FILL_FULL;
    text_block_free(&input->block);
    input->stage = TEXT_NEEDED;
    return input->after_block;
}

bool sieved_input_fill(struct sieved_input *input, struct chunk *chunk,
                       const struct chunk_limits *limits, double max_wait, enum fill_result *result,
                       struct error *error)
{
    if (input->stage == TEXT_NEEDED) {
        *result = input->after_block = reader_fill(input->reader, chunk, limits, max_wait);
        if (!input->is_on || chunk_failed(chunk) || !last_to_be_sieved(input, chunk))
            return true;
        unpack_chunk(chunk);
        if (chunk_failed(chunk))
            return true;
    }
    if (input->stage != TEXT_READY && !work_on_block(input, chunk, error))
        return false;
    *result = input->stage == TEXT_READY ? hand_out(input, chunk, limits) : FILL_STALLED;
    return true;
}
