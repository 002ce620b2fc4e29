/* Certificates of primality, in memory and as text.  docs/certificates.md has the formats.
 *
 * A certificate is a set of steps.  Each says that its n is prime if some smaller numbers are. */
#ifndef SOLOVAY_CERTIFICATE_CERTIFICATE_H
#define SOLOVAY_CERTIFICATE_CERTIFICATE_H

#include "base/buffer.h"

/* The kinds up to STEP_PRIMO_PLUS rest on one number q, which divides the order m of a group, with
 * the cofactor s.  The later ones rest on a list of witnesses. */
enum step_kind {
    STEP_CURVE,       /* the point (x, y) on Y^2 = X^3 + aX + b */
    STEP_PRIMO_AB,    /* Primo's A, B and T, in a, b and x */
    STEP_PRIMO_J,     /* Primo's J and T, in a and x */
    STEP_POCKLINGTON, /* m = n - 1, with the base a */
    STEP_BLS3,        /* the same, by theorem 3 of Brillhart, Lehmer and Selfridge */
    STEP_BLS15,       /* m = n + 1, by their theorem 15, with Lucas's P and Q in a and b */
    STEP_PRIMO_PLUS,  /* the same, with Q in b, which decides P */
    STEP_BLS5,        /* a third of n - 1, by their theorem 5 */
    STEP_LUCAS,       /* all of n - 1 */
    STEP_NEIGHBOURS,  /* parts of n - 1 and of n + 1, with the discriminant D in a */
    STEP_SMALL        /* n is a prime below 2^64 */
};

/* A prime q of n - sign, and what shows that its power divides a group's order.  For n - 1 that is
 * a base.  For n + 1 it is the t of the element (t + sqrt D) / (t - sqrt D). */
struct witness {
    int sign;
    mpz_t q, base;
};

/* A value that the kind does not use is 0. */
struct step {
    enum step_kind kind;
    mpz_t n, m, s, q;
    mpz_t a, b, x, y;
    struct buffer witnesses;
};

void step_init(struct step *step, enum step_kind kind);
void step_clear(struct step *step);

/* --certificate-format chooses among the first three. */
enum certificate_format {
    CERTIFICATE_PRIMO,
    CERTIFICATE_PARI,
    CERTIFICATE_MPU,
    CERTIFICATE_SOLOVAY,
    CERTIFICATE_FORMATS
};
extern const char *const certificate_format_names[CERTIFICATE_FORMATS + 1];

struct certificate {
    mpz_t n;
    struct buffer steps;
    enum certificate_format format; /* that it was read from */
};

void certificate_init(struct certificate *certificate);
void certificate_clear(struct certificate *certificate);

static inline size_t step_count(const struct certificate *certificate)
{
    return BUFFER_COUNT(&certificate->steps, struct step);
}

static inline struct step *step_at(const struct certificate *certificate, size_t index)
{
    return BUFFER_ITEMS(&certificate->steps, struct step) + index;
}

static inline size_t witness_count(const struct step *step)
{
    return BUFFER_COUNT(&step->witnesses, struct witness);
}

static inline struct witness *witness_at(const struct step *step, size_t index)
{
    return BUFFER_ITEMS(&step->witnesses, struct witness) + index;
}

static inline bool is_curve_step(const struct step *step)
{
    return step->kind <= STEP_PRIMO_J;
}

static inline bool has_one_factor(const struct step *step)
{
    return step->kind <= STEP_PRIMO_PLUS;
}

/* These give the numbers that a step rests on: its q, or those of its witnesses. */
size_t premise_count(const struct step *step);
mpz_srcptr premise_at(const struct step *step, size_t index);

/* These append a step or a witness whose values are all 0.  They return null when out of memory.
 * The pointer is valid until the next is added. */
struct step *certificate_add(struct certificate *certificate, enum step_kind kind);
struct witness *step_add_witness(struct step *step, int sign);

/* Drops all but the first `count` steps. */
void certificate_cut(struct certificate *certificate, size_t count);

/* Moves every step of `from` to the end of `to`.  Returns false when out of memory. */
bool certificate_take(struct certificate *to, struct certificate *from);

/* Sorts the steps, largest n first, and drops those that the proof of n does not need. */
void certificate_tidy(struct certificate *certificate);

/* Replaces Primo's J in `a` by its A = 3J (1728 - J), and sets b to its B = 2J (1728 - J)^2, modulo
 * n.
 */
void coefficients_of_invariant(mpz_ptr a, mpz_ptr b, mpz_srcptr n);

/* Sets a, b, x and y to the curve and the point of a curve's step, from 0 to n - 1.  n is above 0.
 */
void step_curve(mpz_ptr a, mpz_ptr b, mpz_ptr x, mpz_ptr y, const struct step *step);

/* formats.c */

/* The most text that a certificate may have.  One of 100,000 digits takes about half of it. */
enum { MAX_CERTIFICATE_BYTES = 1 << 30 };

/* Sets the error for a longer text, and returns false. */
bool refuse_long_certificate(struct error *error);

/* Reads a text of any of the formats into an empty certificate.  A message starts with the line at
 * fault, if there is one. */
bool certificate_read(struct certificate *certificate, const char *text, size_t length,
                      struct error *error);

/* Appends a tidy certificate, and returns its format.  That is `for_curves` if it has only curves'
 * steps, and otherwise MPU's if that can hold it, or else ours. */
enum certificate_format certificate_write(struct buffer *out, const struct certificate *certificate,
                                          enum certificate_format for_curves);

#endif
