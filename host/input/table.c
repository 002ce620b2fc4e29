/* CSV and TSV: finding the column of candidates, and reading it. */
#include "input/file.h"

#include "expression/expression.h"

enum { MAX_COLUMNS = 256, SAMPLE_LINES = 20 };

struct column {
    char name[48];
    uint32_t numeric, other;
    bool counts_up, exceeds_one;
    int64_t last;
};

/* Returns the number of cells, of which MAX_COLUMNS are kept; or 0 if a quote is left open. */
static size_t split(struct slice line, char delimiter, struct slice *cells)
{
    size_t count = 0;
    for (const char *at = line.at;; at++) {
        struct slice cell = {at, at};
        while (at < line.end && *at == ' ')
            at++;
        at += line.end - at > 1 && at[0] == '=' && at[1] == '"'; /* a spreadsheet's ="digits" */
        cell.at = at;
        const bool has_quotes = at < line.end && *at == '"';
        bool quoted = false;
        for (; at < line.end && (quoted || *at != delimiter); at++)
            quoted ^= has_quotes && *at == '"';
        cell.end = at;
        if (count < MAX_COLUMNS)
            cells[count] = slice_trim_of(cell, " \t\"'");
        count++;
        if (at == line.end)
            return quoted ? 0 : count;
    }
}

/* A record goes on over line ends while a quote is open. */
static enum supply peek_record(struct file *file, size_t offset, char delimiter,
                               struct line *record, struct slice *cells, size_t *count)
{
    enum supply supply = peek_line(file, offset, MAX_LINE_BYTES, record);
    if (supply != SUPPLY_MORE)
        return supply;
    *count = split(record->text, delimiter, cells);
    for (struct line more = *record; *count == 0 && record->breaks < 100;) {
        supply = peek_line(file, more.end, MAX_LINE_BYTES, &more);
        if (supply != SUPPLY_MORE)
            break;
        const char *start = file->text.data + file->at;
        *record = (struct line){{start + offset, start + more.end - (more.breaks > 0)},
                                more.end,
                                record->breaks + more.breaks,
                                more.cut};
        *count = split(record->text, delimiter, cells);
    }
    return *count > 0 || supply == SUPPLY_IDLE ? supply
                                               : peek_line(file, offset, MAX_LINE_BYTES, record);
}

static bool is_empty_row(const struct line *record)
{
    return slice_length(slice_trim_of(without_comment(record->text), " \t,;\"")) == 0;
}

/* Dates and measurements have the form of expressions, but are no candidates. */
static bool is_numeric(struct slice cell)
{
    const char *mark = skip_digits(cell.at, cell.end);
    const char *second = mark < cell.end ? skip_digits(mark + 1, cell.end) : mark;
    if (second < cell.end && is_one_of(*mark, "-/") && *second == *mark && mark - cell.at <= 4)
        return false;
    if (mark < cell.end && *mark == '.' && second - mark == 4 && *cell.at != '0')
        return true; /* points may group thousands; each such cell is then refused by itself */
    if (mark < cell.end && *mark == '.' && second == cell.end)
        return slice_length(slice_trim_of((struct slice){mark + 1, second}, "0")) == 0;
    if (second < cell.end && *mark == ',' && (*second | 32) == 'e')
        return true;
    return is_grouped(cell, ',') || is_grouped(cell, ' ') ||
           expression_is_well_formed(cell.at, slice_length(cell));
}

static void tally_cells(struct column *columns, const struct slice *cells, size_t count)
{
    for (struct column *column = columns; column < columns + count; column++, cells++) {
        int64_t value = 0;
        column->counts_up = slice_to_integer(*cells, &value) &&
                            (column->numeric == 0 ? value <= 1
                                                  : column->counts_up && value > column->last &&
                                                        value - 1 == column->last);
        column->last = value;
        column->exceeds_one |= slice_length(*cells) > 1 || value > 1;
        column->numeric += is_numeric(*cells);
        column->other += slice_length(*cells) > 0 && !is_numeric(*cells);
    }
}

