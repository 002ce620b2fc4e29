/* Checkpoints.  docs/scaling.md describes the format, which every later release must open. */
#ifndef SOLOVAY_JOB_CHECKPOINT_H
#define SOLOVAY_JOB_CHECKPOINT_H

#include "job/sink.h"
#include "search/range.h"

struct checkpoint {
    const char *path;
    int descriptor;         /* of the file now at that path, which this process has locked */
    struct buffer identity; /* the lines that say which job it is */
    struct buffer text, saved;
    struct journal *journal; /* null if its powers are not to be saved */
    bool resumed;
};

/* checkpoint.c */

/* Resumes the plan and the sink's ledger if there is a checkpoint, and else makes one.  Opens the
 * output, and changes it only if all is well. */
bool checkpoint_open(struct checkpoint *checkpoint, const struct options *options,
                     struct plan *plan, const struct range *range, struct sink *sink,
                     struct error *error);

/* Syncs the output, then replaces the file by the text last composed. */
bool checkpoint_commit(struct checkpoint *checkpoint, const struct output *output,
                       struct error *error);
void checkpoint_close(struct checkpoint *checkpoint);

/* checkpoint_text.c */

/* Returns whether the text differs from what is saved. */
bool checkpoint_compose(struct checkpoint *checkpoint, const struct plan *plan,
                        const struct committed_output *committed);
bool checkpoint_parse(struct checkpoint *checkpoint, struct plan *plan,
                      struct committed_output *committed, struct error *error);

/* identity.c */

bool describe_job(struct buffer *identity, const struct options *options, const struct plan *plan,
                  const struct range *range, struct error *error);

struct fingerprint {
    uint64_t size, crc, adler;
};

/* Of up to `most` bytes from `start`, leaving the file's position alone.  If false, see errno. */
bool fingerprint_file(struct fingerprint *print, int descriptor, uint64_t start, uint64_t most);

#endif
