/* The census of files.  Their start is read and sieved, and the rest is taken to be like it. */
#include "estimate/estimate.h"

#include "backend/reference.h"
#include "expression/expression.h"
#include "formula/outlook.h"
#include "job/load.h"

#include <math.h>
#include <sys/stat.h>

enum { MAX_NUMBERS = 1 << 21, MAX_TEXT = 1 << 27, SAMPLES = 512 };

/* The time allowed for dividing sampled numbers, and for testing some to see if the file is already
 * full of primes. */
static const double dividing_seconds = 1, testing_seconds = 0.3;

struct file_count {
    struct census *census;
    const struct job *job;
    struct sieved_input *input;
    double scale; /* of all the input to what was read */
    double divide_until, testing_left;
    double tested, passed, expected;
    mpz_t value;
};

static bool check_regular(const struct options *options, struct error *error)
{
    struct stat status;
    for (size_t i = 0; i < options->operand_count; i++) {
        const char *path = options->operands[i];
        const bool is_standard = strcmp(path, "-") == 0;
        if (!is_standard && stat(path, &status) != 0)
            return REFUSE(error, "%s: %s", path, strerror(errno));
        if (is_standard || !S_ISREG(status.st_mode))
            return REFUSE(error, "--estimate needs files that it can read twice, and '%s' is none",
                          path);
    }
    return true;
}

/* Reads the start of the files into the block, and sets the scale. */
static bool read_start(struct file_count *count, struct error *error)
{
    static const struct chunk_limits limits = {1 << 14, 0, 1 << 14, 1 << 22};
    const struct options *options = count->job->options;
    struct text_block *block = &count->input->block;
    struct reader *reader =
        reader_open(&options->input, options->operands, options->operand_count, 0);
    if (!reader)
        return OUT_OF_MEMORY(error);
    struct chunk chunk = {0};
    enum fill_result result = FILL_FULL;
    bool going = true;
    while (going && result != FILL_ENDED && block->chunk.numbers < MAX_NUMBERS &&
           block->chunk.text.size < MAX_TEXT) {
        result = reader_fill(reader, &chunk, &limits, 0);
        going = text_block_append(block, &chunk, error);
        chunk_clear(&chunk);
    }
    const double share = block->chunk.header.progress[1];
    count->scale = result == FILL_ENDED || share <= 0 ? 1 : 1 / share;
    chunk_free(&chunk);
    reader_close(reader);
    return going;
}

/* Appends the text of one of an item's numbers, which is `place` of the way through it. */
static void add_number_text(struct file_count *count, const struct item *item, double place)
{
    struct buffer *out = &count->census->text;
    const char *text = count->input->block.chunk.text.data + item->offset;
    if (item->kind == ITEM_RECORDS) {
        const size_t size = record_size(item);
        mpz_import(count->value, size, -1, 1, 0, 0,
                   text + (size_t)(place * (double)item->amount) * size);
        decimal_add(out, count->value);
    } else if (item->kind == ITEM_LINES) {
        const char *newline = memrchr(text, '\n', (size_t)(place * (item->length - 1)));
        const char *line = newline ? newline + 1 : text;
        buffer_add(out, line, line_length(line, text + item->length));
    } else {
        buffer_add(out, text, item->length);
    }
}

/* Evaluates a sampled number, and sets the stratum's bits.  Unless it is known to have no small
 * factor, and while there is time, also divides it, and raises *known.  Returns false if it is no
 * survivor. */
static bool examine(struct file_count *count, struct stratum *stratum, size_t text_at,
                    double *known)
{
    const struct buffer *text = &count->census->text;
    const uint32_t depth = (uint32_t)MIN(count->job->runtime.plan.depths[0], SAMPLE_DEPTH);
    struct error error;
    if (text->failed || !expression_estimate(count->value, &stratum->bits, text->data + text_at,
                                             text->size - text_at, 0, &error))
        return false;
    const bool divides = *known < depth && now_seconds() < count->divide_until;
    if (mpz_sgn(count->value) == 0 && (divides || stratum->bits == 0) &&
        expression_evaluate(count->value, text->data + text_at, text->size - text_at, 0, &error))
        stratum->bits = (double)mpz_sizeinbase(count->value, 2);
    if (divides)
        *known = depth;
    return !divides || survives_division(count->value, depth);
}

/* Tests the number just examined, if that is quick, and notes whether it passed. */
static void test_sample(struct file_count *count, double chance)
{
    const double seconds = gmp_round_seconds((uint32_t)mpz_sizeinbase(count->value, 2));
    if (mpz_cmp_ui(count->value, 3) <= 0 || mpz_even_p(count->value) ||
        seconds > count->testing_left)
        return;
    const bool passes = reference_bpsw(count->value);
    count->testing_left -= passes ? 4 * seconds : seconds;
    count->tested++;
    count->passed += passes;
    count->expected += chance;
}

/* Adds a stratum of `rows` rows like an item's, which have no factor up to `known`. */
static void add_sample(struct file_count *count, const struct item *item, double place, double rows,
                       uint32_t members, double known, bool is_sieved_here)
{
    struct census *census = count->census;
    const size_t text_at = census->text.size;
    struct stratum stratum = {rows, .members = members, .row = item->row};
    add_number_text(count, item, place);
    const bool survives = examine(count, &stratum, text_at, &known);
    const double divided = division_depth(&count->job->runtime.plan, (uint32_t)stratum.bits);
    const double depth = fmax(fmax(is_sieved_here ? census->depth : 0, divided), known);
    census->is_divided |= !is_sieved_here && known < divided;
    census->depth = is_sieved_here ? census->depth : fmax(census->depth, known);
    stratum.survivors = survives ? rows * pow(surviving_share(known, depth), members) : 0;
    stratum.chance = survivor_chance(stratum.bits, depth);
    if (survives)
        test_sample(count, survivor_chance(stratum.bits, known));
    census_add(census, stratum, text_at);
}

