/* The loops of an ABC2 file.  Its rows are all their combinations, with $a changing fastest. */
#include "input/file.h"

/* Takes the next word, and evaluates it as a loop's bound or step.  Returns false unless it is an
 * expression whose value fits in 62 bits. */
static bool read_bound(struct file *file, struct slice *rest, int64_t *bound)
{
    const struct slice word = slice_word(rest);
    struct error error = {0};
    mpz_t value;
    mpz_init(value);
    const bool valid =
        expression_evaluate(value, word.at, slice_length(word), EXPRESSION_TEMPLATE, &error) &&
        mpz_sizeinbase(value, 2) < 63;
    *bound = valid ? mpz_get_si(value) : 0;
    mpz_clear(value);
    check_memory(file, &error);
    return valid;
}

/* Parses what follows "a:" on a line, such as "from 1 to 9 step 2", "primes from 10 to 20" or
 * "in { 0 2 6 }".  Returns false if it is malformed.  A set goes in the template's `sets`. */
static bool read_loop(struct file *file, struct loop *loop, struct slice rest)
{
    struct buffer *sets = &file->template.sets;
    rest = slice_trim(rest);
    if (slice_take(&rest, "in")) {
        rest = slice_trim(rest);
        const struct slice set = slice_trim_of(rest, "{} \t");
        *loop =
            (struct loop){LOOP_SET, (int64_t)sets->size, (int64_t)(sets->size + slice_length(set))};
        buffer_add_slice(sets, set);
        return set.at < set.end && *rest.at == '{' && rest.end[-1] == '}';
    }
    const bool primes = slice_take(&rest, "primes");
    *loop = (struct loop){primes ? LOOP_PRIMES : LOOP_RANGE};
    if (!slice_is(slice_word(&rest), "from") || !read_bound(file, &rest, &loop->first))
        return false;
    const struct slice direction = slice_word(&rest);
    const bool down = slice_is(direction, "downto");
    loop->step = down ? -1 : 1;
    if (!(slice_is(direction, "to") || (down && !primes)) || !read_bound(file, &rest, &loop->last))
        return false;
    if (rest.at < rest.end) {
        if (primes || !slice_is(slice_word(&rest), "step") || !read_bound(file, &rest, &loop->step))
            return false;
    }
    return rest.at == rest.end && (down ? loop->step < 0 : loop->step > 0);
}

/* Reads a line such as "a: from 1 to 9", or refuses the template if the line is wrong. */
void loops_define(struct file *file, struct slice line)
{
    struct template *template = &file->template;
    const uint32_t variable = variable_named(*line.at);
    struct slice rest = slice_trim((struct slice){line.at + 1, line.end});
    if (variable >= template->variables || (template->looped >> variable & 1) ||
        !slice_take(&rest, ":"))
        template_refuse(file, "'%.*s': this does not define one of the template's variables, once",
                        SLICE_SHOWN(line));
    else if (!read_loop(file, &template->loops[variable], rest))
        template_refuse(file,
                        "'%.*s': a loop is 'from A to B [step S]', 'from A downto B [step -S]', "
                        "'primes from A to B' or 'in { A B }', within 62 bits",
                        SLICE_SHOWN(line));
    else
        template->looped |= 1U << variable;
}

static int64_t prime_after(int64_t value)
{
    mpz_t prime;
    mpz_init_set_si(prime, value);
    mpz_nextprime(prime, prime);
    value = mpz_get_si(prime);
    mpz_clear(prime);
    return value;
}

/* Moves a loop to its first value if `restart` is set, and else to its next.  Returns false if
 * there is no such value. */
static bool advance(struct loop *loop, const char *sets, bool restart)
{
    if (loop->kind == LOOP_SET) {
        struct slice rest = {sets + (restart ? loop->first : loop->value + loop->step),
                             sets + loop->last};
        const struct slice member = slice_word(&rest);
        loop->value = member.at - sets;
        loop->step = member.end - member.at;
        return loop->step > 0;
    }
    if (loop->kind == LOOP_PRIMES)
        loop->value = prime_after(restart ? loop->first - 1 : loop->value);
    else
        loop->value = restart ? loop->first : loop->value + loop->step;
    return loop->step > 0 ? loop->value <= loop->last : loop->value >= loop->last;
}

/* Sets every loop to its first value, or refuses the template if a variable has no values. */
void loops_start(struct file *file)
{
    struct template *template = &file->template;
    template->rows = ROWS_LOOPING;
    for (uint32_t i = 0; i < template->variables && template->rows == ROWS_LOOPING; i++) {
        if (!(template->looped >> i & 1))
            template_refuse(file, "no line gives the values of $%c", 'a' + i);
        else if (!advance(&template->loops[i], template->sets.data, true))
            template_refuse(file, "the loop of $%c has no values", 'a' + i);
    }
}

/* Returns the fraction of a loop that is done, for showing progress.  `inner` is the fraction that
 * the loops inside it have done for its current value. */
static double share_done(const struct loop *loop, double inner)
{
    /* A set's member counts with the blank after it. */
    const double step = (double)loop->step + (loop->kind == LOOP_SET);
    const double span = (double)(loop->last - loop->first) + (loop->kind == LOOP_SET ? 1 : step);
    return ((double)(loop->value - loop->first) + inner * step) / span;
}

/* Emits the row for the loops' current values, under the header's line number, and then advances
 * the loops like an odometer. */
void loops_emit_next(struct file *file)
{
    struct template *template = &file->template;
    const char *sets = template->sets.data;
    char digits[VARIABLES][INTEGER_BYTES];
    struct slice values[VARIABLES];
    file->generated_share = 0;
    for (uint32_t i = 0; i < template->variables; i++) {
        const struct loop *loop = &template->loops[i];
        values[i] = loop->kind == LOOP_SET
                        ? (struct slice){sets + loop->value, sets + loop->value + loop->step}
                        : slice_of_integer(digits[i], loop->value);
        file->generated_share = share_done(loop, file->generated_share);
    }
    const uint64_t next_line = file->line;
    file->line = template->header_line;
    template_emit(file, values);
    file->line = next_line;
    uint32_t carried = 0;
    while (carried < template->variables && !advance(&template->loops[carried], sets, false))
        advance(&template->loops[carried++], sets, true);
    if (carried == template->variables) {
        template->rows = ROWS_NONE;
        file->generated_share = -1;
    }
}
