/* Driver calls for streams and events.  Nothing runs until something waits for it. */
#include "driver.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum work_kind { WORK_UPLOAD, WORK_DOWNLOAD, WORK_FILL, WORK_LAUNCH, WORK_EVENT };

struct work {
    enum work_kind kind;
    CUdeviceptr device;
    void *host;
    size_t size;
    unsigned char value;
    uint64_t number; /* of a launch, among the device's */
    CUevent event;
    struct launch *launch;
    struct work *next;
};

struct CUstream_st {
    CUcontext context;
    struct work *first, *last;
    double clock; /* the seconds of the launches that it has interpreted */
    bool hung;
    struct chain chain;
};

struct CUevent_st {
    CUcontext context;
    CUstream stream;
    unsigned flags, pending;
    bool polled, modelled;
    double time; /* on its stream's clock, or the model's; INFINITY until that is known */
};

static void transfer(CUcontext context, const struct work *work)
{
    unsigned char *device = global_bytes(context->ordinal, work->device, work->size);
    if (!device)
        fatal("a copy of %zu bytes is out of bounds on the device", work->size);
    if (work->kind == WORK_DOWNLOAD && !is_pinned(work->host, work->size))
        fatal("an asynchronous copy to the host lands outside pinned memory");
    if (work->kind == WORK_FILL)
        memset(device, work->value, work->size);
    else
        memcpy(work->kind == WORK_UPLOAD ? device : work->host,
               work->kind == WORK_UPLOAD ? work->host : device, work->size);
}

/* Without a model, a warp's instruction counts as a nanosecond, which is no GPU's time. */
static double interpret(CUcontext context, const struct launch *launch)
{
    if (runs_as_plain_c(launch))
        return 1e-9 * run_as_plain_c(launch, context->multiprocessors);
    if (is_plain_finder(launch)) {
        const double warps = (double)launch->blocks * launch->threads / WARP;
        return 1e-9 * run_plain_finder(launch) *
               ceil(warps / SCHEDULERS / context->multiprocessors);
    }
    const struct counts before = launch->kernel->counts;
    run_launch(launch);
    if (context->model)
        return model_seconds(context->model, launch, &before);
    return 1e-9 * (double)(launch->kernel->counts.instructions - before.instructions);
}

static void launch_now(CUstream stream, const struct work *work, bool polled)
{
    CUcontext context = stream->context;
    struct launch *launch = work->launch;
    const int device = context->ordinal;
    context->work_launches += polled;
    context->unfinished_launches--;
    if (fault_is_due("lost", device, work->number, polled))
        context->sticky_error = CUDA_ERROR_LAUNCH_FAILED;
    if (context->sticky_error || fault_is_due("idle", device, work->number, polled))
        return;
    const bool glitches = fault_is_due("glitch", device, work->number, polled) &&
                          !fault_is_due("glitch", device, work->number - 1, polled);
    launch->bits_to_set = glitches || fault_is_due("pass", device, work->number, polled);
    launch->bits_to_clear = fault_is_due("fail", device, work->number, polled);
    launch->dropped_in = polled ? store_fault_period("drop", launch->kernel) : 0;
    launch->flipped_in = polled ? store_fault_period("flip", launch->kernel) : 0;
    launch->words_flipped_in = polled ? store_fault_period("flip-words", launch->kernel) : 0;
    if (context->model && polled)
        model_launch(context->model, &stream->chain, launch);
    else
        stream->clock += interpret(context, launch);
}

static void reach_event(CUstream stream, CUevent event, bool polled)
{
    event->pending--;
    event->modelled = stream->context->model && polled;
    if (event->modelled)
        model_mark(stream->context->model, &stream->chain, &event->time);
    else
        event->time = stream->clock;
}

/* Runs the stream up to an event, or to its end if that is null.  It stops at a launch that hangs.
 */
