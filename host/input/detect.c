/* Settling a file's format from its first lines, and passing over its titles. */
#include "input/file.h"

enum { MAX_TITLE_LINES = 100, INDEXED_LINES_NEEDED = 3, INDEXED_LINES_SEEN = 20 };

static bool named_as_bfile(const char *path)
{
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    return name[0] == 'b' && strspn(name + 1, "0123456789") == 6 && name[7] == '.';
}

/* Two integers.  A comma may part them, unless it might be grouping digits. */
static bool read_pair(struct slice line, int64_t *index)
{
    const char *gap = line.at;
    while (gap < line.end && !is_one_of(*gap, " \t,;"))
        gap++;
    return slice_to_integer((struct slice){line.at, gap}, index) &&
           slice_is_integer(slice_trim_of((struct slice){gap, line.end}, " \t,;"));
}

/* Counts the lines from the first on that are pairs with consecutive indices; 0 if one is not. */
static enum supply count_indexed(struct file *file, size_t *count, bool *all_grouped)
{
    struct line line = {0};
    int64_t index, previous = 0;
    for (*count = 0, *all_grouped = true; *count < INDEXED_LINES_SEEN; ++*count, previous = index) {
        if (*count >= INDEXED_LINES_NEEDED && !*all_grouped &&
            file->at + line.end == file->text.size && !file->source.size)
            break;
        const enum supply supply = peek_content(file, line.end, &line);
        if (supply != SUPPLY_MORE || is_closing(line.text))
            return supply == SUPPLY_IDLE ? supply : SUPPLY_MORE;
        if (!read_pair(line.text, &index) ||
            (*count > 0 && (uint64_t)index - (uint64_t)previous != 1)) {
            *count = *count >= INDEXED_LINES_NEEDED ? *count : 0;
            break;
        }
        *all_grouped &= is_grouped(line.text, ',') || is_grouped(line.text, ' ');
    }
    return SUPPLY_MORE;
}

static enum supply choose_list_or_bfile(struct file *file, struct slice first)
{
    int64_t index;
    size_t indexed = 0;
    bool all_grouped = false;
    const bool named = named_as_bfile(file->path) && read_pair(first, &index);
    if (!named && count_indexed(file, &indexed, &all_grouped) == SUPPLY_IDLE)
        return SUPPLY_IDLE;
    /* "1 009", "2 003" are as likely to be thousands, which --commas or --input-format settles. */
    const bool counted = indexed >= 2 && (!all_grouped || indexed >= INDEXED_LINES_NEEDED) &&
                         file->options->commas != READING_GROUP;
    file->format = named || counted ? FORMAT_BFILE : FORMAT_LIST;
    if (counted)
        emit_note(file, "the first column counts up, so it is taken as an index, as in a b-file "
                        "(--input-format list reads both columns)");
    return SUPPLY_MORE;
}

static void skip_title(struct file *file, const struct line *line)
{
    const struct slice title = slice_trim(line->text);
    emit_note(file, "skipped the title '%.*s'", SLICE_SHOWN(title));
    /* A table's header with no rows is an empty list, and not stray text. */
    file->titles += slice_find(title, ",") == title.end || slice_find(title, " ") < title.end;
    take_line(file, line);
}

enum supply detect_step(struct file *file)
{
    struct line line;
    const enum supply supply = peek_line(file, 0, 1 << 16, &line);
    if (supply != SUPPLY_MORE)
        return supply;
    struct slice content = without_comment(line.text);
    const enum input_format asked = file->options->format;
    const bool titled = !line.cut && file->titles < MAX_TITLE_LINES && is_title(content);
    if (slice_length(slice_trim_of(content, ",; \t")) == 0 && !line.cut) {
        take_line(file, &line);
        return SUPPLY_MORE;
    }
    if (asked == FORMAT_AUTO) {
        file->format = is_abc_header(content)       ? FORMAT_ABC
                       : is_newpgen_header(content) ? FORMAT_NEWPGEN
                       : is_srsieve_header(content) ? FORMAT_SRSIEVE
                                                    : FORMAT_AUTO;
        if (file->format == FORMAT_AUTO && slice_take(&content, "CC ") &&
            slice_find(content, "$") < content.end)
            abandon(file,
                    "CC chain files are not supported; write the chain as an ABC template, with &");
        if (file->format != FORMAT_AUTO || file->abandoned)
            return SUPPLY_MORE;
    }
    const bool tabular = asked == FORMAT_CSV || (asked == FORMAT_AUTO && file->options->column);
    if (tabular || (asked == FORMAT_AUTO && titled)) {
        if (recognise_table(file, tabular) == SUPPLY_IDLE)
            return SUPPLY_IDLE;
        if (file->format == FORMAT_CSV || file->abandoned)
            return SUPPLY_MORE;
        peek_line(file, 0, 1 << 16, &line); /* looking ahead may have moved it */
    }
    if (titled)
        skip_title(file, &line);
    else if (asked == FORMAT_AUTO)
        return choose_list_or_bfile(file, without_comment(line.text));
    else
        file->format = asked;
    return SUPPLY_MORE;
}
