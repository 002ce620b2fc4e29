/* The Jacobi symbol where batched binary steps go wrong: small pairs, and pairs that agree in their
 * top and bottom bits.  With "tiny", the kernel is built with three steps to a batch. */
#include "check.h"

enum { BLOCK = 4096 };

extern const struct cpu_target tiny_target;

static struct rig rig;
static bool use_tiny;
static struct request_memory memory;
static mpz_t tops[BLOCK], bottoms[BLOCK];
static uint32_t count;

static void run_on_tiny(struct round_params params, uint32_t bits)
{
    void *room = buffer_aligned_room(&rig.worker.scratch, tiny_target.plan(&params, bits));
    CHECK(room && tiny_target.run(&params, 0, room, &rig.runtime.team.cancelled), "cannot run");
}

static void flush(uint32_t bits)
{
    struct request request = {.params = {.rounds = 1, .test = TEST_JACOBI, .source = BASE_GIVEN},
                              .count = count,
                              .bits = bits};
    CHECK(request_reserve(&request, &memory, 0, &rig.worker.error), "out of memory");
    for (uint32_t i = 0; i < count; i++) {
        array_put(&request.params.bases, i, tops[i]);
        array_put(&request.params.moduli, i, bottoms[i]);
    }
    if (use_tiny)
        run_on_tiny(request.params, bits);
    else
        rig_run(&rig, &request);
    for (uint32_t i = 0; i < count; i++) {
        const int symbol = outcome_symbol(request.params.outcomes[i]);
        CHECK(symbol == mpz_jacobi(tops[i], bottoms[i]), "(%Zd / %Zd) is not %d", tops[i],
              bottoms[i], symbol);
    }
    count = 0;
}

static void add_hard_pair(uint32_t bits)
{
    mpz_ptr a = tops[count], n = bottoms[count];
    const unsigned long kind = random_below(5), low = random_below(bits - 1);
    (random_below(2) ? mpz_urandomb : mpz_rrandomb)(n, random_state, bits);
    if (kind == 0) /* 2^k + c */
        mpz_set_ui(n, random_below(64));
    mpz_setbit(n, bits - 1);
    mpz_setbit(n, 0);
    mpz_urandomb(a, random_state, kind < 2 ? bits : 1 + random_below(bits - 1 - low));
    if (kind == 2 || kind == 3) { /* differs from n, or from a fraction of it, only in the middle */
        mpz_mul_2exp(a, a, low);
        mpz_sub(a, n, a);
        mpz_tdiv_q_2exp(a, a, kind == 3 ? random_below(40) : 0);
    }
    if (kind == 4) { /* a large common factor */
        mpz_setbit(a, 0);
        mpz_tdiv_q(n, n, a);
        mpz_sub_ui(n, n, mpz_even_p(n) != 0);
        mpz_mul(n, n, a);
        mpz_mul_ui(a, a, random_below(1000));
    }
    mpz_mod(a, a, n);
    count++;
}

int main(int argc, char **argv)
{
    char portable[] = "portable";
    use_tiny = argc > 1 && strcmp(argv[1], "tiny") == 0;
    rig_open(&rig, argc, use_tiny ? (char *[]){argv[0], portable} : argv);
    for (size_t i = 0; i < BLOCK; i++)
        mpz_inits(tops[i], bottoms[i], NULL);
    for (unsigned long n = 3; n < (use_tiny ? 2048U : 256U); n += 2) {
        for (unsigned long a = 0; a < n; a++) {
            mpz_set_ui(tops[count], a);
            mpz_set_ui(bottoms[count], n);
            if (++count == BLOCK)
                flush(12);
        }
    }
    flush(12);
    static const uint32_t widths[] = {20, 58, 64, 87, 128, 256, 521, 1024, 3000};
    for (size_t w = 0; w < COUNT_OF(widths); w++) {
        const uint32_t pairs =
            (rig.simulated ? 500000 : 8000000) / MAX(widths[w], 256) / (widths[w] > 1000 ? 4 : 1);
        for (uint32_t i = 1; i <= pairs; i++) {
            add_hard_pair(widths[w]);
            if (count == BLOCK || i == pairs)
                flush(widths[w]);
        }
    }
    rig_close(&rig);
    return 0;
}
