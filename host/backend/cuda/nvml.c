#include "backend/cuda/nvml.h"

#include "base/symbols.h"

/* These are declared here, since a build without the CUDA toolkit has no nvml.h.  Each returns 0 if
 * it succeeds. */
struct nvml {
    int (*start)(void);
    int (*end)(void);
    int (*count)(unsigned *count);
    int (*handle)(unsigned index, void **device);
    int (*name)(void *device, char *name, unsigned size);
    int (*driver_version)(char *version, unsigned size);
};

static bool load(struct nvml *nvml)
{
    void *library = dlopen("libnvidia-ml.so.1", RTLD_NOW | RTLD_LOCAL);
    return library && find_symbol(library, "nvmlInit_v2", &nvml->start) &&
           find_symbol(library, "nvmlShutdown", &nvml->end) &&
           find_symbol(library, "nvmlDeviceGetCount_v2", &nvml->count) &&
           find_symbol(library, "nvmlDeviceGetHandleByIndex_v2", &nvml->handle) &&
           find_symbol(library, "nvmlDeviceGetName", &nvml->name) &&
           find_symbol(library, "nvmlSystemGetDriverVersion", &nvml->driver_version);
}

struct installed_gpus nvml_list_gpus(void)
{
    struct installed_gpus gpus = {0};
    struct nvml nvml;
    void *first;
    if (!load(&nvml) || nvml.start() != 0)
        return gpus;
    if (nvml.count(&gpus.count) != 0)
        gpus.count = 0;
    if (gpus.count == 0 || nvml.handle(0, &first) != 0 ||
        nvml.name(first, gpus.first_name, sizeof gpus.first_name) != 0)
        gpus.first_name[0] = '\0';
    if (nvml.driver_version(gpus.driver_version, sizeof gpus.driver_version) != 0)
        gpus.driver_version[0] = '\0';
    (void)nvml.end(); /* the answers stand even if this fails */
    return gpus;
}
