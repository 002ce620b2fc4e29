/* What a back end is asked to do. */
#ifndef SOLOVAY_BACKEND_REQUEST_H
#define SOLOVAY_BACKEND_REQUEST_H

#include "base/buffer.h"
#include "kernels/params.h"
#include "power/powers.h"

enum request_kind { REQUEST_ROUNDS, REQUEST_DIVISION };

/* How a CPU multiplies in rounds on wide numbers.  Only checks, tests and timings force a
 * choice. */
enum arithmetic { BY_QUICKEST, BY_SCHOOLBOOK, BY_TRANSFORMS };

/* How a lane's power was checked.  GMP's own powers count as checked on GMP. */
enum lane_check { NOT_YET_CHECKED, CHECKED_ON_DEVICE, CHECKED_ON_GMP };

/* Rounds on `count` numbers, or their trial division.  Division reads only the moduli and the
 * lanes of `params`, and has a lane for each number. */
struct request {
    enum request_kind kind;
    struct round_params params; /* with host pointers, no selection and no shape */
    uint32_t count;
    uint32_t bits; /* of the longest modulus; an exponent fits in the moduli's words */

    /* factors[i] becomes the least prime up to `depth` that divides number i, or 0.  Primes up to
     * `divided` are left out, except that below 2^16 a divisor set is never split.  So that back
     * ends agree on a number that has such a factor, `divided` is at most 2^15, or a power of 2. */
    uint32_t *factors, divided, depth;

    /* `forms` and `checked` start as zeros.  They are null except for rounds on numbers of at
     * least FORM_MIN_BITS. */
    struct form *forms; /* by number; one that is not confirmed is confirmed when it is needed */
    uint8_t *checked;   /* by lane: an enum lane_check */
    bool unchecked;     /* GMP is not to check any power */
    bool unsaved;       /* no power goes into the journal */
    enum arithmetic arithmetic;
    bool has_survivors; /* its numbers have all passed an earlier round */

    double *kernel_seconds; /* a GPU adds its kernels' time, if not null */
};

/* Memory for a request's arrays, to be used again and again.  All zeros is empty. */
struct request_memory {
    struct buffer moduli, exponents, bases, powers, results, notes;
};

static inline bool lane_was_checked(const struct request *request, size_t lane)
{
    return request->checked && request->checked[lane] != NOT_YET_CHECKED;
}

/* Returns the number of modular products in so many lanes of rounds, for effort_add. */
static inline uint64_t request_effort(const struct request *request, size_t lanes)
{
    return lanes * request->bits *
           products_a_step(request->params.test == TEST_LUCAS ? LUCAS_PAIRS : POWERS);
}

/* The optional arrays of a request.  WITH_RESIDUES makes `powers` hold only each power's low
 * word. */
enum request_array { WITH_EXPONENTS = 1, WITH_POWERS = 2, WITH_RESIDUES = 4 };

/* Sets params.lanes, and allocates from `memory` the moduli, the outcomes or the factors, any given
 * bases, and the optional `arrays`.  The caller must have set `kind`, `count` and `bits`, and for
 * rounds also params.rounds and params.source. */
bool request_reserve(struct request *request, struct request_memory *memory, unsigned arrays,
                     struct error *error);

/* Does the same for a request of rounds on the one number, and sets its `count` and `bits`.  It
 * copies in the number and its form, and `exponent` unless that is null. */
bool request_for_number(struct request *request, struct request_memory *memory, unsigned arrays,
                        const struct modulus *modulus, mpz_srcptr exponent, struct error *error);
void request_memory_free(struct request_memory *memory);

/* Stores a number of `size` words at `index`.  It is padded with zeros, or cut to its low words, to
 * fit the array. */
static inline void array_put_words(const struct number_array *array, size_t index,
                                   const uint64_t *words, uint32_t size)
{
    uint64_t *at = array->at + index;
    const size_t stride = array->stride;
    for (uint32_t w = 0, all = array->words; w < all; w++, at += stride)
        *at = w < size ? words[w] : 0;
}

/* These copy one number between a limb-major array and GMP.  `value` must not be negative. */
void array_put(const struct number_array *array, size_t index, mpz_srcptr value);
void array_get(mpz_ptr value, const struct number_array *array, size_t index);

/* Returns the largest m for which each of the array's numbers `first` to `end` - 1 is 1 or -1
 * modulo 2^m.  It returns 0 instead if m is below 64, or if one of them has a top word of all ones,
 * since n + 1 must fit in the array's words. */
uint32_t array_friendly_bits(const struct number_array *array, size_t first, size_t end);

/* The Jacobi symbol in a lane's outcome. */
static inline int outcome_symbol(uint8_t outcome)
{
    return !!(outcome & OUTCOME_SYMBOL_PLUS) - !!(outcome & OUTCOME_SYMBOL_MINUS);
}

#endif
