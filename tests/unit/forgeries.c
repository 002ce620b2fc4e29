/* Every condition of the verifier is needed.  Each has a forged certificate that it stops, and that
 * is accepted once that condition alone is waived.  Wherever a composite can be forged so, one is.
 */
#include "check.h"
#include "wrap.h"

#include "backend/reference.h"
#include "certificate/checks.h"
#include "modular/curves.h"
#include "modular/registers.h"

static struct rig rig;
static enum condition waived;
static bool spoils_lanes;
static atomic_uint vectors;

WRAP(require);
WRAP(multiply_points);
WRAP(registers_open);

bool wrapped_require(struct step_check *check, enum condition condition, bool holds)
{
    return real_require(check, condition, holds || condition == waived);
}

bool wrapped_multiply_points(struct worker *worker, const struct backend *cpu,
                             struct point_multiple **multiples, size_t count)
{
    const bool done = real_multiply_points(worker, cpu, multiples, count);
    if (spoils_lanes && cpu != reference_backend() && count > 0)
        mpz_add_ui(multiples[0]->x, multiples[0]->x, 1);
    return done;
}

bool wrapped_registers_open(struct registers *registers, const struct backend *backend,
                            const mpz_srcptr *moduli, struct register_needs needs,
                            struct error *error)
{
    atomic_fetch_add(&vectors, backend != NULL);
    return real_registers_open(registers, backend, moduli, needs, error);
}

/* A text that starts with a block's type is that block, in a certificate of ours for its N.  A
 * semicolon stands for a newline. */
static void read_text(struct certificate *certificate, const char *text)
{
    struct buffer whole = {0};
    const char *n = strstr(text, ";N ");
    if (is_letter(text[0]) && n)
        buffer_printf(&whole, "[Solovay - Primality Certificate];Proof for:;%.*s;Type ",
                      (int)strcspn(n + 1, ";"), n + 1);
    buffer_add_text(&whole, text);
    CHECK(!whole.failed, "out of memory");
    for (size_t i = 0; i < whole.size; i++)
        if (whole.data[i] == ';')
            whole.data[i] = '\n';
    certificate_init(certificate);
    CHECK(certificate_read(certificate, whole.data, whole.size, &rig.worker.error), "%s: %s", text,
          rig.worker.error.message);
    buffer_free(&whole);
}

static enum condition failure_of(const struct certificate *certificate)
{
    struct verification result;
    CHECK(verify_certificate(&rig.worker, rig.runtime.machine, certificate, 0, &result), "%s",
          rig.worker.error.message);
    return result.failed;
}

#define PRIMO_4 "[PRIMO - Primality Certificate];Format=4;[Candidate];"
#define PRIMO_3 "[PRIMO - Primality Certificate];Format=3;[Candidate];"

enum { PRIME, COMPOSITE };

