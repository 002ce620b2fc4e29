#include "job/row_costs.h"

#include "expression/expression.h"

#include <math.h>
#include <sys/stat.h>

/* The reading works for one short interval, and then sleeps for nine, so that it takes only a
 * tenth of a core from the job.  It works for at most `max_seconds` in all. */
static const double interval_seconds = 0.01, max_seconds = 10;
enum { SLEEP_INTERVALS = 9 };

/* The reading gives up unless it has read this many times the rows that the job has loaded.  Rows
 * that the job gets through so fast are narrow, and their bytes are a fair measure of their
 * cost. */
enum { MIN_LEAD = 4 };

/* One sampled row gives the cost of its whole chunk.  A chunk has 1 / CHUNKS_BEHIND as many rows as
 * came before it, within the two bounds. */
enum { CHUNKS_BEHIND = 128, MAX_CHUNK_ROWS = 1 << 14, MAX_CHUNK_BYTES = 1 << 20 };

struct point {
    uint64_t row;
    double cost; /* of the rows before it */
};

static struct point last_point(const struct row_costs *costs)
{
    const size_t count = BUFFER_COUNT(&costs->points, struct point);
    return count > 0 ? BUFFER_ITEMS(&costs->points, struct point)[count - 1] : (struct point){0};
}

/* Returns whether the files are not raw records and can be read again.  A
 * second reading of a pipe or of standard input would take rows from the job. */
static bool can_read_twice(const struct options *options)
{
    struct stat status;
    for (size_t i = 0; i < options->operand_count; i++)
        if (strcmp(options->operands[i], "-") == 0 ||
            (stat(options->operands[i], &status) == 0 && !S_ISREG(status.st_mode)))
            return false;
    return options->input.format != FORMAT_RAW;
}

/* Returns the bits of the first number from the chunk's middle item on, or 0 if there is none or it
 * is invalid.  For a run of lines, it returns their average.  The chunk must have an item. */
static uint32_t sample_bits(const struct chunk *chunk)
{
    const size_t count = BUFFER_COUNT(&chunk->items, struct item);
    const struct item *item = BUFFER_ITEMS(&chunk->items, struct item) + count / 2;
    for (size_t left = count - count / 2; item->kind > ITEM_RECORDS; item++)
        if (--left == 0)
            return 0;
    if (item->kind == ITEM_RECORDS)
        return (uint32_t)MIN(8 * record_size(item), NUMBER_MAX_BITS);
    if (item->kind == ITEM_LINES)
        return (uint32_t)MIN(log2(10) * item->length / (double)item->amount, NUMBER_MAX_BITS);
    struct error error;
    mpz_t value;
    mpz_init(value);
    const bool valid =
        expression_evaluate(value, chunk->text.data + item->offset, item->length, 0, &error);
    const uint32_t bits = valid ? (uint32_t)mpz_sizeinbase(value, 2) : 0;
    mpz_clear(value);
    return bits;
}

/* Reads one more chunk, and adds a point with the total cost up to its end.  Returns the new
 * state. */
static enum costs_state read_chunk(struct row_costs *costs, struct chunk *chunk)
{
    struct point point = last_point(costs);
    const size_t rows = MIN(1 + point.row / CHUNKS_BEHIND, MAX_CHUNK_ROWS);
    chunk_clear(chunk);
    const enum fill_result result = reader_fill(
        costs->reader, chunk, &(struct chunk_limits){rows, 0, rows, MAX_CHUNK_BYTES}, 0);
    const bool failed = chunk_failed(chunk);
    const uint32_t bits = chunk->items.size > 0 && !failed ? sample_bits(chunk) : 0;
    point.cost +=
        (double)(chunk->header.end_row - point.row) * lane_seconds(costs->cpu, MAX(bits, 1));
    point.row = chunk->header.end_row;
    buffer_add(&costs->points, &point, sizeof point);
    if (failed || costs->points.failed)
        return COSTS_UNKNOWN;
    if (result == FILL_FULL)
        return COSTS_READING;
    return result == FILL_ENDED && point.row > 0 ? COSTS_KNOWN : COSTS_UNKNOWN;
}

static bool is_worth_going_on(const struct row_costs *costs, double seconds_spent)
{
    const uint64_t rows_loaded = costs->rows_loaded;
    const bool lagging = rows_loaded > MAX_CHUNK_ROWS &&
                         last_point(costs).row < MIN_LEAD * rows_loaded &&
                         seconds_spent > max_seconds / 100;
    return !costs->unwanted && !lagging && seconds_spent <= max_seconds;
}

static void *read_rows(void *argument)
{
    struct row_costs *costs = argument;
    struct chunk chunk = {0};
    enum costs_state state = COSTS_READING;
    for (double spent = 0; state == COSTS_READING && is_worth_going_on(costs, spent);) {
        const double since = now_seconds();
        while (state == COSTS_READING && now_seconds() - since < interval_seconds)
            state = read_chunk(costs, &chunk);
        spent += now_seconds() - since;
        for (int i = 0; i < SLEEP_INTERVALS && state == COSTS_READING && !costs->unwanted; i++)
            sleep_seconds(interval_seconds);
    }
    chunk_free(&chunk);
    costs->state = state == COSTS_KNOWN ? COSTS_KNOWN : COSTS_UNKNOWN;
    return NULL;
}

void row_costs_update(struct row_costs *costs, const struct options *options,
                      const struct backend *cpu, uint64_t rows_loaded)
{
    costs->rows_loaded = rows_loaded;
    if (costs->state != COSTS_NOT_BEGUN)
        return;
    pthread_t thread;
    costs->cpu = cpu;
    if (can_read_twice(options))
        costs->reader = reader_open(&options->input, options->operands, options->operand_count, 0);
    costs->state = COSTS_READING;
    if (costs->reader && pthread_create(&thread, NULL, read_rows, costs) == 0)
        pthread_detach(thread); /* the process may end first */
    else
        costs->state = COSTS_UNKNOWN;
}

double row_costs_share(const struct row_costs *costs, uint64_t row)
{
    const struct point *points = BUFFER_ITEMS(&costs->points, struct point);
    struct point before = {0};
    for (size_t i = 0; i < BUFFER_COUNT(&costs->points, struct point); before = points[i++])
        if (points[i].row > row)
            return (before.cost + (points[i].cost - before.cost) * (double)(row - before.row) /
                                      (double)(points[i].row - before.row)) /
                   last_point(costs).cost;
    return 1;
}

void row_costs_free(struct row_costs *costs)
{
    costs->unwanted = true;
    while (costs->state == COSTS_READING)
        sleep_seconds(interval_seconds / 10);
    reader_close(costs->reader);
    buffer_free(&costs->points);
}
