/* What the command cannot show of a checkpoint: each saved field, the order in which it reaches the
 * disk, and what happens when a call fails or another run gets in between two calls. */
#include "check.h"
#include "wrap.h"

#include "job/checkpoint.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static const struct options options = {.output = "result", .checkpoint = "state"};

static struct run {
    struct checkpoint checkpoint;
    struct journal journal;
    struct plan plan;
    struct sink sink;
    struct error error;
} run;

/* The calls so far: o syncs the output, f a file and d a folder, and r gives a file its name. */
static char calls[16];
static char failing_call;

/* Another run puts a file at this name, just before the lock with this number, from 1, is taken. */
static const char *rival_name;
static int rival_lock;

/* A file system with neither hard links nor files without a name, as on a memory stick. */
static bool is_primitive;

WRAP(fdatasync);
WRAP(fsync);
WRAP(rename);
WRAP(link);
WRAP(access);
WRAP(flock);
WRAP(read);

static bool goes_through(char call)
{
    const size_t count = strlen(calls);
    CHECK(count + 1 < sizeof calls, "%s", calls);
    calls[count] = call;
    errno = EIO;
    return call != failing_call;
}

int wrapped_fdatasync(int descriptor)
{
    CHECK(descriptor == run.sink.output.descriptor, "that is not the output");
    return goes_through('o') ? 0 : -1;
}

int wrapped_fsync(int descriptor)
{
    struct stat status;
    CHECK(fstat(descriptor, &status) == 0, "no such descriptor");
    return goes_through(S_ISDIR(status.st_mode) ? 'd' : 'f') ? 0 : -1;
}

int wrapped_rename(const char *from, const char *to)
{
    return goes_through('r') ? real_rename(from, to) : -1;
}

int wrapped_link(const char *from, const char *to)
{
    if (!is_primitive)
        return goes_through('r') ? real_link(from, to) : -1;
    errno = EPERM;
    return -1;
}

int wrapped_access(const char *path, int mode)
{
    return is_primitive && strncmp(path, "/proc", 5) == 0 ? -1 : real_access(path, mode);
}

int wrapped_flock(int descriptor, int operation)
{
    if (--rival_lock == 0) {
        unlink(rival_name);
        CHECK(close(open(rival_name, O_WRONLY | O_CREAT, 0600)) == 0, "%s", rival_name);
    }
    return real_flock(descriptor, operation);
}

/* A network file system may give fewer bytes than were asked for. */
ssize_t wrapped_read(int descriptor, void *bytes, size_t size)
{
    return real_read(descriptor, bytes, MIN(size, 100));
}

static bool start(void)
{
    run = (struct run){.checkpoint = {.descriptor = -1, .journal = &run.journal},
                       .plan.version = LATEST_VERSION};
    memset(calls, 0, sizeof calls);
    journal_init(&run.journal);
    sink_init(&run.sink, &options);
    return checkpoint_open(&run.checkpoint, &options, &run.plan, NULL, &run.sink, &run.error);
}

static bool save(void)
{
    memset(calls, 0, sizeof calls);
    CHECK(checkpoint_compose(&run.checkpoint, &run.plan, &run.sink.committed),
          "nothing has changed");
    return checkpoint_commit(&run.checkpoint, &run.sink.output, &run.error);
}

static void stop(void)
{
    if (run.sink.output.descriptor >= 0)
        close(run.sink.output.descriptor);
    checkpoint_close(&run.checkpoint);
    journal_free(&run.journal);
    sink_free(&run.sink);
}

static void remove_files(void)
{
    unlink("state");
    unlink("result");
}

