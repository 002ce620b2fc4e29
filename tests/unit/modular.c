/* Multiples of points, square roots and roots of polynomials, against plain arithmetic on GMP. */
#include "check.h"

#include "modular/curves.h"
#include "modular/polynomials.h"
#include "modular/registers.h"
#include "modular/square_roots.h"

static struct rig rig;
static const struct backend *cpu;

enum { AT_ONCE = 11 }; /* which leaves the last vector part empty */

/* Sets n to a random odd number of so many bits, or to the largest or the least. */
static void choose_modulus(mpz_ptr n, unsigned long bits)
{
    const unsigned long kind = random_below(6);
    mpz_urandomb(n, random_state, kind < 2 ? 0 : bits);
    mpz_setbit(n, bits - 1);
    mpz_setbit(n, 0);
    for (unsigned long bit = 0; kind == 0 && bit < bits; bit++)
        mpz_setbit(n, bit);
}

/* Adds (x2, y2) to (x, y) by the chord and the tangent.  Returns false if an inverse is missing. */
static bool add_affine(mpz_ptr x, mpz_ptr y, const struct point_multiple *other, bool doubles)
{
    mpz_t slope, run;
    mpz_inits(slope, run, NULL);
    mpz_srcptr x2 = doubles ? x : other->x;
    if (doubles) {
        mpz_mul(slope, x, x);
        mpz_mul_ui(slope, slope, 3);
        mpz_add(slope, slope, other->a);
        mpz_add(run, y, y);
    } else {
        mpz_sub(slope, other->y, y);
        mpz_sub(run, x2, x);
    }
    const bool defined = mpz_invert(run, run, other->n);
    mpz_mul(slope, slope, run);
    mpz_mod(slope, slope, other->n);
    mpz_mul(run, slope, slope);
    mpz_sub(run, run, x);
    mpz_sub(run, run, x2);
    mpz_sub(x, x, run);
    mpz_mul(x, x, slope);
    mpz_sub(y, x, y);
    mpz_mod(y, y, other->n);
    mpz_mod(x, run, other->n);
    mpz_clears(slope, run, NULL);
    return defined;
}

static bool multiply_affine(mpz_ptr x, mpz_ptr y, const struct point_multiple *multiple)
{
    bool defined = true;
    mpz_set(x, multiple->x);
    mpz_set(y, multiple->y);
    for (size_t bit = mpz_sizeinbase(multiple->scalar, 2) - 1; defined && bit-- > 0;) {
        defined = add_affine(x, y, multiple, true);
        if (defined && mpz_tstbit(multiple->scalar, bit))
            defined = add_affine(x, y, multiple, false);
    }
    return defined;
}

/* Removes small primes from n, at which a random point would soon reach infinity. */
static void make_rough(mpz_ptr n)
{
    mpz_t primorial, common;
    mpz_inits(primorial, common, NULL);
    mpz_primorial_ui(primorial, 20000);
    for (mpz_gcd(common, n, primorial); mpz_cmp_ui(common, 1) != 0; mpz_gcd(common, n, primorial))
        mpz_sub_ui(n, n, 2);
    mpz_clears(primorial, common, NULL);
}

/* The moduli and the scalars of one vector differ in length, and some scalars have long runs of
 * zeros.  Every fourth modulus has the factor 5, and its point has y = 0 modulo that. */
