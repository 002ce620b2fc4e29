#include "cli/survey.h"

#include "backend/reference.h"

/* The other back ends are compared with GMP, so it answers to published values: Conrad's
 * Examples 2.3 and 2.4. */
static bool check_reference(struct worker *worker)
{
    static const struct {
        unsigned long n, base, power;
        uint8_t outcome;
    } examples[] = {
        {49141, 2, 49140, OUTCOME_PASSED | OUTCOME_POWER_MINUS_ONE | OUTCOME_SYMBOL_MINUS},
        {49141, 5, 8163, OUTCOME_SYMBOL_PLUS},
        {75361, 7, 1, OUTCOME_POWER_ONE | OUTCOME_SYMBOL_MINUS}};
    bool right = true;
    mpz_t n, base, power;
    mpz_init(power);
    for (size_t i = 0; i < COUNT_OF(examples); i++)
        right &= reference_round(power, TEST_EULER, mpz_roinit_n(n, &examples[i].n, 1),
                                 mpz_roinit_n(base, &examples[i].base, 1),
                                 NULL) == examples[i].outcome &&
                 mpz_cmp_ui(power, examples[i].power) == 0;
    mpz_clear(power);
    return right || FAIL(&worker->fault, SOLOVAY_MISMATCH, "GMP failed a known answer");
}

/* Past this width one tiled kernel serves, so a few widths stand for the rest. */
enum { EVERY_WIDTH_TO = 1536 };

static bool check_widths(struct worker *worker, const struct backend *backend, int device,
                         const struct widths *asked, uint32_t *count)
{
    for (*count = 0; *count < asked->count; ++*count)
        if (!known_answers(worker, backend, device, backend_width(backend, asked->bits[*count]),
                           true))
            return false;
    for (uint32_t bits = 1; asked->count == 0 && bits <= KERNEL_MAX_BITS; ++*count) {
        const uint32_t width = backend_width(backend, bits);
        if (!known_answers(worker, backend, device, width, width <= EVERY_WIDTH_TO))
            return false;
        bits = width < EVERY_WIDTH_TO || width == KERNEL_MAX_BITS ? width + 1
                                                                  : MIN(width * 2, KERNEL_MAX_BITS);
    }
    return true;
}

static bool check_backend(struct report *report, const struct backend *backend, int device,
                          const struct widths *asked, bool first)
{
    uint32_t count = 1;
    const bool passed = backend == &backends[BACKEND_GMP]
                            ? check_reference(report->worker)
                            : check_widths(report->worker, backend, device, asked, &count);
    char number[16], widths[16];
    format_text(number, sizeof number, "%d", device);
    format_text(widths, sizeof widths, "%u", count);
    const char *reason = passed ? NULL : report->worker->fault.message;
    const struct cell cells[] = {{"backend", backend->name, false},
                                 {"device", device >= 0 ? number : NULL, true},
                                 {"passed", passed ? "true" : "false", true},
                                 {"widths", widths, true},
                                 {"reason", reason, false}};
    if (report->options->format != OUTPUT_TEXT)
        add_cells(&report->text, report->options->format, cells, COUNT_OF(cells), first);
    else if (passed)
        buffer_printf(&report->text, "%-8s %-2s ok, at %u width%s\n", backend->name,
                      device >= 0 ? number : "", count, count > 1 ? "s" : "");
    else
        buffer_printf(&report->text, "%-8s %-2s FAILED: %s\n", backend->name,
                      device >= 0 ? number : "", reason);
    report->status = passed ? report->status : EXIT_BACKEND;
    return report_flush(report);
}

bool run_selftest(struct report *report)
{
    struct widths asked;
    bool going = read_widths(report, &asked), opened, first = true;
    for (const struct backend *backend = backends; going && backend < backends + BACKEND_COUNT;
         backend++) {
        going = open_backend(report, backend, false, &opened);
        const uint64_t devices =
            going && opened && report->engine->gpus ? cuda_devices(report->engine->gpus) : 0;
        for (int device = -1; going && opened && device < CUDA_MAX_DEVICES; device++) {
            if (device < 0 ? devices != 0 : !(devices >> device & 1))
                continue;
            going = check_backend(report, backend, device, &asked, first);
            first = false;
        }
    }
    return going;
}