/* Sets *rows to how many of the lines after `offset` have `count` cells. */
static enum supply sample_rows(struct file *file, size_t offset, char delimiter,
                               struct column *columns, size_t count, size_t *rows)
{
    struct slice cells[MAX_COLUMNS];
    struct line record = {.end = offset};
    *rows = 0;
    for (size_t seen = 0, found; seen < SAMPLE_LINES; seen++) {
        if (*rows > 0 && !file->source.size && file->at + record.end == file->text.size)
            break; /* a slow pipe is not kept waiting */
        const enum supply supply = peek_record(file, record.end, delimiter, &record, cells, &found);
        if (supply != SUPPLY_MORE)
            return supply;
        if (found == count && !is_empty_row(&record)) {
            tally_cells(columns, cells, count);
            ++*rows;
        }
    }
    return SUPPLY_MORE;
}

static bool holds_numbers(const struct column *column)
{
    return column->numeric > column->other;
}

static bool has_name_among(const struct column *column, const char *const *names)
{
    for (; *names; names++)
        if (strcasecmp(column->name, *names) == 0)
            return true;
    return false;
}

/* "n" is as often an index, or an exponent beside k. */
static bool is_plainly_named(const struct column *columns, size_t count, size_t which)
{
    static const char *const plain[] = {"candidate", "candidates", "number", "numbers",
                                        "prime",     "primes",     "value",  "expression",
                                        "integer",   "prp",        NULL};
    static const char *const parameters[] = {"k", "b", "c", "base", NULL};
    if (has_name_among(&columns[which], plain))
        return columns[which].exceeds_one &&
               !(columns[which].counts_up && columns[which].numeric > 2);
    bool usable = strcasecmp(columns[which].name, "n") == 0;
    const bool own_output = which == 1 && strcmp(columns[0].name, "input") == 0;
    for (size_t i = 0; i < count; i++)
        usable &= !has_name_among(&columns[i], parameters);
    return usable && (own_output || !columns[which].counts_up);
}

static void refuse_choice(struct file *file, const struct column *columns, size_t count,
                          const char *reason)
{
    struct buffer *list = &file->scratch;
    list->size = 0;
    for (size_t i = 0; i < count && list->size < 600; i++)
        if (file->options->column || holds_numbers(&columns[i]))
            buffer_printf(list, "%s%zu%s%s", list->size ? ", " : "", i + 1,
                          columns[i].name[0] ? " " : "", columns[i].name);
    abandon(file, "%s (%s); choose one with --column NAME or --column INDEX", reason,
            buffer_string(list));
}

static size_t asked_column(const char *asked, const struct column *columns, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(columns[i].name, asked) == 0)
            return i;
    for (size_t i = 0; i < count; i++)
        if (strcasecmp(columns[i].name, asked) == 0)
            return i;
    int64_t index;
    return slice_to_integer(slice_of(asked), &index) && index >= 1 ? (size_t)index - 1 : count;
}

static void choose_column(struct file *file, const struct column *columns, size_t count)
{
    size_t numeric = 0, named = 0, *chosen = &file->table.column;
    if (file->options->column) {
        *chosen = asked_column(file->options->column, columns, count);
        char reason[128];
        format_text(reason, sizeof reason, "there is no column '%.60s' among these",
                    file->options->column);
        if (*chosen >= count)
            refuse_choice(file, columns, count, reason);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        const bool plain = holds_numbers(&columns[i]) && is_plainly_named(columns, count, i);
        numeric += holds_numbers(&columns[i]);
        named += plain;
        *chosen = plain || (holds_numbers(&columns[i]) && named == 0) ? i : *chosen;
    }
    if (numeric > 1 && named != 1)
        refuse_choice(file, columns, count, "several columns hold numbers");
    else if (count > 1 && !named && columns[*chosen].counts_up && columns[*chosen].numeric > 1)
        refuse_choice(file, columns, count, "the only column of numbers counts up like an index");
    else if (numeric == 0 && count > 1)
        abandon(file, "no column holds numbers; choose one with --column");
    else if (numeric > 1)
        emit_note(file, "reading the column '%s'; --column chooses another", columns[*chosen].name);
}

static bool has_digit(struct slice text)
{
    while (text.at < text.end && !is_digit(*text.at))
        text.at++;
    return text.at < text.end;
}

