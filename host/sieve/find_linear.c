/* Linear sequences.  p divides slope x + intercept when x is -intercept / slope modulo p.  All the
 * slopes of a part are inverted at once, across a pack of primes. */
#include "sieve/coefficients.h"
#include "sieve/finder_parts.h"

enum { MAX_MEMBERS = 256 }; /* so that the scratch stays in a core's cache */

struct line {
    uint32_t slope; /* an index among the distinct slopes */
    struct recipe intercept;
};

struct linear_part {
    struct finder_part part;
    struct ingredients ingredients;
    struct line *lines; /* one for each member */
    struct recipe *slopes;
    uint32_t slope_count;
    bool inverts; /* some slope is not 1 or -1 */
};

static int compare_coefficients(const struct coefficient *a, const struct coefficient *b)
{
    if (a->base != b->base)
        return COMPARE(a->base, b->base);
    if (a->exponent != b->exponent)
        return COMPARE(a->exponent, b->exponent);
    const int order = mpz_cmp(a->k, b->k);
    return order ? order : mpz_cmp(a->c, b->c);
}

static int compare_lines(const struct wanted_terms *a, const struct wanted_terms *b)
{
    const int order = compare_coefficients(&a->sequence->slope, &b->sequence->slope);
    return order ? order : compare_coefficients(&a->sequence->intercept, &b->sequence->intercept);
}

static uint32_t take_lines(const struct wanted_terms *wanted, size_t count)
{
    (void)wanted;
    return (uint32_t)MIN(count, MAX_MEMBERS);
}

static bool open_linear(struct finder_part *part, const struct wanted_terms *wanted,
                        const struct sieve_target *target)
{
    (void)target;
    struct linear_part *self = (struct linear_part *)part;
    self->lines = calloc(part->count, sizeof *self->lines);
    self->slopes = calloc(part->count, sizeof *self->slopes);
    for (uint32_t m = 0; m < part->count; m++) {
        ingredients_add(&self->ingredients, &wanted[m].sequence->slope);
        ingredients_add(&self->ingredients, &wanted[m].sequence->intercept);
    }
    if (!self->lines || !self->slopes || !ingredients_prepare(&self->ingredients))
        return false;
    for (uint32_t m = 0; m < part->count; m++) {
        const struct coefficient *slope = &wanted[m].sequence->slope;
        if (m == 0 || compare_coefficients(slope, &wanted[m - 1].sequence->slope) != 0)
            self->slopes[self->slope_count++] = recipe_of(&self->ingredients, slope);
        self->inverts |= mpz_sgn(slope->k) != 0 || mpz_cmpabs_ui(slope->c, 1) != 0;
        self->lines[m] = (struct line){
            self->slope_count - 1, recipe_of(&self->ingredients, &wanted[m].sequence->intercept)};
    }
    part->scratch_size = (ingredient_count(&self->ingredients) + 2 * (size_t)self->slope_count) *
                         sizeof(struct residues);
    return true;
}

static void close_linear(struct finder_part *part)
{
    struct linear_part *self = (struct linear_part *)part;
    ingredients_free(&self->ingredients);
    free(self->lines);
    free(self->slopes);
}

/* Modulo p, last + quotient is how far the greatest root is below `last`. */
void report_roots(struct root_test *test, const struct finder_part *part, uint32_t m,
                  const struct pack *pack, uint64_t set, const struct residues *quotient,
                  struct buffer *found)
{
    const struct member *member = &part->members[m];
    const uint64_t first = member->sequence->first, last = member->sequence->last;
    if (m == 0 || last != member[-1].sequence->last)
        pack_set_unsigned(pack, &test->last, last);
    struct residues distance;
    pack->target->add(pack, &distance, quotient, &test->last);
    FOR_ACTIVE (lane, set & pack->target->at_most(pack, &distance, &distance, last - first)) {
        const uint64_t p = pack->primes.at[lane], offset = last - first - distance.at[lane];
        add_division(found, member, p, first + (offset < p ? offset : offset % p), p);
    }
}

double roots_seconds(const struct finder_part *part, const struct sieve_target *target, double p)
{
    double roots = 0;
    for (uint32_t m = 0; m < part->count; m++) {
        const struct sequence *sequence = part->members[m].sequence;
        roots += MIN((double)(sequence->last - sequence->first + 1) / p, 1);
    }
    return 1.5 * part->count * target->product_seconds + roots * 5e-9;
}

