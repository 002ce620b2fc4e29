/* The loops of an ABC2 file.  Its rows are all their combinations, and the variable that is first
 * in the alphabet changes fastest. */
#include "input/template.h"

#include "expression/expression.h"

/* Past this size, finding each next prime of a loop would take seconds. */
enum { MAX_BOUND_BITS = 4096 };

void loops_clear(void *header)
{
    struct loop *loops = ((struct sieve_header *)header)->loops;
    for (struct loop *loop = loops; loop < loops + VARIABLES; loop++) {
        if (loop->kind == LOOP_UNDEFINED)
            continue;
        mpz_clears(loop->first, loop->last, loop->step, loop->value, NULL);
        buffer_free(&loop->text);
        *loop = (struct loop){0};
    }
}

/* Takes the next word, and evaluates it as a loop's bound or step. */
static bool read_bound(struct row_parser *parser, struct slice *rest, mpz_ptr bound)
{
    const struct slice word = slice_word(rest);
    struct error error = {0};
    const bool is_valid =
        expression_evaluate(bound, word.at, slice_length(word), EXPRESSION_TEMPLATE, &error);
    if (error.status == SOLOVAY_NO_MEMORY)
        abandon_for_memory(parser->out);
    return is_valid && mpz_sizeinbase(bound, 2) <= MAX_BOUND_BITS;
}

/* Parses what follows "a:" on a line, such as "from 1 to 9 step 2", "primes from 10 to 20" or
 * "in { 0 2 6 }".  Returns false if it is malformed. */
static bool read_loop(struct row_parser *parser, struct loop *loop, struct slice rest)
{
    mpz_inits(loop->first, loop->last, loop->step, loop->value, NULL);
    loop->kind = slice_take(&rest, "in")       ? LOOP_SET
                 : slice_take(&rest, "primes") ? LOOP_PRIMES
                                               : LOOP_RANGE;
    rest = slice_trim(rest);
    if (loop->kind == LOOP_SET) {
        buffer_add_slice(&loop->text, slice_trim_of(rest, "{} \t"));
        parser->text.failed |= loop->text.failed;
        return loop->text.size > 0 && *rest.at == '{' && rest.end[-1] == '}';
    }
    if (!slice_is(slice_word(&rest), "from") || !read_bound(parser, &rest, loop->first))
        return false;
    const struct slice direction = slice_word(&rest);
    const int sign = slice_is(direction, "downto") && loop->kind == LOOP_RANGE ? -1 : 1;
    mpz_set_si(loop->step, sign);
    if ((sign > 0 && !slice_is(direction, "to")) || !read_bound(parser, &rest, loop->last))
        return false;
    if (loop->kind == LOOP_RANGE && rest.at < rest.end &&
        !(slice_is(slice_word(&rest), "step") && read_bound(parser, &rest, loop->step)))
        return false;
    return rest.at == rest.end && mpz_sgn(loop->step) == sign;
}

void loops_define(struct row_parser *parser, struct slice line)
{
    struct sieve_header *header = parser->state;
    const uint32_t variable = variable_named(*line.at);
    struct slice rest = slice_trim((struct slice){line.at + 1, line.end});
    if (variable >= header->variables || header->loops[variable].kind || !slice_take(&rest, ":"))
        template_refuse(parser,
                        "'%.*s': this does not define one of the template's variables, once",
                        SLICE_SHOWN(line));
    else if (!read_loop(parser, &header->loops[variable], slice_trim(rest)))
        template_refuse(parser,
                        "'%.*s': a loop is 'from A to B [step S]', 'from A downto B [step -S]', "
                        "'primes from A to B' or 'in { A B }', within %d bits",
                        SLICE_SHOWN(line), MAX_BOUND_BITS);
}

/* Moves a loop to its first value if `restart` is set, and else to its next.  Returns false if
 * there is no such value. */
static bool advance(struct row_parser *parser, struct loop *loop, bool restart)
{
    if (loop->kind == LOOP_SET) {
        struct slice rest = slice_of_buffer(&loop->text);
        rest.at = restart ? rest.at : loop->member.end;
        loop->member = slice_word(&rest);
        return slice_length(loop->member) > 0;
    }
    if (restart)
        mpz_sub(loop->value, loop->first, loop->step);
    if (loop->kind == LOOP_PRIMES)
        mpz_nextprime(loop->value, loop->value);
    else
        mpz_add(loop->value, loop->value, loop->step);
    loop->text.size = 0;
    decimal_add(&loop->text, loop->value);
    parser->text.failed |= loop->text.failed;
    loop->member = slice_of_buffer(&loop->text);
    return mpz_sgn(loop->step) > 0 ? mpz_cmp(loop->value, loop->last) <= 0
                                   : mpz_cmp(loop->value, loop->last) >= 0;
}

void loops_start(struct row_parser *parser)
{
    struct sieve_header *header = parser->state;
    header->rows = ROWS_LOOPING;
    for (uint32_t i = 0; i < header->variables && header->rows == ROWS_LOOPING; i++) {
        if (!header->loops[i].kind &&
            ((header->used >> i & 1) || (header->quota && i == header->quota_variable)))
            template_refuse(parser, "no line gives the values of $%c", 'a' + i);
        else if (header->loops[i].kind && !advance(parser, &header->loops[i], true))
            template_refuse(parser, "the loop of $%c has no values", 'a' + i);
    }
}

/* Returns the fraction of a loop that is done, for showing progress.  `inner` is the fraction that
 * the loops inside it have done for its current value. */
static double share_done(const struct loop *loop, double inner)
{
    if (loop->kind == LOOP_SET) /* a member counts with the blank after it */
        return ((double)(loop->member.at - loop->text.data) +
                inner * (double)(slice_length(loop->member) + 1)) /
               (double)(loop->text.size + 1);
    mpz_t done, span;
    mpz_inits(done, span, NULL);
    mpz_sub(done, loop->value, loop->first);
    mpz_sub(span, loop->last, loop->first);
    const double step = mpz_get_d(loop->step),
                 share = (mpz_get_d(done) + inner * step) / (mpz_get_d(span) + step);
    mpz_clears(done, span, NULL);
    return share >= 0 ? share : 0; /* it is not a number if the bounds overflow a double */
}

void loops_emit_next(struct row_parser *parser)
{
    struct sieve_header *header = parser->state;
    struct loop *loop = header->loops, *end = loop + header->variables;
    struct slice values[VARIABLES];
    for (uint32_t i = 0; i < header->variables; i++)
        values[i] = loop[i].member;
    if (parser->out->room == 1 || parser->out->row % 64 == 0) { /* only a chunk's ends need it */
        parser->generated_share = 0;
        for (uint32_t i = 0; i < header->variables; i++)
            if (loop[i].kind)
                parser->generated_share = share_done(&loop[i], parser->generated_share);
    }
    template_emit(parser, values);
    for (; loop < end && !(loop->kind && advance(parser, loop, false)); loop++)
        if (loop->kind)
            advance(parser, loop, true);
    if (loop == end) {
        header->rows = ROWS_NONE;
        parser->generated_share = -1;
    }
}
