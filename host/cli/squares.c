/* With n - 1 = d 2^s and d odd, link i of the chain is a^(d 2^i) mod n, for i from 0 to s.  Modulo
 * a prime the last link is 1, and the only square roots of 1 are 1 and -1. */
#include "cli/squares.h"

#include "base/decimal.h"

/* A chain of up to so many links is shown whole.  Of a longer one, the middle is left out. */
enum { MAX_LINKS = 10, FIRST_LINKS = 3 };

struct square_chain {
    struct buffer *out;
    mpz_srcptr n;
    mpz_t odd_part, link, before; /* d; the present link, and the one whose square it is */
    mp_bitcnt_t twos;             /* s */
};

/* Sets chain->link to base^d mod n.  That is a long power, so the back end computes it, as it does
 * the powers in the table of `explain`.  The caller frees `memory`, even after a failure. */
static bool find_first_link(struct query *query, struct square_chain *chain,
                            const struct modulus *modulus, mpz_srcptr base,
                            struct request_memory *memory)
{
    struct request request = {.params = {.rounds = 1, .test = TEST_FERMAT, .source = BASE_GIVEN},
                              .unchecked = query->runtime.plan.verify == VERIFY_NONE};
    if (!request_for_number(&request, memory, WITH_POWERS, modulus, chain->odd_part, &query->error))
        return false;
    array_put(&request.params.bases, 0, base);
    const struct backend *used;
    if (!machine_run(query->runtime.machine, &query->worker, &request, &used))
        return query_worker_error(query);
    array_get(chain->link, &request.params.powers, 0);
    return query_replay(query, &request, 0, used);
}

static void square(struct square_chain *chain)
{
    mpz_swap(chain->before, chain->link);
    mpz_mul(chain->link, chain->before, chain->before);
    mpz_mod(chain->link, chain->link, chain->n);
}

static bool is_one(mpz_srcptr value)
{
    return mpz_cmp_ui(value, 1) == 0;
}

/* Appends the line for link `index`, which has this value. */
static void add_link(struct square_chain *chain, mp_bitcnt_t index, mpz_srcptr value)
{
    buffer_add_text(chain->out, index == 0   ? "        a^d"
                                : index == 1 ? "        a^(2d)"
                                             : "        a^(2^");
    if (index > 1)
        buffer_printf(chain->out, "%lu d)", index);
    buffer_add_text(chain->out, " = ");
    decimal_add_short(chain->out, value, EXPLAINED_DIGITS);
    buffer_add_char(chain->out, '\n');
}

/* Appends the links from the first up to the first 1, or to the end.  If there is no 1, a long
 * chain skips ahead to `half_power`, which is the last link but one, so the links that are left out
 * need not be computed. */
static void add_links(struct square_chain *chain, mpz_srcptr half_power, bool ends_in_one)
{
    const mp_bitcnt_t shown = chain->twos < MAX_LINKS ? MAX_LINKS : FIRST_LINKS;
    mp_bitcnt_t index = 0;
    add_link(chain, index, chain->link);
    while (index < chain->twos && !is_one(chain->link)) {
        if (index + 1 == shown && !ends_in_one) {
            mpz_set(chain->link, half_power);
            index = chain->twos - 1;
        }
        square(chain);
        if (++index < shown)
            add_link(chain, index, chain->link);
    }
    if (index > shown + 1)
        buffer_add_text(chain->out, "        ...\n");
    if (index > shown)
        add_link(chain, index - 1, chain->before);
    if (index >= shown)
        add_link(chain, index, chain->link);
}

bool add_chain_of_squares(struct query *query, mpz_srcptr n, const struct form *form,
                          mpz_srcptr base, mpz_srcptr half_power)
{
    struct square_chain chain = {&query->text, n};
    mpz_inits(chain.odd_part, chain.link, chain.before, NULL);
    mpz_sub_ui(chain.odd_part, n, 1);
    chain.twos = mpz_scan1(chain.odd_part, 0);
    mpz_tdiv_q_2exp(chain.odd_part, chain.odd_part, chain.twos);
    mpz_set(chain.link, half_power);
    square(&chain);
    const bool ends_in_one = is_one(chain.link);
    struct request_memory memory = {0};
    const bool found = find_first_link(query, &chain, &(struct modulus){n, *form}, base, &memory);
    request_memory_free(&memory);
    if (found) {
        buffer_printf(chain.out, "      n - 1 = 2^%lu d, with d = ", chain.twos);
        decimal_add_short(chain.out, chain.odd_part, EXPLAINED_DIGITS);
        buffer_add_text(chain.out, ". Each line is the square of the one before, mod n:\n");
        add_links(&chain, half_power, ends_in_one);
    }
    if (found && ends_in_one) {
        buffer_add_text(chain.out, "      ");
        decimal_add_short(chain.out, chain.before, EXPLAINED_DIGITS);
        buffer_add_text(chain.out, " squares to 1. Modulo a prime, only 1 and -1 do.\n");
    } else if (found) {
        buffer_add_text(chain.out, "      The last is a^(n-1). Modulo a prime, that would be 1.\n");
    }
    mpz_clears(chain.odd_part, chain.link, chain.before, NULL);
    return found;
}
