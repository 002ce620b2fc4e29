#include "layouts.h"

#include "expression/expression.h"

#include <sys/mman.h>
#include <unistd.h>

enum { MIN_ROWS = 3, MAX_ROWS = 300, MAX_COLUMNS = 5, CELL_BYTES = 96 };

/* The bytes are choices, and after them a generator that they have seeded goes on. */
struct choices {
    const uint8_t *at, *end;
    uint64_t state;
};

static unsigned choose(struct choices *choices, unsigned count)
{
    const unsigned byte = choices->at < choices->end ? *choices->at++ : 0;
    choices->state = (choices->state + byte) * UINT64_C(6364136223846793005) + 1442695040888963407;
    return (unsigned)(choices->state >> 33) % count;
}

enum kind { VALUE, INDEX, DIGITS, DATE, FRACTION, WORD, YEAR, KINDS };

struct table {
    struct choices choices;
    unsigned rows, columns, value_column;
    enum kind kinds[MAX_COLUMNS];
    const char *names[MAX_COLUMNS];
    bool has_header;
    mpz_t values[MAX_ROWS];
    char cells[MAX_ROWS][MAX_COLUMNS][CELL_BYTES];
};

/* Every value is past 2^20, and so far above any number beside it. */
static void make_value(struct table *table, unsigned row, unsigned bits, unsigned notation)
{
    mpz_ptr value = table->values[row];
    char *cell = table->cells[row][table->value_column];
    const unsigned k = 1 + choose(&table->choices, 999), c = 1 + 2 * choose(&table->choices, 500);
    const unsigned n = bits + choose(&table->choices, 3);
    mpz_init_set_ui(value, k);
    mpz_mul_2exp(value, value, n);
    mpz_add_ui(value, value, c);
    static const char *const forms[] = {"%u*2^%u+%u", "%u * 2^%u + %u", "%u*2^{%u}+%u"};
    if (notation < COUNT_OF(forms))
        gmp_snprintf(cell, CELL_BYTES, forms[notation], k, n, c);
    else
        gmp_snprintf(cell, CELL_BYTES, notation == COUNT_OF(forms) ? "0x%Zx" : "%Zd", value);
}

static void make_column(struct table *table, unsigned column)
{
    static const char *const words[] = {"new", "known", "A1", "Mersenne", "p12", "TRUE"};
    struct choices *choices = &table->choices;
    const unsigned gaps = choose(choices, 3);
    unsigned index = choose(choices, 2) ? choose(choices, 2) : choose(choices, 3000);
    for (unsigned row = 0; row < table->rows; row++) {
        char *cell = table->cells[row][column], digits[CELL_BYTES];
        const unsigned any = choose(choices, 10000);
        switch (table->kinds[column]) {
        case INDEX:
            format_text(cell, CELL_BYTES, "%u", index);
            index += 1 + (gaps == 2 ? any % 9 : gaps == 1 && any % 8 == 0);
            break;
        case DIGITS:
            format_text(cell, CELL_BYTES, "%d",
                        gmp_snprintf(digits, sizeof digits, "%Zd", table->values[row]));
            break;
        case DATE:
            format_text(cell, CELL_BYTES, "20%02u-%02u-%02u", any % 27, 1 + any % 12, 1 + any % 28);
            break;
        case FRACTION:
            format_text(cell, CELL_BYTES, "%u.%02u", any / 100, 1 + any % 99);
            break;
        case WORD:
            format_text(cell, CELL_BYTES, "%s", words[any % COUNT_OF(words)]);
            break;
        default:
            format_text(cell, CELL_BYTES, "%u", 1950 + any % 77);
        }
    }
}

static void make_table(struct table *table)
{
    static const char *const names[KINDS][3] = {
        {"prime", "Candidate", "p"}, {"index", "id", "rank"},   {"digits", "d", "size"},
        {"date", "found", "when"},   {"seconds", "merit", "t"}, {"who", "note", "label"},
        {"year", "y", "since"}};
    struct choices *choices = &table->choices;
    table->rows = MIN_ROWS + choose(choices, choose(choices, 8) ? 8 : MAX_ROWS - MIN_ROWS);
    table->columns = 1 + choose(choices, MAX_COLUMNS);
    table->value_column = choose(choices, table->columns);
    table->has_header = choose(choices, 2);
    const unsigned bits = 20 + choose(choices, 200), notation = choose(choices, 10);
    for (unsigned row = 0; row < table->rows; row++)
        make_value(table, row, bits, notation);
    const unsigned first_kind = choose(choices, KINDS - 1);
    for (unsigned column = 0; column < table->columns; column++) {
        const enum kind kind =
            column == table->value_column ? VALUE : 1 + (first_kind + column) % (KINDS - 1);
        table->kinds[column] = kind;
        table->names[column] = names[kind][choose(choices, 3)];
        if (kind != VALUE)
            make_column(table, column);
    }
}

