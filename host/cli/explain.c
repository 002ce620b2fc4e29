/* The rounds of one number, with no shortcut: every power and symbol comes from the back end. */
#include "cli/cli.h"

#include "base/decimal.h"
#include "base/primes.h"
#include "cli/squares.h"
#include "engine/bases.h"
#include "job/job.h"
#include "output/record.h"

/* The most bases in one request, and the width of a column of shortened numbers. */
enum { BLOCK = 256, COLUMN = 38 };

struct explanation {
    struct query *query;
    const struct plan *plan;
    mpz_t n, bases[BLOCK], power, expected;
    struct form form;
    uint32_t count, rows; /* bases in this block, and rows so far */
    bool refuted;         /* a witness has ended the table; one never does under --bases */
    struct buffer base_text, power_text;
};

/* Appends the table's row for one base, whose power is in e->power.  A power of n - 1 is changed to
 * -1, both there and in the row. */
static void add_row(struct explanation *e, mpz_srcptr base, int symbol, bool witness)
{
    const enum output_format format = e->query->options->format;
    const size_t max_digits = format == OUTPUT_TEXT ? EXPLAINED_DIGITS : SIZE_MAX;
    const bool skipped = mpz_sgn(base) == 0;
    struct buffer *out = &e->query->text;
    e->base_text.size = e->power_text.size = 0;
    decimal_add_short(&e->base_text, base, max_digits);
    mpz_add_ui(e->expected, e->power, 1);
    if (mpz_cmp(e->expected, e->n) == 0)
        mpz_set_si(e->power, -1);
    decimal_add_short(&e->power_text, e->power, max_digits);
    out->failed |= e->base_text.failed || e->power_text.failed;
    const struct cell cells[] = {{"base", buffer_string(&e->base_text), false},
                                 {"power", buffer_string(&e->power_text), false},
                                 {"jacobi",
                                  symbol > 0 ? "1"
                                  : symbol   ? "-1"
                                             : "0",
                                  true},
                                 {"witness", witness ? "true" : "false", true},
                                 {"skipped", skipped ? "true" : NULL, true}};
    const size_t digits = mpz_sizeinbase(e->n, 10);
    const int width = digits > EXPLAINED_DIGITS ? COLUMN : (int)MAX(digits, 4),
              power_width = MAX(width, 17);
    if (format == OUTPUT_TEXT && e->rows == 0)
        buffer_printf(out, "%*s  %*s  (a/n)  %s witness\n", width, "base", power_width,
                      "a^((n-1)/2) mod n",
                      e->plan->method == METHOD_BPSW ? "strong" : methods[e->plan->method].name);
    if (format == OUTPUT_TEXT)
        buffer_printf(out, "%*s  %*s  %5d  %s\n", width, cells[0].text, power_width, cells[1].text,
                      symbol,
                      skipped   ? "skipped: 0 mod n"
                      : witness ? "yes"
                                : "no");
    else
        add_cells(out, format, cells, COUNT_OF(cells), e->rows == 0);
    e->rows++;
}

/* Runs the block of bases in e->bases and prints their rows.  For every method, the table shows the
 * power and the symbol of an Euler round.  The method's own round, which is a second request if it
 * differs, decides whether a base is a witness. */
static bool run_block(struct explanation *e)
{
    struct worker *worker = &e->query->worker;
    struct machine *machine = e->query->runtime.machine;
    uint8_t own_outcomes[BLOCK];
    uint8_t own_checked[BLOCK] = {NOT_YET_CHECKED};
    struct request euler = {
        .params = {.rounds = e->count, .test = TEST_EULER, .source = BASE_GIVEN},
        .unchecked = e->plan->verify == VERIFY_NONE};
    if (!request_for_number(&euler, &e->query->memory, WITH_POWERS,
                            &(struct modulus){e->n, e->form}, NULL, &e->query->error))
        return false;
    for (uint32_t lane = 0; lane < e->count; lane++)
        array_put(&euler.params.bases, lane, e->bases[lane]);
    struct request own = euler;
    own.params.test = methods[e->plan->method].test;
    own.params.powers.at = NULL;
    const bool differs = own.params.test != TEST_EULER;
    own.params.outcomes = differs ? own_outcomes : euler.params.outcomes;
    own.checked = euler.checked ? own_checked : NULL;
    const struct backend *used, *own_used;
    if (!machine_run(machine, worker, &euler, &used) ||
        (differs && !machine_run(machine, worker, &own, &own_used)))
        return query_worker_error(e->query);
    for (uint32_t lane = 0; lane < e->count && !e->refuted; lane++) {
        array_get(e->power, &euler.params.powers, lane);
        if (!query_replay(e->query, &euler, lane, used))
            return false;
        if (differs && !query_replay(e->query, &own, lane, own_used))
            return false;
        const bool witness =
            mpz_sgn(e->bases[lane]) != 0 && !(own.params.outcomes[lane] & OUTCOME_PASSED);
        add_row(e, e->bases[lane], outcome_symbol(euler.params.outcomes[lane]), witness);
        if (witness && e->plan->method == METHOD_MILLER_RABIN &&
            e->query->options->format == OUTPUT_TEXT &&
            !add_chain_of_squares(e->query, e->n, &e->form, e->bases[lane], e->power))
            return false;
        e->refuted = witness && !e->plan->bases;
    }
    return query_flush(e->query);
}