static void find_linear(const struct finder_part *part, const struct pack *pack, void *scratch,
                        struct buffer *found)
{
    const struct linear_part *self = (const struct linear_part *)part;
    const struct sieve_target *target = pack->target;
    struct residues *values = scratch, *inverses = values + ingredient_count(&self->ingredients);
    reduce_ingredients(&self->ingredients, pack, values);
    for (uint32_t i = 0; i < self->slope_count; i++) {
        const struct residues *slope = follow_recipe(self->slopes[i], pack, values, &inverses[i]);
        if (slope != &inverses[i])
            inverses[i] = *slope;
    }
    pack_invert(pack, inverses, inverses + self->slope_count, self->slope_count);
    struct residues room;
    struct root_test test;
    uint64_t flat = 0; /* the primes that divide the slope, and so all the terms or none */
    for (uint32_t m = 0; m < part->count; m++) {
        const struct member *member = &part->members[m];
        const struct line *line = &self->lines[m];
        if (m == 0 || line->slope != line[-1].slope)
            flat = pack_zeros(pack, &inverses[line->slope]);
        const struct residues *intercept = follow_recipe(line->intercept, pack, values, &room);
        FOR_ACTIVE (lane, flat)
            if (intercept->at[lane] == 0)
                add_division(found, member, pack->primes.at[lane], member->sequence->first, 1);
        target->multiply(pack, &room, intercept, &inverses[line->slope]);
        report_roots(&test, part, m, pack, ~flat, &room, found);
    }
}

static double linear_seconds(const struct finder_part *part, const struct sieve_target *target,
                             double p)
{
    const struct linear_part *self = (const struct linear_part *)part;
    const double products = self->ingredients.products + 6.0 * self->slope_count +
                            1.5 * part->count + (self->inverts ? power_each_products(p) : 0);
    return products * target->product_seconds + roots_seconds(part, target, p);
}

/* Appends the words of n to a part's `extra`, which starts at that offset of the data. */
static struct device_integer describe_integer(mpz_srcptr n, struct sieve_program *program,
                                              uint64_t extra)
{
    const struct device_integer integer = {
        (uint32_t)((program->data.size - extra) / sizeof(uint64_t)), (uint32_t)mpz_size(n),
        mpz_sgn(n) < 0};
    for (uint32_t w = integer.words; w-- > 0;)
        program_add(program, &(uint64_t){mpz_getlimbn(n, w)}, sizeof(uint64_t));
    return integer;
}

static struct device_coefficient describe_coefficient(const struct coefficient *coefficient,
                                                      struct sieve_program *program, uint64_t extra)
{
    const struct device_integer k = describe_integer(coefficient->k, program, extra);
    const struct device_integer c = describe_integer(coefficient->c, program, extra);
    return (struct device_coefficient){k, c, coefficient->base, coefficient->exponent};
}

/* Estimates the products that an accelerator takes to reduce a coefficient.  *last is the one whose
 * power it computed last. */
static double coefficient_products(const struct device_coefficient *coefficient,
                                   struct device_coefficient *last)
{
    if (coefficient->k.words == 0)
        return coefficient->c.words;
    const bool follows = coefficient->base == last->base && coefficient->exponent >= last->exponent;
    const uint64_t exponent = coefficient->exponent - (follows ? last->exponent : 0);
    *last = *coefficient;
    return coefficient->k.words + coefficient->c.words + 1 +
           (exponent > 0 ? power_products((double)exponent) : 0);
}

/* Adds the part to a GPU's program, with the products that it costs for each prime.  The words of
 * its coefficients come first in the program's data, from the offset `extra` on. */
static void describe_linear(const struct finder_part *part, struct sieve_program *program)
{
    enum { PRODUCTS_AN_INVERSE = 80 }; /* by Fermat's theorem, for a prime of 40 bits */
    const struct linear_part *self = (const struct linear_part *)part;
    const uint64_t extra = program->data.size;
    struct device_line items[MAX_MEMBERS] = {0};
    struct device_coefficient last = {0};
    double products = 0;
    for (uint32_t m = 0; m < part->count; m++) {
        const struct sequence *sequence = part->members[m].sequence;
        struct device_line *item = &items[m];
        item->terms = device_terms_of(&part->members[m]);
        item->intercept = describe_coefficient(&sequence->intercept, program, extra);
        products += 1 + coefficient_products(&item->intercept, &last);
        item->has_new_slope = m == 0 || self->lines[m].slope != self->lines[m - 1].slope;
        if (!item->has_new_slope)
            continue;
        item->slope = describe_coefficient(&sequence->slope, program, extra);
        products += coefficient_products(&item->slope, &last);
        products += self->inverts ? PRODUCTS_AN_INVERSE : 0;
    }
    const struct device_part whole = {KERNEL_FIND_LINES, part->count,
                                      program_add(program, items, part->count * sizeof *items),
                                      extra};
    program_add_part(program, whole, products);
}

const struct part_calls linear_calls = {sizeof(struct linear_part),
                                        compare_lines,
                                        take_lines,
                                        open_linear,
                                        close_linear,
                                        find_linear,
                                        linear_seconds,
                                        describe_linear};
