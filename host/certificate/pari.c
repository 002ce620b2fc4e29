/* PARI's format for ECPP: a bare prime below 2^64, or [[N, t, s, a, [x, y]], ...] in decimal.  The
 * curve is the one through the point, and its order is N + 1 - t. */
#include "certificate/parser.h"

#include "base/decimal.h"
#include "base/text.h"

/* Skips blanks, and comments from \\ to the end of a line. */
static void skip_space(struct parser *parser)
{
    struct slice *rest = &parser->rest;
    for (bool in_comment = false; rest->at < rest->end; rest->at++) {
        const char c = *rest->at;
        in_comment |= c == '\\' && rest->end - rest->at > 1 && rest->at[1] == '\\';
        if (!in_comment && !is_one_of(c, " \t\r\n"))
            return;
        in_comment &= c != '\n';
        parser->line += c == '\n' && rest->end - rest->at > 1;
    }
}

static bool take(struct parser *parser, const char *mark)
{
    skip_space(parser);
    return slice_take(&parser->rest, mark);
}

static bool refuse_next(const struct parser *parser, const char *wanted)
{
    if (parser->rest.at == parser->rest.end)
        return parser_refuse(parser, "the text ends where PARI's format has %s", wanted);
    return parser_refuse(parser, "PARI's format has %s where the text has '%.*s'", wanted,
                         SLICE_SHOWN(parser->rest));
}

static bool expect(struct parser *parser, const char *mark)
{
    return take(parser, mark) || refuse_next(parser, mark[0] == ',' ? "a comma" : mark);
}

static bool read_number(struct parser *parser, mpz_ptr value)
{
    skip_space(parser);
    struct slice *rest = &parser->rest, digits = *rest;
    slice_take(&digits, "-");
    const struct slice text = {rest->at, skip_digits(digits.at, digits.end)};
    if (text.end == digits.at)
        return refuse_next(parser, "a number");
    rest->at = text.end;
    return parse_integer(parser, value, text, 10);
}

/* Reads a step, from after its first bracket. */
static bool read_step(struct parser *parser)
{
    struct step *step = parser_add_step(parser, STEP_CURVE);
    if (!step)
        return false;
    mpz_ptr values[] = {step->n, step->m, step->s, step->a};
    for (size_t i = 0; i < COUNT_OF(values); i++)
        if (!read_number(parser, values[i]) || !expect(parser, ","))
            return false;
    if (!expect(parser, "[") || !read_number(parser, step->x) || !expect(parser, ",") ||
        !read_number(parser, step->y) || !expect(parser, "]") || !expect(parser, "]"))
        return false;
    mpz_sub(step->m, step->n, step->m);
    mpz_add_ui(step->m, step->m, 1);
    mpz_set(step->b, step->a);
    mpz_addmul(step->b, step->x, step->x);
    mpz_mul(step->b, step->b, step->x);
    mpz_neg(step->b, step->b);
    mpz_addmul(step->b, step->y, step->y);
    if (mpz_sgn(step->n) > 0)
        mpz_mod(step->b, step->b, step->n);
    return parser_end_step(parser, step, GIVEN_S);
}

/* Reads the steps, from after the list's first bracket. */
static bool read_steps(struct parser *parser)
{
    skip_space(parser);
    if (parser->rest.at < parser->rest.end && is_digit(*parser->rest.at))
        return parser_refuse(parser, "this is not PARI's format for ECPP; its format for n-1 "
                                     "leaves out the witnesses, and is not read");
    do {
        if (!expect(parser, "[") || !read_step(parser))
            return false;
    } while (take(parser, ","));
    mpz_set(parser->certificate->n, step_at(parser->certificate, 0)->n);
    return expect(parser, "]");
}

/* Some programs write the certificate as an assignment, such as "c = [...];". */
static void skip_assignment(struct parser *parser)
{
    skip_space(parser);
    struct parser ahead = *parser;
    ahead.rest.at = skip_while(is_letter, ahead.rest.at, ahead.rest.end);
    if (ahead.rest.at > parser->rest.at && take(&ahead, "="))
        *parser = ahead;
}

static bool is_at_end(struct parser *parser)
{
    take(parser, ";");
    skip_space(parser);
    return parser->rest.at == parser->rest.end;
}

/* Every text that has no header comes here.  One that is neither a list of PARI's kind nor a single
 * number is refused as no certificate at all. */
bool read_pari(struct parser *parser)
{
    parser->line = 1;
    skip_assignment(parser);
    const bool is_list = take(parser, "[");
    skip_space(parser);
    struct parser after = *parser;
    after.rest.at = skip_digits(after.rest.at, after.rest.end);
    const bool has_number = after.rest.at > parser->rest.at;
    if (is_list && take(&after, has_number ? "," : "[")) {
        if (!read_steps(parser))
            return false;
        return is_at_end(parser) || refuse_next(parser, "nothing more");
    }
    if (!is_list && has_number && is_at_end(&after))
        return read_number(parser, parser->certificate->n);
    return REFUSE(parser->error, "it is not a certificate in Primo's format 3 or 4, or in PARI's, "
                                 "MPU's or solovay's");
}

/* gp's `read` takes an expression only if it is on one line. */
void write_pari(struct buffer *out, const struct certificate *certificate)
{
    mpz_t trace, a, b, x, y;
    mpz_inits(trace, a, b, x, y, NULL);
    for (size_t i = 0; i < step_count(certificate); i++) {
        const struct step *step = step_at(certificate, i);
        step_curve(a, b, x, y, step);
        mpz_add_ui(trace, step->n, 1);
        mpz_sub(trace, trace, step->m);
        const mpz_srcptr values[] = {step->n, trace, step->s, a, x, y};
        const char *const before[] = {i == 0 ? "[[" : ", [", ", ", ", ", ", ", ", [", ", "};
        for (size_t k = 0; k < COUNT_OF(values); k++) {
            buffer_add_text(out, before[k]);
            decimal_add(out, values[k]);
        }
        buffer_add_text(out, "]]");
    }
    buffer_add_text(out, "]\n");
    mpz_clears(trace, a, b, x, y, NULL);
}
