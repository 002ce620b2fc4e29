/* What all sieve files share: a header's terms, into which each row's values are pasted as text. */
#include "input/formats.h"

#include "base/plural.h"

#include <inttypes.h>

enum { MAX_TERMS = 200 };

/* Copies the header's terms into template->terms, with a newline after each, no blanks, and * for
 * each point.  Sets `variables` and `chained`.  Returns an error message, or null on success. */
static const char *read_terms(struct template *template, struct slice text)
{
    struct buffer *terms = &template->terms;
    bool independent = false;
    size_t count = 1, length = 0;
    for (const char *at = text.at; at < text.end; at++) {
        const bool ends_term = *at == '&' || *at == '|';
        if (*at == '$' && (at + 1 == text.end || !is_letter(at[1])))
            return "a $ is not followed by a letter";
        if (ends_term && length == 0)
            return "a term of the template is empty";
        if (*at == '$')
            template->variables = MAX(template->variables, variable_named(at[1]) + 1);
        template->chained |= *at == '&';
        independent |= *at == '|';
        count += ends_term;
        length = ends_term ? 0 : length + !is_blank(*at);
        if (!is_blank(*at))
            buffer_add_char(terms, *(ends_term ? "\n" : *at == '.' ? "*" : at));
    }
    buffer_add_char(terms, '\n');
    if (terms->failed) /* a $ may have lost its letter, so no row may use these terms */
        return "out of memory";
    if (length == 0)
        return "a term of the template is empty";
    if (template->chained && independent)
        return "the template mixes & and |, which has no agreed meaning";
    if (count > MAX_TERMS)
        return "the template has more than 200 terms";
    if (template->variables == 0)
        return "the template has no variable";
    return NULL;
}

void template_set(struct file *file, struct slice terms)
{
    struct template *template = &file->template;
    template->terms.size = template->sets.size = 0;
    template->variables = template->quota = template->looped = template->addend = 0;
    template->chained = false;
    template->header_line = file->line;
    template->rows = ROWS_VALUES;
    const char *error = read_terms(template, terms);
    if (error)
        template_refuse(file, "%s", error);
}

uint64_t stated_depth(struct slice text)
{
    uint64_t depth = 0;
    for (; text.at < text.end && is_digit(*text.at); text.at++) {
        const uint64_t digit = (uint64_t)(*text.at - '0');
        if (depth > (UINT64_MAX - digit) / 10)
            return UINT64_MAX;
        depth = 10 * depth + digit;
    }
    return depth;
}

/* Emits the item that puts the next row under the header's {number_primes,...} or
 * {number_comps,...} limit.  Rows count toward the same limit if they have the same file, template
 * and value of the limit's variable, so the item's key is made of those three. */
static void emit_quota(struct file *file, struct slice value)
{
    const struct template *template = &file->template;
    struct buffer *key = &file->scratch;
    key->size = 0;
    buffer_printf(key, "%" PRIu32 ":%08lx:", file->number,
                  crc32_z(0, (const Bytef *)template->terms.data, template->terms.size));
    buffer_add_slice(key, value);
    emit(file,
         (struct item){.kind = ITEM_QUOTA,
                       .amount = template->quota,
                       .flags = template->quota_counts_composites ? ITEM_COUNTS_COMPOSITES : 0},
         slice_of(buffer_string(key)));
}

/* Emits one row: each term of the template, with values[0] pasted in for $a, values[1] for $b, and
 * so on. */
