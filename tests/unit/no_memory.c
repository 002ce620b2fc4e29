/* A buffer that cannot grow is reported as a lack of memory, and not as a fault of the input. */
#include "../fuzz/layouts.h"
#include "check.h"
#include "wrap.h"

#include <unistd.h>

/* Only the call that takes this from 1 to 0 fails. */
static int calls_to_failure;

WRAP(buffer_enlarge);
void *wrapped_buffer_enlarge(struct buffer *buffer, size_t more)
{
    return real_buffer_enlarge(buffer, --calls_to_failure == 0 ? SIZE_MAX : more);
}

/* Reads an ABC2 file, and returns whether the reader said that memory ran out. */
static bool reading_reports_no_memory(void)
{
    static const char text[] = "ABC2 $a+$b\na: in { 1 3 }\nb: from 2 to 4\n";
    struct text_file file;
    struct reader *reader =
        open_text(&file, &(struct input_options){.format = FORMAT_ABC}, text, strlen(text));
    struct chunk chunk = {0};
    reader_fill(reader, &chunk, &(struct chunk_limits){100, 0, 100, 1 << 20}, 0);
    const bool reported = chunk.items.failed || chunk.text.failed ||
                          strstr(buffer_string(&chunk.text), "out of memory");
    reader_close(reader);
    close(file.descriptor);
    buffer_free(&chunk.items);
    buffer_free(&chunk.text);
    return reported;
}

static void test_reader(void)
{
    calls_to_failure = 0;
    CHECK(!reading_reports_no_memory(), "nothing failed");
    const int calls = -calls_to_failure;
    CHECK(calls > 0, "no buffer grew");
    for (int call = 1; call <= calls; call++) {
        calls_to_failure = call;
        CHECK(reading_reports_no_memory(), "call %d of %d failed unreported", call, calls);
    }
}

int main(int count, char **arguments)
{
    (void)count, (void)arguments;
    test_reader();
    return 0;
}
