#include "formula/siever.h"

#include "base/text.h"

#include <inttypes.h>
#include <math.h>

/* The first block is small, so that results come soon.  Each later one may have some times the work
 * of all before it, so the last has most of the work, and gets nearly the depth that the whole
 * search would.  They start smaller and grow more slowly where rows may turn out to be unwanted. */
static const double first_seconds = 4, growth = 8;
static const double first_seconds_if_stopping = 0.02, growth_if_stopping = 2;

/* A trial run must get through several blocks. */
static const double trial_seconds = 0.25;

/* About this share of the terms survive a sieve. */
static const double typical_share = 0.07;

/* A row costs this much even if it is struck out. */
static const double row_seconds = 5e-9;

/* A GPU is taken to test as fast as this many cores.  An error of a few times hardly matters, since
 * the survivors change only with the logarithm of the depth. */
enum { CORES_A_GPU = 50 };

/* The survivors of these first primes tell how dense the sequences are. */
enum { FIRST_DEPTH = 1 << 10 };

static const double call_seconds = 0.1;

/* A block's state is recorded this often, unless that would take more than a share of the time. */
static const double record_seconds = 1, recording_share = 0.05;

void siever_init(struct siever *siever, struct source *source, const struct source_request *request,
                 uint64_t depth)
{
    *siever = (struct siever){.source = source,
                              .machine = request->machine,
                              .team = request->team,
                              .ranks = request->ranks,
                              .keeps_factors = !request->only_hits,
                              .may_stop_early = request->wanted > 0 || request->may_stop,
                              .wanted = request->wanted,
                              .saves = request->saves,
                              .is_trial = request->is_trial,
                              .depth = depth,
                              .saved.lock = PTHREAD_MUTEX_INITIALIZER};
}

void siever_free(struct siever *siever)
{
    saved_blocks_free(&siever->saved);
}

double row_work(const struct backend *cpu, double bits, uint32_t members)
{
    return row_seconds + pow(typical_share, members) * test_seconds(cpu, bits);
}

/* At one depth for all, each further block would repeat the work of every prime. */
double siever_budget(const struct siever *siever)
{
    if (siever->may_stop_early)
        return fmax(first_seconds_if_stopping, growth_if_stopping * siever->work);
    if (siever->is_trial)
        return trial_seconds * siever->team->size;
    if (siever->depth > 0 || siever->keeps_factors)
        return HUGE_VAL;
    return fmax(first_seconds * siever->team->size, growth * siever->work);
}

bool siever_begin(struct siever *siever, struct block *block, double work, struct worker *worker)
{
    siever->work += work;
    siever->sieving_since = now_seconds();
    siever->next_record = siever->sieving_since + record_seconds;
    block->table.machine = siever->machine;
    if (!table_begin(&block->table, !siever->keeps_factors, worker))
        return false;
    saved_blocks_restore(&siever->saved, block);
    return true;
}

/* Only the process that writes sieves. */
double siever_speedup(const struct siever *siever)
{
    const double gpus = machine_accelerators(siever->machine);
    return (siever->ranks ? *siever->ranks : 1) * (1 + gpus * CORES_A_GPU / siever->team->size);
}

/* Estimates the share of a table's survivors that are tested before the search has its results. */
static double tested_share(const struct siever *siever, const struct table *table)
{
    if (siever->wanted == 0)
        return 1;
    const double chance =
        pow(survivor_chance(table->max_bits, (double)table->depth), table->terms_a_row);
    return fmin((double)siever->wanted / chance / (double)table->survivors, 1);
}

/* Sets *target to the depth that the block should reach, as far as is known now. */
static bool choose_depth(struct siever *siever, struct table *table, uint64_t *target,
                         struct error *error)
{
    const double close_enough = 1.1;
    *target = siever->depth > 0 ? siever->depth : FIRST_DEPTH;
    if (siever->depth > 0 || table->depth < FIRST_DEPTH)
        return true;
    if (table->survivors > 0 && table_sequence_count(table) > 0) {
        if (!table_refresh_finder(table, error))
            return false;
        *target = table_best_depth(table, siever_speedup(siever) / tested_share(siever, table));
    }
    if ((double)*target < close_enough * (double)table->depth)
        *target = table->depth;
    if (siever->keeps_factors)
        siever->depth = *target;
    return true;
}

/* A block whose sieving took only a moment is not worth saving. */
static bool record_if_due(struct siever *siever, const struct block *block, bool done,
                          struct error *error)
{
    const double now = now_seconds();
    const double due = done ? siever->sieving_since + record_seconds : siever->next_record;
    if (!siever->saves || now < due)
        return true;
    if (!saved_blocks_record(&siever->saved, block))
        return OUT_OF_MEMORY(error);
    siever->next_record = now + fmax(record_seconds, (now_seconds() - now) / recording_share);
    return true;
}

bool siever_continue(struct siever *siever, struct block *block, bool *done, struct worker *worker)
{
    struct table *table = &block->table;
    const double until = now_seconds() + call_seconds;
    uint64_t target;
    for (;;) {
        if (!choose_depth(siever, table, &target, &worker->error))
            return false;
        *done = table->depth >= target;
        if (*done || now_seconds() > until)
            break;
        if (!table_sieve(table, target, worker))
            return false;
    }
    siever->source->sieve_depth = table->depth;
    siever->source->sieve_target = *done ? 0 : target;
    return record_if_due(siever, block, *done, &worker->error);
}

void siever_write(struct siever *siever, uint64_t next_row, struct buffer *out)
{
    if (siever->depth > 0)
        buffer_printf(out, "block-depth %" PRIu64 "\n", (uint64_t)siever->depth);
    saved_blocks_write(&siever->saved, next_row, out);
}

bool siever_read(struct siever *siever, const char *line, size_t length, struct error *error)
{
    const char *at = line, *end = line + length;
    uint64_t depth;
    if (saved_blocks_read(&siever->saved, line, length))
        return true;
    if (!take_word(&at, end, "block-depth") || !take_decimal(&at, end, &depth) || at != end ||
        depth > MAX_DEEP_SIEVE_DEPTH)
        return REFUSE(error, "is damaged, or too large for memory: its sieve cannot be read");
    siever->depth = depth;
    return true;
}
