/* Lists: any number of numbers and expressions on a line. */
#include "input/formats.h"

enum { RUN_BYTES = 1 << 16, FRAGMENT_BYTES = 1 << 17 };

/* Returns the number of newlines in a block, or -1 if the block has an empty line or anything but
 * digits and newlines.  It also reads at[-1].  `size` must be below 512: with no empty line, the
 * count then fits in one byte. */
static inline int count_plain_newlines(const char *at, size_t size)
{
    unsigned char unusual = 0, newlines = 0;
    for (size_t i = 0; i < size; i++) {
        const unsigned char newline = at[i] == '\n';
        unusual |= (unsigned char)(((unsigned char)(at[i] - '0') > 9) & (newline ^ 1));
        unusual |= newline & ((at - 1)[i] == '\n');
        newlines = (unsigned char)(newlines + newline);
    }
    return unusual ? -1 : newlines;
}

/* The fast path for the common case.  Emits a run of up to file->room lines that hold only digits,
 * unparsed, as one item.  Returns false if the buffered text does not start with such a line. */
ALSO_FOR_AVX2 static bool take_plain_lines(struct file *file)
{
    enum { BLOCK = 384 };
    const size_t available = MIN(file->text.size - file->at, RUN_BYTES);
    const char *start = available ? file->text.data + file->at : "";
    if (!is_digit(*start))
        return false;
    size_t at = 1, lines = 0;
    for (int found;
         at + BLOCK <= available && (found = count_plain_newlines(start + at, BLOCK)) >= 0 &&
         lines + (size_t)found < file->room;
         at += BLOCK)
        lines += (size_t)found;
    for (int found;
         at < available && lines < file->room && (found = count_plain_newlines(start + at, 1)) >= 0;
         at++)
        lines += (size_t)found;
    if (lines > 0)
        emit_rows(file, ITEM_LINES, (size_t)((const char *)memrchr(start, '\n', at) + 1 - start),
                  lines);
    return lines > 0;
}

/* Returns the last separator at which a long line can be cut without changing its meaning, or the
 * start of the line if there is none.  A cut must not fall inside round brackets, an expression or
 * a number with grouped digits. */
static const char *find_cut(const struct file *file, struct slice line)
{
    enum { MARGIN = 256 }; /* bytes that must follow a cut, for looking ahead */
    const char *cut = line.at, *next = line.at;
    int depth = 0;
    for (const char *at = line.at + 1; at + MARGIN < line.end; at++) {
        depth += (at[-1] == '(') - (at[-1] == ')' && depth > 0);
        if (depth > 0 || !is_one_of(*at, ",; \t"))
            continue;
        const bool may_group = is_digit(at[-1]) && skip_digits(at + 1, at + 5) == at + 4 &&
                               file->list.roles[*at == ' '] != ROLE_SEPARATE;
        next = MAX(next, at); /* never moves back, so a run of blanks is scanned once */
        next = skip_while(is_blank, next, at + MARGIN);
        const bool separates =
            *at == ' ' ? is_digit(at[-1]) && is_digit(*next) : *next != '#' && at[1] != '#';
        cut = separates && !may_group ? at : cut;
    }
    return cut;
}

/* Finds the next line, or the next fragment of a long line, so that a line may have any length.  If
 * there is no safe place to cut within MAX_LINE_BYTES, line->cut stays set. */
static enum read_status peek_fragment(struct file *file, struct line *line)
{
    for (size_t limit = FRAGMENT_BYTES;; limit *= 2) {
        const enum read_status status = peek_line(file, 0, limit, line);
        if (status != READ_OK || !line->cut || line->breaks || file->list.dropping_line ||
            without_comment(line->text).end < slice_trim(line->text).end)
            return status;
        decide_roles(file, line->text);
        const char *cut = find_cut(file, line->text);
        if (cut > line->text.at) {
            line->text.end = cut;
            line->end = slice_length(line->text);
            line->cut = false;
            return status;
        }
        if (limit == MAX_LINE_BYTES)
            return status;
    }
}

/* Whether the text starts with a digit, ( or a comma, and has no letters, colons, equals signs,
 * points, quotes, braces or square brackets.  It then has no label, verdict, margin or other
 * program's notation, so the caller can skip numbers_in. */
