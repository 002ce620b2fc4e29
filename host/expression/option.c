/* Expressions as the values of options. */
#include "expression/expression.h"

#include <inttypes.h>

bool expression_option(uint64_t *value, const char *name, const char *text, uint64_t min,
                       uint64_t max, struct error *error)
{
    mpz_t n;
    mpz_init(n);
    const bool evaluated = expression_evaluate(n, text, strlen(text), 0, error);
    const bool valid = evaluated && mpz_cmp_ui(n, min) >= 0 && mpz_cmp_ui(n, max) <= 0;
    if (valid)
        *value = mpz_get_ui(n);
    mpz_clear(n);
    if (!evaluated && error->status == SOLOVAY_NO_MEMORY)
        return false;
    if (!valid)
        return REFUSE(error,
                      "--%s needs a whole number from %" PRIu64 " to %" PRIu64 ", not '%.60s'",
                      name, min, max, text);
    return true;
}

/* Returns the first place outside brackets where `mark` stands, or else `end`. */
static const char *find_outside_brackets(const char *at, const char *end, const char *mark)
{
    const size_t length = strlen(mark);
    for (int depth = 0; (size_t)(end - at) >= length; at++) {
        depth += (*at == '(') - (*at == ')');
        if (depth <= 0 && memcmp(at, mark, length) == 0)
            return at;
    }
    return end;
}

/* Appends a 0 to the list and returns it, or returns null when out of memory. */
static mpz_ptr add_entry(struct buffer *list)
{
    mpz_ptr value = buffer_room(list, sizeof(mpz_t));
    if (value) {
        mpz_init(value);
        list->size += sizeof(mpz_t);
    }
    return value;
}

static bool add_value(struct buffer *list, const char *at, const char *end, struct error *error)
{
    mpz_ptr value = add_entry(list);
    if (!value)
        return OUT_OF_MEMORY(error);
    return expression_evaluate(value, at, (size_t)(end - at), 0, error);
}

/* Appends the integers first..last.  *room is how many words the list's runs may still take, and is
 * reduced by this run's. */
static bool expand_run(struct buffer *list, mpz_srcptr first, mpz_srcptr last, size_t *room,
                       struct error *error)
{
    if (mpz_cmp(first, last) > 0)
        return REFUSE(error, "the run is empty; write its lower end first");
    const size_t words = MAX(MAX(mpz_size(first), mpz_size(last)), 1);
    mpz_t span;
    mpz_init(span);
    mpz_sub(span, last, first);
    const bool fits = mpz_cmp_ui(span, *room / words) < 0;
    const size_t count = mpz_get_ui(span) + 1;
    mpz_clear(span);
    if (!fits)
        return REFUSE(error,
                      "runs are limited to 2^20 numbers in all, or as many words of 64 bits");
    *room -= count * words;
    for (size_t i = 0; i < count; i++) {
        mpz_ptr value = add_entry(list);
        if (!value)
            return OUT_OF_MEMORY(error);
        mpz_add_ui(value, first, i);
    }
    return true;
}

/* Appends the run A..B whose text is from `at` to `end`, with its two dots at `dots`. */
static bool add_run(struct buffer *list, const char *at, const char *dots, const char *end,
                    size_t *room, struct error *error)
{
    mpz_t first, last;
    mpz_inits(first, last, NULL);
    bool added = false;
    if (!expression_evaluate(first, at, (size_t)(dots - at), 0, error))
        error_set(error, error->status, "before the dots, %s", error->message);
    else if (!expression_evaluate(last, dots + 2, (size_t)(end - dots - 2), 0, error))
        error_set(error, error->status, "after the dots, %s", error->message);
    else
        added = expand_run(list, first, last, room, error);
    mpz_clears(first, last, NULL);
    return added;
}

/* Returns whether a valid expression is two plain numbers with a minus between them. */
static bool is_plain_difference(const char *at, const char *end)
{
    size_t minuses = 0;
    bool after_digit = false;
    for (; at < end; at++) {
        if (!is_digit(*at) && !is_blank(*at) && !(*at == '-' && after_digit))
            return false;
        after_digit |= is_digit(*at);
        minuses += *at == '-';
    }
    return minuses == 1;
}

static void warn_of_difference(struct error *doubt, const char *at, const char *end)
{
    const char *minus = find_outside_brackets(at, end, "-");
    error_set(
        doubt, SOLOVAY_OK,
        "'%.*s' is a subtraction, and gives one negative number; for the run, write %.*s..%.*s",
        (int)MIN(end - at, 60), at, (int)MIN(minus - at, 60), at, (int)MIN(end - minus - 1, 60),
        minus + 1);
}

/* Reads a list of expressions.  Runs are allowed only if `doubt` is not null. */
static bool read_list(struct buffer *list, const char *text, struct error *doubt,
                      struct error *error)
{
    const char *const text_end = text + strlen(text);
    size_t room = EXPRESSION_MAX_RUN_WORDS;
    for (const char *at = text, *end;; at = end + 1) {
        end = find_outside_brackets(at, text_end, ",");
        const char *dots = doubt ? find_outside_brackets(at, end, "..") : end;
        const bool added = dots < end ? add_run(list, at, dots, end, &room, error)
                                      : add_value(list, at, end, error);
        if (!added) {
            expression_list_free(list);
            return FAIL(error, error->status, "'%.*s': %s", (int)MIN(end - at, 60), at,
                        error->message);
        }
        mpz_srcptr newest = BUFFER_ITEMS(list, mpz_t)[BUFFER_COUNT(list, mpz_t) - 1];
        if (doubt && !doubt->message[0] && mpz_sgn(newest) < 0 && is_plain_difference(at, end))
            warn_of_difference(doubt, at, end);
        if (end == text_end)
            return true;
    }
}

bool expression_list(struct buffer *list, const char *text, struct error *error)
{
    return read_list(list, text, NULL, error);
}

bool expression_list_with_runs(struct buffer *list, const char *text, struct error *doubt,
                               struct error *error)
{
    *doubt = (struct error){0};
    return read_list(list, text, doubt, error);
}

void expression_list_free(struct buffer *list)
{
    for (size_t i = 0; i < BUFFER_COUNT(list, mpz_t); i++)
        mpz_clear(BUFFER_ITEMS(list, mpz_t)[i]);
    buffer_free(list);
}
