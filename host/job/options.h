/* Everything that the command line can ask for. */
#ifndef SOLOVAY_JOB_OPTIONS_H
#define SOLOVAY_JOB_OPTIONS_H

#include "engine/settings.h"
#include "input/reader.h"

enum exit_status {
    EXIT_DONE = 0,
    EXIT_NOT_PASSED = 1,
    EXIT_TROUBLE = 2,
    EXIT_BACKEND = 3,
    EXIT_UNPROVED = 4,
    EXIT_SIGNAL = 128
};

enum job_kind { JOB_FILTER, JOB_CHECK, JOB_RANGE, JOB_LIST };
enum show { SHOW_PRIMES, SHOW_COMPOSITES, SHOW_ALL };
enum output_format { OUTPUT_TEXT, OUTPUT_CSV, OUTPUT_JSONL };

struct options {
    enum job_kind kind;
    char **operands;
    size_t operand_count;
    struct settings settings;
    struct input_options input;
    enum show show;
    enum output_format format;
    const char *output, *checkpoint, *factors, *bits;
    bool count, decimal, quiet, progress, enumerate, help;
};

static inline enum exit_status exit_status_of(const struct fault *fault)
{
    return fault->status == SOLOVAY_BACKEND_FAILED || fault->status == SOLOVAY_MISMATCH
               ? EXIT_BACKEND
               : EXIT_TROUBLE;
}

#endif