/* No two fields are alike, and those of 64 bits need more than 32. */
static void test_fields(void)
{
    const uint64_t large = UINT64_C(1) << 40;
    struct committed_output *committed = &run.sink.committed;
    CHECK(start() && sink_write(&run.sink, "123456789", 9, &run.error), "%s", run.error.message);
    for (uint32_t i = 0; i < COUNT_OF(run.plan.seed); i++)
        run.plan.seed[i] = 100 + i;
    for (uint32_t c = 0; c < WIDTH_CLASSES; c++)
        run.plan.depths[c] = ((uint64_t)1 << 62) - c;
    for (uint32_t k = 0; k < COUNTERS; k++)
        committed->counts[k] = large + k;
    run.plan.version = FIRST_VERSION;
    committed->next_row = 2 * large;
    committed->finished = 1;
    CHECK(quotas_add(&committed->quotas, slice_of("a"), 3) &&
              quotas_add(&committed->quotas, slice_of("b c"), 2) && save(),
          "%s", run.error.message);
    const struct plan plan = run.plan;
    stop();

    CHECK(start(), "%s", run.error.message);
    CHECK(run.plan.version == FIRST_VERSION, "the version");
    CHECK(memcmp(run.plan.seed, plan.seed, sizeof plan.seed) == 0, "the seed");
    CHECK(memcmp(run.plan.depths, plan.depths, sizeof plan.depths) == 0, "the depths");
    for (uint32_t k = 0; k < COUNTERS; k++)
        CHECK(committed->counts[k] == large + k, "count %u", k);
    CHECK(committed->next_row == 2 * large && committed->finished == 1, "the place");
    /* The check value that defines CRC-32. */
    CHECK(committed->output_size == 9 && committed->output_crc == 0xcbf43926, "the output");
    CHECK(quotas_hits(&committed->quotas, slice_of("a")) == 3 &&
              quotas_hits(&committed->quotas, slice_of("b c")) == 2,
          "the quotas");
    stop();
    remove_files();
}

/* After a power cut, a checkpoint must be whole, and must not be ahead of its output.  So a failure
 * before the renaming leaves the last one in place. */
static void test_order(void)
{
    CHECK(start() && strcmp(calls, "frdd") == 0, "a new job made the calls %s", calls);
    run.sink.committed.next_row = 1;
    CHECK(save() && strcmp(calls, "ofrd") == 0, "saving made the calls %s", calls);
    for (const char *call = "ofrd"; *call; call++) {
        run.sink.committed.next_row = 2;
        failing_call = *call;
        CHECK(!save() && run.error.status == SOLOVAY_SYSTEM_ERROR, "%c failed unnoticed", *call);
        failing_call = 0;
        glob_t found;
        CHECK(glob(".solovay*", 0, NULL, &found) == GLOB_NOMATCH, "%c left a file behind", *call);
        stop();
        CHECK(start() && run.sink.committed.next_row == (*call == 'd' ? 2U : 1U), "after %c",
              *call);
    }
    stop();
    remove_files();
}

/* While a job runs, its checkpoint is deleted, and then the user puts another file in its place. */
static void test_name_taken(void)
{
    struct stat status;
    CHECK(start() && unlink("state") == 0, "%s", run.error.message);
    run.sink.committed.next_row = 1;
    CHECK(save() && unlink("state") == 0, "%s", run.error.message);
    CHECK(close(open("state", O_WRONLY | O_CREAT, 0600)) == 0, "%s", strerror(errno));
    run.sink.committed.next_row = 2;
    CHECK(!save() && strstr(run.error.message, "has taken its name"), "it was not noticed");
    CHECK(stat("state", &status) == 0 && status.st_size == 0, "the user's file was replaced");
    stop();
    remove_files();
}

/* A new job locks the output and then the replacement.  A resumed one locks the checkpoint first.
 */
static void test_rival(bool resumed, int lock, const char *name)
{
    if (resumed) {
        CHECK(start(), "%s", run.error.message);
        stop();
    }
    rival_name = name;
    rival_lock = lock;
    CHECK(!start() && strstr(run.error.message, "in use"), "a rival's %s went unnoticed", name);
    stop();
    remove_files();
}

/* Standard output is closed here, so that it can be neither duplicated nor closed again. */
static void test_close_is_always_checked(void)
{
    struct output output;
    const int saved = dup(STDOUT_FILENO);
    CHECK(output_open(&output, NULL, false, &run.error) && close(STDOUT_FILENO) == 0, "no output");
    const bool closed = output_close(&output, &run.error);
    CHECK(dup2(saved, STDOUT_FILENO) >= 0 && close(saved) == 0, "%s", strerror(errno));
    CHECK(!closed, "the failure went unnoticed");
}

int main(void)
{
    char folder[] = "checkpoint-XXXXXX";
    CHECK(mkdtemp(folder) && chdir(folder) == 0, "%s", strerror(errno));
    test_close_is_always_checked();
    for (int kind = 0; kind < 2; kind++) {
        is_primitive = kind == 1;
        test_fields();
        test_order();
        test_name_taken();
        test_rival(true, 1, "state");
        test_rival(false, 2, "state");
    }
    CHECK(chdir("..") == 0 && rmdir(folder) == 0, "%s", strerror(errno));
    return 0;
}
