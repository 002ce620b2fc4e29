/* The CUDA back end of a build made without nvcc. */
#include "backend/gpu.h"

const char *cuda_obstacle(void)
{
    return "this build has no CUDA kernels (nvcc was not used)";
}

static bool refuse(struct fault *fault)
{
    return FAIL(fault, SOLOVAY_BACKEND_FAILED, "%s", cuda_obstacle());
}

int cuda_device_count(void)
{
    return 0;
}

bool cuda_describe(int ordinal, struct gpu_description *description, struct fault *fault)
{
    (void)ordinal, (void)description;
    return refuse(fault);
}

bool cuda_open(struct gpu_set **set, uint64_t devices, warning_function *warn, void *user,
               struct fault *fault)
{
    (void)set, (void)devices, (void)warn, (void)user;
    return refuse(fault);
}

void cuda_close(struct gpu_set *set)
{
    (void)set;
}

uint32_t cuda_width(uint32_t bits)
{
    return bits;
}

size_t cuda_appetite(const struct gpu_set *set)
{
    (void)set;
    return 0;
}

uint64_t cuda_devices(struct gpu_set *set)
{
    (void)set;
    return 0;
}

bool cuda_run(struct gpu_set *set, uint64_t devices, const struct request *request,
              const atomic_bool *stop, struct fault *fault)
{
    (void)set, (void)devices, (void)request, (void)stop;
    return refuse(fault);
}
