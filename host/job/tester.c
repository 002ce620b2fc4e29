#include "job/tester.h"

static bool offer(struct tester *tester, double *since)
{
    const struct chunk_header *chunk = &tester->chunk.header;
    struct part_header *part = &tester->part.header;
    write_rows(tester);
    if (part_failed(&tester->part))
        return OUT_OF_MEMORY(&tester->fault);
    const double share = (double)(part->next_row - chunk->first_row) /
                         (double)MAX(chunk->end_row - chunk->first_row, 1);
    part->sequence = chunk->sequence;
    part->last = chunk_is_loaded(tester) && tester->written == tester->batch.count;
    part->progress[0] = chunk->progress[0];
    part->progress[1] = chunk->progress[0] + share * (chunk->progress[1] - chunk->progress[0]);
    part->backends = atomic_load(&tester->job->engine->used);
    part->seconds += now_seconds() - *since;
    const bool taken =
        tester->job->ends.offer(tester->job, &tester->part, &tester->worker, &tester->fault);
    *since = now_seconds();
    return taken;
}

static bool test_chunk(struct tester *tester)
{
    struct batch *batch = &tester->batch;
    double since = now_seconds();
    tester->next_item = tester->next_offset = 0;
    tester->counted_row = tester->chunk.header.first_row;
    do {
        if (!load_batch(tester))
            return false;
        do {
            if (tester->job->options->kind == JOB_LIST) {
                batch->done = batch->count;
            } else if (!batch_advance(tester->worker, batch)) {
                tester->fault = tester->worker->fault;
                return false;
            }
            if (!offer(tester, &since))
                return false;
        } while (batch->done < batch->count);
    } while (!chunk_is_loaded(tester));
    return true;
}

void *run_tester(void *job)
{
    struct tester tester = {.job = job};
    mpz_init(tester.value);
    findings_init(&tester.findings);
    bool going = true, taken = true;
    while (going && taken) {
        const struct portion portion = job_portion(job);
        going = job_take_chunk(job, &tester.chunk, &portion, &taken, &tester.fault);
        if (!going || !taken || tester.chunk.header.sequence == NO_CHUNK)
            break;
        tester.most_words = portion.most_bytes / 2 / sizeof(uint64_t);
        tester.worker = worker_acquire(tester.job->engine);
        going = test_chunk(&tester);
        worker_release(tester.worker);
    }
    struct buffer *buffers[] = {&tester.chunk.items, &tester.chunk.text, &tester.entries,
                                &tester.problems, &tester.struck};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_free(buffers[i]);
    batch_free(&tester.batch);
    part_free(&tester.part);
    findings_clear(&tester.findings);
    mpz_clear(tester.value);
    job_thread_ends(job, going ? NULL : &tester.fault);
    return NULL;
}
