#include "report/document.h"

#include "base/text.h"
#include "output/cells.h"
#include "output/console.h"

/* Markdown needs an empty line between one block and the next. */
static void begin_block(struct document *document, const struct report_table *table)
{
    if (document->begun)
        buffer_add_char(&document->text, '\n');
    document->begun = true;
    document->table = table;
}

void document_say(struct document *document, const char *format, ...)
{
    char text[2048];
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (document->json || length < 0)
        return;
    begin_block(document, NULL);
    buffer_printf(&document->text, "%s\n", text);
}

static bool is_present(struct value value)
{
    return value.text ? value.text[0] != '\0' : isfinite(value.number);
}

static void add_json(struct document *document, const struct report_table *table,
                     const struct value *values)
{
    struct cell cells[1 + MAX_COLUMNS] = {{"part", table->part, false}};
    char numbers[MAX_COLUMNS][32];
    size_t count = 0;
    for (; table->columns[count].key; count++) {
        const struct report_column *column = &table->columns[count];
        const struct value value = values[count];
        if (column->style == AS_FLAG)
            format_text(numbers[count], sizeof *numbers, "%s", value.number > 0 ? "true" : "false");
        else
            format_text(numbers[count], sizeof *numbers,
                        column->style == AS_INTEGER ? "%.0f" : "%.4g", value.number);
        const char *text = value.text ? value.text : numbers[count];
        cells[1 + count] = (struct cell){column->key, is_present(value) ? text : NULL, !value.text};
    }
    add_cells(&document->text, OUTPUT_JSONL, cells, 1 + count, false);
}

/* Text comes from drivers and messages, so it may hold characters that Markdown would act on. */
static void add_markdown_text(struct buffer *out, const char *text)
{
    char plain[2048];
    copy_escaped(plain, sizeof plain, text);
    for (const char *at = plain; *at; at++) {
        if (strchr("|*<`\\", *at))
            buffer_add_char(out, '\\');
        buffer_add_char(out, *at);
    }
}

/* Three digits, with no exponent for a large number. */
static void add_rounded(struct buffer *out, double number, const char *unit)
{
    buffer_printf(out, number < 999.5 ? "%.3g%s" : "%.0f%s", number, unit);
}

static void add_markdown_value(struct buffer *out, enum value_style style, struct value value)
{
    if (!is_present(value))
        return;
    switch (style) {
    case AS_TEXT:
        add_markdown_text(out, value.text);
        break;
    case AS_FLAG:
        buffer_add_text(out, value.number > 0 ? "yes" : "no");
        break;
    case AS_INTEGER:
        buffer_printf(out, "%.0f", value.number);
        break;
    case AS_RATE:
        buffer_add_text(out, brief_count(value.number).text);
        break;
    case AS_RATIO:
        add_rounded(out, value.number, "");
        break;
    case AS_SECONDS:
        add_rounded(out, value.number < 1 ? 1e3 * value.number : value.number,
                    value.number < 1 ? " ms" : " s");
        break;
    case AS_SHARE:
        add_rounded(out, round(1e3 * value.number) / 10, "%");
        break;
    }
}

static void add_headings(struct buffer *out, const struct report_table *table)
{
    for (const struct report_column *column = table->columns; column->key; column++)
        if (column->heading)
            buffer_printf(out, "| %s ", column->heading);
    buffer_add_text(out, "|\n");
    for (const struct report_column *column = table->columns; column->key; column++)
        if (column->heading)
            buffer_add_text(out, "|---");
    buffer_add_text(out, "|\n");
}

void document_add_row(struct document *document, const struct report_table *table,
                      const struct value *values)
{
    struct buffer *out = &document->text;
    if (document->json) {
        add_json(document, table, values);
        return;
    }
    if (document->table != table) {
        begin_block(document, table);
        add_headings(out, table);
    }
    for (size_t i = 0; table->columns[i].key; i++) {
        if (!table->columns[i].heading)
            continue;
        buffer_add_text(out, "| ");
        add_markdown_value(out, table->columns[i].style, values[i]);
        buffer_add_char(out, ' ');
    }
    buffer_add_text(out, "|\n");
}

void document_add_list(struct document *document, const struct report_table *table,
                       const struct value *values)
{
    struct buffer *out = &document->text;
    if (document->json) {
        add_json(document, table, values);
        return;
    }
    begin_block(document, NULL);
    for (size_t i = 0; table->columns[i].key; i++) {
        if (!table->columns[i].heading || !is_present(values[i]))
            continue;
        buffer_printf(out, "- %s: ", table->columns[i].heading);
        add_markdown_value(out, table->columns[i].style, values[i]);
        buffer_add_char(out, '\n');
    }
}

bool document_flush(struct document *document)
{
    if (!document->failed)
        document->failed = !output_flush(document->output, &document->text, &document->error);
    return !document->failed;
}