/* A newline as the delimiter tries a single column. */
static enum supply try_delimiter(struct file *file, char delimiter, bool expected)
{
    struct slice cells[MAX_COLUMNS];
    struct column columns[MAX_COLUMNS];
    struct line first;
    size_t count = 0, rows, numeric = 0;
    enum supply supply = peek_record(file, 0, delimiter, &first, cells, &count);
    if (supply != SUPPLY_MORE || count < (delimiter == '\n' ? 1 : 2) || count > MAX_COLUMNS)
        return supply;
    for (size_t i = 0; i < count; i++) {
        columns[i] = (struct column){0};
        format_text(columns[i].name, sizeof columns[i].name, "%.*s", SLICE_SHOWN(cells[i]));
        numeric += is_numeric(cells[i]);
    }
    const bool has_header = numeric == 0;
    bool padded = false;
    for (size_t i = 0; i < count; i++)
        padded |= columns[i].name[0] == '\0';
    if (has_header && padded) { /* a spreadsheet pads a title to the table's width */
        struct line next;
        supply = peek_content(file, first.end, &next);
        if (supply == SUPPLY_IDLE || (supply == SUPPLY_MORE && !has_digit(next.text)))
            return supply;
    }
    for (size_t i = 0; !has_header && i < count; i++)
        columns[i].name[0] = '\0';
    supply = sample_rows(file, has_header ? first.end : 0, delimiter, columns, count, &rows);
    if (supply == SUPPLY_IDLE)
        return supply;
    numeric = 0;
    for (size_t i = 0; i < count; i++)
        numeric += holds_numbers(&columns[i]);
    const char *asked = file->options->column;
    const bool names_it =
        asked && has_header && asked_column(asked, columns, count) < count && !is_digit(*asked);
    if (!names_it && (numeric == 0 || (!has_header && !expected && rows < 2)))
        return SUPPLY_MORE;
    file->format = FORMAT_CSV;
    file->table = (struct table_state){delimiter, 0, count};
    choose_column(file, columns, count);
    if (has_header)
        take_line(file, &first);
    return SUPPLY_MORE;
}

enum supply recognise_table(struct file *file, bool expected)
{
    static const char delimiters[] = {'\t', ';', ',', '|', '\n'};
    for (size_t i = 0; i < COUNT_OF(delimiters) - !expected && file->format != FORMAT_CSV; i++)
        if (try_delimiter(file, delimiters[i], expected) == SUPPLY_IDLE)
            return SUPPLY_IDLE;
    return SUPPLY_MORE;
}

/* What is emitted must read back as the same number in a list. */
static void read_cell(struct file *file, struct slice cell)
{
    struct buffer *text = &file->scratch;
    const bool grouped = is_grouped(cell, ',') || is_grouped(cell, ' ');
    const bool formed = grouped || expression_is_well_formed(cell.at, slice_length(cell));
    const char *comma = slice_find(cell, ",");
    const bool decimal_comma = !formed && comma < cell.end && is_numeric(cell);
    text->size = 0;
    for (const char *at = cell.at; at < cell.end; at++)
        if (!formed || !(is_blank(*at) || (grouped && *at == ',')))
            buffer_add_char(text, *(decimal_comma && at == comma ? "." : at));
    if (text->size > 0)
        emit_number(file, (struct slice){text->data, text->data + text->size});
}

enum supply table_step(struct file *file)
{
    const struct table_state *table = &file->table;
    struct slice cells[MAX_COLUMNS];
    struct line record;
    size_t count = 0;
    const enum supply supply = peek_record(file, 0, table->delimiter, &record, cells, &count);
    if (supply != SUPPLY_MORE)
        return supply;
    const struct slice shown = slice_trim(record.text);
    if (!record.cut && is_empty_row(&record)) {
        take_line(file, &record);
        return SUPPLY_MORE;
    }
    if (record.cut)
        abandon(file, "the line is past the limit of 2^24 bits a number");
    else if (is_closing(shown))
        emit_note(file, "skipped the closing word '%.*s'", SLICE_SHOWN(shown));
    else if (count > 1 && (slice_is(cells[0], "total") || slice_is(cells[0], "sum")))
        emit_note(file, "skipped the row of totals '%.*s'", SLICE_SHOWN(shown));
    else if (count == 0)
        emit_error(file, "'%.*s': a quote is never closed", SLICE_SHOWN(shown));
    else if (count > table->columns || (count < table->columns && table->column > 0))
        emit_error(file, "'%.*s': the row has %zu cells, and the table %zu", SLICE_SHOWN(shown),
                   count, table->columns);
    else if (slice_length(cells[table->column]) == 0)
        emit_error(file, "'%.*s': column %zu is empty", SLICE_SHOWN(shown), table->column + 1);
    else
        read_cell(file, cells[table->column]);
    take_line(file, &record);
    return SUPPLY_MORE;
}
