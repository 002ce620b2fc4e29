/* The command line. */
#ifndef SOLOVAY_CLI_CLI_H
#define SOLOVAY_CLI_CLI_H

#include "engine/runtime.h"
#include "job/options.h"
#include "output/cells.h"
#include "output/output.h"

/* Sets of options.  Each command takes some of them. */
enum option_group {
    TAKES_MACHINE = 1,
    TAKES_METHOD = 2,
    TAKES_STAGES = 4,
    TAKES_INPUT = 8,
    TAKES_SHOW = 16,
    TAKES_LISTING = 32,
    TAKES_RESUME = 64,
    TAKES_SHARD = 128,
    TAKES_LIARS = 256,
    TAKES_BITS = 512,
    TAKES_COMMON = 1024,
    TAKES_FIRST = 2048,
    TAKES_LENGTH = 4096,
    TAKES_REPORT = 8192
};

/* A command that is not a job: it adds to `text`, and flushes that when it likes. */
struct report {
    struct options *options;
    struct output output;
    struct buffer text;
    struct error error;
    enum exit_status status;
    struct runtime runtime;
    struct worker worker;
    struct request_memory memory;
};

struct command {
    const char *name, *operands, *summary, *example;
    size_t least_operands, max_operands;
    bool (*run)(struct report *report); /* null for a job */
    enum job_kind kind;
    unsigned groups;
};

/* commands.c */

/* Runs a whole command line, with `run_job` for the jobs.  Returns the exit status.
 * With `only_jobs`, whatever else the line asks for is left to another process. */
int run_command_line(int count, char **arguments, int (*run_job)(struct options *options),
                     bool only_jobs);

/* Replaces the report's runtime by one with these settings. */
bool report_open_runtime(struct report *report, const struct settings *settings);
bool report_flush(struct report *report);

/* Takes over the worker's fault.  Returns false. */
bool report_worker_error(struct report *report);
bool report_read_number(struct report *report, mpz_ptr n, uint32_t *radix, const char *argument);

/* Whether GMP should compute a lane's result again, and the failure if it then differs. */
bool report_replays(const struct report *report, const struct request *request, uint32_t lane,
                    const struct backend *used);
bool report_mismatch(struct report *report, mpz_srcptr n, const struct backend *used);

/* arguments.c */

/* Moves the operands to the front of `arguments`. */
bool parse_arguments(struct options *options, const struct command *command, int count,
                     char **arguments, struct error *error);
void add_option_help(struct buffer *out, unsigned groups);

/* A file each */

bool run_explain(struct report *report);
bool run_liars(struct report *report);
bool run_bench(struct report *report);
bool run_devices(struct report *report);
bool run_selftest(struct report *report);

#endif
