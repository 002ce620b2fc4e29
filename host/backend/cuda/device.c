/* A GPU's resources. */
#include "backend/cuda/device.h"

#include "base/primes.h"

uint32_t cuda_width(uint32_t bits)
{
#define WIDTH_IF_IT_FITS(limbs)                                                                    \
    if (bits <= 32 * (limbs))                                                                      \
        return 32 * (limbs);
    REGISTER_WIDTHS(WIDTH_IF_IT_FITS)
    return (uint32_t)round_up(bits, (size_t)32 * TILE_LIMBS);
}

bool gpu_enter(const struct gpu *gpu, struct fault *fault)
{
    return DRIVER(fault, cuCtxPushCurrent, gpu->context);
}

bool gpu_leave(bool succeeded, struct fault *fault)
{
    struct fault later;
    CUcontext left;
    return DRIVER(succeeded ? fault : &later, cuCtxPopCurrent, &left) && succeeded;
}

static bool load_kernels(struct gpu *gpu, struct fault *fault)
{
#define NAME_POWER(limbs) {&gpu->power[limbs], "power_" #limbs},
    const struct {
        CUfunction *function;
        const char *name;
    } kernels[] = {{&gpu->divide, "divide"},   {&gpu->count_survivors, "count_survivors"},
                   {&gpu->compact, "compact"}, {&gpu->prepare, "prepare"},
                   {&gpu->jacobi, "jacobi"},   NAME_POWER(0) REGISTER_WIDTHS(NAME_POWER)};
    bool loaded = DRIVER(fault, cuModuleLoadData, &gpu->module, solovay_fatbin);
    for (size_t i = 0; loaded && i < COUNT_OF(kernels); i++)
        loaded =
            DRIVER(fault, cuModuleGetFunction, kernels[i].function, gpu->module, kernels[i].name);
    return loaded;
}

static bool open_channel(struct channel *channel, struct fault *fault)
{
    return DRIVER(fault, cuStreamCreate, &channel->stream, CU_STREAM_NON_BLOCKING) &&
           DRIVER(fault, cuEventCreate, &channel->started, CU_EVENT_DEFAULT) &&
           DRIVER(fault, cuEventCreate, &channel->computed, CU_EVENT_DEFAULT) &&
           DRIVER(fault, cuEventCreate, &channel->done,
                  CU_EVENT_BLOCKING_SYNC | CU_EVENT_DISABLE_TIMING);
}

static bool send_table(struct gpu *gpu, CUdeviceptr *to, const void *table, size_t size,
                       struct fault *fault)
{
    CUstream stream = gpu->channels[0].stream;
    return DRIVER(fault, cuMemAlloc, to, size) &&
           DRIVER(fault, cuMemcpyHtoDAsync, *to, table, size, stream) &&
           DRIVER(fault, cuStreamSynchronize, stream);
}

bool gpu_open(struct gpu *gpu, int ordinal, struct fault *fault)
{
    gpu->ordinal = ordinal;
    if (!cuda_describe(ordinal, &gpu->description, fault) ||
        !DRIVER(fault, cuDeviceGet, &gpu->device, ordinal) ||
        !DRIVER(fault, cuDevicePrimaryCtxRetain, &gpu->context, gpu->device) ||
        !gpu_enter(gpu, fault))
        return false;
    bool opened = load_kernels(gpu, fault);
    for (int i = 0; i < CHANNELS; i++) {
        gpu->channels[i].gpu = gpu;
        opened = opened && open_channel(&gpu->channels[i], fault);
    }
    const struct divisor_table *table = divisor_table();
    size_t available = 0, total;
    opened = opened && send_table(gpu, &gpu->groups, table->groups, sizeof table->groups, fault) &&
             send_table(gpu, &gpu->divisors, table->divisors, sizeof table->divisors, fault) &&
             DRIVER(fault, cuMemGetInfo, &available, &total);
    atomic_init(&gpu->budget, available / 2 / CHANNELS);
    return gpu_leave(opened, fault);
}

/* A lost device fails all of these, and nothing more can be done about it. */
void gpu_close(struct gpu *gpu)
{
    struct fault ignored;
    if (!gpu->context)
        return;
    if (gpu_enter(gpu, &ignored)) {
        for (struct channel *channel = gpu->channels; channel < gpu->channels + CHANNELS;
             channel++) {
            if (channel->stream)
                DRIVER(&ignored, cuStreamSynchronize, channel->stream);
            const CUevent events[] = {channel->started, channel->computed, channel->done};
            for (size_t i = 0; i < COUNT_OF(events) && events[i]; i++)
                DRIVER(&ignored, cuEventDestroy, events[i]);
            if (channel->stream)
                DRIVER(&ignored, cuStreamDestroy, channel->stream);
            if (channel->memory)
                DRIVER(&ignored, cuMemFree, channel->memory);
            if (channel->pinned)
                DRIVER(&ignored, cuMemFreeHost, channel->pinned);
        }
        if (gpu->groups)
            DRIVER(&ignored, cuMemFree, gpu->groups);
        if (gpu->divisors)
            DRIVER(&ignored, cuMemFree, gpu->divisors);
        if (gpu->module)
            DRIVER(&ignored, cuModuleUnload, gpu->module);
        gpu_leave(true, &ignored);
    }
    DRIVER(&ignored, cuDevicePrimaryCtxRelease, gpu->device);
    gpu->context = NULL;
}

bool channel_reserve(struct channel *channel, size_t memory, size_t pinned, struct fault *fault)
{
    if (memory > channel->memory_size) {
        const CUdeviceptr old = channel->memory;
        CUdeviceptr fresh;
        channel->memory = channel->memory_size = 0;
        if ((old && !DRIVER(fault, cuMemFree, old)) || !DRIVER(fault, cuMemAlloc, &fresh, memory))
            return false;
        channel->memory = fresh;
        channel->memory_size = memory;
    }
    if (pinned > channel->pinned_size) {
        void *old = channel->pinned, *fresh;
        channel->pinned = NULL;
        channel->pinned_size = 0;
        if ((old && !DRIVER(fault, cuMemFreeHost, old)) ||
            !DRIVER(fault, cuMemAllocHost, &fresh, pinned))
            return false;
        channel->pinned = fresh;
        channel->pinned_size = pinned;
    }
    return true;
}