void template_emit(struct file *file, const struct slice *values)
{
    const struct template *template = &file->template;
    struct buffer *text = &file->scratch;
    if (template->quota)
        emit_quota(file, values[template->quota_variable]);
    struct item item = {
        .kind = ITEM_NUMBER, .amount = template->depth, .flags = ITEM_FROM_TEMPLATE};
    size_t pasted = 0;
    text->size = 0;
    for (const char *at = template->terms.data; at < template->terms.data + template->terms.size;
         at++) {
        if (*at == '$') {
            const uint32_t variable = variable_named(*++at);
            const struct slice value = values[variable];
            if (variable + 1 == template->addend && is_digit(*value.at))
                buffer_add_char(text, '+');
            pasted += slice_length(value);
            if (pasted > MAX_LINE_BYTES) {
                emit_error(file, "the row is past the limit of 16 MB of text");
                return;
            }
            buffer_add_slice(text, value);
        } else if (*at != '\n') {
            const char *const start = at;
            while (at[1] != '$' && at[1] != '\n') /* the terms end with a newline */
                at++;
            buffer_add(text, start, (size_t)(at + 1 - start));
        } else if (!text->failed) {
            emit(file, item, slice_of_buffer(text));
            item.flags |= template->chained ? ITEM_NEEDS_EARLIER : 0;
            text->size = 0;
        }
    }
    end_row(file);
}

/* Whether the line is a formula, with a letter that stands alone among operators, as in k*2^n+1. */
static bool has_variable(struct slice line)
{
    if (!slice_has_any_of(line, "^*!#") || !slice_has_digit(line) || is_title(line))
        return false;
    for (const char *at = line.at; at < line.end; at++)
        if (is_letter(*at) && (at == line.at || is_one_of(at[-1], "^*+-(")) &&
            (at + 1 == line.end || is_one_of(at[1], "^*+-)!#")))
            return true;
    return false;
}

bool resembles_header(struct slice line)
{
    struct slice rest = {skip_digits(line.at, line.end), line.end};
    if (rest.at == rest.end || is_blank(*rest.at))
        return false; /* the usual row */
    if (rest.at > line.at && slice_length(rest) > 3 && *rest.at == ':' && is_letter(rest.at[1]) &&
        rest.at[2] == ':')
        return true;
    rest = line;
    const bool has_keyword = slice_take(&rest, "ABC") && slice_has_any_of(rest, "^*!#$");
    const struct slice dollar = {slice_find(line, "$a"), line.end};
    const bool has_template = slice_length(dollar) > 2 && is_one_of(dollar.at[2], "^*+-!#$.");
    return has_keyword || has_template || slice_take(&rest, "pmin") || has_variable(line);
}

bool template_row(struct file *file, struct slice line, struct slice *values, uint32_t count)
{
    /* Most rows of a large file are one number, which none of the checks below would stop. */
    const bool is_one_number =
        count == 1 && line.at < line.end && skip_digits(line.at, line.end) == line.end;
    if (is_one_number && file->template.rows != ROWS_NONE && file->template.rows != ROWS_REFUSED) {
        values[0] = line;
        return true;
    }
    line = without_comment(line);
    if (is_closing(line)) {
        skip_ending(file, line); /* for its note */
        return false;
    }
    const bool may_be_header =
        !as_first_release(file) && file->template.rows != ROWS_REFUSED && resembles_header(line);
    if (file->template.rows == ROWS_NONE || may_be_header)
        template_refuse(file, "'%.*s': this is not a header of the format", SLICE_SHOWN(line));
    if (file->template.rows == ROWS_REFUSED)
        return false;
    uint32_t found = 0;
    struct slice rest = line;
    for (struct slice word; slice_length(word = slice_word(&rest)) > 0; found++)
        if (found < count)
            values[found] = word;
    if (found == count)
        return true;
    static const char format[] =
        "'%.*s': the row has %" PRIu32 " value%s, and the header needs %" PRIu32;
    /* Each row of an ABCD file is added to the row before, so a bad one shifts all later rows. */
    if (file->template.rows == ROWS_DIFFERENCES)
        template_refuse(file, format, SLICE_SHOWN(line), found, plural(found), count);
    else
        emit_error(file, format, SLICE_SHOWN(line), found, plural(found), count);
    return false;
}

enum read_status template_step(struct file *file)
{
    return pack_rows(file) ? READ_OK : line_step(file);
}
