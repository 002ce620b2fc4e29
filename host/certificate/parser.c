#include "certificate/parser.h"

#include <math.h>

bool parser_refuse(const struct parser *parser, const char *format, ...)
{
    char message[400], escaped[sizeof message];
    FORMAT_MESSAGE(message, format);
    copy_escaped(escaped, sizeof escaped, message);
    return REFUSE(parser->error, "line %zu: %s", MAX(parser->line, 1), escaped);
}

bool next_line(struct parser *parser, struct slice *line)
{
    struct slice *rest = &parser->rest;
    while (rest->at < rest->end) {
        const char *end = rest->at;
        while (end < rest->end && *end != '\n' && *end != '\r')
            end++;
        *line = slice_trim((struct slice){rest->at, end});
        rest->at = end;
        slice_take(rest, "\r");
        slice_take(rest, "\n");
        parser->line++;
        if (line->at < line->end)
            return true;
    }
    return false;
}

static bool is_alphanumeric(int c)
{
    return is_digit(c) || is_letter(c);
}

/* The length is checked first, since converting a long number takes much longer than reading it. */
bool parse_integer(const struct parser *parser, mpz_ptr value, struct slice text, int base)
{
    struct slice digits = text;
    const bool is_negative = slice_take(&digits, "-");
    const size_t length = (size_t)(digits.end - digits.at);
    if (length == 0)
        return parser_refuse(parser, "a number is missing%s",
                             parser->rest.at == parser->rest.end ? ", and the text ends there"
                                                                 : "");
    if ((double)length > NUMBER_MAX_BITS / log2(base) + 1)
        return parser_refuse(parser, "a number has more than %d bits", NUMBER_MAX_BITS);
    char *copy = strndup(digits.at, length);
    if (!copy)
        return OUT_OF_MEMORY(parser->error);
    const bool is_number = skip_while(is_alphanumeric, digits.at, digits.end) == digits.end &&
                           mpz_set_str(value, copy, base) == 0;
    free(copy);
    if (!is_number)
        return parser_refuse(parser, "'%.*s' is not a whole number in base %d", SLICE_SHOWN(text),
                             base);
    if (mpz_sizeinbase(value, 2) > NUMBER_MAX_BITS)
        return parser_refuse(parser, "a number has more than %d bits", NUMBER_MAX_BITS);
    if (is_negative)
        mpz_neg(value, value);
    return true;
}

bool parser_charge(struct parser *parser, size_t bytes)
{
    if (bytes > parser->allowance)
        return parser_refuse(parser, "the steps need far more memory than those of any real "
                                     "certificate of this length");
    parser->allowance -= bytes;
    return true;
}

struct step *parser_add_step(struct parser *parser, enum step_kind kind)
{
    struct step *step = certificate_add(parser->certificate, kind);
    if (!step)
        (void)OUT_OF_MEMORY(parser->error);
    return step;
}

static int compare_primes(const void *left, const void *right)
{
    return mpz_cmp(((const struct witness *)left)->q, ((const struct witness *)right)->q);
}

bool parser_end_step(struct parser *parser, struct step *step, enum given_factors given)
{
    if (witness_count(step) > 0)
        qsort(step->witnesses.data, witness_count(step), sizeof(struct witness), compare_primes);
    if (has_one_factor(step) && given != GIVEN_BOTH) {
        mpz_ptr divisor = given == GIVEN_S ? step->s : step->q;
        if (mpz_sgn(divisor) > 0)
            mpz_fdiv_q(given == GIVEN_S ? step->q : step->s, step->m, divisor);
    }
    enum { NUMBERS_OF_N_BITS = 3 }; /* n, m, and s and q together, which the text may leave out */
    return parser_charge(parser,
                         sizeof *step + NUMBERS_OF_N_BITS * mpz_size(step->n) * sizeof(mp_limb_t));
}
