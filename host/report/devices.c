/* Doing one part's work on every device at once. */
#include "output/console.h"
#include "report/parts.h"

struct device_assignment {
    const struct machine_report *report;
    const struct device_part *part;
    const struct tested_device *device;
    double deadline;
};

static bool work_on_device(void *findings, const void *argument, struct error *error)
{
    const struct device_assignment *assignment = argument;
    const struct tested_device *device = assignment->device;
    const struct settings settings = {
        .machine = {device->backend, device->number >= 0 ? (uint64_t)1 << device->number : 0},
        .threads = 1};
    struct runtime runtime;
    if (!runtime_prepare(&runtime, &settings, console_warning, NULL, error))
        return false;
    struct device_work work = {assignment->report, device->backend, runtime.machine,
                               .deadline = assignment->deadline, .findings = findings};
    worker_begin(&work.worker, &runtime.team);
    const bool succeeded = assignment->part->work(&work);
    *error = work.worker.error;
    worker_end(&work.worker);
    return succeeded;
}

enum result run_on_devices(struct machine_report *report, const struct device_part *part,
                           double deadline)
{
    struct child children[MAX_TESTED_DEVICES];
    struct tested_device *devices[MAX_TESTED_DEVICES];
    size_t count = 0;
    for (size_t i = 0; i < report->device_count; i++)
        if (!part->suits || part->suits(&report->devices[i]))
            devices[count++] = &report->devices[i];
    for (size_t i = 0; i < count; i++)
        child_start(&children[i], part->findings_size, work_on_device,
                    &(struct device_assignment){report, part, devices[i], deadline}, deadline);
    enum result worst = RESULT_PASSED;
    for (size_t i = 0; i < count; i++) {
        struct child *child = &children[i];
        child_wait(child, deadline);
        if (child->findings)
            part->add_rows(report, devices[i], child->findings, &child->outcome);
        else
            report->document.text.failed = true; /* for want of memory */
        devices[i]->failed |= child->outcome.result == RESULT_FAILED;
        worst = MAX(worst, child->outcome.result);
        child_free(child);
    }
    if (count == 0)
        document_say(&report->document, "There is no device for this part.");
    return worst;
}

uint32_t next_width(const struct machine_report *report, const struct backend *backend,
                    uint32_t after)
{
    if (report->bits_count == 0)
        return after < widest_kernel() ? backend_width(backend, after + 1) : 0;
    uint32_t next = 0;
    for (size_t i = 0; i < report->bits_count; i++) {
        const uint32_t width = backend_width(backend, report->bits[i]);
        if (width > after && (next == 0 || width < next))
            next = width;
    }
    return next;
}