static double numbers_in(const struct item *item)
{
    if (item->kind == ITEM_LINES || item->kind == ITEM_RECORDS)
        return (double)item->amount;
    return item->kind == ITEM_NUMBER && !(item->flags & ITEM_NEEDS_EARLIER);
}

/* Returns the table's row whose run starts at an item, if the sieve has taken that row, or else the
 * table's count of rows.  *row moves up to it. */
static uint64_t table_row_at(const struct text_block *text, size_t item, uint64_t *row)
{
    const struct table *table = &text->block.table;
    while (*row < table->rows && text_block_run(text, *row)->first < item)
        ++*row;
    const bool is_taken = *row < table->rows && text_block_run(text, *row)->first == item &&
                          !bit_at(text->block.unsieved, *row);
    return is_taken ? *row : table->rows;
}

/* Counts the rows and the sieve's survivors, if `all` is 0.  Otherwise samples the survivors, of
 * which there are that many.  A chain counts as its first number.  Returns the survivors. */
static double walk_items(struct file_count *count, double all)
{
    const struct text_block *text = &count->input->block;
    const struct table *table = &text->block.table;
    const double step = ceil(all / SAMPLES);
    const bool trusts_files = !count->job->options->settings.has_sieve;
    const double shards = (double)MAX(count->job->options->input.shard.count, 1);
    double passed = 0, sampled = 0; /* the survivors so far, and those that samples stand for */
    uint64_t next_row = 0;
    for (size_t i = 0; i < BUFFER_COUNT(&text->chunk.items, struct item); i++) {
        const struct item *item = text_block_item(text, i);
        const uint64_t row = table_row_at(text, i, &next_row);
        const bool is_sieved = row < table->rows;
        const double numbers = numbers_in(item) / (item->kind == ITEM_NUMBER ? 1 : shards);
        count->census->rows += step == 0 ? numbers * count->scale : 0;
        if (numbers == 0 || (is_sieved && !bit_at(table->alive, row)))
            continue;
        uint32_t members = 1;
        while (count->job->options->input.whole_rows &&
               i + members < BUFFER_COUNT(&text->chunk.items, struct item) &&
               (item[members].flags & ITEM_NEEDS_EARLIER))
            members++;
        const double stated = item->kind == ITEM_NUMBER && trusts_files ? (double)item->amount : 0;
        for (passed += numbers; step > 0 && sampled < all;) {
            const double weight = fmin(sample_weight(sampled, step), all - sampled);
            const double due = sampled + spread(census_size(count->census)) * weight;
            if (due >= passed || count->census->strata.failed)
                break;
            add_sample(count, item, 1 - (passed - due) / numbers, weight * count->scale, members,
                       is_sieved ? (double)table->depth : fmax(stated, 1), is_sieved);
            sampled += weight;
        }
    }
    return passed;
}

/* A list may have been through a test already.  If far more of the sample pass than chance would
 * give, their share is believed instead. */
static void believe_tests(const struct file_count *count)
{
    if (count->passed < 3 + 2 * count->expected && count->passed < fmax(count->tested, 2))
        return;
    for (size_t i = 0; i < census_size(count->census); i++) {
        struct stratum *stratum = census_stratum(count->census, i);
        stratum->survivors = stratum->survivors > 0 ? stratum->rows : 0;
        stratum->chance = count->passed / count->tested;
    }
}

static bool sieve_start(struct file_count *count, struct worker *worker)
{
    struct sieved_input *input = count->input;
    struct block *block = &input->block.block;
    if (!input->is_on)
        return true;
    return text_block_open(&input->block, &input->how, machine_cpu(input->siever.machine),
                           worker) &&
           sieve_sample(&input->siever, block, SAMPLE_DEPTH, worker) &&
           judge_sieve(&input->siever, block, 1, &count->census->depth,
                       &count->census->sieve_seconds, &worker->error);
}

bool take_file_census(struct census *census, struct job *job, struct worker *worker)
{
    struct file_count count = {census, job, &((struct text_source *)job->source)->input,
                               .testing_left = testing_seconds};
    if (!check_regular(job->options, &worker->error) || !read_start(&count, &worker->error) ||
        !sieve_start(&count, worker))
        return false;
    census->sieve_seconds *= count.scale;
    count.divide_until = now_seconds() + dividing_seconds;
    mpz_init(count.value);
    const double survivors = walk_items(&count, 0);
    if (survivors > 0)
        walk_items(&count, survivors);
    believe_tests(&count);
    mpz_clear(count.value);
    const struct chunk *chunk = &count.input->block.chunk;
    for (size_t i = 0; census->rows == 0 && i < BUFFER_COUNT(&chunk->items, struct item); i++) {
        const struct item *item = text_block_item(&count.input->block, i);
        if (item->kind == ITEM_ERROR)
            return REFUSE(&worker->error, "%s: %.*s", job->options->operands[item->file],
                          (int)item->length, chunk->text.data + item->offset);
    }
    return true;
}
