/* Linear sequences that are (s x + t) b^e + c, with s and b small.  They are the usual searches
 * with a fixed exponent, and need no inverse by Fermat's theorem, which would be most of their
 * cost: the root is -(t + c (1 / b)^e) / s, and the inverses of b and s come from tables. */
#include "sieve/finder_parts.h"
#include "sieve/small_inverse.h"

/* A part has one base, and few enough members that their tables stay in a core's cache. */
enum { MAX_MEMBERS = 1024, MAX_SLOPES = 8 };

struct scaled_line {
    int64_t s, t, c;
    uint64_t exponent;
    uint32_t slope; /* the index of s in its part */
};

struct scaled_part {
    struct finder_part part;
    struct scaled_line *lines;
    struct small_inverse base, slopes[MAX_SLOPES];
    uint32_t slope_count;
};

/* Sets *out to n base^exponent, and returns whether that is below 2^63 in size.  Needs base > 1. */
static bool small_multiple(int64_t *out, mpz_srcptr n, uint64_t base, uint64_t exponent)
{
    *out = mpz_get_si(n);
    bool fits = mpz_sizeinbase(n, 2) < 64;
    for (; fits && *out != 0 && exponent > 0; exponent--)
        fits = !__builtin_mul_overflow(*out, (int64_t)base, out) && *out != INT64_MIN;
    return fits;
}

/* Returns whether a sequence has this shape, and if so describes it. */
static bool as_scaled_line(struct scaled_line *line, const struct sequence *sequence)
{
    const struct coefficient *slope = &sequence->slope, *intercept = &sequence->intercept;
    const bool has_t = mpz_sgn(intercept->k) != 0;
    const uint64_t base = slope->base;
    if (mpz_sgn(slope->c) != 0 || base < 2 || base > MAX_SMALL_DIVISOR ||
        (has_t && intercept->base != base))
        return false;
    const uint64_t exponent = has_t ? MIN(slope->exponent, intercept->exponent) : slope->exponent;
    line->exponent = exponent;
    return exponent > 0 && small_multiple(&line->s, slope->k, base, slope->exponent - exponent) &&
           line->s > 0 && line->s <= MAX_SMALL_DIVISOR &&
           small_multiple(&line->t, intercept->k, base, intercept->exponent - exponent) &&
           small_multiple(&line->c, intercept->c, base, 0);
}

bool is_scaled_line(const struct sequence *sequence)
{
    struct scaled_line unused;
    return as_scaled_line(&unused, sequence);
}

static struct scaled_line line_of(const struct wanted_terms *wanted)
{
    struct scaled_line line = {0};
    ASSERT(as_scaled_line(&line, wanted->sequence));
    return line;
}

static int compare_scaled(const struct wanted_terms *a, const struct wanted_terms *b)
{
    if (a->sequence->slope.base != b->sequence->slope.base)
        return COMPARE(a->sequence->slope.base, b->sequence->slope.base);
    const uint64_t a_exponent = line_of(a).exponent, b_exponent = line_of(b).exponent;
    return COMPARE(a_exponent, b_exponent);
}

/* Returns the index of s in a list of *count slopes, which it joins if it is new and there is room.
 * Otherwise returns MAX_SLOPES. */
static uint32_t slope_index(int64_t *slopes, uint32_t *count, int64_t s)
{
    uint32_t i = 0;
    while (i < *count && slopes[i] != s)
        i++;
    if (i == *count && i < MAX_SLOPES)
        slopes[(*count)++] = s;
    return i;
}

static uint32_t take_scaled(const struct wanted_terms *wanted, size_t count)
{
    int64_t slopes[MAX_SLOPES];
    uint32_t taken = 0, slope_count = 0;
    while (taken < MIN(count, MAX_MEMBERS) &&
           wanted[taken].sequence->slope.base == wanted->sequence->slope.base &&
           slope_index(slopes, &slope_count, line_of(&wanted[taken]).s) < MAX_SLOPES)
        taken++;
    return taken;
}

static bool open_scaled(struct finder_part *part, const struct wanted_terms *wanted,
                        const struct sieve_target *target)
{
    (void)target;
    struct scaled_part *self = (struct scaled_part *)part;
    self->lines = calloc(part->count, sizeof *self->lines);
    if (!self->lines)
        return false;
    int64_t slopes[MAX_SLOPES] = {0};
    for (uint32_t m = 0; m < part->count; m++) {
        self->lines[m] = line_of(&wanted[m]);
        self->lines[m].slope = slope_index(slopes, &self->slope_count, self->lines[m].s);
    }
    for (uint32_t i = 0; i < self->slope_count; i++)
        small_inverse_prepare(&self->slopes[i], (uint32_t)slopes[i]);
    small_inverse_prepare(&self->base, (uint32_t)wanted->sequence->slope.base);
    return true;
}

