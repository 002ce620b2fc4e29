#include "base/journal.h"

#include <inttypes.h>

/* Each interval of a power ends with a check, so long intervals are cheaper.  But a kill may lose
 * at most a minute, which must cover the longest interval, its check and the next save.  Between
 * those bounds an interval is a share of the run's age, so that a young run loses little. */
static const double min_interval_seconds = 1, max_interval_seconds = 30,
                    interval_share_of_run = 0.5;

/* Once the entries' values take this much, no new entry is made for a finished power. */
enum { MAX_BYTES = 64 << 20 };

/* The row of an entry whose number has no verdict yet. */
static const uint64_t no_row = UINT64_MAX;

/* The second word of a step's key, which no fingerprint can be. */
static const uint64_t step_mark = UINT64_MAX;

/* An entry's line has this prefix, then FIELDS numbers and the two values, all in hexadecimal. */
static const char line_start[] = "power ";
enum { FIELDS = 6 };

struct journal_entry {
    struct journal_key key;
    uint64_t row, position;
    char *values; /* in hexadecimal, with a blank between */
    bool changed; /* since the last journal_hand_over */
};

void journal_init(struct journal *journal)
{
    *journal = (struct journal){PTHREAD_MUTEX_INITIALIZER, .begun_at = now_seconds()};
}

static struct journal_entry *entry_at(const struct journal *journal, size_t index)
{
    return BUFFER_ITEMS(&journal->entries, struct journal_entry) + index;
}

static size_t entry_count(const struct journal *journal)
{
    return BUFFER_COUNT(&journal->entries, struct journal_entry);
}

void journal_free(struct journal *journal)
{
    for (size_t i = 0; i < entry_count(journal); i++)
        free(entry_at(journal, i)->values);
    buffer_free(&journal->entries);
}

/* Reduces x by two primes: the first after the leading 64 bits of pi, and of e.  Those primes have
 * no form in common with any candidate.  The fingerprints are part of the checkpoint's format. */
static void take_fingerprint(uint64_t print[2], mpz_srcptr x)
{
    print[0] = mpz_fdiv_ui(x, 0xc90fdaa22168c241);
    print[1] = mpz_fdiv_ui(x, 0xadf85458a2bb4aa7);
}

uint64_t fingerprint_of(mpz_srcptr x)
{
    uint64_t print[2];
    take_fingerprint(print, x);
    return print[0];
}

struct journal_key journal_key_of(mpz_srcptr n, mpz_srcptr base, mpz_srcptr exponent, unsigned kind)
{
    struct journal_key key;
    mp_limb_t words[5] = {kind};
    mpz_t view;
    take_fingerprint(key.number, n);
    take_fingerprint(words + 1, base);
    take_fingerprint(words + 3, exponent);
    take_fingerprint(key.power, mpz_roinit_n(view, words, COUNT_OF(words)));
    return key;
}

struct journal_key journal_step_key(mpz_srcptr n, mpz_srcptr subject)
{
    struct journal_key key;
    take_fingerprint(key.number, n);
    take_fingerprint(key.power, subject);
    key.power[1] = step_mark;
    return key;
}

static struct journal_entry *find_entry(const struct journal *journal,
                                        const struct journal_key *key)
{
    for (size_t i = 0; i < entry_count(journal); i++)
        if (memcmp(&entry_at(journal, i)->key, key, sizeof *key) == 0)
            return entry_at(journal, i);
    return NULL;
}

bool journal_find(struct journal *journal, const struct journal_key *key,
                  struct journal_state state)
{
    pthread_mutex_lock(&journal->lock);
    const struct journal_entry *entry = find_entry(journal, key);
    const bool found = entry && gmp_sscanf(entry->values, "%Zx %Zx", state.value, state.next) == 2;
    if (found)
        *state.position = entry->position;
    pthread_mutex_unlock(&journal->lock);
    return found;
}

/* Adds `fresh`, or replaces the entry with its key unless that entry is further on.  Takes
 * ownership of fresh.values, which is null if its allocation failed.  Returns false when out of
 * memory. */
static bool merge_entry(struct journal *journal, struct journal_entry fresh)
{
    if (!fresh.values)
        return false;
    pthread_mutex_lock(&journal->lock);
    struct journal_entry *entry = find_entry(journal, &fresh.key);
    char *unwanted = fresh.values;
    if (!entry && (fresh.position > 0 || journal->bytes < MAX_BYTES)) {
        if (!journal->entries.failed) /* or it could be both stored and freed */
            buffer_add(&journal->entries, &fresh, sizeof fresh);
        unwanted = journal->entries.failed ? fresh.values : NULL;
    } else if (entry && fresh.position <= entry->position) {
        unwanted = entry->values;
        *entry = fresh;
    }
    journal->bytes += strlen(fresh.values) - (unwanted ? strlen(unwanted) : 0);
    const bool merged = !journal->entries.failed;
    pthread_mutex_unlock(&journal->lock);
    free(unwanted);
    return merged;
}

bool journal_save(struct journal *journal, const struct journal_key *key,
                  struct journal_state state)
{
    char *values = malloc(mpz_sizeinbase(state.value, 16) + mpz_sizeinbase(state.next, 16) + 4);
    if (values) {
        char *blank = values + strlen(mpz_get_str(values, 16, state.value));
        *blank = ' ';
        mpz_get_str(blank + 1, 16, state.next);
    }
    return merge_entry(journal,
                       (struct journal_entry){*key, no_row, *state.position, values, true});
}

