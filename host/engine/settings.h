/* The options that the library and the command share, and the plan that is made of them. */
#ifndef SOLOVAY_ENGINE_SETTINGS_H
#define SOLOVAY_ENGINE_SETTINGS_H

#include "backend/machine.h"
#include "prove/prove.h"

enum method_id {
    METHOD_SOLOVAY_STRASSEN,
    METHOD_MILLER_RABIN,
    METHOD_BPSW,
    METHOD_FERMAT,
    METHOD_LEHMANN,
    METHOD_GRH,
    METHOD_COUNT
};

struct method {
    const char *name;
    enum lane_test test;
    uint32_t bits_a_round; /* bits of certainty; 0 where no bound is proven */
    bool chooses_bases;    /* if so, it takes neither --rounds nor --bases */
};

extern const struct method methods[METHOD_COUNT];
struct name_list method_names(void);

enum verify_mode { VERIFY_SAMPLE, VERIFY_PRIMES, VERIFY_ALL, VERIFY_NONE };
extern const char *const verify_names[];

enum { DEFAULT_ROUNDS = 32, MAX_ROUNDS = 1 << 24 };

/* All zeros is the defaults. */
struct settings {
    struct machine_options machine;
    uint32_t threads;
    enum method_id method;
    enum verify_mode verify;
    uint32_t rounds, error_bits, seed[8];
    uint64_t sieve;
    bool has_rounds, has_sieve, has_seed, literal, prove, res64, safe;
    unsigned provers; /* the set that --proof names, or 0 for all */
    enum certificate_format certificate_format;
    bool has_certificate_format;
    struct buffer factors;    /* of mpz_t: known factors, for the proofs from n - 1 and n + 1 */
    struct buffer bases;      /* of mpz_t */
    struct error bases_doubt; /* a warning about --bases, if its message is not empty */
};

/* Sets the option called `name`.  A null value restores the default, and a value that is refused
 * changes nothing. */
bool settings_set(struct settings *settings, const char *name, const char *value,
                  struct error *error);
void settings_free(struct settings *settings);

/* Versions of the rules that shape the output.  Each rule is named with the first version that has
 * it.  A checkpoint stores the version of the run that began it, and is resumed by those rules. */
enum {
    FIRST_VERSION = 1,
    VERSION_TRUSTING_HEADERS = 2,
    VERSION_PROVING_FROM_NEIGHBOURS = 2,
    VERSION_FULLY_SIEVED_RANGES = 2,
    VERSION_SIEVING_FILES = 3,
    VERSION_SAVING_DIALECTS = 3,
    VERSION_AVOIDING_BASE_TWO = 3,
    VERSION_PROVING_BY_ECPP_AND_BLS = 3,
    LATEST_VERSION = 3
};

/* The settings that decide the results, with every default filled in.  A plan must not change once
 * an engine has opened on it. */
struct plan {
    uint32_t version;
    enum method_id method;
    uint32_t rounds; /* the number of random rounds, or of bases given */
    mpz_t *bases;    /* points into the settings; null without --bases */
    bool literal;
    bool res64; /* a witness's a^(n-1) is kept, as its low word */
    bool safe;  /* n counts only if its half, (n - 1) / 2, passes too */
    enum verify_mode verify;
    uint32_t seed[8];
    uint64_t depths[WIDTH_CLASSES]; /* of the sieve, for each size class */
    uint64_t time;                  /* for the lines of OpenSSH's moduli, as YYYYMMDDhhmmss; or 0 */

    unsigned provers;             /* as in the settings */
    const struct buffer *factors; /* the settings', or the job's own; it may be null */
    enum certificate_format certificate_format;
    const char *certificates; /* the folder that the command writes them in, or null */
};

/* Refuses options that do not go together.  The second is for a run that makes certificates. */
bool settings_check(const struct settings *settings, struct error *error);
bool settings_check_certifying(const struct settings *settings, struct error *error);

/* Returns the values of --certificate-format. */
struct name_list chain_format_names(void);

/* Makes a plan from settings that have been checked.  The machine's costs choose the default
 * depths, and the system gives the seed if the settings have none. */
bool plan_make(struct plan *plan, const struct settings *settings, const struct machine *machine,
               struct error *error);

/* Returns the depth to which the engine divides a number of this length.  Dividing by each prime in
 * turn stops at 2^32, so only a source's own sieve could go deeper. */
static inline uint32_t division_depth(const struct plan *plan, uint32_t bits)
{
    return (uint32_t)MIN(plan->depths[width_class(bits)], UINT32_MAX);
}

/* Returns whether a preliminary round to base 2 goes before the rounds that count. */
static inline bool plan_starts_with_base_two(const struct plan *plan)
{
    return !plan->literal && !plan->bases && !methods[plan->method].chooses_bases;
}

/* Returns whether a number that has passed base 2 and is to be proved should try a quick proof
 * first, which would spare its other rounds.  It may not if the user has asked for those rounds to
 * be replayed. */
static inline bool tries_quick_proof(const struct plan *plan, uint32_t bits)
{
    return bits > GENERAL_FIRST_BITS && plan->verify != VERIFY_PRIMES && plan->verify != VERIFY_ALL;
}

/* Returns the set of provers that the plan allows for a candidate. */
unsigned plan_provers(const struct plan *plan);

/* Returns the options, with no hints, for proving a number of which only the value is known. */
struct proof_options proof_options_for(const struct plan *plan, struct machine *machine);

/* A seed in hexadecimal, as --seed accepts it. */
struct seed_text {
    char text[2 + 64 + 1];
};
struct seed_text seed_text(const uint32_t seed[8]);

#endif