/* Row -1 is the header. */
static const char *cell_at(const struct table *table, int row, unsigned column)
{
    return row < 0 ? table->names[column] : table->cells[row][column];
}

static void write_delimited(struct buffer *out, struct table *table)
{
    static const char *const delimiters[] = {",", ", ", "\t", ";", "|", " | ", " ", "   "};
    const char *delimiter = delimiters[choose(&table->choices, COUNT_OF(delimiters))];
    const char *quote = choose(&table->choices, 5) ? "" : "\"";
    for (int row = -table->has_header; row < (int)table->rows; row++)
        for (unsigned column = 0; column < table->columns; column++) {
            const size_t start = out->size;
            buffer_printf(out, "%s%s%s%s", quote, cell_at(table, row, column), quote,
                          column + 1 < table->columns ? delimiter : "\n");
            char *point = out->failed ? NULL : memchr(out->data + start, '.', out->size - start);
            if (point && *delimiter == ';')
                *point = ',';
        }
}

/* As R and pandas print a frame, and as people line up columns. */
static void write_aligned(struct buffer *out, struct table *table)
{
    const unsigned first_label = choose(&table->choices, 3);
    for (int row = -table->has_header; row < (int)table->rows; row++) {
        if (first_label < 2 && table->has_header)
            buffer_printf(out, row < 0 ? "   " : "%-3d", row + (int)first_label);
        for (unsigned column = 0; column < table->columns; column++)
            buffer_printf(out, "  %12s", cell_at(table, row, column));
        buffer_add_char(out, '\n');
    }
}

static void write_markdown(struct buffer *out, struct table *table)
{
    for (int row = -1; row < (int)table->rows; row++) {
        for (unsigned column = 0; column < table->columns; column++)
            buffer_printf(out, "| %s ", cell_at(table, row, column));
        buffer_add_text(out, "|\n");
        for (unsigned column = 0; row < 0 && column < table->columns; column++)
            buffer_add_text(out, column + 1 < table->columns ? "|---" : "|--:|\n");
    }
}

static void add_json_cell(struct buffer *out, const char *cell)
{
    buffer_printf(out, cell[strspn(cell, "0123456789.")] ? "\"%s\"" : "%s", cell);
}

static void write_json_records(struct buffer *out, struct table *table)
{
    static const struct {
        const char *start, *between, *end, *gap;
    } styles[] = {
        {"", "\n", "\n", ""}, {"[", ",", "]", ""}, {"{\"found\": [\n", ",\n", "\n]}\n", "\n  "}};
    const unsigned style = choose(&table->choices, COUNT_OF(styles));
    const bool has_keys = table->has_header;
    for (unsigned row = 0; row < table->rows; row++) {
        buffer_printf(out, "%s%c", row == 0 ? styles[style].start : styles[style].between,
                      "[{"[has_keys]);
        for (unsigned column = 0; column < table->columns; column++) {
            buffer_printf(out, "%s%s", column ? "," : "", styles[style].gap);
            if (has_keys)
                buffer_printf(out, "\"%s\":", table->names[column]);
            add_json_cell(out, table->cells[row][column]);
        }
        buffer_add_char(out, "]}"[has_keys]);
    }
    buffer_add_text(out, styles[style].end);
}

static void write_json_columns(struct buffer *out, struct table *table)
{
    const bool is_numbered = choose(&table->choices, 2);
    for (unsigned column = 0; column < table->columns; column++) {
        buffer_printf(out, "%c\"%s\":", column ? ',' : '{', table->names[column]);
        for (unsigned row = 0; row < table->rows; row++) {
            buffer_add_char(out, *(row ? "," : is_numbered ? "{" : "["));
            if (is_numbered)
                buffer_printf(out, "\"%u\":", row);
            add_json_cell(out, table->cells[row][column]);
        }
        buffer_add_char(out, "]}"[is_numbered]);
    }
    buffer_add_text(out, "}\n");
}

/* Layouts that have only the values, with something around each. */
static void write_lines(struct buffer *out, struct table *table)
{
    static const struct {
        const char *before, *after_index, *after;
    } styles[] = {{"- ", NULL, ""},
                  {"", ". ", ""},
                  {"", ": ", ""},
                  {"[", "] ", ""},
                  {"p", " = ", ""},
                  {"\x1b[32m", NULL, "\x1b[0m"},
                  {"[Candidate]\nN=", NULL, ""},
                  {"", NULL, " is 3-PRP! (0.0010s+0.0001s)"},
                  {"", NULL, " is not prime.  RES64: 5A921EA6FE315DC6  Time : 4.609 sec."},
                  {"", NULL, "\tprobable-prime"}};
    const unsigned style = choose(&table->choices, COUNT_OF(styles));
    for (unsigned row = 0; row < table->rows; row++) {
        buffer_add_text(out, styles[style].before);
        if (styles[style].after_index)
            buffer_printf(out, "%u%s", row + 1, styles[style].after_index);
        buffer_printf(out, "%s%s\n", table->cells[row][table->value_column], styles[style].after);
    }
}