static void close_scaled(struct finder_part *part)
{
    free(((struct scaled_part *)part)->lines);
}

/* Returns how much of line m's exponent the line before it does not supply. */
static uint64_t new_exponent(const struct scaled_part *self, uint32_t m)
{
    return self->lines[m].exponent - (m > 0 ? self->lines[m - 1].exponent : 0);
}

static void find_scaled(const struct finder_part *part, const struct pack *pack, void *scratch,
                        struct buffer *found)
{
    (void)scratch;
    const struct scaled_part *self = (const struct scaled_part *)part;
    const struct sieve_target *target = pack->target;
    struct residues base, inverses[MAX_SLOPES], power, quotient, spare;
    uint64_t divide_slope[MAX_SLOPES];
    small_inverse_find(&self->base, pack, &base);
    const bool may_divide = pack->primes.at[0] <= MAX_SMALL_DIVISOR;
    const uint64_t divide_base = may_divide ? pack_zeros(pack, &base) : 0;
    for (uint32_t i = 0; i < self->slope_count; i++) {
        const bool is_one = self->slopes[i].divisor == 1;
        if (!is_one)
            small_inverse_find(&self->slopes[i], pack, &inverses[i]);
        divide_slope[i] = may_divide && !is_one ? pack_zeros(pack, &inverses[i]) : 0;
    }
    struct root_test test;
    for (uint32_t m = 0; m < part->count; m++) {
        const struct scaled_line *line = &self->lines[m];
        const struct member *member = &part->members[m];
        if (new_exponent(self, m) > 0)
            target->power(pack, m == 0 ? &power : &spare, &base, new_exponent(self, m));
        if (new_exponent(self, m) > 0 && m > 0)
            target->multiply(pack, &power, &power, &spare);
        pack_times(pack, &quotient, &power, line->c);
        if (line->t != 0) {
            pack_set(pack, &spare, line->t);
            target->add(pack, &quotient, &quotient, &spare);
        }
        /* A prime that divides b or s divides all the terms or none. */
        const uint64_t flat = divide_base | divide_slope[line->slope];
        FOR_ACTIVE (lane, flat)
            if (divide_base >> lane & 1 ? line->c % (int64_t)pack->primes.at[lane] == 0
                                        : quotient.at[lane] == 0)
                add_division(found, member, pack->primes.at[lane], member->sequence->first, 1);
        if (line->s != 1)
            target->multiply(pack, &quotient, &quotient, &inverses[line->slope]);
        report_roots(&test, part, m, pack, ~flat, &quotient, found);
    }
}

static double scaled_seconds(const struct finder_part *part, const struct sieve_target *target,
                             double p)
{
    const struct scaled_part *self = (const struct scaled_part *)part;
    double products = 0, inverses = 1;
    for (uint32_t m = 0; m < part->count; m++) {
        const struct scaled_line *line = &self->lines[m];
        const uint64_t exponent = new_exponent(self, m);
        products += (exponent > 0 ? 1 + power_products((double)exponent) : 0) + 1 +
                    (line->t != 0 ? 1.5 : 0) + (line->s != 1);
    }
    for (uint32_t i = 0; i < self->slope_count; i++)
        inverses += self->slopes[i].divisor != 1;
    return products * target->product_seconds + inverses * 1.2e-9 + roots_seconds(part, target, p);
}

static void describe_scaled(const struct finder_part *part, struct sieve_program *program)
{
    enum { PRODUCTS_AN_INVERSE = 6 };
    const struct scaled_part *self = (const struct scaled_part *)part;
    const struct device_part whole = {KERNEL_FIND_SCALED_LINES, part->count, program->data.size,
                                      .base = self->base.divisor};
    double products = self->base.divisor > 2 ? PRODUCTS_AN_INVERSE : 0;
    for (uint32_t m = 0; m < part->count; m++) {
        const struct scaled_line *line = &self->lines[m];
        const struct device_scaled_line item = {device_terms_of(&part->members[m]), line->t,
                                                line->c, new_exponent(self, m), (uint32_t)line->s};
        program_add(program, &item, sizeof item);
        products += 1 + (item.new_exponent > 0 ? power_products((double)item.new_exponent) : 0);
        if (line->s > 2)
            products += m == 0 || line->s != line[-1].s ? 1 + PRODUCTS_AN_INVERSE : 1;
    }
    program_add_part(program, whole, products);
}

const struct part_calls scaled_calls = {sizeof(struct scaled_part),
                                        compare_scaled,
                                        take_scaled,
                                        open_scaled,
                                        close_scaled,
                                        find_scaled,
                                        scaled_seconds,
                                        describe_scaled};
