/* A checkpoint as text: its version, the job's identity, the state, and a checksum. */
#include "job/checkpoint.h"

#include <inttypes.h>
#include <zlib.h>

static const char magic[] = "solovay checkpoint ";

/* The first version with lines for saved powers.  A job of an earlier version is written in this
 * format while it has powers to save, with a "rules" line that gives its own version. */
enum { VERSION_SAVING_POWERS = 2 };

static void format_checksum_line(char line[32], const char *text, size_t size)
{
    format_text(line, 32, "checksum %08lx\n", crc32_z(0, (const Bytef *)text, size));
}

static struct slice take_line(struct slice *text)
{
    const struct slice line = {text->at, slice_find(*text, "\n")};
    text->at = line.end + (line.end < text->end);
    return line;
}

static void add_held_lines(struct buffer *text, const struct held_lines *held)
{
    for (size_t i = 0; i < held_count_of(held); i++) {
        const struct held_line *line = held_line_at(held, i);
        buffer_printf(text, "held %" PRIu64 " ", line->key);
        buffer_add_slice(text, line->length ? held_text(held, line) : slice_of("\n"));
    }
}

/* Appends the source's own lines, with "source " before each. */
static void add_source_lines(struct buffer *text, struct source *source,
                             const struct committed_output *committed)
{
    struct buffer lines = {0};
    if (source && source->calls->write_state)
        source->calls->write_state(source, committed->finished ? UINT64_MAX : committed->next_row,
                                   &lines);
    for (struct slice rest = slice_of_buffer(&lines); rest.at < rest.end;) {
        buffer_add_text(text, "source ");
        buffer_add_slice(text, take_line(&rest));
        buffer_add_char(text, '\n');
    }
    text->failed |= lines.failed;
    buffer_free(&lines);
}

bool checkpoint_compose(struct checkpoint *checkpoint, const struct plan *plan,
                        const struct committed_output *committed)
{
    struct buffer *text = &checkpoint->text;
    text->size = 0;
    struct journal *journal = committed->finished ? NULL : checkpoint->journal;
    if (journal)
        journal_drop_before(journal, committed->next_row);
    const bool has_powers = journal && journal_count(journal) > 0;
    const uint32_t version = has_powers ? MAX(plan->version, VERSION_SAVING_POWERS) : plan->version;
    buffer_printf(text, "%s%" PRIu32 "\n", magic, version);
    if (version != plan->version)
        buffer_printf(text, "rules %" PRIu32 "\n", plan->version);
    buffer_printf(text, "%sseed %s\ndepths", buffer_string(&checkpoint->identity),
                  seed_text(plan->seed).text);
    for (size_t c = 0; c < WIDTH_CLASSES; c++)
        buffer_printf(text, " %" PRIu64, plan->depths[c]);
    if (plan->time)
        buffer_printf(text, "\ntime %" PRIu64, plan->time);
    buffer_printf(
        text,
        "\nnext-row %" PRIu64 "\noutput %" PRIu64 " %" PRIu64 "\nfinished %" PRIu64 "\ncounts",
        committed->next_row, committed->output_size, committed->output_crc, committed->finished);
    for (size_t k = 0; k < COUNTERS; k++)
        buffer_printf(text, " %" PRIu64, committed->counts[k]);
    buffer_add_char(text, '\n');
    for (size_t i = 0; i < BUFFER_COUNT(&committed->quotas.entries, struct quota_entry); i++) {
        const struct quota_entry *entry =
            BUFFER_ITEMS(&committed->quotas.entries, struct quota_entry) + i;
        buffer_printf(text, "quota %" PRIu64 " ", entry->hits);
        buffer_add(text, quota_key(&committed->quotas, entry).at, entry->key_length);
        buffer_add_char(text, '\n');
    }
    add_held_lines(text, &committed->held);
    add_source_lines(text, checkpoint->source, committed);
    if (has_powers)
        journal_write(journal, text);
    char checksum[32];
    format_checksum_line(checksum, text->data, text->size);
    buffer_add_text(text, checksum);
    return text->failed ||
           !slices_equal(slice_of_buffer(text), slice_of_buffer(&checkpoint->saved));
}

