/* Arithmetic within the size limit.  An expression is read first with large values only
 * estimated, so that it is refused before any large computation. */
#ifndef SOLOVAY_EXPRESSION_OPERAND_H
#define SOLOVAY_EXPRESSION_OPERAND_H

#include "base/form.h"

enum pass {
    PASS_SYNTAX,   /* checks the syntax, and computes nothing */
    PASS_ESTIMATE, /* computes small values, and estimates the sizes of large ones */
    PASS_EXACT     /* computes every value */
};

struct evaluation {
    enum pass pass;
    bool unsure; /* the estimates could not decide whether the expression has a value */
    struct error *error;
};

struct operand {
    mpz_t value;
    bool estimated; /* then `value` is unset, and `bits` is about log2 of it, or 0 if unknown */
    double bits;
    struct form form; /* what its text claims; see claim.c */
};

/* Returns log2 of the magnitude of x, or its estimate.  Returns 0 for x = 0. */
double operand_bits(const struct operand *x);

/* Must be called before a result of about `bits` bits is computed into x.  Fails if that is clearly
 * past the size limit.  Sets x->estimated if this pass is not to compute the result. */
bool operand_expect(struct evaluation *state, struct operand *x, double bits);

/* Fails if x has been computed, and has more than NUMBER_MAX_BITS bits. */
bool operand_check_size(struct evaluation *state, const struct operand *x);

/* Returns the magnitude of x, or 0 if x is only estimated or is past 64 bits. */
uint64_t operand_as_base(const struct operand *x);

/* Marks x as unknown, which leaves the result to the exact pass.  This serves an operation whose
 * result cannot be estimated, as when it needs the value of an estimated argument.  Returns
 * true. */
bool operand_give_up(struct evaluation *state, struct operand *x);

/* Reads the literal that starts at *at, and moves past it. */
bool operand_literal(struct evaluation *state, struct operand *x, const char **at, const char *end);

/* Computes x = x OP y.  OP is one of + - * / % ^, or ! for a factorial with step y, or # for a
 * primorial of the primes from y up. */
bool operand_apply(struct evaluation *state, struct operand *x, char op, const struct operand *y);

/* claim.c */

/* Returns the claim base^exponent + c, or no claim if the base or the exponent is too large for a
 * form. */
struct form claim_power(uint64_t base, uint64_t exponent, int64_t c);

/* Sets x's form to that of x OP y.  Call it before the operation changes x or y. */
void claim_operation(struct operand *x, char op, const struct operand *y);

struct function {
    const char *name;
    int min_arguments, max_arguments;
    /* The result replaces x.  y is null when there is one argument. */
    bool (*apply)(struct evaluation *state, struct operand *x, const struct operand *y);
};

/* Returns the function of this name, in any letter case, or null. */
const struct function *function_named(const char *name, size_t length);

#endif
