#include "engine/settings.h"

#include "expression/expression.h"

#include <errno.h>
#include <sys/random.h>

const struct method methods[METHOD_COUNT] = {{"solovay-strassen", TEST_EULER, 1, false},
                                             {"miller-rabin", TEST_STRONG, 2, false},
                                             {"bpsw", TEST_STRONG, 0, true},
                                             {"fermat", TEST_FERMAT, 0, false},
                                             {"lehmann", TEST_LEHMANN, 1, false},
                                             {"grh", TEST_EULER, 0, true}};

const char *const verify_names[] = {"sample", "primes", "all", "none", NULL};

typedef bool setter(struct settings *settings, const char *value, struct error *error);

/* Parses the value of option `name` as an integer from `min` to `max`.  A null value gives 0. */
static bool set_number(uint32_t *number, const char *name, const char *value, uint32_t min,
                       uint32_t max, struct error *error)
{
    uint64_t parsed = 0;
    if (value && !expression_option(&parsed, name, value, min, max, error))
        return false;
    *number = (uint32_t)parsed;
    return true;
}

static bool set_backend(struct settings *settings, const char *value, struct error *error)
{
    return machine_set_backend(&settings->machine, value, error);
}

static bool set_device(struct settings *settings, const char *value, struct error *error)
{
    return machine_set_devices(&settings->machine, value, error);
}

static bool set_threads(struct settings *settings, const char *value, struct error *error)
{
    return set_number(&settings->threads, "threads", value, 1, MAX_THREADS, error);
}

struct name_list method_names(void)
{
    _Static_assert((int)METHOD_COUNT <= MAX_NAMES, "the list holds them all");
    struct name_list list = {0};
    for (size_t i = 0; i < METHOD_COUNT; i++)
        list.names[i] = methods[i].name;
    return list;
}

static bool set_method(struct settings *settings, const char *value, struct error *error)
{
    unsigned method = METHOD_SOLOVAY_STRASSEN;
    if (value && !choose_name(&method, method_names().names, "method", value, error))
        return false;
    settings->method = (enum method_id)method;
    return true;
}

static bool set_rounds(struct settings *settings, const char *value, struct error *error)
{
    if (!set_number(&settings->rounds, "rounds", value, 0, MAX_ROUNDS, error))
        return false;
    settings->has_rounds = value != NULL;
    return true;
}

static bool set_error_bits(struct settings *settings, const char *value, struct error *error)
{
    return set_number(&settings->error_bits, "error-bits", value, 1, MAX_ROUNDS, error);
}

static bool set_bases(struct settings *settings, const char *value, struct error *error)
{
    struct buffer bases = {0};
    struct error doubt = {0};
    if (value && !expression_list_with_runs(&bases, value, &doubt, error))
        return FAIL(error, error->status, "--bases: %s", error->message);
    expression_list_free(&settings->bases);
    settings->bases = bases;
    if (doubt.message[0])
        error_set(&doubt, SOLOVAY_OK, "--bases: %s", doubt.message);
    settings->bases_doubt = doubt;
    return true;
}

static bool set_flag(bool *flag, const char *name, const char *value, struct error *error)
{
    uint32_t number;
    if (!set_number(&number, name, value, 0, 1, error))
        return false;
    *flag = number;
    return true;
}

static bool set_literal(struct settings *settings, const char *value, struct error *error)
{
    return set_flag(&settings->literal, "literal", value, error);
}

static bool set_res64(struct settings *settings, const char *value, struct error *error)
{
    return set_flag(&settings->res64, "res64", value, error);
}

static bool set_safe(struct settings *settings, const char *value, struct error *error)
{
    return set_flag(&settings->safe, "safe", value, error);
}

static bool set_sieve(struct settings *settings, const char *value, struct error *error)
{
    uint64_t limit = 0;
    if (value && !expression_option(&limit, "sieve", value, 0, (uint64_t)1 << 62, error))
        return false;
    settings->sieve = limit - (limit == (uint64_t)1 << 32); /* as checkpoints have stored it */
    settings->has_sieve = value != NULL;
    return true;
}

