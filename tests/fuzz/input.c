/* A libFuzzer target for the readers and the expression parser.  The first two bytes pick the
 * options. Beyond memory safety it checks three promises: chunks of any size give the same items,
 * whatever is printed as a number reads back as that number, and a table that the bytes choose is
 * not misread. */
#include "layouts.h"

#include "expression/expression.h"
#include "input/notation.h"

#include <unistd.h>

enum { MAX_NUMBERS = 200 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool condition, const char *what, const char *text, size_t length)
{
    if (!condition) {
        (void)fprintf(stderr, "%s: %.*s\n", what, (int)length, text);
        abort();
    }
}

/* Lists the first numbers, a line each, however they were grouped into items. */
static void read_numbers(struct buffer *numbers, const void *bytes, size_t size,
                         const struct input_options *options, size_t at_a_time)
{
    struct text_file file;
    struct reader *reader = open_text(&file, options, bytes, size);
    struct chunk chunk = {0};
    size_t count = 0;
    for (bool last = false; !last && count < MAX_NUMBERS; count += chunk.numbers) {
        chunk.items.size = chunk.text.size = chunk.numbers = 0;
        last = reader_fill(reader, &chunk, &(struct chunk_limits){at_a_time, 0, at_a_time, 1 << 20},
                           0) == FILL_ENDED;
        for (size_t i = 0; i < BUFFER_COUNT(&chunk.items, struct item); i++) {
            const struct item *item = BUFFER_ITEMS(&chunk.items, struct item) + i;
            const char *text = item->length ? chunk.text.data + item->offset : "";
            /* A quoted cell may hold a newline, and is then no number. */
            const bool is_number = item->kind == ITEM_NUMBER && !memchr(text, '\n', item->length);
            if (is_number || item->kind == ITEM_LINES)
                buffer_add(numbers, text, item->length);
            if (is_number)
                buffer_add_char(numbers, '\n');
        }
    }
    reader_close(reader);
    buffer_free(&chunk.items);
    buffer_free(&chunk.text);
    close(file.descriptor);
}

/* With many digits, a function or a near cancellation makes a value that is merely slow. */
static bool is_cheap(const char *text, size_t length)
{
    size_t digits = 0, others = 0;
    for (size_t i = 0; i < length; i++) {
        digits += is_digit(text[i]);
        others += is_letter(text[i]) || (text[i] && strchr("^!#*", text[i]));
    }
    return others == 0 || (others <= 2 && digits <= 6) || digits <= 4;
}

static void check_reads_back(const char *text, size_t length)
{
    struct error error;
    struct buffer again = {0};
    mpz_t value, other;
    mpz_inits(value, other, NULL);
    const bool is_bullet = length > 1 && strchr("+-", text[0]) && is_blank(text[1]);
    const struct slice whole = {text, text + length};
    if (!is_bullet && find_plus_minus(whole).at == whole.end &&
        expression_is_well_formed(text, length) && is_cheap(text, length) &&
        expression_evaluate(value, text, length, EXPRESSION_CHECK_ONLY, &error)) {
        read_numbers(&again, text, length, &(struct input_options){0}, MAX_NUMBERS);
        require(again.size > 0 &&
                    expression_evaluate(other, again.data, again.size - 1, EXPRESSION_CHECK_ONLY,
                                        &error) &&
                    mpz_cmp(value, other) == 0,
                "does not read back", text, length);
    }
    mpz_clears(value, other, NULL);
    buffer_free(&again);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < 2)
        return 0;
    const unsigned choice = data[0] ^ ' ',
                   more = data[1] ^ ' '; /* so that blanks ask for nothing */
    const struct input_options options = {.format = (enum input_format)(choice & 15),
                                          .record_bytes = 3,
                                          .columns = {more & 8    ? "2"
                                                      : more & 16 ? "n"
                                                                  : NULL,
                                                      (more & 4) && (more & 24) ? "1" : NULL},
                                          .commas = (enum separator_role)((choice >> 4 & 3) % 3),
                                          .whole_rows = choice & 64,
                                          .hex = more & 1,
                                          .join = more & 2};
    struct buffer whole = {0}, by_ones = {0};
    if (data[size - 1] % 8 == 0) /* a table takes longer than all the rest */
        require(read_generated_table(&whole, data, size) != MISREAD, "misread", whole.data,
                whole.size);
    whole.size = 0;
    read_numbers(&whole, data + 2, size - 2, &options, MAX_NUMBERS);
    read_numbers(&by_ones, data + 2, size - 2, &options, 1);
    require(
        !whole.size == !by_ones.size &&
            (!whole.size || memcmp(whole.data, by_ones.data, MIN(whole.size, by_ones.size)) == 0),
        "the chunks differ", "", 0);
    for (size_t at = 0, seen = 0; at < whole.size && seen < 8; seen++) {
        const size_t length =
            (size_t)((char *)memchr(whole.data + at, '\n', whole.size - at) - whole.data) - at;
        check_reads_back(whole.data + at, length);
        at += length + 1;
    }
    buffer_free(&whole);
    buffer_free(&by_ones);
    return 0;
}
