#include "modular/registers.h"

#include <math.h>

/* A product on GMP's public calls, with a division, costs about this many of mpz_powm's. */
static const double gmp_overhead = 1.5;

/* The lanes multiply by the schoolbook method at every size, so their time grows as the cube. */
double register_seconds(const struct backend *backend, uint32_t bits)
{
    if (!backend)
        return gmp_overhead * gmp_round_seconds(bits);
    const uint32_t tabled = MIN(bits, backend->max_bits);
    return schoolbook_seconds(backend, tabled, 1) * pow((double)bits / tabled, 3);
}

const struct backend *register_backend(const struct backend *cpu, struct register_needs needs,
                                       size_t moduli)
{
    const struct register_calls *calls = cpu->target ? cpu->target->registers : NULL;
    struct register_file file;
    if (!calls || needs.pairs > MAX_SUM_PAIRS || !calls->plan(&file, needs.bits, 1, needs.pairs))
        return NULL;
    const double on_gmp =
        (double)MIN(moduli, backend_lanes(cpu)) * register_seconds(NULL, needs.bits);
    return register_seconds(cpu, needs.bits) < on_gmp ? cpu : NULL;
}

static mp_bitcnt_t radix_bits(const struct registers *registers)
{
    return (mp_bitcnt_t)registers->file.shape.limbs * registers->file.shape.limb_bits;
}

static bool open_on_gmp(struct registers *registers)
{
    registers->values = malloc(registers->count * sizeof *registers->values);
    for (uint32_t i = 0; registers->values && i < registers->count; i++)
        mpz_init(registers->values[i]);
    return registers->values != NULL;
}

static bool open_in_lanes(struct registers *registers, struct register_needs needs)
{
    struct register_file *file = &registers->file;
    const size_t bytes =
        round_up(registers->calls->plan(file, needs.bits, needs.count, needs.pairs), 64);
    file->memory = aligned_alloc(64, bytes);
    registers->bounds = calloc(needs.count, sizeof *registers->bounds);
    if (!file->memory || !registers->bounds)
        return false;
    memset(file->memory, 0, bytes);
    mpz_setbit(registers->scratch, radix_bits(registers));
    for (uint32_t lane = 0; lane < registers->lanes; lane++) {
        mpz_srcptr n = registers->moduli[lane];
        registers->calls->put(file, MODULUS_REGISTER, lane, mpz_limbs_read(n), mpz_size(n));
        mpz_invert(registers->inverses[lane], registers->scratch, n);
    }
    return true;
}

bool registers_open(struct registers *registers, const struct backend *backend,
                    const mpz_srcptr *moduli, struct register_needs needs, struct error *error)
{
    *registers = (struct registers){backend ? backend->target->registers : NULL,
                                    backend ? backend_lanes(backend) : 1, needs.count};
    mpz_init(registers->scratch);
    for (uint32_t lane = 0; lane < registers->lanes; lane++) {
        registers->moduli[lane] = moduli[lane];
        mpz_init(registers->inverses[lane]);
    }
    if (backend ? open_in_lanes(registers, needs) : open_on_gmp(registers))
        return true;
    registers_close(registers);
    return OUT_OF_MEMORY(error);
}

void registers_close(struct registers *registers)
{
    for (uint32_t i = 0; registers->values && i < registers->count; i++)
        mpz_clear(registers->values[i]);
    for (uint32_t lane = 0; lane < registers->lanes; lane++)
        mpz_clear(registers->inverses[lane]);
    mpz_clear(registers->scratch);
    free(registers->values);
    free(registers->file.memory);
    free(registers->bounds);
}

void register_set(struct registers *registers, uint32_t index, uint32_t lane, mpz_srcptr value)
{
    mpz_ptr residue = registers->scratch;
    if (!registers->calls) {
        mpz_mod(registers->values[index], value, registers->moduli[0]);
        return;
    }
    mpz_mul_2exp(residue, value, radix_bits(registers));
    mpz_mod(residue, residue, registers->moduli[lane]);
    registers->calls->put(&registers->file, index, lane, mpz_limbs_read(residue),
                          mpz_size(residue));
    registers->bounds[index] = MAX(registers->bounds[index], 1);
}

