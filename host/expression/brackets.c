/* Braces and square brackets as grouping. */
#include "expression/expression.h"

struct open_bracket {
    char *at;
    bool after_operator;
};

static bool is_among(char c, const char *set)
{
    return c != '\0' && strchr(set, c);
}

static bool operator_follows(const char *at, const char *end)
{
    while (at < end && is_blank(*at))
        at++;
    return at < end && is_among(*at, "+-*/%^!#");
}

void expression_round_brackets(char *text, size_t length)
{
    struct open_bracket open[EXPRESSION_MAX_DEPTH];
    size_t depth = 0;
    char previous = ' '; /* the last character that is not a blank */
    for (char *at = text, *end = text + length; at < end; at++) {
        if (*at == '[' || *at == '{') {
            if (depth == EXPRESSION_MAX_DEPTH)
                return;
            open[depth++] = (struct open_bracket){at, is_among(previous, "+-*/%^")};
        } else if ((*at == ']' || *at == '}') && depth > 0) {
            const struct open_bracket *opening = &open[--depth];
            if (*opening->at == (*at == ']' ? '[' : '{') &&
                (opening->after_operator || operator_follows(at + 1, end))) {
                *opening->at = '(';
                *at = ')';
            }
        }
        if (!is_blank(*at))
            previous = *at;
    }
}
