/* The two parts of a report that check the kernels: known answers, and numbers compared with GMP.
 */
#include "report/parts.h"

/* The findings are the count of widths that have passed. */
static bool ask_known_answers(struct device_work *work)
{
    return machine_selftest(work->machine, &work->worker, 0, work->report->bits,
                            work->report->bits_count, work->findings);
}

static void add_known_answers(struct machine_report *report, const struct tested_device *device,
                              const void *findings, struct outcome *outcome)
{
    const uint32_t widths = *(const uint32_t *)findings;
    report->gpu_computed |= device->number >= 0 && widths > 0;
    const struct report_field fields[] = {
        {"backend", "Back end", .text = device->backend->name},
        device_field(device),
        {"widths", "Widths passed", AS_INTEGER, widths},
        {"result", "Result", .text = result_names[outcome->result]},
        {"reason", "Reason", .text = outcome->reason},
        {0}};
    document_add_row(&report->document, "known_answers", fields);
}

enum result report_known_answers(struct machine_report *report, double deadline)
{
    static const struct device_part part = {NULL, sizeof(uint32_t), ask_known_answers,
                                            add_known_answers};
    document_say(&report->document, "## Known answers");
    document_say(&report->document, "Fixed numbers through every kernel, as in `selftest`. Where "
                                    "one kernel serves many widths, only some are tried.");
    return run_on_devices(report, &part, deadline);
}

struct cross_findings {
    uint32_t widths;              /* that have passed with short exponents */
    uint32_t whole_exponent_bits; /* the last width that has passed with whole ones */
    struct cross_check check;
    char failed_widths[256];
    struct error first_failure;
};

/* Whether whole rounds on so many bits should end well before the deadline, by the time that the
 * width before took.  A round's time grows with the cube of its size. */
static bool has_time_for(const struct device_work *work, uint32_t bits, uint32_t bits_before,
                         double seconds_before)
{
    const double safety = 2, closing_seconds = 0.5; /* for the driver to let go of a GPU */
    const double seconds = bits_before ? seconds_before * pow((double)bits / bits_before, 3) : 0;
    return now_seconds() + safety * seconds + closing_seconds < work->deadline;
}

/* A wrong result is noted, and the other widths are still tried, since the pattern of failures says
 * much about their cause.  Returns false after any other failure. */
static bool try_every_width(struct device_work *work)
{
    struct cross_findings *findings = work->findings;
    struct cross_check *check = &findings->check;
    char *list = findings->failed_widths;
    uint32_t bits_before = 0;
    double seconds_before = 0;
    for (check->bits = 0; (check->bits = next_width(work->report, work->backend, check->bits));) {
        if (check->whole_exponents && !has_time_for(work, check->bits, bits_before, seconds_before))
            break;
        const double since = now_seconds();
        const bool agreed = machine_cross_check(work->machine, &work->worker, 0, check);
        bits_before = check->bits;
        seconds_before = now_seconds() - since;
        if (agreed) {
            if (check->whole_exponents)
                findings->whole_exponent_bits = check->bits;
            else
                findings->widths++;
            continue;
        }
        if (work->worker.error.status != SOLOVAY_MISMATCH)
            return false;
        const size_t used = strlen(list);
        if (used == 0)
            findings->first_failure = work->worker.error;
        format_text(list + used, sizeof findings->failed_widths - used, "%s%u", used ? " " : "",
                    check->bits);
    }
    return true;
}

/* Short exponents reach every width quickly.  Whole ones then take what time is left. */
static bool compare_with_gmp(struct device_work *work)
{
    struct cross_findings *findings = work->findings;
    if (!try_every_width(work))
        return false;
    findings->check.whole_exponents = true;
    return findings->failed_widths[0] || try_every_width(work);
}

static void add_cross_check(struct machine_report *report, const struct tested_device *device,
                            const void *shared, struct outcome *outcome)
{
    const struct cross_findings *findings = shared;
    uint32_t all_widths = 0;
    for (uint32_t width = 0; (width = next_width(report, device->backend, width)) != 0;)
        all_widths++;
    if (findings->failed_widths[0])
        outcome_set(outcome, RESULT_FAILED, "%s", findings->first_failure.message);
    report->gpu_computed |= device->number >= 0 && findings->widths > 0;
    const struct report_field fields[] = {
        {"backend", "Back end", .text = device->backend->name},
        device_field(device),
        {"widths", "Widths passed", AS_INTEGER, findings->widths},
        {"all_widths", "Of", AS_INTEGER, all_widths},
        {"whole_exponent_bits", "Whole exponents to", AS_INTEGER,
         if_measured(findings->whole_exponent_bits)},
        {"compared", "Results compared", AS_INTEGER, (double)findings->check.compared},
        {"result", "Result", .text = result_names[outcome->result]},
        {"failed_widths", "Failed widths", .text = findings->failed_widths},
        {"reason", "Reason", .text = outcome->reason},
        {0}};
    document_add_row(&report->document, "against_gmp", fields);
}

static bool has_kernels(const struct tested_device *device)
{
    return backend_has_kernels(device->backend);
}

enum result report_cross_checks(struct machine_report *report, double deadline)
{
    static const struct device_part part = {has_kernels, sizeof(struct cross_findings),
                                            compare_with_gmp, add_cross_check};
    document_say(&report->document, "## Random and hard numbers against GMP");
    document_say(&report->document,
                 "Powers, Lucas sequences, Jacobi symbols and trial division at every width, with "
                 "short exponents. Then whole rounds, up to as many bits as there is time for.");
    return run_on_devices(report, &part, deadline);
}
