#include "job/row_costs.h"

#include "expression/expression.h"

#include <math.h>
#include <sys/stat.h>

/* A tenth of the monitor's tick; and in all. */
static const double moment_seconds = 0.01, most_seconds = 10;

/* Where the rows go by faster than this allows, they are narrow, and their bytes are a fair
 * measure. */
enum { LEAST_LEAD = 4 };

/* One row stands for its chunk, which has this share of the rows before it, within bounds. */
enum { CHUNKS_BEHIND = 128, MOST_CHUNK_ROWS = 1 << 14, MOST_CHUNK_BYTES = 1 << 20 };

struct point {
    uint64_t row;
    double cost; /* of the rows before it */
};

static struct point last_point(const struct row_costs *costs)
{
    const size_t count = BUFFER_COUNT(&costs->points, struct point);
    return count > 0 ? BUFFER_ITEMS(&costs->points, struct point)[count - 1] : (struct point){0};
}

/* Whatever reads a pipe or standard input would take the rows from the job. */
static bool can_read_twice(const struct options *options)
{
    struct stat status;
    for (size_t i = 0; i < options->operand_count; i++)
        if (strcmp(options->operands[i], "-") == 0 ||
            (stat(options->operands[i], &status) == 0 && !S_ISREG(status.st_mode)))
            return false;
    return options->kind == JOB_FILTER && options->input.format != FORMAT_RAW;
}

/* Of the first number from the chunk's middle on; 0 if there is none. */
static uint32_t sample_bits(const struct chunk *chunk)
{
    const size_t count = BUFFER_COUNT(&chunk->items, struct item);
    const struct item *item = BUFFER_ITEMS(&chunk->items, struct item) + count / 2;
    for (size_t left = count - count / 2; item->kind > ITEM_LINES; item++)
        if (--left == 0)
            return 0;
    if (item->kind == ITEM_LINES)
        return (uint32_t)MIN(log2(10) * item->length / item->amount, NUMBER_MAX_BITS);
    struct fault fault;
    mpz_t value;
    mpz_init(value);
    const bool valid =
        expression_evaluate(value, chunk->text.data + item->offset, item->length, 0, &fault);
    const uint32_t bits = valid ? (uint32_t)mpz_sizeinbase(value, 2) : 0;
    mpz_clear(value);
    return bits;
}

static void read_chunk(struct row_costs *costs, struct chunk *chunk, const struct backend *cpu)
{
    struct point point = last_point(costs);
    const size_t rows = MIN(1 + point.row / CHUNKS_BEHIND, MOST_CHUNK_ROWS);
    chunk->items.size = chunk->text.size = chunk->numbers = 0;
    const enum fill_result result = reader_fill(
        costs->reader, chunk, &(struct chunk_limits){rows, 0, rows, MOST_CHUNK_BYTES}, 0);
    const bool failed = chunk->items.failed || chunk->text.failed;
    const uint32_t bits = chunk->items.size > 0 && !failed ? sample_bits(chunk) : 0;
    point.cost += (double)(chunk->header.end_row - point.row) * lane_seconds(cpu, MAX(bits, 1));
    point.row = chunk->header.end_row;
    buffer_add(&costs->points, &point, sizeof point);
    if (failed || costs->points.failed || result != FILL_FULL)
        costs->state = failed || costs->points.failed || result != FILL_ENDED || point.row == 0
                           ? COSTS_UNKNOWN
                           : COSTS_KNOWN;
}

void row_costs_read_on(struct row_costs *costs, const struct options *options,
                       const struct plan *plan, const struct backend *cpu, uint64_t rows_loaded)
{
    if (costs->state == COSTS_NOT_BEGUN) {
        const struct input_options input = reading_of(options, plan);
        if (can_read_twice(options))
            costs->reader = reader_open(&input, options->operands, options->operand_count, 0);
        costs->state = costs->reader ? COSTS_READING : COSTS_UNKNOWN;
    }
    if (costs->state != COSTS_READING)
        return;
    struct chunk chunk = {0};
    const double since = now_seconds();
    while (costs->state == COSTS_READING && now_seconds() - since < moment_seconds)
        read_chunk(costs, &chunk, cpu);
    buffer_free(&chunk.items);
    buffer_free(&chunk.text);
    costs->seconds += now_seconds() - since;
    const bool lagging = rows_loaded > MOST_CHUNK_ROWS &&
                         last_point(costs).row < LEAST_LEAD * rows_loaded &&
                         costs->seconds > most_seconds / 100;
    if (costs->state == COSTS_READING && (lagging || costs->seconds > most_seconds))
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
    reader_close(costs->reader);
    buffer_free(&costs->points);
}
