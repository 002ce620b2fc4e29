#include "cli/survey.h"

#include "base/plural.h"

/* Runs the known-answer tests on the machine's device at `index`, and prints its row.  `device` is
 * the GPU's number, or -1 for the CPU, and `first` marks the first row.  A failed test only sets
 * the exit status: this returns false only if the row cannot be written. */
static bool check_device(struct report *report, const struct backend *backend, size_t index,
                         int device, const struct widths *asked, bool first)
{
    uint32_t count;
    const bool passed = machine_selftest(report->runtime.machine, &report->worker, index,
                                         asked->bits, asked->count, &count);
    char number[16], widths[16];
    format_text(number, sizeof number, "%d", device);
    format_text(widths, sizeof widths, "%u", count);
    const char *reason = passed ? NULL : report->worker.error.message;
    const struct cell cells[] = {{"backend", backend->name, false},
                                 {"device", device >= 0 ? number : NULL, true},
                                 {"passed", passed ? "true" : "false", true},
                                 {"widths", widths, true},
                                 {"reason", reason, false}};
    if (report->options->format != OUTPUT_TEXT)
        add_cells(&report->text, report->options->format, cells, COUNT_OF(cells), first);
    else if (passed)
        buffer_printf(&report->text, "%-8s %-2s ok, at %u width%s\n", backend->name,
                      device >= 0 ? number : "", count, plural(count));
    else
        buffer_printf(&report->text, "%-8s %-2s FAILED: %s\n", backend->name,
                      device >= 0 ? number : "", reason);
    report->status = passed ? report->status : EXIT_BACKEND;
    return report_flush(report);
}

bool run_selftest(struct report *report)
{
    struct widths asked;
    if (!read_widths(report, &asked))
        return false;
    bool first = true;
    for (size_t i = 0; backend_at(i); i++) {
        bool opened;
        if (!open_backend(report, backend_at(i), false, &opened))
            return false;
        if (!opened)
            continue;
        int device;
        for (size_t k = 0; machine_device_number(report->runtime.machine, k, &device); k++) {
            if (!check_device(report, backend_at(i), k, device, &asked, first))
                return false;
            first = false;
        }
    }
    return true;
}