void journal_forget(struct journal *journal, const struct journal_key *key)
{
    pthread_mutex_lock(&journal->lock);
    struct journal_entry *entry = find_entry(journal, key);
    if (entry) {
        journal->bytes -= strlen(entry->values);
        free(entry->values);
        *entry = *entry_at(journal, entry_count(journal) - 1);
        journal->entries.size -= sizeof *entry;
    }
    pthread_mutex_unlock(&journal->lock);
}

double journal_interval_seconds(const struct journal *journal)
{
    const double seconds = interval_share_of_run * (now_seconds() - journal->begun_at);
    return MIN(MAX(seconds, min_interval_seconds), max_interval_seconds);
}

size_t journal_count(struct journal *journal)
{
    pthread_mutex_lock(&journal->lock);
    const size_t count = entry_count(journal);
    pthread_mutex_unlock(&journal->lock);
    return count;
}

size_t journal_step_count(struct journal *journal)
{
    size_t count = 0;
    pthread_mutex_lock(&journal->lock);
    for (size_t i = 0; i < entry_count(journal); i++)
        count += entry_at(journal, i)->key.power[1] == step_mark;
    pthread_mutex_unlock(&journal->lock);
    return count;
}

void journal_mark_decided(struct journal *journal, mpz_srcptr n, uint64_t row)
{
    uint64_t number[2];
    take_fingerprint(number, n);
    pthread_mutex_lock(&journal->lock);
    for (size_t i = 0; i < entry_count(journal); i++) {
        struct journal_entry *entry = entry_at(journal, i);
        if (memcmp(entry->key.number, number, sizeof number) == 0 && entry->row == no_row) {
            entry->row = row;
            entry->changed = true;
        }
    }
    pthread_mutex_unlock(&journal->lock);
}

/* The caller holds the lock. */
static void drop_before(struct journal *journal, uint64_t row)
{
    size_t kept = 0;
    for (size_t i = 0; i < entry_count(journal); i++) {
        const struct journal_entry entry = *entry_at(journal, i);
        if (entry.row >= row) {
            *entry_at(journal, kept++) = entry;
            continue;
        }
        journal->bytes -= strlen(entry.values);
        free(entry.values);
    }
    journal->entries.size = kept * sizeof(struct journal_entry);
}

void journal_drop_before(struct journal *journal, uint64_t row)
{
    pthread_mutex_lock(&journal->lock);
    drop_before(journal, row);
    pthread_mutex_unlock(&journal->lock);
}

static void write_entry(struct buffer *text, const struct journal_entry *entry)
{
    const uint64_t fields[FIELDS] = {entry->key.number[0], entry->key.number[1],
                                     entry->key.power[0],  entry->key.power[1],
                                     entry->row,           entry->position};
    buffer_add_text(text, line_start);
    for (size_t i = 0; i < FIELDS; i++)
        buffer_printf(text, "%" PRIx64 " ", fields[i]);
    buffer_add_text(text, entry->values);
    buffer_add_char(text, '\n');
}

void journal_write(struct journal *journal, struct buffer *text)
{
    pthread_mutex_lock(&journal->lock);
    for (size_t i = 0; i < entry_count(journal); i++)
        write_entry(text, entry_at(journal, i));
    pthread_mutex_unlock(&journal->lock);
}

void journal_hand_over(struct journal *journal, struct buffer *text)
{
    pthread_mutex_lock(&journal->lock);
    for (size_t i = 0; i < entry_count(journal); i++) {
        if (entry_at(journal, i)->changed)
            write_entry(text, entry_at(journal, i));
        entry_at(journal, i)->changed = false;
    }
    drop_before(journal, no_row);
    pthread_mutex_unlock(&journal->lock);
}

/* Moves past some hexadecimal digits and the `ending` after them.  Returns false if either is
 * missing. */
static bool skip_hex(const char **at, const char *end, char ending)
{
    const char *start = *at;
    while (*at < end && (is_digit(**at) || (**at >= 'a' && **at <= 'f')))
        ++*at;
    return *at > start && *at < end && *(*at)++ == ending;
}

bool journal_read(struct journal *journal, const char *text, const char *end, struct error *error)
{
    const size_t start = strlen(line_start);
    while (text < end) {
        uint64_t fields[FIELDS];
        bool valid = (size_t)(end - text) > start && memcmp(text, line_start, start) == 0;
        text += valid ? start : 0;
        for (size_t i = 0; valid && i < COUNT_OF(fields); i++) {
            const char *digits = text;
            valid = skip_hex(&text, end, ' ');
            fields[i] = valid ? strtoull(digits, NULL, 16) : 0;
        }
        const char *values = text;
        if (!valid || !skip_hex(&text, end, ' ') || !skip_hex(&text, end, '\n'))
            return REFUSE(error, "a saved power cannot be read");
        if (!merge_entry(journal,
                         (struct journal_entry){{{fields[0], fields[1]}, {fields[2], fields[3]}},
                                                fields[4],
                                                fields[5],
                                                strndup(values, (size_t)(text - 1 - values))}))
            return OUT_OF_MEMORY(error);
    }
    return true;
}
