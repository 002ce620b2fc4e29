/* ECPP when things go wrong: a composite that passes its round, wrong curves, a verifier that
 * refuses, and a run that is stopped and resumed. */
#include "check.h"
#include "wrap.h"

#include "certificate/verify.h"
#include "ecpp/chain.h"
#include "modular/curves.h"
#include "modular/polynomials.h"

static struct rig rig;
static mpz_t n;

/* How many more times each fault happens. */
static struct {
    unsigned false_primes, wrong_twists, wrong_roots, refusals;
} faults;

static bool is_verifying;
static unsigned verified, searches, splits, saves, last_save;

WRAP(verify_certificate);
WRAP(machine_run_here);
WRAP(multiply_points);
WRAP(split_polynomials);
WRAP(journal_save);
WRAP(find_order);

static bool happens(unsigned *fault)
{
    if (*fault == 0)
        return false;
    --*fault;
    return true;
}

bool wrapped_verify_certificate(struct worker *worker, struct machine *machine,
                                const struct certificate *certificate, uint64_t effort,
                                struct verification *result)
{
    is_verifying = true;
    const bool done = real_verify_certificate(worker, machine, certificate, effort, result);
    is_verifying = false;
    if (happens(&faults.refusals))
        *result = (struct verification){CONDITION_HASSE, 2};
    verified += result->failed == ALL_HOLD;
    return done;
}

bool wrapped_machine_run_here(struct machine *machine, struct worker *worker,
                              const struct request *request, const struct backend **used)
{
    const bool done = real_machine_run_here(machine, worker, request, used);
    if (request->params.source == BASE_TWO && !(request->params.outcomes[0] & OUTCOME_PASSED) &&
        happens(&faults.false_primes))
        request->params.outcomes[0] |= OUTCOME_PASSED;
    return done;
}

bool wrapped_multiply_points(struct worker *worker, const struct backend *cpu,
                             struct point_multiple **multiples, size_t count)
{
    const bool done = real_multiply_points(worker, cpu, multiples, count);
    if (!is_verifying && happens(&faults.wrong_twists))
        for (size_t i = 0; i < count; i++)
            multiples[i]->is_finite = false;
    return done;
}

bool wrapped_split_polynomials(struct worker *worker, struct machine *machine,
                               struct polynomial *const *polynomials, uint32_t count)
{
    const bool done = real_split_polynomials(worker, machine, polynomials, count);
    splits += count;
    if (polynomials[0]->degree == 1 && happens(&faults.wrong_roots))
        mpz_add_ui(polynomials[0]->at[0], polynomials[0]->at[0], 1);
    return done;
}

bool wrapped_journal_save(struct journal *journal, const struct journal_key *key,
                          struct journal_state state)
{
    return ++saves != last_save && real_journal_save(journal, key, state);
}

bool wrapped_find_order(struct worker *worker, struct chain *chain, struct link *link, bool *found)
{
    searches++;
    return real_find_order(worker, chain, link, found);
}

/* Returns the number of steps, or 0 after an error. */
static size_t try_proof(void)
{
    struct certificate certificate;
    bool is_prime;
    certificate_init(&certificate);
    verified = 0;
    const bool done = ecpp_prove(&rig.worker, rig.runtime.machine, n, n, &certificate, &is_prime);
    CHECK(verified == done && (is_prime || !done), "the proof was verified %u times", verified);
    const size_t steps = done ? step_count(&certificate) : 0;
    certificate_clear(&certificate);
    return steps;
}

static void test_faults(void)
{
    unsigned *const kinds[] = {&faults.false_primes, &faults.wrong_twists, &faults.wrong_roots,
                               &faults.refusals};
    random_prime(n, 500);
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        *kinds[i] = 1;
        CHECK(try_proof() > 0 && *kinds[i] == 0, "fault %zu: %s", i, rig.worker.error.message);
        *kinds[i] = i == 0 ? 50 : UINT32_MAX;
        if (i == 0)
            CHECK(try_proof() > 0, "false primes: %s", rig.worker.error.message);
        else
            CHECK(try_proof() == 0 && rig.worker.error.status == SOLOVAY_MISMATCH, "fault %zu", i);
        *kinds[i] = 0;
    }
    for (int i = 0; i < 20; i++) { /* here the false prime is below 2^64 */
        random_prime(n, 66);
        faults.false_primes = 1;
        CHECK(try_proof() > 0, "%Zd", n);
    }
    faults.false_primes = 0;
}

/* Passes the journal through its text, as a checkpoint does. */
static void reload(struct journal *journal)
{
    struct buffer text = {0};
    journal_write(journal, &text);
    journal_free(journal);
    journal_init(journal);
    CHECK(journal_read(journal, text.data, text.data + text.size, &rig.worker.error), "%s",
          rig.worker.error.message);
    buffer_free(&text);
}

/* The proof is stopped again and again, by a save that fails.  Each stop may lose one link's
 * search, or one vector of polynomials. */
static void test_resuming(void)
{
    enum { SAVES_A_RUN = 23 };
    struct journal journal;
    journal_init(&journal);
    rig.runtime.team.journal = &journal;
    random_prime(n, 1300);
    searches = splits = 0;
    const size_t steps = try_proof();
    const unsigned all_splits = splits, all_searches = searches;
    journal_free(&journal);
    journal_init(&journal);
    searches = splits = 0;
    unsigned stops = 0;
    for (last_save = saves + SAVES_A_RUN; try_proof() == 0; last_save = saves + SAVES_A_RUN) {
        CHECK(++stops < 100, "it makes no headway");
        reload(&journal);
    }
    CHECK(stops > steps / SAVES_A_RUN + 1 && journal_step_count(&journal) == steps, "%u stops",
          stops);
    CHECK(searches <= all_searches + stops && splits <= all_splits + stops * MAX_REGISTER_LANES,
          "%u stops took %u searches for %u, and %u splits for %u", stops, searches, all_searches,
          splits, all_splits);
    journal_mark_decided(&journal, n, 0);
    journal_drop_before(&journal, 1);
    CHECK(journal_count(&journal) == 0, "entries outlive their number");
    rig.runtime.team.journal = NULL;
    journal_free(&journal);
}

int main(int argc, char **argv)
{
    rig_open(&rig, argc, argv);
    rig_set(&rig, "threads", "1");
    rig_set(&rig, "device", "none");
    mpz_init(n);
    test_faults();
    if (!getenv("SOLOVAY_TEST_LIGHTLY") || machine_cpu(rig.runtime.machine) == reference_backend())
        test_resuming();
    rig_close(&rig);
    return 0;
}
