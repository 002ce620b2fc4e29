/* Everything that the command line can ask for. */
#ifndef SOLOVAY_JOB_OPTIONS_H
#define SOLOVAY_JOB_OPTIONS_H

#include "engine/settings.h"
#include "input/reader.h"
#include "output/write_rows.h"

/* An index in job_types, in job/sources.c. */
enum job_kind { JOB_FILTER, JOB_CHECK, JOB_RANGE, JOB_LIST, JOB_GENERATE, JOB_SEARCH };

struct options {
    enum job_kind kind;
    char **operands;
    size_t operand_count;
    struct settings settings;
    struct input_options input;
    enum show show;
    enum output_format format;
    const char *output, *checkpoint, *factors, *bits, *tuple, *first_per, *remaining;
    const char *certificates; /* the folder for them */
    const char *sieve_file;   /* the -o of `sieve`, which writes that file itself */
    uint64_t first;           /* the results after which to stop, or 0 */
    uint32_t length;          /* of what `generate` finds, in bits */
    uint64_t seconds;         /* that `bench --report` may take, or 0 for its default */
    bool count, decimal, quiet, progress, enumerate, report, estimate, help;
};

#endif