static bool set_seed(struct settings *settings, const char *value, struct error *error)
{
    mpz_t seed;
    mpz_init(seed);
    bool valid = true, out_of_memory = false;
    if (value) {
        valid = expression_evaluate(seed, value, strlen(value), 0, error);
        out_of_memory = !valid && error->status == SOLOVAY_NO_MEMORY;
        valid = valid && mpz_sgn(seed) >= 0 && mpz_sizeinbase(seed, 2) <= 256;
    }
    if (valid) {
        for (int i = 0; i < 8; i++)
            settings->seed[i] = (uint32_t)(mpz_getlimbn(seed, i / 2) >> i % 2 * 32);
        settings->has_seed = value != NULL;
    }
    mpz_clear(seed);
    if (out_of_memory)
        return false;
    if (!valid)
        return REFUSE(error, "--seed needs a whole number below 2^256, not '%.80s'", value);
    return true;
}

static bool set_verify(struct settings *settings, const char *value, struct error *error)
{
    unsigned mode = VERIFY_SAMPLE;
    if (value && !choose_name(&mode, verify_names, "verify", value, error))
        return false;
    settings->verify = (enum verify_mode)mode;
    return true;
}

/* The value is one or more names, with commas between them. */
static bool set_proof(struct settings *settings, const char *value, struct error *error)
{
    unsigned provers = 0;
    for (const char *at = value; at; at = strchr(at, ',') ? strchr(at, ',') + 1 : NULL) {
        char name[64];
        unsigned index;
        format_text(name, sizeof name, "%.*s", (int)MIN(strcspn(at, ","), sizeof name), at);
        if (!choose_name(&index, prover_names().names, "proof", name, error))
            return false;
        provers |= PROVER(PROOF_NONE + 1 + index);
    }
    settings->provers = provers;
    return true;
}

struct name_list chain_format_names(void)
{
    struct name_list list = {0};
    for (enum certificate_format format = 0; format < CERTIFICATE_SOLOVAY; format++)
        list.names[format] = certificate_format_names[format];
    return list;
}

static bool set_certificate_format(struct settings *settings, const char *value,
                                   struct error *error)
{
    unsigned format = CERTIFICATE_PRIMO;
    if (value &&
        !choose_name(&format, chain_format_names().names, "certificate-format", value, error))
        return false;
    settings->certificate_format = (enum certificate_format)format;
    settings->has_certificate_format = value != NULL;
    return true;
}

static bool set_factors(struct settings *settings, const char *value, struct error *error)
{
    struct buffer factors = {0};
    if (value && *value && !expression_list(&factors, value, error))
        return FAIL(error, error->status, "--factors: %s", error->message);
    for (size_t i = 0; i < BUFFER_COUNT(&factors, mpz_t); i++) {
        if (mpz_sgn(BUFFER_ITEMS(&factors, mpz_t)[i]) > 0)
            continue;
        expression_list_free(&factors);
        return REFUSE(error, "--factors: number %zu is not above 0, so it is no factor", i + 1);
    }
    expression_list_free(&settings->factors);
    settings->factors = factors;
    return true;
}

static setter *setter_named(const char *name)
{
    static const struct {
        const char *name;
        setter *set;
    } setters[] = {{"backend", set_backend}, {"device", set_device},
                   {"threads", set_threads}, {"method", set_method},
                   {"rounds", set_rounds},   {"error-bits", set_error_bits},
                   {"bases", set_bases},     {"literal", set_literal},
                   {"sieve", set_sieve},     {"seed", set_seed},
                   {"verify", set_verify},   {"res64", set_res64},
                   {"safe", set_safe},       {"proof", set_proof},
                   {"factors", set_factors}, {"certificate-format", set_certificate_format}};
    for (size_t i = 0; i < COUNT_OF(setters); i++)
        if (strcmp(setters[i].name, name) == 0)
            return setters[i].set;
    return NULL;
}

bool settings_set(struct settings *settings, const char *name, const char *value,
                  struct error *error)
{
    setter *set = setter_named(name);
    if (!set)
        return REFUSE(error, "there is no option '%.60s'", name);
    return set(settings, value, error);
}

void settings_free(struct settings *settings)
{
    expression_list_free(&settings->bases);
    expression_list_free(&settings->factors);
}