static void write_hexadecimal(struct buffer *out, struct table *table)
{
    const bool as_moduli = choose(&table->choices, 2);
    for (unsigned row = 0; row < table->rows; row++) {
        char digits[CELL_BYTES];
        const size_t bits = mpz_sizeinbase(table->values[row], 2), bytes = MAX(bits / 8 + 1, 9);
        gmp_snprintf(digits, sizeof digits, "%0*ZX", as_moduli ? 0 : (int)(2 * bytes),
                     table->values[row]);
        if (as_moduli)
            buffer_printf(out, "20260101000000 2 6 100 %zu 2 %s\n", bits - 1, digits);
        for (size_t i = 0; !as_moduli && i < bytes; i++)
            buffer_printf(out, "%s%s%.2s%s", i ? "" : "prime:", i % 15 ? "" : "\n    ",
                          digits + 2 * i, i + 1 < bytes ? ":" : "\n");
    }
}

struct reader *open_text(struct text_file *file, const struct input_options *options,
                         const void *bytes, size_t size)
{
    file->descriptor = memfd_create("input", 0);
    file->paths[0] = file->path;
    format_text(file->path, sizeof file->path, "/proc/self/fd/%d", file->descriptor);
    struct reader *reader = reader_open(options, file->paths, 1, 0);
    if (!reader || file->descriptor < 0 || write(file->descriptor, bytes, size) != (ssize_t)size)
        abort();
    return reader;
}

struct comparison {
    const struct table *table;
    unsigned next, found;
    bool has_error, has_stranger;
};

static void compare(struct comparison *comparison, const char *text, size_t length)
{
    const struct table *table = comparison->table;
    struct error error;
    mpz_t value;
    mpz_init(value);
    if (expression_evaluate(value, text, length, 0, &error)) {
        while (comparison->next < table->rows &&
               mpz_cmp(value, table->values[comparison->next]) != 0)
            comparison->next++;
        comparison->has_stranger |= comparison->next++ >= table->rows;
        comparison->found++;
    } else {
        comparison->has_error = true;
    }
    mpz_clear(value);
}

static enum reading_outcome read_and_compare(const struct buffer *text, const struct table *table)
{
    struct comparison comparison = {table};
    struct text_file file;
    struct chunk chunk = {0};
    struct reader *reader = open_text(&file, &(struct input_options){0}, text->data, text->size);
    reader_fill(reader, &chunk, &(struct chunk_limits){1 << 20, 0, 1 << 20, 1 << 24}, 0);
    for (size_t i = 0; i < BUFFER_COUNT(&chunk.items, struct item); i++) {
        const struct item *item = BUFFER_ITEMS(&chunk.items, struct item) + i;
        const char *at = chunk.text.data + item->offset, *end = at + item->length;
        comparison.has_error |= item->kind == ITEM_ERROR;
        if (item->kind == ITEM_NUMBER)
            compare(&comparison, at, item->length);
        for (const char *newline; item->kind == ITEM_LINES && at < end; at = newline + 1) {
            newline = memchr(at, '\n', (size_t)(end - at));
            compare(&comparison, at, (size_t)(newline - at));
        }
    }
    reader_close(reader);
    close(file.descriptor);
    buffer_free(&chunk.items);
    buffer_free(&chunk.text);
    if (comparison.has_stranger)
        return MISREAD;
    return comparison.has_error              ? REFUSED
           : comparison.found == table->rows ? READ_EXACTLY
                                             : MISREAD;
}

enum reading_outcome read_generated_table(struct buffer *text, const uint8_t *bytes, size_t size)
{
    static void (*const writers[])(struct buffer *, struct table *) = {
        write_delimited,    write_delimited,    write_aligned, write_markdown,
        write_json_records, write_json_columns, write_lines,   write_hexadecimal};
    static const char *const openings[] = {
        "", "", "", "# A comment\n", "Results of the search\n\n", "```\n"};
    static struct table table;
    table.choices = (struct choices){bytes, bytes + size};
    const unsigned writer = choose(&table.choices, COUNT_OF(writers));
    const char *opening = openings[choose(&table.choices, COUNT_OF(openings))];
    make_table(&table);
    text->size = 0;
    buffer_add_text(text, opening);
    writers[writer](text, &table);
    buffer_add_text(text, *opening == '`' ? "\n```\n" : "");
    const enum reading_outcome outcome = read_and_compare(text, &table);
    for (unsigned row = 0; row < table.rows; row++)
        mpz_clear(table.values[row]);
    return outcome;
}