ALSO_FOR_AVX2 static bool is_only_arithmetic(struct slice text)
{
    unsigned char unusual = 0;
    for (const char *at = text.at; at < text.end; at++) {
        const unsigned char c = (unsigned char)*at;
        unusual |= (unsigned char)((c > ';' && c != '^') | (c == ':') | (c == '.') | (c == '"') |
                                   (c == '\''));
    }
    return !unusual && (is_digit(slice_first(text)) || is_one_of(slice_first(text), "(,"));
}

/* Returns the part of a line that is to be read as a list: without its margins, label, verdict or
 * residue, and in plain notation.  Returns an empty slice if the line has been dealt with here, as
 * a log's result is.  `text` is the whole line, and `content` is the line without its comment. */
static struct slice numbers_in(struct file *file, struct slice text, struct slice content)
{
    if (!as_first_release(file) && !file->list.in_line) {
        if (read_result(file, without_margins(file, text)))
            return slice_of("");
        /* The rows below a header are values for its template, and are not to be tested. */
        if (file->options->format == FORMAT_AUTO && !slice_is_integer(content) &&
            format_of_header(content) != FORMAT_AUTO) {
            abandon(
                file,
                "'%.*s': this is a sieve file's header, so the rest is no list and is not read; "
                "give it a file of its own",
                SLICE_SHOWN(content));
            return slice_of("");
        }
        if (file->margin == MARGIN_BULLETS && is_letter(*content.at) && is_prose(file, content)) {
            skip_other_line(file, content);
            return slice_of("");
        }
        content = without_margins(file, content);
        if (content.at < content.end)
            content = past_label(file, content);
    }
    if (!as_first_release(file))
        content = without_res64(content, &file->list.has_residues);
    return plain_notation(file, without_annotation(content), file->list.brackets > 0);
}

enum read_status list_step(struct file *file)
{
    struct list_state *list = &file->list;
    const bool is_unwanted = file->options->column && file->is_unselected;
    if (!list->in_line && !is_unwanted && !file->options->hex && take_plain_lines(file))
        return READ_OK;
    struct line line;
    enum read_status status = peek_fragment(file, &line);
    if (status != READ_OK) {
        if (status != READ_STALLED)
            finish_row(file);
        return status;
    }
    struct slice content = without_comment(line.text);
    const bool commented = content.end < slice_trim(line.text).end;
    bool goes_on = true;
    if (list->dropping_line || (is_unwanted && (list->in_line || slice_is_digits(content)))) {
        /* Skip the rest of a comment or of a refused line, or a value that --column excludes. */
    } else if (line.cut && !commented) {
        refuse_item(file, content, "past the limit of 2^24 bits, or of 16 MB for one expression");
    } else if (content.at < content.end && !skip_ending(file, content)) {
        struct slice digits = content;
        const bool is_simple =
            !file->options->hex && !file->in_call &&
            (slice_take(&digits, "0x")
                 ? slice_is_hex_digits(digits)
                 : is_only_arithmetic(slice_trim(line.text)) && !slice_has(content, "\t"));
        const struct slice numbers = is_simple ? content : numbers_in(file, line.text, content);
        if (ungroup_line(file, &file->scratch, numbers, line.end) == READ_STALLED)
            return READ_STALLED;
        if (file->scratch.size > 0)
            goes_on = read_items(file, slice_of_buffer(&file->scratch), is_simple);
    }
    list->in_line = line.cut || line.breaks == 0;
    list->dropping_line = line.cut || (list->in_line && !goes_on);
    if (!list->in_line) {
        list->tuples = 0;
        finish_row(file);
    }
    take_line(file, &line);
    return READ_OK;
}

/* Accepts any sample whose first line is not to be skipped as a title. */
enum recognition recognise_list(struct file *file, const struct sample *sample)
{
    const bool may_be_title =
        !(sample->is_cut && sample->count == 1) &&
        (file->skipped_lines < MAX_TITLE_LINES || file->options->format == FORMAT_AUTO);
    if (may_be_title && is_prose(file, sample->lines[0].content))
        return NOT_FOUND;
    if (file->options->format == FORMAT_AUTO &&
        find_wrapping(sample, file->options->hex) != NOT_WRAPPED)
        note_wrapping(file);
    return FOUND;
}