bool settings_check(const struct settings *settings, struct error *error)
{
    const struct method *method = &methods[settings->method];
    const int asked =
        settings->has_rounds + (settings->error_bits > 0) + (settings->bases.size > 0);
    if (settings->error_bits && !method->bits_a_round)
        return REFUSE(error, "--error-bits does not apply: %s has no error bound", method->name);
    if (asked && method->chooses_bases)
        return REFUSE(error, "%s chooses its own bases, so it takes neither --rounds nor --bases",
                      method->name);
    if (asked > 1)
        return REFUSE(error, "give only one of --rounds, --error-bits and --bases");
    if (settings->has_rounds && !settings->rounds &&
        (settings->literal || settings->method == METHOD_LEHMANN))
        return REFUSE(error, "--rounds must be at least 1 with --literal or lehmann");
    if (settings->literal && settings->sieve)
        return REFUSE(error, "--literal does no trial division, so it takes no --sieve");
    return true;
}

bool settings_check_certifying(const struct settings *settings, struct error *error)
{
    if (settings->provers != 0 && !(settings->provers & certifying_provers()))
        return REFUSE(error, "--proof names no proof that leaves a certificate; add ecpp");
    return true;
}

bool plan_make(struct plan *plan, const struct settings *settings, const struct machine *machine,
               struct error *error)
{
    const struct method *method = &methods[settings->method];
    *plan = (struct plan){.version = LATEST_VERSION,
                          .method = settings->method,
                          .rounds = settings->has_rounds ? settings->rounds : DEFAULT_ROUNDS,
                          .literal = settings->literal,
                          .res64 = settings->res64,
                          .safe = settings->safe,
                          .verify = settings->verify,
                          .provers = settings->provers,
                          .factors = &settings->factors,
                          .certificate_format = settings->certificate_format};
    if (settings->error_bits)
        plan->rounds = (settings->error_bits + method->bits_a_round - 1) / method->bits_a_round;
    if (settings->bases.size) {
        plan->bases = BUFFER_ITEMS(&settings->bases, mpz_t);
        plan->rounds = (uint32_t)BUFFER_COUNT(&settings->bases, mpz_t);
    }
    for (uint32_t c = 0; c < WIDTH_CLASSES && !settings->literal; c++)
        plan->depths[c] = settings->has_sieve ? settings->sieve : machine_default_depth(machine, c);
    memcpy(plan->seed, settings->seed, sizeof plan->seed);
    if (!settings->has_seed && getentropy(plan->seed, sizeof plan->seed) != 0)
        return FAIL(error, SOLOVAY_SYSTEM_ERROR, "the system gave no random seed (%s); use --seed",
                    strerror(errno));
    return true;
}

/* Returns the provers that the plan's version had. */
static unsigned provers_of_version(const struct plan *plan)
{
    unsigned provers = ALL_PROVERS;
    if (plan->version < VERSION_PROVING_BY_ECPP_AND_BLS)
        provers &= ~(PROVER(PROOF_ECPP) | PROVER(PROOF_BLS));
    if (plan->version < VERSION_PROVING_FROM_NEIGHBOURS)
        provers &= ~(PROVER(PROOF_POCKLINGTON) | PROVER(PROOF_MORRISON));
    return provers;
}

unsigned plan_provers(const struct plan *plan)
{
    return plan->provers != 0 ? plan->provers : provers_of_version(plan);
}

struct proof_options proof_options_for(const struct plan *plan, struct machine *machine)
{
    struct proof_options options = {machine_cpu(machine), machine, plan_provers(plan),
                                    provers_of_version(plan)};
    if (plan->factors && plan->factors->size > 0) {
        options.known_factors = BUFFER_ITEMS(plan->factors, mpz_t)[0];
        options.known_count = BUFFER_COUNT(plan->factors, mpz_t);
    }
    return options;
}

struct seed_text seed_text(const uint32_t seed[8])
{
    struct seed_text out = {"0x"};
    int top = 7;
    while (top > 0 && seed[top] == 0)
        top--;
    for (int i = top; i >= 0; i--)
        format_text(out.text + strlen(out.text), 9, "%0*x", i == top ? 1 : 8, seed[i]);
    return out;
}
