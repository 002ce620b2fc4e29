/* Arithmetic within the size limit.  An expression is read first with large values only
 * estimated, so that it is refused before any large computation. */
#ifndef SOLOVAY_EXPRESSION_OPERAND_H
#define SOLOVAY_EXPRESSION_OPERAND_H

#include "base/common.h"

enum pass { PASS_FORM, PASS_ESTIMATE, PASS_EXACT };

struct evaluation {
    enum pass pass;
    bool unsure; /* an estimate could not settle whether the expression has a value */
    struct error *error;
    double power_bits; /* log2 of the largest power so far, */
    uint32_t radix;    /* and its base if that is from 3 to 2^32 - 1, or else 0 */
};

struct operand {
    mpz_t value;
    bool estimated; /* then `value` is unset, and `bits` is about log2 of it, or 0 if unknown */
    double bits;
};

double operand_bits(const struct operand *x);

/* To be called before a result of about `bits` bits is computed into x.  Sets x->estimated
 * when it is not to be computed in this pass. */
bool operand_expect(struct evaluation *state, struct operand *x, double bits);
bool operand_check_size(struct evaluation *state, const struct operand *x);

/* Notes a power of about `bits` bits.  The base is 0 if it is not known, or is past 64 bits. */
void note_power(struct evaluation *state, uint64_t base, double bits);

/* The magnitude of x, as note_power takes it. */
uint64_t operand_as_base(const struct operand *x);

/* For an operation that needs the value of an argument that was only estimated. */
bool operand_give_up(struct evaluation *state, struct operand *x);

/* Reads the literal that starts at *at, and moves past it. */
bool operand_literal(struct evaluation *state, struct operand *x, const char **at, const char *end);

/* x = x OP y, for OP among + - * / % ^, and ! (y is the step) and # (y is the least prime). */
bool operand_apply(struct evaluation *state, struct operand *x, char op, const struct operand *y);

struct function {
    const char *name;
    int least_arguments, max_arguments;
    /* The result replaces x.  y is null when there is one argument. */
    bool (*apply)(struct evaluation *state, struct operand *x, const struct operand *y);
};

const struct function *function_named(const char *name, size_t length);

#endif