static CUresult drain(CUstream stream, CUevent until, bool polled)
{
    CUcontext context = stream->context;
    context->own_seconds -= read_clock(CLOCK_THREAD_CPUTIME_ID);
    while (stream->first && (!until || until->pending > 0)) {
        struct work *work = stream->first;
        if (work->kind == WORK_LAUNCH)
            stream->hung |= fault_is_due("hang", context->ordinal, work->number, polled);
        if (stream->hung)
            break;
        stream->first = work->next;
        if (work->kind == WORK_EVENT) {
            reach_event(stream, work->event, polled);
        } else if (work->kind == WORK_LAUNCH) {
            launch_now(stream, work, polled);
        } else if (!context->sticky_error) {
            transfer(context, work);
        }
        free(work->launch);
        free(work);
    }
    context->own_seconds += read_clock(CLOCK_THREAD_CPUTIME_ID);
    return context->sticky_error;
}

static CUresult queue(const char *call, CUstream stream, struct work work)
{
    if (!stream)
        fatal("%s uses the default stream, which is not simulated", call);
    CUcontext context = current_context(call, stream->context);
    struct work *queued = memcpy(allocate(sizeof work), &work, sizeof work);
    *(stream->first ? &stream->last->next : &stream->first) = queued;
    stream->last = queued;
    return context->sticky_error;
}

CUresult cuMemcpyHtoDAsync(CUdeviceptr dstDevice, const void *srcHost, size_t ByteCount,
                           CUstream hStream)
{
    BEGIN;
    return queue(__func__, hStream,
                 (struct work){WORK_UPLOAD, dstDevice, (void *)srcHost, .size = ByteCount});
}

CUresult cuMemcpyDtoHAsync(void *dstHost, CUdeviceptr srcDevice, size_t ByteCount, CUstream hStream)
{
    BEGIN;
    return queue(__func__, hStream,
                 (struct work){WORK_DOWNLOAD, srcDevice, dstHost, .size = ByteCount});
}

CUresult cuMemsetD8Async(CUdeviceptr dstDevice, unsigned char uc, size_t N, CUstream hStream)
{
    BEGIN;
    return queue(__func__, hStream, (struct work){WORK_FILL, dstDevice, .size = N, .value = uc});
}

CUresult cuLaunchKernel(CUfunction f, unsigned int gridDimX, unsigned int gridDimY,
                        unsigned int gridDimZ, unsigned int blockDimX, unsigned int blockDimY,
                        unsigned int blockDimZ, unsigned int sharedMemBytes, CUstream hStream,
                        void **kernelParams, void **extra)
{
    BEGIN;
    struct function *kernel = (struct function *)(void *)f;
    CUcontext context = current_context(__func__, ((CUmodule)(void *)kernel->module)->context);
    function_parse(kernel);
    if (gridDimY != 1 || gridDimZ != 1 || blockDimY != 1 || blockDimZ != 1 || extra)
        fatal("only launches of one dimension are simulated");
    if (gridDimX == 0 || gridDimX > INT32_MAX || blockDimX == 0 ||
        blockDimX > max_block_threads(kernel))
        fatal("%s: %u blocks of %u threads is past a limit", kernel->name, gridDimX, blockDimX);
    if (sharedMemBytes > kernel->max_dynamic_bytes)
        return CUDA_ERROR_INVALID_VALUE;
    if (fault_is_due("launch", context->ordinal, ++context->launches, false))
        return CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES;
    if (fault_is_due("halt", context->ordinal, context->launches, false))
        _exit(HALTED_STATUS);
    context->unfinished_launches++;
    struct launch *launch = allocate(sizeof *launch);
    *launch = (struct launch){kernel, gridDimX, blockDimX, context->ordinal,
                              block_shared_bytes(kernel, sharedMemBytes)};
    launch->counts_wavefronts = getenv("GPUSIM_REPORT") != NULL;
    launch->skipped_barrier = barrier_to_skip(kernel);
    for (uint32_t k = 0; k < kernel->parameter_count; k++)
        memcpy(launch->parameters + kernel->parameter_at[k], kernelParams[k],
               kernel->parameter_size[k]);
    return queue(__func__, hStream,
                 (struct work){WORK_LAUNCH, .launch = launch, .number = context->launches});
}

