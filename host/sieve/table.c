/* Setting a table up. */
#include "sieve/table.h"

#include "base/primes.h"
#include "sieve/algebraic.h"
#include "sieve/terms.h"

uint64_t next_bit(const uint64_t *bits, uint64_t from, uint64_t end)
{
    for (; from < end; from = (from | 63) + 1) {
        const uint64_t word = bits[from / 64] >> from % 64;
        if (word != 0)
            return MIN(from + (uint64_t)__builtin_ctzll(word), end);
    }
    return end;
}

uint64_t count_bits(const uint64_t *bits, uint64_t from, uint64_t end)
{
    if (from >= end)
        return 0;
    const uint64_t first = from / 64, last = (end - 1) / 64;
    const uint64_t outside[] = {bits[first] & ~(UINT64_MAX << from % 64),
                                bits[last] & (UINT64_MAX - 1) << (end - 1) % 64};
    return mpn_popcount(bits + first, (mp_size_t)(last - first + 1)) - mpn_popcount(outside, 2);
}

bool table_open(struct table *table, uint64_t rows, const struct backend *cpu, struct error *error)
{
    const size_t size = (rows / 64 + 1) * sizeof(uint64_t);
    *table = (struct table){cpu, rows, malloc(size), malloc(size), rows};
    if (!table->present || !table->alive)
        return OUT_OF_MEMORY(error);
    memset(table->present, UINT8_MAX, size);
    memset(table->alive, UINT8_MAX, size);
    return true;
}

void table_free(struct table *table)
{
    if (table->finder)
        finder_close(table->finder);
    if (table->lister)
        prime_lister_close(table->lister);
    for (size_t i = 0; i < table_sequence_count(table); i++)
        sequence_clear(&BUFFER_ITEMS(&table->sequences, struct table_sequence)[i].sequence);
    for (size_t i = 0; i < BUFFER_COUNT(&table->lists, void *); i++)
        free(BUFFER_ITEMS(&table->lists, void *)[i]);
    buffer_free(&table->sequences);
    buffer_free(&table->lists);
    buffer_free(&table->divisor_primes);
    buffer_free(&table->small_primes);
    buffer_free(&table->searched);
    program_free(&table->program);
    free(table->present);
    free(table->alive);
    *table = (struct table){0};
}

uint64_t *table_list(struct table *table, size_t count)
{
    void **slot = buffer_room(&table->lists, sizeof *slot);
    if (!slot)
        return NULL;
    *slot = malloc((count + 1) * sizeof(uint64_t));
    table->lists.size += sizeof *slot;
    return *slot;
}

static void note_divisor_primes(struct buffer *primes, uint64_t divisor)
{
    for (size_t i = 0; i < BUFFER_COUNT(primes, uint64_t); i++)
        while (divisor % BUFFER_ITEMS(primes, uint64_t)[i] == 0)
            divisor /= BUFFER_ITEMS(primes, uint64_t)[i];
    for (uint64_t p = 2; divisor > 1; p = p * p > divisor ? divisor : p + 1) {
        if (divisor % p == 0)
            buffer_add(primes, &p, sizeof p);
        while (divisor % p == 0)
            divisor /= p;
    }
}

/* A prime of the sieve times a divisor has at most 94 bits.  Every sequence is monotonic, and only
 * a linear one can fall. */
static bool has_small_terms(const struct sequence *sequence)
{
    enum { SMALL_BITS = 94, SURELY_LARGE_BITS = 200 };
    if (sequence->kind != SEQUENCE_LINEAR)
        return term_bits(sequence, sequence->first) <= SURELY_LARGE_BITS;
    mpz_t term;
    mpz_init(term);
    bool is_small = false;
    for (int end = 0; end < 2; end++) {
        term_value(term, sequence, end ? sequence->last : sequence->first);
        is_small |= mpz_sgn(term) < 0 || mpz_sizeinbase(term, 2) <= SMALL_BITS;
    }
    mpz_clear(term);
    return is_small;
}

bool table_add(struct table *table, struct table_sequence *entry, struct error *error)
{
    entry->sequence.first = axis_x(&entry->axis, 0);
    entry->sequence.last = axis_x(&entry->axis, entry->axis.count - 1);
    entry->has_small_terms = has_small_terms(&entry->sequence);
    note_divisor_primes(&table->divisor_primes, entry->divisor);
    if (table->divisor_primes.failed || !buffer_room(&table->sequences, sizeof *entry)) {
        sequence_clear(&entry->sequence);
        return OUT_OF_MEMORY(error);
    }
    buffer_add(&table->sequences, entry, sizeof *entry);
    return true;
}

static void leave_out_inexact(struct table *table, const struct table_sequence *entry)
{
    const struct term_reducer reducer =
        term_reducer(&entry->sequence, &table->small_primes, entry->divisor);
    for (uint64_t i = 0; i < entry->axis.count; i++) {
        const uint64_t row = row_of_term(entry, i);
        if (bit_at(table->present, row) && term_residue(&reducer, axis_x(&entry->axis, i)) != 0)
            table_leave_out(table, row);
    }
}

static void strike_algebraic(struct table *table, const struct table_sequence *entry)
{
    struct algebraic_form form;
    if (!algebraic_form_of(&form, &entry->sequence, entry->divisor))
        return;
    for (uint64_t i = 0; i < entry->axis.count; i++) {
        const uint64_t x = axis_x(&entry->axis, i);
        const uint32_t degree = algebraic_degree(&form, x);
        if (degree > 0 && algebraic_factors_are_proper(&form, x, degree))
            clear_bit(table->alive, row_of_term(entry, i));
    }
}

bool table_begin(struct table *table, bool algebraic, struct worker *worker)
{
    table->cores = worker->team->size;
    uint64_t last_primorial = 0;
    for (size_t i = 0; i < table_sequence_count(table); i++)
        if (table_sequence_at(table, i)->sequence.kind == SEQUENCE_PRIMORIALS)
            last_primorial = MAX(last_primorial, table_sequence_at(table, i)->sequence.last);
    if (last_primorial > 0 && !primes_between(&table->small_primes, 0, (uint32_t)last_primorial))
        return OUT_OF_MEMORY(&worker->error);
    for (size_t i = 0; i < table_sequence_count(table); i++) {
        const struct table_sequence *entry = table_sequence_at(table, i);
        if (!worker_may_continue(worker))
            return false;
        if (entry->divisor > 1)
            leave_out_inexact(table, entry);
        if (algebraic && entry->sequence.kind == SEQUENCE_POWERS)
            strike_algebraic(table, entry);
    }
    table_recount(table);
    table_estimate_tests(table);
    return true;
}

void table_recount(struct table *table)
{
    table->survivors = count_bits(table->alive, 0, table->rows);
}
