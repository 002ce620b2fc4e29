/* What bench and selftest share: visiting each back end at chosen widths. */
#ifndef SOLOVAY_CLI_SURVEY_H
#define SOLOVAY_CLI_SURVEY_H

#include "cli/cli.h"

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

#endif
