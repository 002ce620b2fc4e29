/* Random numbers are written in random dialects.  Reading gives those numbers, or an error and only
 * some of them, and never other numbers.  A pipe that brings the text in small pieces gives the
 * same, and so does a reader that resumes with the saved dialects. */
#include "check.h"

#include "expression/expression.h"
#include "input/reader.h"

#include <sys/mman.h>
#include <unistd.h>

enum { MAX_ROWS = 600 };

#define PICK(choices) (choices)[random_below(COUNT_OF(choices))]

/* A way to write rows.  In `row`, @ is the number, I an index, K and N the parameters of
 * k*2^n+1, D the count of digits, H the number in hexadecimal, and W one or two words. */
static const struct style {
    const char *head, *row;
    bool has_titles; /* a title may stand above it */
} styles[] = {
    {"", "@\n", true},
    {"", "@, ", true},
    {"primes = [\n", "  @,\n", true},
    {"", "I @\n", true},
    {"", "I. @\n", true},
    {"", "- @\n", true},
    {"", "pI = @\n", true},
    {"", "Prime #I: @\n", true},
    {"; a list\n;\n; 2020\n", "@ ; found by me\n", false},
    {"", "H\n", true},
    {"", "0xH\n", true},
    {"", "@ is 3-PRP! (0.1s+0.0s)\n  - Twin -\n", true},
    {"",
     "Fri Jan 15 09:15:00 2027 Using FFT length 96K, a = 3\nFri Jan 15 09:15:01 2027 @ is prime!\n",
     true},
    {"", "Fri Jan 15 09:15:00 2027 pD factor: @\n", true},
    {"rank,prime,digits,finder\n", "I,\"@\",D,W\n", true},
    {"finder;digits;candidate\n", "W;D;@\n", true},
    {"rank  prime  digits  finder\n", "I  @  D  W\n", true},
    {"| n | prime |\n|---|---|\n", "| I | @ |\n", true},
    {"generator,modulus\n", "2,H\n", true},
    {"", "I\t@\tW\n", true},
    {"", "{\"id\": I, \"prime\": \"@\", \"finder\": \"W\"}\n", false},
    {"", "{\"generator\": 5, \"prime\": \"H\"}\n", false},
    {"", "{\"k\": K, \"exponent\": N}\n", false},
    {"k*2^n+1\n", "K N\n", true},
    {"# k*2^n+1\n", "K N\n", true},
    {"k,n\n", "K,N\n", true},
    {"ABC $a*2^$b+1\n", "K N\n", true},
    {"1e6:P:1:2:257\n", "K N\n", true},
    {"[Worker #1]\n", "PRP=N/A,K,2,N,1,70,0\n", false}};

static void add_number(struct buffer *out, mpz_srcptr value, unsigned long k, unsigned long n,
                       unsigned long notation)
{
    char digits[100];
    const int count = gmp_snprintf(digits, sizeof digits, "%Zd", value);
    if (notation < 2)
        buffer_printf(out, notation == 0 ? "%lu*2^%lu+1" : "%lu * 2^%lu + 1", k, n);
    for (int i = 0; notation >= 2 && i < count; i++)
        buffer_printf(out, "%s%c", notation == 2 && i > 0 && (count - i) % 3 == 0 ? "," : "",
                      digits[i]);
}

