#include "cli/cli.h"

#include "base/plural.h"

/* Runs the known-answer tests on the machine's device at `index`, and prints its row.  `device` is
 * the GPU's number, or -1 for the CPU, and `first` marks the first row.  A failed test only sets
 * the exit status: this returns false only if the row cannot be written. */
static bool check_device(struct query *query, const struct backend *backend, size_t index,
                         int device, const struct widths *asked, bool first)
{
    uint32_t count;
    const bool passed = machine_selftest(query->runtime.machine, &query->worker, index, asked->bits,
                                         asked->count, &count);
    char number[16], widths[16];
    format_text(number, sizeof number, "%d", device);
    format_text(widths, sizeof widths, "%u", count);
    const char *reason = passed ? NULL : query->worker.error.message;
    const struct cell cells[] = {{"backend", backend->name, false},
                                 {"device", device >= 0 ? number : NULL, true},
                                 {"passed", passed ? "true" : "false", true},
                                 {"widths", widths, true},
                                 {"reason", reason, false}};
    if (query->options->format != OUTPUT_TEXT)
        add_cells(&query->text, query->options->format, cells, COUNT_OF(cells), first);
    else if (passed)
        buffer_printf(&query->text, "%-8s %-2s ok, at %u width%s\n", backend->name,
                      device >= 0 ? number : "", count, plural(count));
    else
        buffer_printf(&query->text, "%-8s %-2s FAILED: %s\n", backend->name,
                      device >= 0 ? number : "", reason);
    query->status = passed ? query->status : EXIT_BACKEND;
    return query_flush(query);
}

bool run_selftest(struct query *query)
{
    struct widths asked;
    if (!read_widths(query, &asked))
        return false;
    bool first = true;
    for (size_t i = 0; backend_at(i); i++) {
        bool opened;
        if (!open_backend(query, backend_at(i), false, &opened))
            return false;
        if (!opened)
            continue;
        int device;
        for (size_t k = 0; machine_device_number(query->runtime.machine, k, &device); k++) {
            if (!check_device(query, backend_at(i), k, device, &asked, first))
                return false;
            first = false;
        }
    }
    return true;
}
