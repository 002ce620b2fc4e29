#include "report/document.h"

#include "base/text.h"
#include "output/cells.h"
#include "output/console.h"

/* Markdown needs an empty line between one block and the next. */
static void begin_block(struct document *document, const char *block)
{
    if (document->block)
        buffer_add_char(&document->text, '\n');
    document->block = block;
}

void document_say(struct document *document, const char *format, ...)
{
    if (document->json)
        return;
    char text[2048];
    FORMAT_MESSAGE(text, format);
    begin_block(document, "");
    buffer_printf(&document->text, "%s\n", text);
}

static bool is_present(const struct report_field *field)
{
    return field->style == AS_TEXT ? field->text[0] != '\0' : isfinite(field->number);
}

static void add_json(struct buffer *out, const char *part, const struct report_field *fields)
{
    struct cell cells[1 + MAX_FIELDS] = {{"part", part, false}};
    char numbers[1 + MAX_FIELDS][32];
    size_t count = 1;
    for (const struct report_field *field = fields; field->key; field++, count++) {
        format_text(numbers[count], sizeof *numbers, field->style == AS_INTEGER ? "%.0f" : "%.4g",
                    field->number);
        const char *text = field->style == AS_TEXT ? field->text : numbers[count];
        if (field->style == AS_FLAG)
            text = field->number > 0 ? "true" : "false";
        cells[count] =
            (struct cell){field->key, is_present(field) ? text : NULL, field->style != AS_TEXT};
    }
    add_cells(out, OUTPUT_JSONL, cells, count, false);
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

static void add_markdown_value(struct buffer *out, const struct report_field *field)
{
    if (!is_present(field))
        return;
    switch (field->style) {
    case AS_TEXT:
        add_markdown_text(out, field->text);
        break;
    case AS_FLAG:
        buffer_add_text(out, field->number > 0 ? "yes" : "no");
        break;
    case AS_INTEGER:
        buffer_printf(out, "%.0f", field->number);
        break;
    case AS_RATE:
        buffer_add_text(out, brief_count(field->number).text);
        break;
    case AS_RATIO:
        add_rounded(out, field->number, "");
        break;
    case AS_SECONDS:
        add_rounded(out, field->number < 1 ? 1e3 * field->number : field->number,
                    field->number < 1 ? " ms" : " s");
        break;
    case AS_SHARE:
        add_rounded(out, round(1e3 * field->number) / 10, "%");
        break;
    }
}

static void add_headings(struct buffer *out, const struct report_field *fields)
{
    for (const struct report_field *field = fields; field->key; field++)
        if (field->heading)
            buffer_printf(out, "| %s ", field->heading);
    buffer_add_text(out, "|\n");
    for (const struct report_field *field = fields; field->key; field++)
        if (field->heading)
            buffer_add_text(out, "|---");
    buffer_add_text(out, "|\n");
}

void document_add_row(struct document *document, const char *part,
                      const struct report_field *fields)
{
    struct buffer *out = &document->text;
    if (document->json) {
        add_json(out, part, fields);
        return;
    }
    if (!document->block || strcmp(document->block, part) != 0) {
        begin_block(document, part);
        add_headings(out, fields);
    }
    for (const struct report_field *field = fields; field->key; field++) {
        if (!field->heading)
            continue;
        buffer_add_text(out, "| ");
        add_markdown_value(out, field);
        buffer_add_char(out, ' ');
    }
    buffer_add_text(out, "|\n");
}

void document_add_list(struct document *document, const char *part,
                       const struct report_field *fields)
{
    struct buffer *out = &document->text;
    if (document->json) {
        add_json(out, part, fields);
        return;
    }
    begin_block(document, "");
    for (const struct report_field *field = fields; field->key; field++) {
        if (!field->heading || !is_present(field))
            continue;
        buffer_printf(out, "- %s: ", field->heading);
        add_markdown_value(out, field);
        buffer_add_char(out, '\n');
    }
}

bool document_flush(struct document *document)
{
    if (!document->failed)
        document->failed = !output_flush(document->output, &document->text, &document->error);
    return !document->failed;
}
