/* A GPU's resources. */
#include "backend/cuda/gpu.h"

bool gpu_responds(const struct gpu *gpu, struct error *error)
{
    if (!atomic_load(&gpu->hung))
        return true;
    return FAIL(
        error, SOLOVAY_BACKEND_FAILED,
        "it hangs (a launch has not ended after %.2g s; SOLOVAY_GPU_TIMEOUT can allow more)",
        atomic_load(&gpu->hung_after));
}

bool gpu_enter(const struct gpu *gpu, struct error *error)
{
    return DRIVER(error, cuCtxPushCurrent, gpu->context);
}

bool gpu_leave(bool succeeded, struct error *error)
{
    struct error later;
    CUcontext left;
    return DRIVER(succeeded ? error : &later, cuCtxPopCurrent, &left) && succeeded;
}

static bool load_kernels(struct gpu *gpu, struct error *error)
{
#define NAME_POWER(limbs) {&gpu->power[false][limbs], "power_" #limbs},
#define NAME_STEP(constant, name) {&gpu->pipeline_kernels[constant], "pipeline_" #name},
#define NAME_FINDER(constant, name) {&gpu->finder_kernels[constant], "sieve_" #name},
#define NAME_FRIENDLY(limbs) {&gpu->power[true][limbs], "power_friendly_" #limbs},
    const struct {
        CUfunction *function;
        const char *name;
    } kernels[] = {{&gpu->divide, "divide"},
                   {&gpu->count_survivors, "count_survivors"},
                   {&gpu->compact, "compact"},
                   {&gpu->prepare, "prepare"},
                   {&gpu->jacobi, "jacobi"},
                   {&gpu->multiply_loop, "multiply_loop"},
                   NAME_POWER(0) NAME_FRIENDLY(0) REGISTER_WIDTHS(NAME_POWER)
                       FRIENDLY_WIDTHS(NAME_FRIENDLY) PIPELINE_KERNELS(NAME_STEP)
                           FINDER_KERNELS(NAME_FINDER)};
    bool loaded = DRIVER(error, cuModuleLoadData, &gpu->module, solovay_fatbin);
    for (size_t i = 0; loaded && i < COUNT_OF(kernels); i++)
        loaded =
            DRIVER(error, cuModuleGetFunction, kernels[i].function, gpu->module, kernels[i].name);
    return loaded;
}

bool queue_open(struct queue *queue, struct error *error)
{
    if (!DRIVER(error, cuStreamCreate, &queue->stream, CU_STREAM_NON_BLOCKING))
        return false;
    for (size_t i = 0; i < LAUNCHES_AHEAD; i++)
        if (!DRIVER(error, cuEventCreate, &queue->launches[i].began, CU_EVENT_DEFAULT) ||
            !DRIVER(error, cuEventCreate, &queue->launches[i].ended, CU_EVENT_DEFAULT))
            return false;
    return DRIVER(error, cuEventCreate, &queue->done, CU_EVENT_DISABLE_TIMING);
}

bool gpu_finish_launches(struct gpu *gpu, struct error *error)
{
    for (int i = 0; i < ALL_QUEUES; i++)
        if (!queue_finish_launches(&gpu->queues[i], error))
            return false;
    return true;
}

static bool send_array(CUdeviceptr *to, const void *array, size_t size, struct queue *queue,
                       struct error *error)
{
    if (!*to && !DRIVER(error, cuMemAlloc, to, size))
        return false;
    if (!DRIVER(error, cuMemcpyHtoDAsync, *to, array, size, queue->stream))
        return false;
    return queue_wait(queue, error);
}

static bool send_table(struct device_table *table, struct queue *queue, struct error *error)
{
    const struct divisor_table *host = &table->host;
    if (!gpu_finish_launches(queue->gpu, error))
        return false;
    if (!send_array(&table->groups, host->groups, host->group_count * sizeof *host->groups, queue,
                    error))
        return false;
    table->sent = send_array(&table->divisors, host->divisors,
                             host->divisor_count * sizeof *host->divisors, queue, error);
    return table->sent;
}

const struct device_table *gpu_divisors(struct queue *queue, uint32_t depth, struct error *error)
{
    struct gpu *gpu = queue->gpu;
    struct device_table *deep = &gpu->deep_table;
    if (depth <= DIVISOR_LIMIT)
        return &gpu->small_table;
    if (!deep->host.divisors && !deep->host.groups)
        deep_divisor_table(&deep->host);
    if (deep->sent)
        return deep;
    if (deep->host.group_count == 0) {
        (void)OUT_OF_MEMORY(error);
        return NULL;
    }
    return send_table(deep, queue, error) ? deep : NULL;
}

static bool describe(struct gpu *gpu, struct error *error)
{
    struct card card = {0};
    const bool identified = driver_identify(&card, gpu->device.number, error);
    format_text(gpu->device.name, sizeof gpu->device.name, "%s", card.name);
    gpu->handle = card.handle;
    gpu->major = card.major;
    gpu->minor = card.minor;
    if (!identified || !DRIVER(error, cuDeviceTotalMem, &gpu->memory, gpu->handle) ||
        !DRIVER(error, cuDeviceGetAttribute, &gpu->multiprocessors,
                CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT, gpu->handle))
        return false;
    return card_is_supported(&card, error);
}

/* Loads the kernels, makes the queues for submissions, and shares half of the free memory among
 * them.  Those for long powers may take half as much again. */