static void test_multiples(unsigned long bits, unsigned long scalar_bits)
{
    struct point_multiple multiples[AT_ONCE], *list[AT_ONCE];
    mpz_t moduli[AT_ONCE], x[AT_ONCE], y[AT_ONCE];
    bool defined[AT_ONCE];
    for (size_t i = 0; i < AT_ONCE; i++) {
        struct point_multiple *multiple = list[i] = &multiples[i];
        point_multiple_init(multiple);
        mpz_inits(moduli[i], x[i], y[i], NULL);
        choose_modulus(moduli[i], i == 0 ? bits : bits - 3 - random_below(bits / 4));
        make_rough(moduli[i]);
        multiple->n = moduli[i];
        mpz_urandomm(multiple->a, random_state, moduli[i]);
        mpz_urandomm(multiple->x, random_state, moduli[i]);
        mpz_urandomm(multiple->y, random_state, moduli[i]);
        mpz_rrandomb(multiple->scalar, random_state,
                     i < 2 ? scalar_bits : 1 + random_below(scalar_bits));
        if (i % 4 == 3) {
            mpz_mul_ui(moduli[i], moduli[i], 5);
            mpz_mul_ui(multiple->y, multiple->y, 5);
            mpz_mul_2exp(multiple->scalar, multiple->scalar, 7);
        }
        defined[i] = multiply_affine(x[i], y[i], multiple);
    }
    CHECK(multiply_points(&rig.worker, cpu, list, AT_ONCE), "%s", rig.worker.error.message);
    unsigned compared = 0;
    for (size_t i = 0; i < AT_ONCE; i++) {
        CHECK(i % 4 != 3 || !multiples[i].is_finite, "%Zd hid its factor 5", moduli[i]);
        if (defined[i] && multiples[i].is_finite) {
            CHECK(mpz_cmp(x[i], multiples[i].x) == 0 && mpz_cmp(y[i], multiples[i].y) == 0,
                  "%Zd times a point modulo %Zd", multiples[i].scalar, moduli[i]);
            compared++;
        }
        point_multiple_clear(&multiples[i]);
        mpz_clears(moduli[i], x[i], y[i], NULL);
    }
    CHECK(compared >= AT_ONCE / 2, "only %u at %lu bits", compared, bits);
}

/* Sets n to a prime that is `residue` modulo 2^twos. */
static void prime_of_class(mpz_ptr n, unsigned long bits, unsigned long residue, unsigned long twos)
{
    do {
        mpz_urandomb(n, random_state, bits - twos);
        mpz_setbit(n, bits - twos - 1);
        mpz_mul_2exp(n, n, twos);
        mpz_add_ui(n, n, residue);
    } while (!mpz_probab_prime_p(n, 1));
}

static void test_square_roots(unsigned long residue, unsigned long twos, bool one_modulus)
{
    struct square_root roots[AT_ONCE];
    mpz_t moduli[AT_ONCE], square;
    mpz_init(square);
    for (size_t i = 0; i < AT_ONCE; i++) {
        mpz_inits(moduli[i], roots[i].value, roots[i].root, NULL);
        prime_of_class(moduli[i], 150 + random_below(100), residue, twos);
        roots[i].n = moduli[one_modulus ? 0 : i];
        mpz_set_si(roots[i].value, (long)i - 5);
        if (i % 3 == 0)
            mpz_urandomm(roots[i].value, random_state, roots[i].n);
    }
    CHECK(find_square_roots(&rig.worker, rig.runtime.machine, roots, AT_ONCE), "%s",
          rig.worker.error.message);
    for (size_t i = AT_ONCE; i-- > 0;) {
        mpz_mul(square, roots[i].root, roots[i].root);
        CHECK(roots[i].found == (mpz_jacobi(roots[i].value, roots[i].n) >= 0) &&
                  roots[i].found == (mpz_congruent_p(square, roots[i].value, roots[i].n) != 0),
              "%Zd modulo %Zd", roots[i].value, roots[i].n);
        mpz_clears(moduli[i], roots[i].value, roots[i].root, NULL);
    }
    mpz_clear(square);
}

static void multiply_by_factor(struct polynomial *f, mpz_srcptr constant)
{
    mpz_set_ui(f->at[++f->degree], 0);
    for (uint32_t i = f->degree + 1; i-- > 0;) {
        mpz_mul(f->at[i], f->at[i], constant);
        if (i > 0)
            mpz_add(f->at[i], f->at[i], f->at[i - 1]);
        mpz_mod(f->at[i], f->at[i], f->n);
    }
}

