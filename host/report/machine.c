/* The top of a report: the program, the CPU, the driver, and whether each GPU opens. */
#include "report/parts.h"

#include <sys/utsname.h>

/* A start that is cut off after this long has failed.  Before that, it may only be slow. */
static const double longest_start_seconds = 30;

/* The simulator in tests/gpusim gives its devices names that begin with this. */
static const char simulated_name[] = "simulated GPU";

enum { MAX_GPUS = MAX_TESTED_DEVICES - MAX_BACKENDS };

struct driver_findings {
    int count;
    char description[256], why_none[sizeof((struct error *)NULL)->message];
};

struct gpu_findings {
    char description[256];
    double start_seconds; /* 0 unless it opened */
};

struct gpus {
    struct child driver, children[MAX_GPUS];
    int numbers[MAX_GPUS];
    size_t count;
    struct outcome none; /* its reason says why there are none to try, if so */
};

/* It fails if there is a GPU or a driver that the user could make work. */
static bool ask_driver(void *shared, const void *unused, struct error *error)
{
    struct driver_findings *findings = shared;
    const struct backend *backend = accelerator_backend();
    struct buffer text = {0};
    (void)unused;
    if (backend->why_unusable()) {
        format_text(findings->why_none, sizeof findings->why_none, "%s", backend->why_unusable());
        return !backend_is_broken(backend, error);
    }
    backend_describe_driver(backend, &text);
    format_text(findings->description, sizeof findings->description, "%s", buffer_string(&text));
    buffer_free(&text);
    findings->count = backend_device_count(backend);
    return true;
}

/* The time includes that of starting the driver, as it does in a job. */
static bool open_gpu(void *shared, const void *number, struct error *error)
{
    struct gpu_findings *findings = shared;
    struct buffer text = {0};
    double seconds;
    const bool opened =
        backend_try_device(accelerator_backend(), *(const int *)number, &text, &seconds, error);
    format_text(findings->description, sizeof findings->description, "%s", buffer_string(&text));
    findings->start_seconds = opened ? seconds : 0;
    buffer_free(&text);
    return opened;
}

static void wait_for_start(struct child *child, double since, double deadline)
{
    child_wait(child, deadline);
    if (child->outcome.result == RESULT_UNFINISHED)
        outcome_set(&child->outcome,
                    deadline - since >= longest_start_seconds ? RESULT_FAILED : RESULT_UNFINISHED,
                    "it had not started after %.3g s; a driver that must first compile the kernels "
                    "needs a larger --seconds",
                    deadline - since);
}

/* Lists the GPUs to try.  One that was asked for and does not exist makes the list empty. */
static void list_gpus(struct gpus *gpus, const struct machine_options *options, double deadline)
{
    const double since = now_seconds();
    child_start(&gpus->driver, sizeof(struct driver_findings), ask_driver, NULL, deadline);
    wait_for_start(&gpus->driver, since, deadline);
    const struct driver_findings *driver = gpus->driver.findings;
    gpus->none = gpus->driver.outcome;
    if (gpus->none.result != RESULT_PASSED)
        return;
    if (driver->count == 0) {
        outcome_set(&gpus->none, RESULT_PASSED, "%s", driver->why_none);
        return;
    }
    if (driver->count < MAX_GPUS && options->devices >> driver->count) {
        outcome_set(&gpus->none, RESULT_FAILED, "there is no GPU %d; the driver has %d",
                    63 - __builtin_clzll(options->devices), driver->count);
        return;
    }
    for (int number = 0; number < driver->count; number++)
        if (!options->devices || (options->devices >> number & 1))
            gpus->numbers[gpus->count++] = number;
}

static void open_gpus(struct machine_report *report, struct gpus *gpus, double deadline)
{
    const double since = now_seconds();
    for (size_t i = 0; i < gpus->count; i++)
        child_start(&gpus->children[i], sizeof(struct gpu_findings), open_gpu, &gpus->numbers[i],
                    deadline);
    for (size_t i = 0; i < gpus->count; i++) {
        struct child *child = &gpus->children[i];
        wait_for_start(child, since, deadline);
        if (child->outcome.result == RESULT_PASSED)
            report->devices[report->gpu_count++] =
                (struct tested_device){accelerator_backend(), gpus->numbers[i]};
    }
    report->device_count = report->gpu_count;
}

/* The back end that was asked for, or else every usable one that has kernels. */
static void list_cpu_backends(struct machine_report *report)
{
    const struct backend *asked = report->options->settings.machine.backend, *backend;
    for (size_t i = 0; (backend = backend_at(i)) != NULL; i++) {
        if (backend_is_accelerator(backend))
            continue;
        if (asked ? backend == asked : backend_has_kernels(backend) && !backend->why_unusable())
            report->devices[report->device_count++] = (struct tested_device){backend, -1};
    }
}

