/* The few calls of NVML that the host makes.  The library answers to that name too. */
#include "driver.h"

#include <stdio.h>

#pragma GCC visibility push(default)
int nvmlInit_v2(void);
int nvmlShutdown(void);
int nvmlDeviceGetCount_v2(unsigned *count);
int nvmlDeviceGetHandleByIndex_v2(unsigned index, void **device);
int nvmlDeviceGetName(void *device, char *name, unsigned size);
int nvmlSystemGetDriverVersion(char *version, unsigned size);
#pragma GCC visibility pop

enum { NVML_SUCCESS, NVML_INVALID_ARGUMENT = 2 };

static struct CUctx_st installed[MAX_DEVICES];
static unsigned installed_count;

int nvmlInit_v2(void)
{
    BEGIN;
    installed_count = (unsigned)read_devices(installed);
    return NVML_SUCCESS;
}

int nvmlShutdown(void)
{
    return NVML_SUCCESS;
}

int nvmlDeviceGetCount_v2(unsigned *count)
{
    BEGIN;
    *count = installed_count;
    return NVML_SUCCESS;
}

int nvmlDeviceGetHandleByIndex_v2(unsigned index, void **device)
{
    BEGIN;
    if (index >= installed_count)
        return NVML_INVALID_ARGUMENT;
    *device = &installed[index];
    return NVML_SUCCESS;
}

int nvmlDeviceGetName(void *device, char *name, unsigned size)
{
    BEGIN;
    return name_device(device, name, size) ? NVML_SUCCESS : NVML_INVALID_ARGUMENT;
}

int nvmlSystemGetDriverVersion(char *version, unsigned size)
{
    return snprintf(version, size, "gpusim") < 0 ? NVML_INVALID_ARGUMENT : NVML_SUCCESS;
}