/* Prints the table of rounds for an odd n above 3.  The bases are the plan's, or the primes up to
 * the bound for grh, or 2 alone for bpsw. */
static bool explain_rounds(struct explanation *e)
{
    const bool by_primes = methods[e->plan->method].chooses_bases;
    const uint64_t end = !by_primes                      ? e->plan->rounds
                         : e->plan->method == METHOD_GRH ? grh_bound(e->n) + 1
                                                         : 3;
    /* The table stops at a witness, so a block of wide rounds is only large enough to fill the
     * cores' lanes. */
    const struct runtime *runtime = &e->query->runtime;
    const uint32_t bits = (uint32_t)mpz_sizeinbase(e->n, 2);
    const uint32_t lanes =
        runtime->team.size * backend_round_lanes(machine_cpu(runtime->machine), bits);
    const uint32_t block = bits > widest_kernel() ? MIN(lanes, BLOCK) : BLOCK;
    for (uint64_t next = 0; next < end && !e->refuted;) {
        for (e->count = 0; e->count < block && next < end; next++) {
            if (!by_primes) {
                round_base(e->bases[e->count++], e->plan, e->n, (uint32_t)next);
            } else if (is_small_prime(next)) {
                mpz_set_ui(e->power, next);
                mpz_mod(e->bases[e->count++], e->power, e->n);
            }
        }
        if (e->count > 0 && !run_block(e))
            return false;
    }
    return true;
}

/* Appends the engine's verdict on n, which is the batch's only candidate.  `input` is n's text. */
static void add_verdict(struct explanation *e, const struct batch *batch,
                        const struct buffer *input)
{
    struct query *query = e->query;
    const struct candidate *c = batch_at(batch, 0);
    const struct origin origin = {{input->data, input->data + input->size}, NULL, 0};
    struct details details;
    details_init(&details);
    details_of(&details, e->plan, batch, c);
    if (query->options->format == OUTPUT_TEXT) {
        if (e->plan->method == METHOD_BPSW && c->stage == STAGE_ROUNDS)
            buffer_printf(&query->text, "The strong Lucas test, with Selfridge's parameters, %s.\n",
                          candidate_passed(c) ? "passes" : "fails");
        record_add_sentence(&query->text, &origin, &details, c, AS_WRITTEN);
        if (e->rows > 0 && !e->plan->bases && !methods[e->plan->method].chooses_bases)
            buffer_printf(&query->text, "seed %s\n", seed_text(e->plan->seed).text);
    } else {
        if (query->options->format == OUTPUT_CSV) {
            buffer_add_text(&query->text, e->rows ? "\n" : "");
            record_add_csv_header(&query->text, false, false, false, NULL);
        }
        record_add(&query->text, query->options->format, &origin, &details);
    }
    details_clear(&details);
}

/* Reads the operand, and prints its table of rounds and then the engine's verdict.  `batch` and
 * `input` start empty, and the caller frees them. */
static bool explain_number(struct explanation *e, const char *argument, struct batch *batch,
                           struct buffer *input)
{
    struct query *query = e->query;
    if (!evaluate_argument(e->n, &e->form, argument, &query->error) ||
        !plain_argument(input, argument, &query->error))
        return false;
    if (!query_open_runtime(query, &query->options->settings))
        return false;
    e->plan = &query->runtime.plan;
    const bool has_rounds = mpz_cmp_ui(e->n, 3) > 0 && mpz_odd_p(e->n);
    if (has_rounds)
        confirm_form(&e->form, e->n);
    if (has_rounds && !explain_rounds(e))
        return false;
    if (!batch_add_with_form(batch, e->n, &e->form))
        return OUT_OF_MEMORY(&query->error);
    if (!engine_run_batch(query->runtime.engine, &query->worker, batch, false))
        return query_worker_error(query);
    add_verdict(e, batch, input);
    return true;
}

bool run_explain(struct query *query)
{
    struct explanation e = {.query = query};
    struct batch batch = {.whole_run = true};
    struct buffer input = {0};
    const char *argument = query->options->operands[0];
    query->options->settings.literal = true;
    mpz_inits(e.n, e.power, e.expected, NULL);
    for (size_t i = 0; i < BLOCK; i++)
        mpz_init(e.bases[i]);
    const bool done = explain_number(&e, argument, &batch, &input);
    for (size_t i = 0; i < BLOCK; i++)
        mpz_clear(e.bases[i]);
    mpz_clears(e.n, e.power, e.expected, NULL);
    batch_free(&batch);
    buffer_free(&input);
    buffer_free(&e.base_text);
    buffer_free(&e.power_text);
    return done;
}
