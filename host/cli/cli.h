/* The command line. */
#ifndef SOLOVAY_CLI_CLI_H
#define SOLOVAY_CLI_CLI_H

#include "job/job.h"
#include "output/cells.h"

/* The state of a query, which is a command that is not a job, such as `explain`.  It appends its
 * output to `text`, and may flush that at any time.  What is left is written when it succeeds. */
struct query {
    struct options *options;
    struct output output;
    struct buffer text;
    struct error error;
    enum exit_status status; /* the exit status, if the command returns true */
    struct runtime runtime;
    struct worker worker;
    struct request_memory memory;
};

struct command {
    const char *name, *operands, *summary, *example;
    size_t min_operands, max_operands;
    bool (*run)(struct query *query); /* null for a job */
    enum job_kind kind; /* if not a job, JOB_SEARCH if it takes a formula, or else JOB_CHECK */
    unsigned groups;    /* the option_group bits that it takes, besides TAKES_COMMON */
};

/* run.c */

/* Runs a command line, less the program's name, and returns the exit status.  `run_job` runs the
 * commands that are jobs.  MPI's later ranks set `only_jobs`, which leaves help, errors of usage
 * and the other commands to rank 0. */
int run_command_line(int count, char **arguments, int (*run_job)(const struct options *options),
                     bool only_jobs);

/* Replaces the query's runtime by one with these settings. */
bool query_open_runtime(struct query *query, const struct settings *settings);
bool query_flush(struct query *query);

/* Copies the worker's error to the query, and returns false. */
bool query_worker_error(struct query *query);

/* Has GMP compute again the result that the back end `used` gave in a lane, if --verify asks for
 * that, and fails if it differs. */
bool query_replay(struct query *query, const struct request *request, uint32_t lane,
                  const struct backend *used);

/* arguments.c */

/* Returns the command with this name, or null. */
const struct command *command_named(const char *name);

/* Fills in `options` from the arguments that follow the command's name, and checks them.  Moves the
 * operands to the front of `arguments`. */
bool parse_arguments(struct options *options, const struct command *command, int count,
                     char **arguments, struct error *error);

/* Appends the help for one command, or the list of commands if `command` is null. */
void add_help(struct buffer *out, const struct command *command);

/* Returns the values of the option called `topic`, such as "backend", or with "proof" the names of
 * the proofs.  The list is empty for any other topic. */
struct name_list names_of(const char *topic);

/* backends.c: what bench and selftest share */

enum { MAX_WIDTHS = 64 };

struct widths {
    uint32_t bits[MAX_WIDTHS];
    size_t count; /* 0 if --bits was not given */
};

/* Reads the list that --bits gives. */
bool read_widths(struct query *query, struct widths *widths);

/* Opens the query's runtime on one back end.  Succeeds with *opened false if the user asked for
 * another back end, or asked for none and this one is unusable.  `always` opens it even then. */
bool open_backend(struct query *query, const struct backend *backend, bool always, bool *opened);

/* The queries, each in the file of its name */

bool run_verify(struct query *query);
bool run_explain(struct query *query);
bool run_sieve(struct query *query);
bool run_liars(struct query *query);
bool run_bench(struct query *query);
bool run_devices(struct query *query);
bool run_selftest(struct query *query);

#endif
