#include "report/child.h"

#include "output/console.h"
#include "output/output.h"
#include "threads/team.h"

#include <errno.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

const char *const result_names[] = {"passed", "unfinished", "failed"};

/* A killed child is waited for only this long.  One that is stuck in the driver may never die. */
static const double dying_seconds = 0.02;

void outcome_set(struct outcome *outcome, enum result result, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (vsnprintf(outcome->reason, sizeof outcome->reason, format, arguments) < 0)
        outcome->reason[0] = '\0';
    va_end(arguments);
    outcome->result = result;
}

/* A GPU that hangs must be noticed before the deadline, or it would only seem to be slow.  Half a
 * second is still ten times the length of a launch. */
static bool shorten_gpu_timeout(double deadline)
{
    char seconds[32];
    format_text(seconds, sizeof seconds, "%.1f", MIN(MAX((deadline - now_seconds()) / 2, 0.5), 10));
    return setenv("SOLOVAY_GPU_TIMEOUT", seconds, /* overwrite */ 0) == 0;
}

/* It leaves the devices open, since ending the process is quicker, and cannot wait for a GPU. */
static _Noreturn void be_child(const struct child *child, child_work *work, const void *argument,
                               double deadline, pid_t parent)
{
    struct fault fault;
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent ||
        dup2(child->messages, STDERR_FILENO) < 0 || !shorten_gpu_timeout(deadline))
        _exit(EXIT_TROUBLE);
    _exit(work(child->findings, argument, &fault) ? EXIT_DONE : report_fault(NULL, &fault));
}

void child_start(struct child *child, size_t findings_size, child_work *work, const void *argument,
                 double deadline)
{
    *child = (struct child){.messages = -1, .findings_size = findings_size};
    void *shared =
        mmap(NULL, findings_size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared != MAP_FAILED) {
        child->findings = shared;
        child->messages = memfd_create("messages", MFD_CLOEXEC);
    }
    /* If whoever started this process ignores SIGCHLD, a child's status would be thrown away. */
    const bool ready = child->messages >= 0 && signal(SIGCHLD, SIG_DFL) != SIG_ERR;
    const pid_t parent = getpid(), id = ready ? fork() : -1;
    if (id == 0)
        be_child(child, work, argument, deadline, parent);
    if (id < 0)
        outcome_set(&child->outcome, RESULT_FAILED, "cannot start a process: %s", strerror(errno));
    child->id = MAX(id, 0);
}

static bool ends_by(const struct child *child, double deadline, int *status)
{
    for (const double since = now_seconds(); waitpid(child->id, status, WNOHANG) != child->id;) {
        if (now_seconds() >= deadline)
            return false;
        sleep_seconds(polling_seconds(now_seconds() - since));
    }
    return true;
}

/* The first line that the child printed, without the program's name; or an empty string. */
static void read_message(const struct child *child, char *message, size_t size)
{
    static const char prefix[] = "solovay: ";
    const ssize_t length = pread(child->messages, message, size - 1, 0);
    message[MAX(length, 0)] = '\0';
    message[strcspn(message, "\n")] = '\0';
    if (strncmp(message, prefix, strlen(prefix)) == 0)
        memmove(message, message + strlen(prefix), strlen(message) - strlen(prefix) + 1);
}

void child_wait(struct child *child, double deadline)
{
    struct outcome *outcome = &child->outcome;
    char message[sizeof outcome->reason];
    int status = 0;
    if (child->id == 0)
        return;
    const bool in_time = ends_by(child, deadline, &status);
    if (!in_time && kill(child->id, SIGKILL) == 0)
        ends_by(child, now_seconds() + dying_seconds, &status);
    read_message(child, message, sizeof message);
    if (message[0])
        outcome_set(outcome, RESULT_FAILED, "%s", message);
    else if (!in_time)
        outcome_set(outcome, RESULT_UNFINISHED, "out of time");
    else if (WIFSIGNALED(status))
        outcome_set(outcome, RESULT_FAILED, "its process died: %s", strsignal(WTERMSIG(status)));
    else if (WEXITSTATUS(status) != EXIT_DONE)
        outcome_set(outcome, RESULT_FAILED, "its process ended with status %d",
                    WEXITSTATUS(status));
}

/* Nothing was written through either, so a failure to release them loses nothing. */
void child_free(struct child *child)
{
    if (child->findings)
        (void)munmap(child->findings, child->findings_size);
    if (child->messages >= 0)
        (void)close(child->messages);
    *child = (struct child){.messages = -1};
}
