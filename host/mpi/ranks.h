/* The two roles in solovay-mpi.  Rank 0 reads, hands out chunks on demand, and writes; every rank
 * tests. */
#ifndef SOLOVAY_MPI_RANKS_H
#define SOLOVAY_MPI_RANKS_H

#include "job/job.h"
#include "mpi/link.h"

/* Why a rank is stopping: a signal, or if `signal` is 0, an error. */
struct stop_reason {
    int signal;
    struct error error;
};

static inline struct message_layout chunk_layout(struct chunk *chunk)
{
    return (struct message_layout){
        &chunk->header, sizeof chunk->header, {&chunk->items, &chunk->text}};
}

static inline struct message_layout part_layout(struct part *part)
{
    return (struct message_layout){&part->header,
                                   sizeof part->header,
                                   {&part->text, &part->sections, &part->keys, &part->messages}};
}

/* leader.c */

/* Sets the input and output of rank 0's job, before it starts. */
void leader_set_io(struct job *job);

/* Starts the threads of rank 0 that serve the others. */
bool start_serving(struct job *job, struct error *error);

/* Once the output is complete: tells the other ranks so, and waits for their last messages. */
bool leader_finish(struct job *job, struct error *error);

/* follower.c */

/* Sets the input and output of another rank's job, before it starts. */
void follower_set_io(struct job *job);

/* Sends this rank's last messages, and waits for TAG_END, unless that has come. */
bool follower_finish(struct error *error);

/* warnings.c */

bool warnings_begin(int rank, struct error *error);

/* A warning_function for any rank.  It puts the node's name before the message. */
void warn_from_node(void *unused, const char *message);

/* A follower sends its new warnings with send_warnings, and rank 0 passes the message that it
 * receives to print_warnings. */
bool send_warnings(struct error *error);
void print_warnings(struct buffer *message);

#endif