/* Linux gives no name for some CPUs, such as most of ARM's. */
static void read_cpu_name(char *name, size_t size)
{
    static const char key[] = "model name";
    char line[256];
    FILE *file = fopen("/proc/cpuinfo", "re");
    format_text(name, size, "unknown");
    while (file && fgets(line, sizeof line, file)) {
        const char *value = strstr(line, ": ");
        if (value && strncmp(line, key, strlen(key)) == 0) {
            format_text(name, size, "%.*s", (int)strcspn(value + 2, "\n"), value + 2);
            break;
        }
    }
    if (file)
        (void)fclose(file); /* it was only read */
}

static void add_machine(struct machine_report *report, const char *why_no_gpu)
{
    const struct settings *settings = &report->options->settings;
    char date[32] = "", system[256] = "", cpu[128];
    const time_t now = time(NULL);
    struct tm calendar;
    struct utsname names;
    if (!gmtime_r(&now, &calendar) || !strftime(date, sizeof date, "%Y-%m-%d %H:%M UTC", &calendar))
        date[0] = '\0';
    if (uname(&names) == 0)
        format_text(system, sizeof system, "%s %s on %s", names.sysname, names.release,
                    names.machine);
    read_cpu_name(cpu, sizeof cpu);
    const struct report_field fields[] = {
        {"version", "Version", .text = solovay_version()},
        {"date", "Date", .text = date},
        {"simulated", NULL, AS_FLAG, report->simulated},
        {"system", "System", .text = system},
        {"cpu", "CPU", .text = cpu},
        {"threads", "Threads", AS_INTEGER, settings->threads ? settings->threads : usable_cpus()},
        {"gmp", "GMP", .text = gmp_version},
        {"backend", "Back end asked for",
         .text = settings->machine.backend ? settings->machine.backend->name : "auto"},
        {"seconds", "Time allowed", AS_SECONDS, report->allowed_seconds},
        {"no_gpu", NULL, .text = why_no_gpu},
        {0}};
    document_add_list(&report->document, "machine", fields);
}

static void add_gpu(struct machine_report *report, const struct gpus *gpus, size_t index)
{
    static const struct gpu_findings nothing;
    const struct child *child = &gpus->children[index];
    const struct driver_findings *driver = gpus->driver.findings;
    const struct gpu_findings *gpu = child->findings ? child->findings : &nothing;
    const struct report_field fields[] = {
        {"device", "GPU", AS_INTEGER, gpus->numbers[index]},
        {"name", "Name", .text = gpu->description},
        {"driver", "Driver", .text = driver->description},
        {"start_seconds", "Time to start", AS_SECONDS, if_measured(gpu->start_seconds)},
        {"result", "Result", .text = result_names[child->outcome.result]},
        {"reason", "Reason", .text = child->outcome.reason},
        {0}};
    document_add_row(&report->document, "gpu", fields);
}

static bool is_simulated(const struct gpus *gpus)
{
    for (size_t i = 0; i < gpus->count; i++) {
        const struct gpu_findings *gpu = gpus->children[i].findings;
        if (gpu && strstr(gpu->description, simulated_name))
            return true;
    }
    return strstr(gpus->none.reason, simulated_name) != NULL;
}

enum result report_machine(struct machine_report *report, double deadline)
{
    const struct machine_options *options = &report->options->settings.machine;
    struct gpus gpus = {.driver.messages = -1};
    if (options->no_gpus || (options->backend && options->backend != accelerator_backend()))
        outcome_set(&gpus.none, RESULT_PASSED, "the options leave the GPUs out");
    else
        list_gpus(&gpus, options, deadline);
    open_gpus(report, &gpus, deadline);
    list_cpu_backends(report);
    report->simulated = is_simulated(&gpus);

    struct document *document = &report->document;
    const char *why_no_gpu = gpus.count == 0          ? gpus.none.reason
                             : report->gpu_count == 0 ? "none of them started"
                                                      : "";
    document_say(document, "# solovay: a report on this machine");
    if (report->simulated)
        document_say(document, "**The GPUs here are simulated.** Their results are real, but no "
                               "time or rate of theirs is that of any hardware.");
    if (why_no_gpu[0])
        document_say(document, "**No GPU was tested:** %s.", why_no_gpu);
    add_machine(report, why_no_gpu);
    enum result worst = gpus.none.result;
    for (size_t i = 0; i < gpus.count; i++) {
        add_gpu(report, &gpus, i);
        worst = MAX(worst, gpus.children[i].outcome.result);
        child_free(&gpus.children[i]);
    }
    child_free(&gpus.driver);
    return worst;
}
