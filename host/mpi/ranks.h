/* The two roles in solovay-mpi.  Rank 0 reads, hands out chunks on demand, and writes; every rank
 * tests. */
#ifndef SOLOVAY_MPI_RANKS_H
#define SOLOVAY_MPI_RANKS_H

#include "job/job.h"
#include "mpi/link.h"

/* Why a rank is stopping: a signal, or if that is 0, a fault. */
struct notice {
    int signal;
    struct fault fault;
};

static inline struct letter chunk_letter(struct chunk *chunk)
{
    return (struct letter){&chunk->header, sizeof chunk->header, {&chunk->items, &chunk->text}};
}

static inline struct letter part_letter(struct part *part)
{
    return (struct letter){&part->header,
                           sizeof part->header,
                           {&part->text, &part->sections, &part->keys, &part->messages}};
}

/* Each sets the job's input and output, before it starts. */
void lead(struct job *job);
void abort_all(struct job *job, int status, const struct fault *fault);
void follow(struct job *job);

/* Starts the threads of rank 0 that serve the others. */
bool start_serving(struct job *job, struct fault *fault);

/* Says what that service cost. */
void report_service(void);

#endif
