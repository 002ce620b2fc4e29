#include "report/child.h"

#include "backend/hangs.h"
#include "output/console.h"
#include "output/output.h"
#include "threads/team.h"

#include <errno.h>
#include <math.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

const char *const result_names[] = {"passed", "unfinished", "failed"};

/* The driver takes a while to let go of a killed child's GPU, and in exclusive mode no other child
 * can open it until then.  But a child that is stuck in the driver may never die. */
static const double dying_seconds = 2;
static double last_moment = HUGE_VAL;

void children_end_by(double moment)
{
    last_moment = moment;
}

void outcome_set(struct outcome *outcome, enum result result, const char *format, ...)
{
    FORMAT_MESSAGE(outcome->reason, format);
    outcome->result = result;
}

/* It leaves the devices open, since ending the process is quicker, and cannot wait for a GPU. */
static _Noreturn void be_child(const struct child *child, child_work *work, const void *argument,
                               double deadline, pid_t parent)
{
    struct error error;
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent ||
        dup2(child->messages, STDERR_FILENO) < 0)
        _exit(EXIT_TROUBLE);
    gpu_set_deadline(deadline);
    _exit(work(child->findings, argument, &error) ? EXIT_DONE : report_error(NULL, &error));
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

/* Gives the first error or warning that the child printed, without the program's name, and returns
 * true.  If there is none, it gives the first line of anything else, such as a driver's remark. */
static bool read_message(const struct child *child, char *message, size_t size)
{
    static const char prefix[] = "\nsolovay: ";
    char printed[16384] = "\n";
    const ssize_t length = pread(child->messages, printed + 1, sizeof printed - 2, 0);
    printed[1 + MAX(length, 0)] = '\0';
    const char *ours = strstr(printed, prefix);
    const char *line = ours ? ours + strlen(prefix) : printed + 1;
    format_text(message, size, "%.*s", (int)strcspn(line, "\n"), line);
    return ours != NULL;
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
        ends_by(child, MIN(now_seconds() + dying_seconds, last_moment), &status);
    if (read_message(child, message, sizeof message))
        outcome_set(outcome, RESULT_FAILED, "%s", message);
    else if (!in_time)
        outcome_set(outcome, RESULT_UNFINISHED, "out of time");
    else if (WIFSIGNALED(status))
        outcome_set(outcome, RESULT_FAILED, "its process died: %s%s%s", strsignal(WTERMSIG(status)),
                    message[0] ? ": " : "", message);
    else if (WEXITSTATUS(status) != EXIT_DONE)
        outcome_set(outcome, RESULT_FAILED, "its process ended with status %d%s%s",
                    WEXITSTATUS(status), message[0] ? ": " : "", message);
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
