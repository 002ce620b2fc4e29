/* A buffer that cannot grow is reported as a lack of memory.  It is never blamed on the input, and
 * never changes what is read. */
#include "../fuzz/layouts.h"
#include "check.h"
#include "wrap.h"

#include "cli/cli.h"
#include "expression/expression.h"
#include "job/job.h"

#include <sys/wait.h>
#include <unistd.h>

enum { MAX_GROWTHS_IN_JOB = 60 };

/* Only the call that takes this from 1 to 0 fails. */
static atomic_int calls_to_failure;

WRAP(buffer_enlarge);
void *wrapped_buffer_enlarge(struct buffer *buffer, size_t more)
{
    return real_buffer_enlarge(buffer, --calls_to_failure == 0 ? SIZE_MAX : more);
}

/* Reads the text as a file.  Returns whether the chunk failed, which stops a job. */
static bool reading_fails(const char *text)
{
    struct text_file file;
    struct reader *reader = open_text(&file, &(struct input_options){0}, text, strlen(text));
    struct chunk chunk = {0};
    reader_fill(reader, &chunk, &(struct chunk_limits){100, 0, 100, 1 << 20}, 0);
    const bool failed = chunk_failed(&chunk);
    reader_close(reader);
    close(file.descriptor);
    chunk_free(&chunk);
    return failed;
}

/* Returns whether reading the text as an option's value gives the error for a lack of memory. */
static bool option_fails(const char *text)
{
    uint64_t value;
    struct error error;
    if (expression_option(&value, "sieve", text, 0, UINT64_MAX, &error))
        return false;
    return error.status == SOLOVAY_NO_MEMORY;
}

static bool seed_fails(const char *text)
{
    struct settings settings = {0};
    struct error error;
    if (settings_set(&settings, "seed", text, &error))
        return false;
    return error.status == SOLOVAY_NO_MEMORY;
}

/* Lists two rows, with one growth of a buffer failing, and returns the status.  The job must not go
 * on past a row that it has dropped.  It runs in a child, since a failed job ends its process. */
static int list_with_failure(int call)
{
    static const char rows[] = "11#+1\n7\n", expected[] = "2311\n7\n";
    char listed[40] = "";
    int input[2], output[2], status;
    CHECK(pipe(input) == 0 && pipe(output) == 0 && dprintf(input[1], "%s", rows) > 0 &&
              close(input[1]) == 0,
          "no pipes");
    const pid_t child = fork();
    if (child == 0) {
        char *words[] = {(char[]){"list"}, (char[]){"--decimal"}, (char[]){"--threads=1"}};
        CHECK(dup2(input[0], STDIN_FILENO) >= 0 && dup2(output[1], STDOUT_FILENO) >= 0, "no dup2");
        calls_to_failure = call;
        _exit(run_command_line(COUNT_OF(words), words, job_run, false));
    }
    CHECK(child > 0 && close(output[1]) == 0 && waitpid(child, &status, 0) == child &&
              WIFEXITED(status) && read(output[0], listed, sizeof listed - 1) >= 0,
          "call %d: the job did not exit", call);
    CHECK(strncmp(listed, expected, status == 0 ? sizeof expected : strlen(listed)) == 0,
          "call %d: it listed %s", call, listed);
    close(input[0]);
    close(output[0]);
    return status;
}

/* Makes each growth of a buffer fail in turn, and checks that `fails` notices. */
static void check_every_failure(bool (*fails)(const char *text), const char *text)
{
    calls_to_failure = 0;
    CHECK(!fails(text), "nothing failed for %s", text);
    const int calls = -calls_to_failure;
    CHECK(calls > 0, "no buffer grew for %s", text);
    for (int call = 1; call <= calls; call++) {
        calls_to_failure = call;
        CHECK(fails(text), "call %d of %d failed unreported for %s", call, calls, text);
    }
}

int main(void)
{
    static const char *const files[] = {
        "ABC2 $a+$b\na: in { 1 3 }\nb: from 2 to 5#\n",
        "1000:P:1:2:257\n3 5\n",
        "A title\n1,000,003\n10\\\n09\n[np.int64(7)]\n",
        "name,value\nfirst,11#+1\nsecond,13#+1\n",
        "11#+1\n",
        "{\"columns\": [\"rank\", \"prime\"], \"data\": [[1, \"7\\u002b4\"], [2, 1009]]}\n",
        "PRP=1,2,11,-1,\"23\"\n",
        "3*2^6+-1\n",
        "-----BEGIN DH PARAMETERS-----\nMAYCARcCAQI=\n-----END DH PARAMETERS-----\n",
        "prime:\n    00:c3:7f:\n    01\n",
        "3*2^5+1 is 3-PRP! (0.0001s+0.0002s)\n"};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        check_every_failure(reading_fails, files[i]);
    check_every_failure(option_fails, "11#");
    check_every_failure(seed_fails, "11#");
    int failures = 0;
    for (int call = 1; call < MAX_GROWTHS_IN_JOB; call++)
        failures += list_with_failure(call) != 0;
    CHECK(failures > 0 && list_with_failure(MAX_GROWTHS_IN_JOB) == 0, "%d failures", failures);
    return 0;
}
