/* Prime95's worktodo files.  A line is KIND=FIELDS, and stands for a Mersenne number 2^p-1, or for
 * k*b^n+c divided by any known factors, which come last and in quotes. */
#include "input/parser.h"

/* `fields` is how many numbers a line must have.  Old versions of Prime95 wrote shorter lines of
 * some kinds, which began with an exponent, and those are refused. */
static const struct work_kind {
    const char *name;
    bool is_mersenne;
    size_t fields;
} kinds[] = {{"Test", true, 1},    {"DoubleCheck", true, 1}, {"AdvancedTest", true, 1},
             {"Factor", true, 3},  {"PRP", false, 4},        {"PRPDC", false, 4},
             {"Cert", false, 5},   {"Pfactor", false, 6},    {"Pminus1", false, 6},
             {"Pplus1", false, 6}, {"ECM2", false, 6},       {"ECM", false, 6}};

static const struct work_kind *kind_of(struct slice line)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (slice_is((struct slice){line.at, slice_find(line, "=")}, kinds[i].name))
            return &kinds[i];
    return NULL;
}

/* "test=1009", "Factor=1009,1013" and "PRP=1009, 1013, 1019" are named values. */
bool is_worktodo_line(struct slice line)
{
    const struct work_kind *kind =
        is_one_of((char)(slice_first(line) | 32), "acdefpt") && slice_find(line, "=") > line.at + 2
            ? kind_of(line)
            : NULL;
    if (!kind || slice_has(line, ", "))
        return slice_is(line, "[Worker");
    const struct slice after_comma = {MIN(slice_find(line, ",") + 1, line.end), line.end};
    return slice_has(after_comma, ",") || (kind->fields == 1 && *line.at == *kind->name);
}

static void worktodo_line(struct row_parser *parser, struct slice line)
{
    line = without_comment((struct slice){line.at, slice_find(line, ";")});
    const struct work_kind *kind = kind_of(line);
    if (*line.at == '[')
        return;
    const size_t count =
        split_row(&parser->lexer, (struct table_layout){','},
                  (struct slice){MIN(slice_find(line, "=") + 1, line.end), line.end});
    const struct slice *field = cells_of(&parser->lexer), *end = count ? field + count : field;
    /* The numbers may follow an assignment's key, and settings such as FFT2=4M. */
    while (field < end && (slice_is(*field, "N/A") || slice_has(*field, "=") ||
                           (slice_length(*field) == 32 && slice_is_hex_digits(*field))))
        field++;
    bool is_valid = kind && (size_t)(end - field) >= kind->fields &&
                    (line.end[-1] == '"' || !slice_has(line, "\""));
    for (int i = 0; is_valid && i < (kind->is_mersenne ? 1 : 4); i++)
        is_valid = i == 3 ? slice_is_integer(field[i]) : slice_is_digits(field[i]);
    /* Old versions wrote ECM=EXPONENT,B1,B2,CURVES,...  A line cannot be that if k is 1 or c is
     * negative. */
    if (!is_valid ||
        (strcmp(kind->name, "ECM") == 0 && !slice_is(field[0], "1") && *field[3].at != '-')) {
        emit_error(parser->out, "'%.*s': a line of work is like Test=EXPONENT or PRP=K,B,N,C",
                   SLICE_SHOWN(line));
        return;
    }
    struct buffer *text = &parser->text;
    const bool has_factors = !kind->is_mersenne && line.end[-1] == '"' && end - field > 4;
    text->size = 0;
    buffer_add_text(text, has_factors ? "(" : "");
    if (kind->is_mersenne)
        buffer_printf(text, "2^%.*s-1", (int)slice_length(*field), field->at);
    for (int i = slice_is(*field, "1"); !kind->is_mersenne && i < 4; i++) {
        buffer_add_text(text, i == 3 && is_digit(*field[i].at) ? "+" : "");
        buffer_add_slice(text, field[i]);
        buffer_add_text(text, i == 0 ? "*" : i == 1 ? "^" : "");
    }
    buffer_add_text(text, has_factors ? ")/" : "");
    for (const char *at = end[-1].at; has_factors && at < end[-1].end; at++)
        buffer_add(text, *at == ',' ? "/" : at, !is_blank(*at));
    emit_number(parser->out, slice_of_buffer(text));
}

const struct format worktodo_format = {"Prime95's worktodo", 0, 0, line_step, worktodo_line};
