/* `bench --report`: one page that checks and measures a machine.  docs/gpu.md explains the page.
 *
 * All of the computing is done in child processes, each with a deadline.  So the report keeps to
 * its time however slow a device is, and goes on after one has crashed or hung. */
#ifndef SOLOVAY_REPORT_REPORT_H
#define SOLOVAY_REPORT_REPORT_H

#include "job/options.h"
#include "output/output.h"

enum { DEFAULT_REPORT_SECONDS = 120 };

/* Writes each part as it ends.  `bits` lists the only sizes to try, unless `count` is 0.  It sets
 * *status to EXIT_BACKEND if a part failed, or if no GPU computed though one was asked for.  It
 * fails only if the options are wrong, or the page cannot be made or written. */
bool write_machine_report(const struct options *options, const uint32_t *bits, size_t count,
                          struct output *output, enum exit_status *status, struct error *error);

#endif