static const struct forgery {
    enum condition condition;
    int kind;
    const char *text;
} forgeries[] = {
    {CONDITION_HAS_STEP, COMPOSITE, "18446744073709551617"},
    /* q is no prime, and has no step. */
    {CONDITION_HAS_STEP, PRIME, "Pocklington;N 147573952589676412931;Q 73786976294838206465;A 4"},
    {CONDITION_SMALL_PRIME, COMPOSITE, "3825123056546413051"},
    {CONDITION_SMALL_PRIME, COMPOSITE, "Small;N 561"},
    {CONDITION_SMALL_PRIME, COMPOSITE, "Small;N -7"},
    {CONDITION_SMALL_PRIME, PRIME, "Small;N 18446744073709551629"},
    {CONDITION_SMALL_PRIME, COMPOSITE, "ECPP;N 65;A 28;B 0;M 50;Q 50;X 2;Y 47"},
    {CONDITION_SMALL_PRIME, COMPOSITE, "Pocklington;N 25;Q 8;A 18"},
    {CONDITION_SMALL_PRIME, PRIME, "BLS5;N 13;A[0] 2;Q[1] 4;A[1] 6"},
    {CONDITION_ODD, PRIME, "Lucas;N 2;A 1"},
    /* The step rests on itself. */
    {CONDITION_SMALLER, COMPOSITE, "ECPP3;N 121;S 1;R 121;A 14;B 57;T 1"},
    {CONDITION_PRODUCT, PRIME, "ECPP;N 13;A 7;B 7;M 12;Q 11;X 3;Y 9"},
    {CONDITION_PRODUCT, PRIME, "BLS15;N 41;Q 5;LP 7;LQ 3"},
    {CONDITION_PRODUCT, PRIME, PRIMO_3 "N$=B;[1];Type=1;S$=4;R$=5;B$=2;[2];Type=0"},
    {CONDITION_HASSE, PRIME, "ECPP;N 13;A 7;B 6;M 22;Q 11;X 5;Y 6"},
    {CONDITION_CURVE_BOUND, COMPOSITE, "ECPP;N 9;A 2;B 4;M 7;Q 7;X 3;Y 1"},
    {CONDITION_CENTRED, PRIME, "ECPP3;N 13;S 1;R 11;A 7;B 6;T 6"},
    {CONDITION_CENTRED, PRIME, "ECPP3;N 13;S 1;R 11;A -6;B -7;T 6"},
    {CONDITION_T_RANGE, PRIME, "ECPP3;N 43;S 4;R 13;A 4;B 7;T 43"},
    {CONDITION_T_RANGE, PRIME, "ECPP3;N 43;S 4;R 13;A 4;B 7;T -43"},
    {CONDITION_NONSINGULAR, PRIME, "ECPP;N 23;A 10;B 9;M 22;Q 11;X 0;Y 3"},
    {CONDITION_ON_CURVE, PRIME, "ECPP;N 17;A 6;B 17;M 11;Q 11;X 5;Y 1"},
    {CONDITION_COFACTOR_MULTIPLE, COMPOSITE, "ECPP;N 35;A 1;B 0;M 26;Q 13;X 0;Y 0"},
    {CONDITION_ORDER_MULTIPLE, COMPOSITE, "ECPP3;N 25;S 1;R 17;A 1;B 5;T 9"},
    /* PARI 2.15 accepts this for 5 * 1879517.  Modulo 5, the point reaches infinity early. */
    {CONDITION_ORDER_MULTIPLE, COMPOSITE, "[[9397585, 509, 2337, 9130108, [3395963, 179801]]]"},
    {CONDITION_BASE_RANGE, PRIME, PRIMO_4 "N=11;[1];S=2;B=13"},
    {CONDITION_BASE_RANGE, PRIME, "BLS5;N 13;A[0] -2"},
    {CONDITION_Q_RANGE, PRIME, PRIMO_4 "N=13;[1];S=2;Q=28"},
    {CONDITION_POCKLINGTON_BOUND, COMPOSITE, "Pocklington;N 85;Q 2;A 38"},
    {CONDITION_Q_ODD, PRIME, "BLS3;N 5;Q 2;A 2"},
    {CONDITION_Q_ODD, PRIME, "BLS15;N 7;Q 2;LP 8;LQ 6"},
    {CONDITION_BLS3_BOUND, COMPOSITE, "BLS3;N 247;Q 3;A 69"},
    {CONDITION_BLS15_BOUND, COMPOSITE, "BLS15;N 65;Q 3;LP 3;LQ 3"},
    {CONDITION_DIVIDES, PRIME, "Neighbours;N 11;D 1;N-1 5 2;N+1 5 3"},
    {CONDITION_ALL_FACTORED, COMPOSITE, "Lucas;N 9;A 5"},
    {CONDITION_BLS5_BOUND, COMPOSITE, "BLS5;N 39;A[0] 38"},
    {CONDITION_BLS5_BOUND, COMPOSITE, "BLS5;N 39;Q[1] 2;Q[2] 2;A[0] 38;A[1] 38;A[2] 38"},
    {CONDITION_BLS5_SQUARE, COMPOSITE, "BLS5;N 15;A[0] 14"},
    {CONDITION_NEIGHBOURS_BOUND, COMPOSITE, "Neighbours;N 9;D 5"},
    {CONDITION_NO_SMALL_FACTOR, COMPOSITE, "Neighbours;N 365;D 2;N-1 2 27;N+1 3 11"},
    {CONDITION_NO_LARGE_FACTOR, COMPOSITE, "Neighbours;N 35;D 6;N+1 2 8"},
    {CONDITION_FERMAT, COMPOSITE, "Pocklington;N 21;Q 5;A 9"},
    {CONDITION_FERMAT, COMPOSITE, "BLS5;N 9;A[0] 3"},
    {CONDITION_FERMAT, COMPOSITE, "Lucas;N 9;Q[1] 2;A 3"},
    {CONDITION_FERMAT, COMPOSITE, "Neighbours;N 9;D 2;N-1 2 3"},
    {CONDITION_POWER_COPRIME, COMPOSITE, "Pocklington;N 15;Q 7;A 4"},
    {CONDITION_POWER_COPRIME, COMPOSITE, "BLS5;N 561;Q[1] 5;Q[2] 7;A[0] 2;A[1] 2;A[2] 2"},
    {CONDITION_POWER_COPRIME, COMPOSITE, "Lucas;N 9;Q[1] 2;A 8"},
    {CONDITION_POWER_COPRIME, COMPOSITE, "Neighbours;N 9;D 6;N-1 2 8"},
    {CONDITION_HALF_POWER, COMPOSITE, "BLS3;N 51;Q 5;A 6"},
    {CONDITION_COFACTOR_POWER, COMPOSITE, "BLS3;N 91;Q 5;A 62"},
    {CONDITION_HALF_TERM, COMPOSITE, "BLS15;N 9;Q 5;LP 2;LQ 8"},
    {CONDITION_COFACTOR_TERM, COMPOSITE, "BLS15;N 9;Q 5;LP 9;LQ 2"},
    {CONDITION_LAST_TERM, COMPOSITE, "Neighbours;N 9;D 2;N+1 5 1"},
    {CONDITION_TERM_COPRIME, COMPOSITE, "Neighbours;N 9;D 8;N+1 5 6"}};

