/* Warnings about GPUs.  Rank 0 prints them for every rank, each with the name of its node, and only
 * once for a GPU that several ranks share. */
#include "mpi/ranks.h"

#include "output/console.h"

#include <mpi.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char node[MPI_MAX_PROCESSOR_NAME + 1];
static bool prints;

/* Warnings, each ending with a zero byte.  Rank 0 keeps those that it has printed, and the other
 * ranks keep those that they have not yet sent. */
static struct buffer kept;

bool warnings_begin(int rank, struct error *error)
{
    int length;
    prints = rank == 0;
    return CALL_MPI(error, MPI_Get_processor_name, node, &length);
}

/* Returns whether `kept` already has this warning, which has the form "on NODE, GPU 0 (NAME)
 * failed: CAUSE".  Ranks that share a GPU can meet different symptoms of one hardware fault, so
 * only the part before the cause is compared. */
static bool is_kept(const char *warning)
{
    const char *cause = strstr(warning, ": ");
    const size_t length = cause ? (size_t)(cause - warning) + 1 : SIZE_MAX;
    for (size_t at = 0; at < kept.size; at += strlen(kept.data + at) + 1)
        if (strncmp(kept.data + at, warning, length) == 0)
            return true;
    return false;
}

/* Keeps a new warning, and on rank 0 also prints it.  Any rank prints a warning that it has no
 * memory to keep, so that none is lost. */
static void print_or_keep(const char *warning)
{
    pthread_mutex_lock(&lock);
    if (!is_kept(warning)) {
        buffer_add(&kept, warning, strlen(warning) + 1);
        if (prints || kept.failed)
            console_warning(NULL, warning);
    }
    pthread_mutex_unlock(&lock);
}

void warn_from_node(void *unused, const char *message)
{
    char warning[2048];
    (void)unused;
    format_text(warning, sizeof warning, "on %s, %s", node, message);
    print_or_keep(warning);
}

bool send_warnings(struct error *error)
{
    pthread_mutex_lock(&lock);
    struct buffer unsent = kept;
    kept = (struct buffer){0};
    pthread_mutex_unlock(&lock);
    bool sent = true;
    if (unsent.size > 0)
        sent = link_send_bytes(0, TAG_WARNINGS, unsent.data, unsent.size, error);
    buffer_free(&unsent);
    return sent;
}

void print_warnings(struct buffer *message)
{
    const char *warnings = buffer_string(message);
    for (size_t at = 0; at < message->size; at += strlen(warnings + at) + 1)
        print_or_keep(warnings + at);
}
