/* Arithmetic modulo several odd numbers at once, one in each lane of a CPU's vector, or modulo one
 * number on GMP.  A register holds a residue for each lane, and is named by its index.  An
 * algorithm that is written on registers therefore runs on either. */
#ifndef SOLOVAY_MODULAR_REGISTERS_H
#define SOLOVAY_MODULAR_REGISTERS_H

#include "backend/backend.h"

/* What an algorithm asks for. */
struct register_needs {
    uint32_t bits;  /* of the longest modulus */
    uint32_t count; /* of registers */
    uint32_t pairs; /* the most in a struct register_sum; 0 if there are no such sums */
};

struct registers {
    const struct register_calls *calls; /* null on GMP */
    uint32_t lanes, count;
    mpz_srcptr moduli[MAX_REGISTER_LANES];
    mpz_t scratch;

    mpz_t *values; /* on GMP, the registers themselves */

    /* The rest is for lanes. */
    struct register_file file;
    uint32_t *bounds;                   /* register i is at most bounds[i] times the modulus */
    mpz_t inverses[MAX_REGISTER_LANES]; /* of the Montgomery radix */
};

/* Returns `cpu` if one vector of its lanes is estimated to be quicker than GMP for `moduli` moduli,
 * and otherwise null. */
const struct backend *register_backend(const struct backend *cpu, struct register_needs needs,
                                       size_t moduli);

/* Estimates the time of a modular power's worth of products: for a whole vector in a back end's
 * lanes, or for one modulus on GMP if `backend` is null. */
double register_seconds(const struct backend *backend, uint32_t bits);

/* Makes registers that hold 0.  `backend` is from register_backend, and there is a modulus for each
 * of its lanes, or one if it is null.  The moduli must outlive the registers. */
bool registers_open(struct registers *registers, const struct backend *backend,
                    const mpz_srcptr *moduli, struct register_needs needs, struct error *error);
void registers_close(struct registers *registers);

/* These copy one lane's residue in and out.  Any integer may go in, and the least residue that is
 * not negative comes out. */
void register_set(struct registers *registers, uint32_t index, uint32_t lane, mpz_srcptr value);
void register_value(mpz_ptr value, struct registers *registers, uint32_t index, uint32_t lane);

/* In all but registers_sum, `out` may be an operand. */
void registers_multiply(struct registers *registers, uint32_t out, uint32_t a, uint32_t b);
void registers_sum(struct registers *registers, uint32_t out, const struct register_sum *sum);

/* Each lane copies the register from[lane]. */
void registers_gather(struct registers *registers, uint32_t out, const uint32_t *from);

/* Adds up one to three terms.  The result is not reduced, so a value may go through only a few
 * additions between two products. */
void registers_add(struct registers *registers, uint32_t out, const struct register_term *terms,
                   uint32_t count);

/* As in REGISTERS_ADD(registers, out, plus(a), minus_twice(b)). */
#define REGISTERS_ADD(registers, out, ...)                                                         \
    registers_add(registers, out, (struct register_term[]){__VA_ARGS__},                           \
                  (uint32_t)COUNT_OF(((struct register_term[]){__VA_ARGS__})))

static inline struct register_term plus(uint32_t index)
{
    return (struct register_term){index, 0, false};
}

static inline struct register_term plus_twice(uint32_t index)
{
    return (struct register_term){index, 1, false};
}

static inline struct register_term minus(uint32_t index)
{
    return (struct register_term){index, 0, true};
}

static inline struct register_term minus_twice(uint32_t index)
{
    return (struct register_term){index, 1, true};
}

#endif