/* Writes a file, and in `expected` its numbers in decimal, a line each. */
static void write_file(struct buffer *text, struct buffer *expected)
{
    static const char *const titles[] = {"",
                                         "",
                                         "Results of the search\n\n",
                                         "# A comment\n",
                                         "Count: 1,000\n",
                                         "Two lists:\n```\n"};
    static const char *const words[] = {"Ada", "North lab", "Home club", "p12"};
    static const unsigned long counts[] = {3, 4, 9, 40, 300, MAX_ROWS};
    const struct style style = PICK(styles);
    /* Commas group the digits only where they do not also part the numbers. */
    const unsigned long rows = PICK(counts), notation = random_below(6),
                        bits = 24 + random_below(150);
    const bool may_group = !strstr(style.row, "@,"), has_returns = random_below(4) == 0;
    buffer_printf(text, "%s%s", style.has_titles ? PICK(titles) : "", style.head);
    mpz_t value;
    mpz_init(value);
    for (unsigned long row = 1; row <= rows; row++) {
        const unsigned long k = 0xa1 + 2 * random_below(40), n = bits + random_below(9);
        char digits[100], hex[100];
        mpz_set_ui(value, k);
        mpz_mul_2exp(value, value, n);
        mpz_add_ui(value, value, 1);
        if (strchr(style.row, 'H') &&
            (row == 2 || random_below(2))) /* so that some have a letter */
            mpz_add_ui(value, value, 0xa);
        gmp_snprintf(digits, sizeof digits, "%Zd", value);
        gmp_snprintf(hex, sizeof hex, "%ZX", value);
        buffer_printf(expected, "%s\n", digits);
        for (const char *at = style.row; *at; at++) {
            const bool is_field = !is_letter(at[1]) && !is_one_of(at[1], "/");
            if (*at == '@')
                add_number(text, value, k, n, notation == 2 && !may_group ? 3 : notation);
            else if (is_field && is_one_of(*at, "IND"))
                buffer_printf(text, "%lu", *at == 'I' ? row : *at == 'N' ? n : strlen(digits));
            else if (*at == 'K' && !is_digit(at[-(at > style.row)]))
                buffer_printf(text, "%lu", k);
            else if (is_field && is_one_of(*at, "HW"))
                buffer_add_text(text, *at == 'H' ? hex : PICK(words));
            else
                buffer_printf(text, "%s%c", *at == '\n' && has_returns ? "\r" : "", *at);
        }
    }
    mpz_clear(value);
}

struct reading {
    struct buffer numbers; /* in decimal, a line each */
    bool has_error;
};

static void add_text(struct reading *reading, struct slice text)
{
    struct error error;
    mpz_t value;
    mpz_init(value);
    if (expression_evaluate(value, text.at, slice_length(text), 0, &error)) {
        decimal_add(&reading->numbers, value);
        buffer_add_char(&reading->numbers, '\n');
    } else {
        reading->has_error = true;
    }
    mpz_clear(value);
}

/* Reads one chunk, without waiting. */
static enum fill_result read_chunk(struct reader *reader, struct reading *reading)
{
    struct chunk chunk = {0};
    const enum fill_result result =
        reader_fill(reader, &chunk, &(struct chunk_limits){50, 0, 50, 1 << 20}, 0);
    CHECK(!chunk_failed(&chunk), "out of memory");
    for (size_t i = 0; i < BUFFER_COUNT(&chunk.items, struct item); i++) {
        const struct item *item = BUFFER_ITEMS(&chunk.items, struct item) + i;
        struct slice rest = {chunk.text.data + item->offset,
                             chunk.text.data + item->offset + item->length};
        reading->has_error |= item->kind == ITEM_ERROR;
        for (; item->kind <= ITEM_LINES && rest.at < rest.end;
             rest.at = MIN(slice_find(rest, "\n") + 1, rest.end))
            add_text(reading, (struct slice){rest.at, slice_find(rest, "\n")});
    }
    chunk_free(&chunk);
    return result;
}

