/* Linear sequences, with a thread for each prime.  The methods are those of find_linear.c and
 * find_scaled.c in host/sieve. */
#ifndef SOLOVAY_KERNELS_FINDERS_LINES_H
#define SOLOVAY_KERNELS_FINDERS_LINES_H

#include "modular.h"

/* Reports a line's first root among its terms, if it has one.  `quotient` is the intercept over the
 * slope.  Returns how far that root is past the first term. */
LANE_FN uint64_t report_root(const struct entry_search *search, const struct word_modulus *m,
                             const struct device_terms *terms, uint64_t quotient)
{
    const uint64_t offset =
        value_of(m, negated(m, sum_of(m, quotient, residue_of_word(m, terms->first))));
    if (offset <= terms->last - terms->first)
        report_division(search, terms->sequence, terms->first + offset, m->p);
    return offset;
}

LANE_FN uint64_t find_scaled_lines_of_prime(const struct entry_search *search)
{
    const struct device_part *part = &search->launch->part;
    const struct device_scaled_line *line =
        (const struct device_scaled_line *)items_of(search->launch);
    const struct word_modulus m = modulus_of(search->p);
    const uint64_t base_inverse = inverse_of_small(&m, (uint32_t)part->base);
    uint64_t power = 0, s_inverse = 0, trace = 0;
    uint32_t s = 0;
    ROLLED
    for (uint32_t i = 0; i < part->count; i++, line++) {
        if (line->new_exponent > 0) {
            const uint64_t more = raised_to(&m, base_inverse, line->new_exponent);
            power = i == 0 ? more : times_residue(&m, power, more);
        }
        if (line->s != s) {
            s = line->s;
            s_inverse = inverse_of_small(&m, s);
        }
        uint64_t quotient =
            sum_of(&m, times_signed(&m, power, line->c), residue_of_signed(&m, line->t));
        if (s > 1)
            quotient = s == 2 ? half_of(&m, quotient) : times_residue(&m, quotient, s_inverse);
        trace += report_root(search, &m, &line->terms, quotient);
    }
    return trace;
}

THREAD_A_PRIME(find_scaled_lines)

LANE_FN uint64_t reduce_integer(const struct word_modulus *m, const uint64_t *words,
                                const struct device_integer *integer)
{
    uint64_t residue = 0;
    ROLLED
    for (uint32_t w = 0; w < integer->words; w++) {
        const uint64_t next = words[integer->first_word + w];
        residue = reduce_pair(m, residue | next >> (64 - m->shift), next << m->shift);
    }
    return integer->is_negative ? negated(m, residue) : residue;
}

/* The last power that was computed.  The next is usually the same, or a little higher. */
struct last_power {
    uint64_t base, exponent, residue;
};

LANE_FN uint64_t reduce_coefficient(const struct word_modulus *m, const uint64_t *words,
                                    const struct device_coefficient *coefficient,
                                    struct last_power *last)
{
    const uint64_t c = reduce_integer(m, words, &coefficient->c);
    if (coefficient->k.words == 0)
        return c;
    if (coefficient->base != last->base || coefficient->exponent < last->exponent) {
        last->base = coefficient->base;
        last->exponent = 0;
        last->residue = residue_one(m);
    }
    if (coefficient->exponent > last->exponent) {
        const uint64_t more =
            raised_to(m, residue_of_word(m, last->base), coefficient->exponent - last->exponent);
        last->exponent = coefficient->exponent;
        last->residue = times_residue(m, last->residue, more);
    }
    return sum_of(m, times_residue(m, last->residue, reduce_integer(m, words, &coefficient->k)), c);
}

LANE_FN uint64_t find_lines_of_prime(const struct entry_search *search)
{
    const struct device_line *line = (const struct device_line *)items_of(search->launch);
    const uint64_t *words = extra_of(search->launch);
    const struct word_modulus m = modulus_of(search->p);
    struct last_power last = {0, 0, residue_one(&m)};
    uint64_t slope = 0, inverse = 0, trace = 0;
    ROLLED
    for (uint32_t i = 0; i < search->launch->part.count; i++, line++) {
        const uint64_t intercept = reduce_coefficient(&m, words, &line->intercept, &last);
        if (line->has_new_slope) {
            slope = reduce_coefficient(&m, words, &line->slope, &last);
            inverse = slope == 0 ? 0 : inverse_of(&m, slope);
        }
        if (slope != 0)
            trace += report_root(search, &m, &line->terms, times_residue(&m, intercept, inverse));
        else if (intercept == 0)
            leave_to_host(search);
    }
    return trace;
}

THREAD_A_PRIME(find_lines)

#endif
