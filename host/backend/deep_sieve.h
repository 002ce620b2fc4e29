/* The deep sieve's finders on an accelerator.  It lists the primes of an interval by itself, and
 * returns the terms that they divide.  host/sieve writes its programs, and checks each factor. */
#ifndef SOLOVAY_BACKEND_DEEP_SIEVE_H
#define SOLOVAY_BACKEND_DEEP_SIEVE_H

#include "backend/machine.h"
#include "kernels/finders/params.h"

/* A request may find so many divisions, and have so many integers in its interval. */
enum { MAX_SIEVE_DIVISIONS = 1 << 19 };
#define MAX_SIEVE_LENGTH (UINT64_C(1) << 32)

struct program_part {
    struct device_part part;
    double products; /* the estimated modular products of each of a prime's threads */
};

/* What the kernels need to know of some sequences.  All zeros is an empty program. */
struct sieve_program {
    uint64_t id;         /* from new_table_id; it must change whenever the data do */
    struct buffer parts; /* of struct program_part */
    struct buffer data;
};

/* Appends to a program's data, and returns the offset.  The size must be a multiple of 8. */
static inline uint64_t program_add(struct sieve_program *program, const void *bytes, size_t size)
{
    const uint64_t offset = program->data.size;
    buffer_add(&program->data, bytes, size);
    return offset;
}

static inline void program_add_part(struct sieve_program *program, struct device_part part,
                                    double products)
{
    buffer_add(&program->parts, &(struct program_part){part, products},
               sizeof(struct program_part));
}

static inline void program_free(struct sieve_program *program)
{
    buffer_free(&program->parts);
    buffer_free(&program->data);
    program->id = 0;
}

/* What accelerators could do with a program. */
struct sieve_offer {
    uint32_t requests;      /* that should run at once; 0 if no accelerator takes the program */
    uint64_t length;        /* of the interval that suits one request */
    double integer_seconds; /* for each integer of the intervals, when they all run */
    double least_seconds;   /* of a request, however short its interval */
    bool is_required;       /* the user asked for accelerators alone */
};

/* The interval has the p with low < p <= high, where `low` is at least LISTING_DEPTH. */
struct sieve_request {
    const struct sieve_program *program;
    uint64_t low, high;
    /* Gets the divisions, in any order.  They cover each term of the program that a prime of the
     * interval divides, unless the prime is LEFT_TO_HOST.  Some may have a composite in the place
     * of a prime, and those may be false. */
    struct buffer *found;
};

struct sieve_offer machine_offer_sieve(struct machine *machine,
                                       const struct sieve_program *program);

/* Runs a request on an accelerator, and waits for it without holding the worker's place in its
 * team.  PROGRESS_LOST means that none ran it, so the interval is left to the cores. */
enum progress machine_run_sieve(struct machine *machine, struct sieve_request *request,
                                struct worker *worker);

#endif
