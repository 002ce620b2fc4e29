#include "cli/cli.h"

/* `device` is -1 for a back end as a whole. */
static void add_row(struct report *report, const char *backend, int device, const char *name,
                    const char *obstacle)
{
    char number[16];
    format_text(number, sizeof number, "%d", device);
    const struct cell cells[] = {{"backend", backend, false},
                                 {"usable", obstacle ? "false" : "true", true},
                                 {"device", device >= 0 ? number : NULL, true},
                                 {"name", name, false},
                                 {"reason", obstacle, false}};
    if (report->options->format != OUTPUT_TEXT)
        add_cells(&report->text, report->options->format, cells, COUNT_OF(cells),
                  report->text.size == 0);
    else
        buffer_printf(&report->text, "%-8s %-2s %-10s %s%s%s\n", backend, device >= 0 ? number : "",
                      obstacle ? "not usable" : "usable", name ? name : "",
                      name && obstacle ? ": " : "", obstacle ? obstacle : "");
}

/* A GPU is usable if the kernels load on it. */
static void add_gpu(struct report *report, int device)
{
    struct gpu_description gpu = {0};
    struct gpu_set *set = NULL;
    struct fault fault;
    const bool usable = cuda_describe(device, &gpu, &fault) &&
                        cuda_open(&set, (uint64_t)1 << device, NULL, NULL, &fault);
    cuda_close(set);
    char name[256];
    format_text(name, sizeof name, "%s (sm_%d%d, %d multiprocessors, %zu MiB)", gpu.name, gpu.major,
                gpu.minor, gpu.multiprocessors, gpu.memory >> 20);
    add_row(report, backends[BACKEND_CUDA].name, device, name, usable ? NULL : fault.message);
}

bool run_devices(struct report *report)
{
    for (int device = 0; device < cuda_device_count(); device++)
        add_gpu(report, device);
    for (size_t i = cuda_device_count() > 0; i < BACKEND_COUNT; i++) {
        char name[64];
        if (backends[i].target)
            format_text(name, sizeof name, "%u lane%s, up to %d bits", backends[i].target->lanes,
                        backends[i].target->lanes > 1 ? "s" : "", KERNEL_MAX_BITS);
        else
            format_text(name, sizeof name, "GMP %s, any size", gmp_version);
        const char *obstacle = backends[i].obstacle();
        add_row(report, backends[i].name, -1, obstacle ? NULL : name, obstacle);
    }
    return true;
}