static bool set_up_context(struct gpu *gpu, struct error *error)
{
    size_t available, total;
    if (!load_kernels(gpu, error) || !gpu_open_powers(gpu, error))
        return false;
    for (int i = 0; i < MAX_QUEUES; i++)
        if (!queue_open(&gpu->queues[i], error))
            return false;
    if (!send_table(&gpu->small_table, &gpu->queues[0], error) ||
        !DRIVER(error, cuMemGetInfo, &available, &total))
        return false;
    gpu->budget = available / 2 / MAX_QUEUES;
    gpu->powers.budget = gpu->budget / 2;
    return true;
}

bool gpu_open(struct gpu *gpu, struct error *error)
{
    gpu->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    gpu->small_table.host = *divisor_table();
    gpu->device.queues = MAX_QUEUES;
    gpu->timeout_seconds = gpu_timeout_seconds();
    for (int i = 0; i < ALL_QUEUES; i++)
        gpu->queues[i].gpu = gpu;
    if (!describe(gpu, error) ||
        !DRIVER(error, cuDevicePrimaryCtxRetain, &gpu->context, gpu->handle) ||
        !gpu_enter(gpu, error))
        return false;
    const bool opened = set_up_context(gpu, error);
    return gpu_leave(opened, error);
}

static void destroy_event(CUevent event, struct error *ignored)
{
    if (event)
        DRIVER(ignored, cuEventDestroy, event);
}

static void close_queue(const struct queue *queue, struct error *ignored)
{
    for (size_t i = 0; i < LAUNCHES_AHEAD; i++) {
        destroy_event(queue->launches[i].began, ignored);
        destroy_event(queue->launches[i].ended, ignored);
    }
    destroy_event(queue->done, ignored);
    if (queue->stream)
        DRIVER(ignored, cuStreamDestroy, queue->stream);
    if (queue->memory)
        DRIVER(ignored, cuMemFree, queue->memory);
    if (queue->pinned)
        DRIVER(ignored, cuMemFreeHost, queue->pinned);
}

/* Waits for abandoned work, whether that succeeds or not.  Returns false if the GPU hangs. */
static bool comes_to_rest(struct gpu *gpu, struct error *ignored)
{
    for (int i = 0; i < ALL_QUEUES; i++) {
        if (!gpu->queues[i].stream)
            continue;
        queue_finish_launches(&gpu->queues[i], ignored);
        if (!atomic_load(&gpu->hung))
            queue_wait(&gpu->queues[i], ignored);
    }
    return !atomic_load(&gpu->hung);
}

static void free_resources(struct gpu *gpu, struct error *ignored)
{
    for (int i = 0; i < ALL_QUEUES; i++)
        close_queue(&gpu->queues[i], ignored);
    const CUdeviceptr arrays[] = {gpu->small_table.groups, gpu->small_table.divisors,
                                  gpu->deep_table.groups, gpu->deep_table.divisors};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        if (arrays[i])
            DRIVER(ignored, cuMemFree, arrays[i]);
    if (gpu->module)
        DRIVER(ignored, cuModuleUnload, gpu->module);
}

/* A lost GPU fails all of these calls, and nothing more can be done about it.  One that hangs keeps
 * its resources until the process ends, since freeing them would wait for its kernel. */
void gpu_close(struct gpu *gpu)
{
    struct error ignored;
    if (gpu->context && gpu_enter(gpu, &ignored)) {
        if (comes_to_rest(gpu, &ignored))
            free_resources(gpu, &ignored);
        gpu_leave(true, &ignored);
    }
    if (atomic_load(&gpu->hung))
        note_device_left_open();
    else if (gpu->context)
        DRIVER(&ignored, cuDevicePrimaryCtxRelease, gpu->handle);
    free(gpu->deep_table.host.divisors);
    free(gpu->deep_table.host.groups);
}

/* Allocating stalls the whole device, so memory grows to twice its size where the budget allows. */
static size_t grown_size(const struct queue *queue, size_t size, size_t needed)
{
    const struct gpu *gpu = queue->gpu;
    const bool is_for_powers = queue >= gpu->queues + MAX_QUEUES;
    return MAX(needed, MIN(2 * size, is_for_powers ? gpu->powers.budget : gpu->budget));
}

bool queue_reserve(struct queue *queue, size_t memory, size_t pinned, struct error *error)
{
    if (memory <= queue->memory_size && pinned <= queue->pinned_size)
        return true;
    if (!gpu_finish_launches(queue->gpu, error))
        return false;
    if (memory > queue->memory_size) {
        const size_t size = grown_size(queue, queue->memory_size, memory);
        const CUdeviceptr old = queue->memory;
        CUdeviceptr fresh;
        queue->memory = queue->memory_size = queue->table_id = 0;
        if ((old && !DRIVER(error, cuMemFree, old)) || !DRIVER(error, cuMemAlloc, &fresh, size))
            return false;
        queue->memory = fresh;
        queue->memory_size = size;
    }
    if (pinned > queue->pinned_size) {
        const size_t size = grown_size(queue, queue->pinned_size, pinned);
        void *old = queue->pinned, *fresh;
        queue->pinned = NULL;
        queue->pinned_size = 0;
        if ((old && !DRIVER(error, cuMemFreeHost, old)) ||
            !DRIVER(error, cuMemAllocHost, &fresh, size))
            return false;
        queue->pinned = fresh;
        queue->pinned_size = size;
    }
    return true;
}
