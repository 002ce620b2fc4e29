/* Divides a finder's sequences into parts, and its primes into packs. */
#include "backend/backend.h"
#include "sieve/finder_parts.h"

#include <fenv.h>

struct finder {
    const struct sieve_target *target; /* the quickest, which may not take the largest primes */
    struct member *members;
    struct buffer parts; /* of pointers */
    size_t scratch_size;
};

enum { LINEAR, SCALED, POWERS_OF_BASE, PRODUCTS };
static const struct part_calls *const kinds[] = {&linear_calls, &scaled_calls, &power_calls,
                                                 &product_calls};

static uint32_t kind_of(const struct sequence *sequence)
{
    if (sequence->kind == SEQUENCE_LINEAR)
        return is_scaled_line(sequence) ? SCALED : LINEAR;
    return sequence->kind == SEQUENCE_POWERS ? POWERS_OF_BASE : PRODUCTS;
}

struct entry {
    const struct wanted_terms *wanted;
    uint32_t kind;
};

static int compare_entries(const void *left, const void *right)
{
    const struct entry *a = left, *b = right;
    if (a->kind != b->kind)
        return COMPARE(a->kind, b->kind);
    const int order = kinds[a->kind]->compare(a->wanted, b->wanted);
    return order ? order : COMPARE(a->wanted, b->wanted);
}

/* Fills in the members, and `sorted` in the same order.  Returns false when out of memory. */
static bool sort_members(struct member *members, struct wanted_terms *sorted,
                         const struct wanted_terms *wanted, size_t count)
{
    struct entry *entries = calloc(count + 1, sizeof *entries);
    if (!entries)
        return false;
    for (size_t i = 0; i < count; i++)
        entries[i] = (struct entry){&wanted[i], kind_of(wanted[i].sequence)};
    qsort(entries, count, sizeof *entries, compare_entries);
    for (size_t i = 0; i < count; i++) {
        sorted[i] = *entries[i].wanted;
        members[i] = (struct member){sorted[i].sequence, (uint32_t)(entries[i].wanted - wanted)};
    }
    free(entries);
    return true;
}

static bool open_parts(struct finder *finder, const struct wanted_terms *sorted, size_t count)
{
    for (size_t i = 0, kind_end = 0; i < count;) {
        const uint32_t kind = kind_of(sorted[i].sequence);
        while (kind_end < count && kind_of(sorted[kind_end].sequence) == kind)
            kind_end++;
        const struct part_calls *calls = kinds[kind];
        struct finder_part *part =
            buffer_room(&finder->parts, sizeof(void *)) ? calloc(1, calls->size) : NULL;
        if (!part)
            return false;
        buffer_add(&finder->parts, &part, sizeof(void *));
        *part =
            (struct finder_part){calls, finder->members + i, calls->take(sorted + i, kind_end - i)};
        if (!calls->open(part, sorted + i, finder->target))
            return false;
        finder->scratch_size = MAX(finder->scratch_size, part->scratch_size);
        i += part->count;
    }
    return true;
}

bool finder_open(struct finder **finder, const struct wanted_terms *wanted, size_t count,
                 const struct backend *cpu, struct error *error)
{
    struct finder *opened = calloc(1, sizeof *opened);
    struct wanted_terms *sorted = calloc(count + 1, sizeof *sorted);
    if (opened) {
        opened->target = backend_sieve_target(cpu);
        opened->members = calloc(count + 1, sizeof *opened->members);
    }
    const bool is_open = opened && sorted && opened->members &&
                         sort_members(opened->members, sorted, wanted, count) &&
                         open_parts(opened, sorted, count);
    free(sorted);
    if (!is_open)
        finder_close(opened);
    *finder = is_open ? opened : NULL;
    return is_open || OUT_OF_MEMORY(error);
}

static size_t part_count(const struct finder *finder)
{
    return BUFFER_COUNT(&finder->parts, void *);
}

static struct finder_part *part_at(const struct finder *finder, size_t index)
{
    return BUFFER_ITEMS(&finder->parts, struct finder_part *)[index];
}

void finder_close(struct finder *finder)
{
    if (!finder)
        return;
    for (size_t i = 0; i < part_count(finder); i++) {
        struct finder_part *part = part_at(finder, i);
        part->calls->close(part);
        free(part);
    }
    buffer_free(&finder->parts);
    free(finder->members);
    free(finder);
}

static const struct sieve_target *odd_target(const struct finder *finder, uint64_t p)
{
    return p <= finder->target->max_prime ? finder->target : &portable_sieve;
}

bool finder_find(const struct finder *finder, const uint64_t *primes, size_t count,
                 struct buffer *scratch, struct buffer *found)
{
    scratch->size = 0;
    void *room = buffer_aligned_room(scratch, finder->scratch_size);
    if (!room)
        return false;
    /* Products in doubles must round to nearest, and a library's caller may have set another mode.
     */
    const int callers_rounding = fegetround();
    (void)fesetround(FE_TONEAREST); /* neither call can fail, since both modes exist */
    struct pack pack = {0};
    for (size_t done = 0; done < count && !found->failed; done += pack.count) {
        const uint32_t taken = primes[done] == 2 ? 1 : (uint32_t)MIN(count - done, PACK_LANES);
        const uint64_t largest = primes[done + taken - 1];
        const struct sieve_target *target =
            largest == 2 ? &parity_sieve : odd_target(finder, largest);
        target->begin(&pack, primes + done, taken);
        for (size_t i = 0; i < part_count(finder); i++)
            part_at(finder, i)->calls->find(part_at(finder, i), &pack, room, found);
    }
    (void)fesetround(callers_rounding);
    return !found->failed;
}

bool finder_write_program(const struct finder *finder, struct sieve_program *program)
{
    program->id = new_table_id();
    for (size_t i = 0; i < part_count(finder); i++)
        part_at(finder, i)->calls->describe(part_at(finder, i), program);
    return !program->parts.failed && !program->data.failed;
}

double finder_seconds(const struct finder *finder, double p)
{
    enum { PRODUCTS_TO_BEGIN = 3 };
    p = MIN(MAX(p, 2), (double)MAX_DEEP_SIEVE_DEPTH);
    const struct sieve_target *target = odd_target(finder, (uint64_t)p);
    double seconds = PRODUCTS_TO_BEGIN * target->product_seconds;
    for (size_t i = 0; i < part_count(finder); i++)
        seconds += part_at(finder, i)->calls->seconds(part_at(finder, i), target, p);
    return seconds;
}