static void test_forgeries(void)
{
    bool forged[CONDITION_COUNT] = {[ALL_HOLD] = true};
    for (const struct forgery *f = forgeries; f < forgeries + COUNT_OF(forgeries); f++) {
        struct certificate certificate;
        read_text(&certificate, f->text);
        const bool is_prime = mpz_sgn(certificate.n) > 0 && reference_bpsw(certificate.n);
        CHECK(is_prime == (f->kind == PRIME), "GMP disagrees on %s", f->text);
        waived = ALL_HOLD;
        CHECK(failure_of(&certificate) == f->condition, "%s fails '%s'", f->text,
              condition_text(failure_of(&certificate)));
        waived = f->condition;
        CHECK(failure_of(&certificate) == ALL_HOLD, "%s also fails '%s'", f->text,
              condition_text(failure_of(&certificate)));
        forged[f->condition] = true;
        certificate_clear(&certificate);
    }
    waived = ALL_HOLD;
    for (enum condition condition = 0; condition < CONDITION_COUNT; condition++)
        CHECK(forged[condition], "nothing is forged for '%s'", condition_text(condition));
}

/* Where n is a fourth power, the curves' bound is an integer, which q must exceed. */
static void test_bound_is_exact(void)
{
    struct step step;
    step_init(&step, STEP_CURVE);
    for (unsigned long root = 2; root < 40; root++) {
        for (unsigned long below = 0; below < 2; below++) {
            struct step_check check = {&step};
            mpz_set_ui(step.n, root * root * root * root - below);
            mpz_set(step.m, step.n);
            mpz_set_ui(step.q, (root + 1) * (root + 1));
            check_curve_values(&check);
            CHECK((check.failed == CONDITION_CURVE_BOUND) == (below == 0), "%Zd", step.n);
        }
    }
    step_clear(&step);
}

/* Wrong arithmetic in the lanes is an error, and no reason to refuse a proof.  Under `gmp` there
 * are no lanes. */
static void test_faulty_lanes(void)
{
    struct certificate certificate;
    struct verification result;
    read_text(&certificate, "[[18446744073709551629, -8423788454, 160388, 1, "
                            "[10598342506117936052, 2225259013356795550]]]");
    CHECK(failure_of(&certificate) == ALL_HOLD, "PARI's proof");
    spoils_lanes = true;
    const bool done =
        verify_certificate(&rig.worker, rig.runtime.machine, &certificate, 0, &result);
    if (machine_cpu(rig.runtime.machine) == reference_backend())
        CHECK(done && result.failed == ALL_HOLD && vectors == 0, "GMP alone");
    else
        CHECK(!done && rig.worker.error.status == SOLOVAY_MISMATCH, "a fault went unnoticed");
    certificate_clear(&certificate);
}

int main(int argc, char **argv)
{
    rig_open(&rig, argc, argv);
    test_forgeries();
    test_bound_is_exact();
    test_faulty_lanes();
    rig_close(&rig);
    return 0;
}
