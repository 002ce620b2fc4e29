/* Expressions as the values of options. */
#include "expression/expression.h"

#include <inttypes.h>

bool expression_option(uint64_t *value, const char *name, const char *text, uint64_t least,
                       uint64_t most, struct fault *fault)
{
    mpz_t n;
    mpz_init(n);
    const bool valid = expression_evaluate(n, text, strlen(text), 0, fault) &&
                       mpz_cmp_ui(n, least) >= 0 && mpz_cmp_ui(n, most) <= 0;
    if (valid)
        *value = mpz_get_ui(n);
    mpz_clear(n);
    return valid ||
           REFUSE(fault, "--%s needs a whole number from %" PRIu64 " to %" PRIu64 ", not '%.60s'",
                  name, least, most, text);
}

bool expression_list(struct buffer *list, const char *text, struct fault *fault)
{
    int depth = 0;
    for (const char *first = text, *at = text;; at++) {
        depth += (*at == '(') - (*at == ')');
        if (*at != '\0' && (*at != ',' || depth > 0))
            continue;
        mpz_ptr value = buffer_room(list, sizeof(mpz_t));
        if (value) {
            mpz_init(value);
            list->size += sizeof(mpz_t);
        }
        if (!value || !expression_evaluate(value, first, (size_t)(at - first), 0, fault)) {
            expression_list_free(list);
            return value ? REFUSE(fault, "'%.*s': %s", (int)MIN(at - first, 60), first,
                                  fault->message)
                         : OUT_OF_MEMORY(fault);
        }
        if (*at == '\0')
            return true;
        first = at + 1;
    }
}

void expression_list_free(struct buffer *list)
{
    for (size_t i = 0; i < BUFFER_COUNT(list, mpz_t); i++)
        mpz_clear(BUFFER_ITEMS(list, mpz_t)[i]);
    buffer_free(list);
}