static bool take_number(struct slice *line, uint64_t *value)
{
    int64_t parsed = 0;
    const bool valid = slice_to_integer(slice_word(line), &parsed) && parsed >= 0;
    *value = (uint64_t)parsed;
    return valid;
}

/* Takes a line from `text`, and returns whether it is `name` followed by exactly `count`
 * numbers. */
static bool take_numbers(struct slice *text, const char *name, uint64_t *values, size_t count)
{
    struct slice line = take_line(text);
    bool valid = slice_is(slice_word(&line), name);
    for (size_t i = 0; i < count; i++)
        valid = take_number(&line, &values[i]) && valid;
    return valid && line.at == line.end;
}

static bool take_seed(struct slice *text, uint32_t seed[8], struct error *error)
{
    struct slice line = take_line(text);
    struct settings settings = {0};
    char digits[80];
    if (!slice_take(&line, "seed "))
        return false;
    slice_copy(digits, sizeof digits, line);
    if (!settings_set(&settings, "seed", digits, error))
        return false;
    memcpy(seed, settings.seed, sizeof settings.seed);
    return true;
}

static bool take_held_lines(struct slice *text, struct held_lines *held, struct error *error)
{
    while (slice_take(text, "held")) {
        struct slice line = take_line(text);
        uint64_t key;
        if (!take_number(&line, &key) || !slice_take(&line, " "))
            return REFUSE(error, "is damaged: a held result cannot be read");
        if (line.at < line.end)
            line.end = text->at; /* with its newline */
        if (!held_lines_add(held, key, line))
            return REFUSE(error, "does not fit in memory");
    }
    return true;
}

static bool take_source_lines(struct slice *text, struct source *source, uint64_t next_row,
                              struct error *error)
{
    while (source && source->calls->read_state && slice_take(text, "source ")) {
        const struct slice line = take_line(text);
        if (!source->calls->read_state(source, next_row, line.at, slice_length(line), error))
            return false;
    }
    return true;
}

/* Parses the lines that follow the identity.  There is a "time" line only if the plan has a
 * time. */
static bool take_state(struct slice text, struct plan *plan, struct committed_output *committed,
                       const struct checkpoint *checkpoint, struct error *error)
{
    uint64_t output[2];
    if (!take_seed(&text, plan->seed, error) ||
        !take_numbers(&text, "depths", plan->depths, WIDTH_CLASSES) ||
        (plan->time && !take_numbers(&text, "time", &plan->time, 1)) ||
        !take_numbers(&text, "next-row", &committed->next_row, 1) ||
        !take_numbers(&text, "output", output, 2) ||
        !take_numbers(&text, "finished", &committed->finished, 1) ||
        !take_numbers(&text, "counts", committed->counts, COUNTERS))
        return REFUSE(error, "is damaged: its state cannot be read");
    committed->output_size = output[0];
    committed->output_crc = output[1];
    while (slice_take(&text, "quota")) {
        struct slice line = take_line(&text);
        uint64_t hits;
        if (!take_number(&line, &hits) || !slice_take(&line, " "))
            return REFUSE(error, "is damaged: a quota cannot be read");
        if (!quotas_add(&committed->quotas, line, hits))
            return REFUSE(error, "does not fit in memory");
    }
    if (!take_held_lines(&text, &committed->held, error) ||
        !take_source_lines(&text, checkpoint->source, committed->next_row, error))
        return false;
    if (!journal_read(checkpoint->journal, text.at, text.end, error))
        return REFUSE(error, "%s: %s",
                      error->status == SOLOVAY_NO_MEMORY ? "cannot be read" : "is damaged",
                      error->message);
    return true;
}

