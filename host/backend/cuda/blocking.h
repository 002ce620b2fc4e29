/* Work whose own thread queues its launches and waits for them, as a pipeline's does.  The calls
 * take the GPU's lock themselves, and leave an error in the worker. */
#ifndef SOLOVAY_BACKEND_CUDA_BLOCKING_H
#define SOLOVAY_BACKEND_CUDA_BLOCKING_H

#include "backend/cuda/gpu.h"

struct blocking_run {
    struct queue *queue;
    struct worker *worker;
    bool is_selftest;
};

/* A launch that belongs to no transfer. */
struct own_launch {
    CUfunction kernels[2]; /* the second may be null */
    uint32_t blocks, block_threads, shared_bytes;
    void *argument;
};

/* Part of a table that stays on the device from one run to the next. */
struct table_array {
    const void *from;
    size_t offset, bytes; /* in the queue's memory */
};

/* Readies the queue, with so many bytes of memory on the device, and so many pinned.  PROGRESS_LOST
 * means that they do not fit. */
enum progress blocking_begin(const struct blocking_run *run, size_t memory, size_t pinned);

/* Sends a table, unless the queue still has the one with this id.  An id of 0 is no table.  Every
 * run must call this before its first launch, since it may overwrite the last table. */
bool blocking_send_table(const struct blocking_run *run, uint64_t id,
                         const struct table_array *arrays, size_t count);

/* These two only queue their work, unless the queue is full. */
bool blocking_launch(const struct blocking_run *run, struct own_launch own);
bool blocking_transfer(const struct blocking_run *run, struct transfer transfer);

/* Copies bytes from the queue's memory to pinned memory, and waits for all that has been queued. */
bool blocking_download(const struct blocking_run *run, void *to, size_t offset, size_t bytes);

#endif
