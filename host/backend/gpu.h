/* The CUDA back end: a set of GPUs that any number of host threads may send requests to. */
#ifndef SOLOVAY_BACKEND_GPU_H
#define SOLOVAY_BACKEND_GPU_H

#include "backend/backend.h"

enum { CUDA_MAX_DEVICES = 64 };

struct gpu_set;

struct gpu_description {
    char name[128];
    int major, minor, multiprocessors;
    size_t memory;
};

typedef void warning_function(void *user, const char *message);

/* Returns null when the driver loads and has a device, or else the reason. */
const char *cuda_obstacle(void);
int cuda_device_count(void);
bool cuda_describe(int ordinal, struct gpu_description *description, struct fault *fault);

/* Bit i of `devices` asks for device i, which must work.  0 asks for all that work. */
bool cuda_open(struct gpu_set **set, uint64_t devices, warning_function *warn, void *user,
               struct fault *fault);
void cuda_close(struct gpu_set *set);

uint32_t cuda_width(uint32_t bits);

/* Lanes that fill all the devices. */
size_t cuda_appetite(const struct gpu_set *set);

/* The devices still working, as a mask. */
uint64_t cuda_devices(struct gpu_set *set);

/* Runs on any of `devices`.  Work lost with a device is redone on another, so
 * SOLOVAY_BACKEND_FAILED means that none of them is left. */
bool cuda_run(struct gpu_set *set, uint64_t devices, const struct request *request,
              const atomic_bool *stop, struct fault *fault);

#endif