CUresult cuStreamCreate(CUstream *phStream, unsigned int Flags)
{
    BEGIN;
    if (Flags != CU_STREAM_DEFAULT && Flags != CU_STREAM_NON_BLOCKING)
        return CUDA_ERROR_INVALID_VALUE;
    CUcontext context = current_context(__func__, NULL);
    if (context->sticky_error)
        return context->sticky_error;
    *phStream = allocate(sizeof **phStream);
    (*phStream)->context = context;
    context->objects++;
    return CUDA_SUCCESS;
}

CUresult cuStreamQuery(CUstream hStream)
{
    BEGIN;
    current_context(__func__, hStream->context);
    const CUresult result = drain(hStream, NULL, false);
    return result == CUDA_SUCCESS && hStream->hung ? CUDA_ERROR_NOT_READY : result;
}

CUresult cuStreamDestroy(CUstream hStream)
{
    BEGIN;
    CUcontext context = current_context(__func__, hStream->context);
    if (hStream->first)
        fatal("a stream was destroyed with work that nothing waited for");
    if (context->model)
        model_drop(context->model, &hStream->chain);
    free(hStream);
    context->objects--;
    return context->sticky_error;
}

CUresult cuEventCreate(CUevent *phEvent, unsigned int Flags)
{
    BEGIN;
    CUcontext context = current_context(__func__, NULL);
    if (context->sticky_error)
        return context->sticky_error;
    *phEvent = allocate(sizeof **phEvent);
    **phEvent = (struct CUevent_st){.context = context, .flags = Flags};
    context->objects++;
    return CUDA_SUCCESS;
}

CUresult cuEventDestroy(CUevent hEvent)
{
    BEGIN;
    CUcontext context = current_context(__func__, hEvent->context);
    if (hEvent->pending > 0)
        fatal("an event was destroyed before anything waited for it");
    if (context->model && isinf(hEvent->time)) /* the model still points at it */
        model_drop(context->model, &hEvent->stream->chain);
    free(hEvent);
    context->objects--;
    return context->sticky_error;
}

CUresult cuEventRecord(CUevent hEvent, CUstream hStream)
{
    BEGIN;
    current_context(__func__, hEvent->context);
    hEvent->stream = hStream;
    hEvent->pending++;
    hEvent->polled = false;
    hEvent->time = INFINITY;
    return queue(__func__, hStream, (struct work){WORK_EVENT, .event = hEvent});
}

/* The model takes all of the stream's work at once, so that it can overlap that of other streams.
 */
static CUresult query_model(CUcontext context, CUevent event)
{
    if (event->pending == 0 && !event->modelled)
        return context->sticky_error;
    const CUresult result = drain(event->stream, NULL, true);
    context->own_seconds -= read_clock(CLOCK_THREAD_CPUTIME_ID);
    model_advance(context->model);
    context->own_seconds += read_clock(CLOCK_THREAD_CPUTIME_ID);
    if (result != CUDA_SUCCESS || event->time <= read_clock(CLOCK_MONOTONIC))
        return result;
    return CUDA_ERROR_NOT_READY;
}

/* Without a model, the first look finds the work unfinished, and the second runs it. */
CUresult cuEventQuery(CUevent hEvent)
{
    BEGIN;
    CUcontext context = current_context(__func__, hEvent->context);
    if (!hEvent->stream)
        return context->sticky_error;
    if (context->model)
        return query_model(context, hEvent);
    if (hEvent->pending == 0)
        return context->sticky_error;
    hEvent->polled = !hEvent->polled;
    if (hEvent->polled)
        return CUDA_ERROR_NOT_READY;
    const CUresult result = drain(hEvent->stream, hEvent, true);
    return result == CUDA_SUCCESS && hEvent->pending > 0 ? CUDA_ERROR_NOT_READY : result;
}

CUresult cuEventElapsedTime(float *pMilliseconds, CUevent hStart, CUevent hEnd)
{
    BEGIN;
    CUcontext context = current_context(__func__, hStart->context);
    if (!hStart->stream || !hEnd->stream ||
        ((hStart->flags | hEnd->flags) & CU_EVENT_DISABLE_TIMING))
        return CUDA_ERROR_INVALID_HANDLE;
    if (isinf(hStart->time) || isinf(hEnd->time))
        return CUDA_ERROR_NOT_READY;
    *pMilliseconds = (float)(1e3 * (hEnd->time - hStart->time));
    return context->sticky_error;
}