/* The first try takes as many as fit in a vector, and each is then finished alone. */
static void test_polynomials(unsigned long bits, uint32_t degree)
{
    struct polynomial polynomials[MAX_REGISTER_LANES], *list[MAX_REGISTER_LANES];
    mpz_t moduli[MAX_REGISTER_LANES], constants[MAX_REGISTER_LANES][MAX_DEGREE];
    for (size_t i = 0; i < MAX_REGISTER_LANES; i++) {
        mpz_init(moduli[i]);
        prime_of_class(moduli[i], bits - 5 * i, 3, 2);
        polynomial_init(list[i] = &polynomials[i], moduli[i]);
        mpz_set_ui(polynomials[i].at[0], 1);
        for (uint32_t k = 0; k < degree; k++) {
            mpz_init(constants[i][k]);
            mpz_urandomm(constants[i][k], random_state, moduli[i]);
            multiply_by_factor(&polynomials[i], constants[i][k]);
        }
    }
    CHECK(split_polynomials(&rig.worker, rig.runtime.machine, list,
                            split_lanes(cpu, list[0], MAX_REGISTER_LANES)),
          "%s", rig.worker.error.message);
    for (size_t i = 0; i < MAX_REGISTER_LANES; i++) {
        CHECK(list[i]->degree == degree || 2 * list[i]->degree <= degree, "the larger was kept");
        while (list[i]->degree > 1 && !list[i]->failed)
            CHECK(split_polynomials(&rig.worker, rig.runtime.machine, list + i, 1), "%s",
                  rig.worker.error.message);
        bool is_factor = false;
        for (uint32_t k = 0; k < degree; k++) {
            is_factor |= mpz_cmp(constants[i][k], list[i]->at[0]) == 0;
            mpz_clear(constants[i][k]);
        }
        CHECK(is_factor && !list[i]->failed, "degree %u modulo %Zd", degree, moduli[i]);
        polynomial_clear(list[i]);
        mpz_clear(moduli[i]);
    }
}

/* X^3 - 2 has no root modulo a prime at which 2 is not a cube, so the tries must run out. */
static void test_no_root(void)
{
    struct polynomial f, *list = &f;
    mpz_t n, exponent;
    mpz_inits(n, exponent, NULL);
    polynomial_init(&f, n);
    do {
        random_prime(n, 100);
        mpz_set_ui(f.at[0], 2);
        if (mpz_fdiv_q_ui(exponent, n, 3) == 1)
            mpz_powm(f.at[1], f.at[0], exponent, n);
    } while (mpz_cmp_ui(f.at[1], 1) <= 0);
    mpz_set_ui(f.at[1], 0);
    mpz_sub_ui(f.at[0], n, 2);
    mpz_set_ui(f.at[f.degree = 3], 1);
    while (!f.failed)
        CHECK(split_polynomials(&rig.worker, rig.runtime.machine, &list, 1) && f.degree == 3, "%Zd",
              n);
    polynomial_clear(&f);
    mpz_clears(n, exponent, NULL);
}

int main(int argc, char **argv)
{
    rig_open(&rig, argc, argv);
    cpu = machine_cpu(rig.runtime.machine);
    const bool light = getenv("SOLOVAY_TEST_LIGHTLY");
    const struct register_needs needs = {1000, 1, MAX_DEGREE / 2};
    CHECK((register_backend(cpu, needs, AT_ONCE) != NULL) == (backend_lanes(cpu) > 1), "the lanes");
    for (unsigned long bits = 90; bits < 1200; bits += light ? 97 : 13)
        test_multiples(bits, 40);
    for (unsigned long scalar_bits = 1; scalar_bits < 3000; scalar_bits *= light ? 11 : 3)
        test_multiples(300, scalar_bits);
    for (unsigned long bits = 1500; bits < (light ? 4000 : 14000); bits *= 2)
        test_multiples(bits, 20);
    for (unsigned long residue = 1; residue < 8; residue += 2) {
        test_square_roots(residue, 3, false);
        test_square_roots(residue, 3, true);
    }
    test_square_roots(1, 100, false);
    for (uint32_t degree = 2; degree <= MAX_DEGREE; degree += light ? 14 : degree < 8 ? 1 : 23)
        test_polynomials(degree > 8 ? 100 : 300, degree);
    if (!light)
        test_polynomials(1100, 5);
    test_no_root();
    rig_close(&rig);
    return 0;
}