/* Returns whether some line of `text` has the same first word as `line`. */
static bool has_line_named(struct slice text, struct slice line)
{
    const struct slice name = slice_word(&line);
    while (text.at < text.end) {
        struct slice other = take_line(&text);
        if (slices_equal(slice_word(&other), name))
            return true;
    }
    return false;
}

/* Whether an old job may be resumed with a line that it lacks, or in place of the line `saved`.  It
 * may gain options that say how to read, since check_old_reading then tests that reading. */
static bool may_gain(struct slice line, struct slice saved)
{
    static const char *const options[] = {"hex", "join", "earlier-column", NULL};
    static const char *const defaults[] = {"input-format 0:0", "commas 0",
                                           "column 0 0000000000000000", NULL};
    const struct slice name = slice_word(&line);
    if (saved.at == saved.end)
        return slice_is_among(name, options);
    return slice_is_among(saved, defaults) && slices_equal(slice_word(&saved), name);
}

/* Takes the saved identity from `text`, and compares it line by line with this run's, `wanted`.
 * The error names the first difference.  */
static bool take_identity(struct slice *text, struct slice wanted, uint32_t version,
                          struct error *error)
{
    const struct slice identity = wanted;
    while (wanted.at < wanted.end) {
        struct slice line = take_line(&wanted);
        const bool is_old = version < VERSION_SAVING_DIALECTS;
        if (is_old && may_gain(line, slice_of("")) && !has_line_named(*text, line))
            continue;
        struct slice found = take_line(text);
        if (slices_equal(found, line) || (is_old && may_gain(line, found)))
            continue;
        /* Either identity may have a line for an option that the other was not given. */
        const struct slice name = slice_word(has_line_named(identity, found) ? &line : &found);
        if (slice_is(name, "input") || slice_is(name, "inputs") || slice_is(name, "input-name"))
            return REFUSE(error, "was made for other input: a file's %s",
                          slice_is(name, "input") ? "contents differ"
                                                  : "name differs, or their number");
        if (slice_is(name, "formula"))
            return REFUSE(error, "was made for other input: the formula or its values differ");
        if (slice_is(name, "low") || slice_is(name, "high") || slice_is(name, "command"))
            return REFUSE(error, "was made for other input: the command or the range differs");
        if (slice_is(name, "earlier-column"))
            return REFUSE(error, "was made for other options: --column differs");
        return REFUSE(error, "was made for other options: --%.*s differs", SLICE_SHOWN(name));
    }
    return true;
}

bool checkpoint_parse(struct checkpoint *checkpoint, struct plan *plan,
                      struct committed_output *committed, struct error *error)
{
    const char *start = buffer_string(&checkpoint->saved);
    struct slice text = {start, start + checkpoint->saved.size};
    uint64_t version;
    char checksum[32];
    format_checksum_line(checksum, "", 0);
    struct slice first = take_line(&text);
    if (!slice_take(&first, magic) || !take_number(&first, &version) ||
        slice_length(text) < strlen(checksum))
        return REFUSE(error, "is damaged, or is not a checkpoint");
    if (version < FIRST_VERSION || version > LATEST_VERSION)
        return REFUSE(error, "has version %" PRIu64 ", and this program reads versions %d to %d",
                      version, FIRST_VERSION, LATEST_VERSION);
    text.end -= strlen(checksum);
    format_checksum_line(checksum, start, (size_t)(text.end - start));
    if (memcmp(text.end, checksum, strlen(checksum)) != 0)
        return REFUSE(error, "is damaged: its checksum is wrong");
    uint64_t rules = version;
    struct slice after = text;
    if (slice_take(&after, "rules") &&
        (!take_numbers(&text, "rules", &rules, 1) || rules < FIRST_VERSION || rules > version))
        return REFUSE(error, "is damaged: its rules cannot be read");
    plan->version = (uint32_t)rules;
    if (!take_identity(&text, slice_of(buffer_string(&checkpoint->identity)), plan->version, error))
        return false;
    return take_state(text, plan, committed, checkpoint, error);
}