void register_value(mpz_ptr value, struct registers *registers, uint32_t index, uint32_t lane)
{
    if (!registers->calls) {
        mpz_mod(value, registers->values[index], registers->moduli[0]);
        return;
    }
    const mp_size_t words = (mp_size_t)register_words(&registers->file);
    registers->calls->get(&registers->file, index, lane, mpz_limbs_write(value, words));
    mpz_limbs_finish(value, words);
    mpz_mul(value, value, registers->inverses[lane]);
    mpz_mod(value, value, registers->moduli[lane]);
}

/* Sets the bound of a product or a sum that was at most `multiple` n^2 before its reduction. */
static void bound_product(struct registers *registers, uint32_t out, uint32_t multiple)
{
    ASSERT(multiple <= 1U << REGISTER_SPARE_BITS);
    registers->bounds[out] = 2;
}

void registers_multiply(struct registers *registers, uint32_t out, uint32_t a, uint32_t b)
{
    if (!registers->calls) {
        mpz_mul(registers->scratch, registers->values[a], registers->values[b]);
        mpz_tdiv_r(registers->values[out], registers->scratch, registers->moduli[0]);
        return;
    }
    bound_product(registers, out, registers->bounds[a] * registers->bounds[b]);
    registers->calls->multiply(&registers->file, out, a, b);
}

static void sum_on_gmp(struct registers *registers, uint32_t out, const struct register_sum *sum)
{
    mpz_ptr total = registers->scratch;
    mpz_t *values = registers->values;
    mpz_set_ui(total, 0);
    for (uint32_t i = 0; i < sum->count; i++)
        mpz_addmul(total, values[sum->pairs[i][0]], values[sum->pairs[i][1]]);
    mpz_mul_2exp(total, total, 1);
    if (sum->has_square)
        mpz_addmul(total, values[sum->square], values[sum->square]);
    mpz_tdiv_r(values[out], total, registers->moduli[0]);
}

void registers_sum(struct registers *registers, uint32_t out, const struct register_sum *sum)
{
    if (!registers->calls) {
        sum_on_gmp(registers, out, sum);
        return;
    }
    const uint32_t *bounds = registers->bounds;
    uint32_t multiple = sum->has_square ? bounds[sum->square] * bounds[sum->square] : 0;
    for (uint32_t i = 0; i < sum->count; i++)
        multiple += 2 * bounds[sum->pairs[i][0]] * bounds[sum->pairs[i][1]];
    bound_product(registers, out, multiple);
    registers->calls->sum(&registers->file, out, sum);
}

void registers_gather(struct registers *registers, uint32_t out, const uint32_t *from)
{
    if (!registers->calls) {
        mpz_set(registers->values[out], registers->values[from[0]]);
        return;
    }
    uint32_t bound = 0;
    for (uint32_t lane = 0; lane < registers->lanes; lane++)
        bound = MAX(bound, registers->bounds[from[lane]]);
    registers->bounds[out] = bound;
    registers->calls->gather(&registers->file, out, from);
}

static void add_on_gmp(struct registers *registers, uint32_t out, const struct register_term *terms,
                       uint32_t count)
{
    mpz_set_ui(registers->scratch, 0);
    for (uint32_t i = 0; i < count; i++)
        (terms[i].negative ? mpz_submul_ui : mpz_addmul_ui)(
            registers->scratch, registers->values[terms[i].index], 1UL << terms[i].shift);
    mpz_swap(registers->values[out], registers->scratch);
}

/* Lanes hold no negative values, so the total gets a multiple of n that outweighs what is taken
 * away. */
void registers_add(struct registers *registers, uint32_t out, const struct register_term *terms,
                   uint32_t count)
{
    if (!registers->calls) {
        add_on_gmp(registers, out, terms, count);
        return;
    }
    struct register_term all[MAX_REGISTER_TERMS];
    uint32_t added = 0, taken = 0, shift = 0;
    ASSERT(count < MAX_REGISTER_TERMS);
    for (uint32_t i = 0; i < count; i++) {
        all[i] = terms[i];
        *(terms[i].negative ? &taken : &added) += registers->bounds[terms[i].index]
                                                  << terms[i].shift;
    }
    if (taken > 0) {
        while (1U << shift < taken)
            shift++;
        all[count++] = (struct register_term){MODULUS_REGISTER, shift};
        added += 1U << shift;
    }
    ASSERT(added <= 1U << 8);
    registers->bounds[out] = added;
    registers->calls->add(&registers->file, out, all, count);
}