/* Reads the text from a file, or from a pipe that runs dry after every few bytes. */
static struct reading read_text(struct slice text, bool is_piped, struct saved_dialects *saved,
                                const struct input_options *options)
{
    int ends[2];
    if (is_piped)
        CHECK(pipe(ends) == 0, "no pipe");
    else
        ends[1] = dup(ends[0] = memfd_create("input", 0));
    char path[40], *paths[] = {path};
    format_text(path, sizeof path, "/proc/self/fd/%d", ends[0]);
    struct reader *reader = reader_open(options, paths, 1, 0);
    struct reading reading = {0};
    enum fill_result result = FILL_FULL;
    CHECK(reader, "out of memory");
    if (saved)
        reader_use_dialects(reader, saved);
    while (text.at < text.end && result != FILL_ENDED) {
        const size_t piece = is_piped ? 1 + random_below(random_below(2) ? 10 : 300) : SIZE_MAX;
        const size_t size = MIN(piece, slice_length(text));
        CHECK(write(ends[1], text.at, size) == (ssize_t)size, "cannot write");
        text.at += size;
        for (result = FILL_FULL; is_piped && result == FILL_FULL;)
            result = read_chunk(reader, &reading);
    }
    close(ends[1]);
    while (result != FILL_ENDED)
        result = read_chunk(reader, &reading);
    reader_close(reader);
    close(ends[0]);
    return reading;
}

/* Whether the lines of `part` are among those of `whole`, in order. */
static bool is_among(struct slice part, struct slice whole)
{
    for (; whole.at < whole.end; whole.at = slice_find(whole, "\n") + 1) {
        const struct slice line = {whole.at, slice_find(whole, "\n") + 1};
        part.at +=
            slices_equal(slice_start(part, slice_length(line)), line) ? slice_length(line) : 0;
    }
    return part.at == part.end;
}

/* Returns the dialects as they come back from a checkpoint's lines. */
static void restore(struct saved_dialects *restored, struct saved_dialects *saved)
{
    struct buffer lines = {0};
    saved_dialects_write(saved, UINT64_MAX, &lines);
    for (struct slice rest = slice_of_buffer(&lines); rest.at < rest.end;
         rest.at = slice_find(rest, "\n") + 1)
        CHECK(saved_dialects_read(restored, (struct slice){rest.at, slice_find(rest, "\n")}), "%s",
              buffer_string(&lines));
    buffer_free(&lines);
}

/* Returns whether the file was read with no error. */
static bool check_file(struct buffer *text, struct slice expected)
{
    struct saved_dialects saved = {PTHREAD_MUTEX_INITIALIZER},
                          restored = {PTHREAD_MUTEX_INITIALIZER};
    const char *shown = buffer_string(text);
    struct reading file = read_text(slice_of(shown), false, &saved, &(struct input_options){0});
    const struct slice numbers = slice_of_buffer(&file.numbers);
    CHECK(file.has_error ? is_among(numbers, expected) : slices_equal(numbers, expected),
          "misread:\n%.600s", shown);
    /* A pipe's first lines may be answered before a later one shows that the file is hexadecimal.
     */
    struct reading piped = read_text(slice_of(shown), true, NULL, &(struct input_options){0});
    CHECK(piped.has_error == file.has_error &&
              (slices_equal(slice_of_buffer(&piped.numbers), numbers) ||
               (file.has_error && numbers.at == numbers.end)),
          "a pipe differs:\n%.600s", shown);
    /* With these options any new guess would be another. */
    restore(&restored, &saved);
    struct reading resumed =
        read_text(slice_of(shown), false, &restored, &(struct input_options){.hex = true});
    CHECK(resumed.has_error == file.has_error &&
              slices_equal(slice_of_buffer(&resumed.numbers), numbers),
          "the saved dialect differs:\n%.600s", shown);
    saved_dialects_free(&saved);
    saved_dialects_free(&restored);
    buffer_free(&file.numbers);
    buffer_free(&piped.numbers);
    buffer_free(&resumed.numbers);
    return !file.has_error;
}

int main(int count, char **arguments)
{
    (void)count, (void)arguments;
    const unsigned files = getenv("SOLOVAY_TEST_LIGHTLY") ? 200 : 2000;
    unsigned read = 0;
    for (unsigned i = 0; i < files; i++) {
        struct buffer text = {0}, expected = {0};
        write_file(&text, &expected);
        read += check_file(&text, slice_of_buffer(&expected));
        buffer_free(&text);
        buffer_free(&expected);
    }
    /* Eight of the styles must get a question, and the others should seldom. */
    CHECK(read > files * 3 / 5, "only %u of %u were read", read, files);
    return 0;
}
