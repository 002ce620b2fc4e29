/* A buffer that cannot grow is reported as a lack of memory.  It is never blamed on the input, and
 * never changes what is read. */
#include "../fuzz/layouts.h"
#include "check.h"
#include "wrap.h"

#include "expression/expression.h"

#include <unistd.h>

/* Only the call that takes this from 1 to 0 fails. */
static int calls_to_failure;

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
        "prime:\n    00:c3:7f:\n    01\n",
        "3*2^5+1 is 3-PRP! (0.0001s+0.0002s)\n"};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        check_every_failure(reading_fails, files[i]);
    check_every_failure(option_fails, "11#");
    return 0;
}
