/* The scheduler, through engine_run and a client of the test's own, on one thread and on several.
 * The engine's clock stands still unless the test moves it, so nothing here depends on speed.  Some
 * faults of the scheduler make the test hang rather than fail. */
#include "check.h"
#include "wrap.h"

enum { MAX_BATCHES = 200, CHAIN_LENGTH = 3 };

/* On one thread, the scheduler has had ample time to act after so many calls of `produce`. */
enum { AMPLE_CALLS = 1000 };

/* A batch, and what the client has seen of it. */
struct slot {
    struct batch batch; /* first, so that a pointer to it is one to the slot */
    atomic_bool in_delivery, final;
};

/* The arguments and results of one call of `produce`. */
struct call {
    struct engine_thread *thread;
    unsigned number; /* of the calls before this one */
    double max_wait;
    struct slot *slot;
    enum input_state state;
};

/* One run's client.  Each scenario gives its own `produce`, and perhaps an `after_delivery`. */
static struct client {
    bool (*produce)(struct call *call);
    bool (*after_delivery)(struct engine_thread *thread, struct slot *slot);
    struct slot slots[MAX_BATCHES];
    atomic_uint calls, slots_used, finals, failures, sleeps;
    atomic_uint phase; /* how far a scenario has come, in its own terms */
} client;

static struct rig rig;
static atomic_uint elapsed_seconds;

WRAP(now_seconds);
double wrapped_now_seconds(void)
{
    return 1 + elapsed_seconds;
}

WRAP(wait_at_most);
void wrapped_wait_at_most(pthread_cond_t *condition, pthread_mutex_t *lock, double seconds)
{
    client.sleeps++;
    real_wait_at_most(condition, lock, seconds);
}

static bool is_alone(void)
{
    return rig.runtime.team.size == 1;
}

static void wait_for_phase(unsigned phase)
{
    while (client.phase < phase)
        sleep_seconds(0.001);
}

static bool produce(void *user, struct engine_thread *thread, double max_wait, struct batch **batch,
                    enum input_state *state)
{
    (void)user;
    struct call call = {thread, client.calls++, max_wait, NULL, INPUT_FLOWING};
    CHECK(thread->number < rig.runtime.team.size, "thread %u", thread->number);
    if (!client.produce(&call))
        return false;
    *state = call.state;
    if (!call.slot)
        return true;
    *batch = &call.slot->batch;
    return engine_presieve(rig.runtime.engine, thread, *batch);
}

/* Checks each verdict against GMP.  A candidate whose chain has failed must not have been tested,
 * though the presieve may have divided it. */
static void check_verdicts(const struct batch *batch)
{
    bool chain_holds = true;
    for (uint32_t i = 0; i < batch->count; i++) {
        const struct candidate *c = batch_at(batch, i);
        mpz_t view;
        mpz_srcptr n = batch_number(view, batch, c);
        if (!batch->has_chains || i % CHAIN_LENGTH == 0)
            chain_holds = true;
        CHECK(candidate_is_final(c), "%Zd is open", n);
        if (!chain_holds) {
            CHECK(c->stage <= STAGE_SIEVE && !candidate_passed(c), "%Zd was tested", n);
            continue;
        }
        chain_holds = mpz_probab_prime_p(n, 1);
        CHECK(c->verdict == (chain_holds ? SOLOVAY_PROBABLE_PRIME : SOLOVAY_COMPOSITE),
              "%Zd has the verdict %d", n, c->verdict);
    }
}

static bool deliver(void *user, struct engine_thread *thread, struct batch *batch)
{
    (void)user;
    struct slot *slot = (struct slot *)batch;
    CHECK(!atomic_exchange(&slot->in_delivery, true), "two threads are delivering one batch");
    CHECK(!slot->final, "a batch was delivered after it was final");
    if (batch->open == 0) {
        check_verdicts(batch);
        slot->final = true;
        client.finals++;
    }
    const bool delivered = !client.after_delivery || client.after_delivery(thread, slot);
    slot->in_delivery = false;
    return delivered;
}

static void on_failure(void *user, const struct error *error)
{
    (void)user, (void)error;
    client.failures++;
}

/* Runs a scenario, which must end with the given status. */
static void run(bool (*scenario)(struct call *), solovay_status expected)
{
    client.produce = scenario;
    const struct engine_client calls = {produce, deliver, on_failure};
    const bool done = engine_run(rig.runtime.engine, &rig.worker, &calls);
    const solovay_status status = done ? SOLOVAY_OK : rig.worker.error.status;
    CHECK(status == expected, "status %d, not %d", status, expected);
    CHECK(done == (client.failures == 0), "on_failure was called %u times", client.failures);
    CHECK(done != rig.runtime.team.cancelled, "only a failure cancels the team");
    CHECK(!done || client.finals == client.slots_used, "%u of %u batches are final", client.finals,
          client.slots_used);
    for (size_t i = 0; i < MAX_BATCHES; i++)
        batch_free(&client.slots[i].batch);
    memset(&client, 0, sizeof client);
    elapsed_seconds = 0;
    rig.runtime.team.cancelled = false;
}

static struct slot *new_slot(void)
{
    const unsigned index = client.slots_used++;
    CHECK(index < MAX_BATCHES, "the run did not stop");
    return &client.slots[index];
}

static void add_number(struct slot *slot, const char *expression, uint16_t flags)
{
    mpz_t n;
    mpz_init(n);
    evaluate(n, expression);
    CHECK(batch_add(&slot->batch, n, flags), "out of memory");
    mpz_clear(n);
}

/* Returns a batch of one prime, which fills no pool. */
static struct slot *lone_prime(void)
{
    struct slot *slot = new_slot();
    add_number(slot, "2^127-1", 0);
    return slot;
}

/* Batches of every length from 0, of numbers that end at each stage and have several widths.  Every
 * other batch is made of chains. */
static bool mixed_batches(struct call *call)
{
    static const char *const numbers[] = {
        "10^30+5", "10^30+57", "1009*(10^300+331)", "2^521-1", "(10^30+57)*(2^89-1)",
        "2^101-1", "2^127-1"};
    if (call->number >= MAX_BATCHES / 2) {
        call->state = INPUT_ENDED;
        return true;
    }
    call->slot = new_slot();
    const bool chains = call->slot->batch.has_chains = call->number % 2;
    for (unsigned i = 0; i < call->number % 20; i++)
        add_number(call->slot, numbers[(call->number + i * i / 2) % COUNT_OF(numbers)],
                   chains && i % CHAIN_LENGTH != 0 ? FLAG_WAITING : 0);
    return true;
}

/* The input stalls until its one prime is answered, as a pipe from a program that asks questions
 * does.  It ends only when a thread offers to wait for it, as an idle one must rather than spin. */
static bool stalled_input(struct call *call)
{
    CHECK(!is_alone() || call->number < AMPLE_CALLS, "%u answered", client.finals);
    CHECK(call->number > 0 || call->max_wait == 0, "it waits for input that has not stalled");
    if (call->number == 0)
        call->slot = lone_prime();
    call->state = client.finals > 0 && call->max_wait > 0 ? INPUT_ENDED : INPUT_STALLED;
    return true;
}

/* The input flows, but brings nothing to join its first prime.  That must wait for company while
 * the clock stands, and must not once the clock runs. */
static bool flowing_input(struct call *call)
{
    if (call->number == 0)
        call->slot = lone_prime();
    CHECK(client.finals == 0 || elapsed_seconds > 0, "a pool did not wait to fill");
    if (call->number > AMPLE_CALLS)
        elapsed_seconds++;
    CHECK(!is_alone() || call->number < 2 * AMPLE_CALLS, "a pool waits for ever");
    if (client.finals > 0)
        call->state = INPUT_ENDED;
    return true;
}

/* Returns a batch that claims more memory than a run may have. */
static struct slot *oversized_batch(void)
{
    struct slot *slot = lone_prime();
    slot->batch.extra_bytes = (size_t)1 << 40;
    return slot;
}

/* No more input can come to fill the first batch's pool, so that must be run as it is. */
static bool full_memory(struct call *call)
{
    if (call->number == 0) {
        call->slot = oversized_batch();
        return true;
    }
    CHECK(client.finals == 1, "input was taken with the memory full");
    call->state = INPUT_ENDED;
    return true;
}

static bool client_error(struct engine_thread *thread)
{
    return FAIL(&thread->worker->error, SOLOVAY_SYSTEM_ERROR, "the client failed");
}

/* The next three never end their input.  Ten batches are in pools or done when the run stops. */
static bool endless_input(struct call *call)
{
    if (call->number < 10)
        call->slot = lone_prime();
    else
        call->state = INPUT_STALLED;
    CHECK(!is_alone() || call->number < AMPLE_CALLS, "the run did not stop");
    return true;
}

static bool failing_input(struct call *call)
{
    return call->number == 10 ? client_error(call->thread) : endless_input(call);
}

static bool cancelling_input(struct call *call)
{
    if (call->number == 10)
        rig.runtime.team.cancelled = true;
    return endless_input(call);
}

static bool fail_when_final(struct engine_thread *thread, struct slot *slot)
{
    return slot->final ? client_error(thread) : true;
}

/* One thread cancels the team, and gives its reason only after another has failed for being
 * cancelled.  The reason must be what the run reports.  Call 1 is the first to start a thread. */
static bool late_reason(struct call *call)
{
    if (call->number != 1)
        return true;
    rig.runtime.team.cancelled = true;
    while (client.failures == 0)
        sleep_seconds(0.001);
    return client_error(call->thread);
}

/* Call 1 finds the input ended, but returns only after call 2, on the other of two threads, has
 * found more.  The scheduler must then ask again, while that other thread is held in `deliver`. */
enum { SECOND_THREAD_HELD = 1, ASKED_AGAIN };

static bool stale_end(struct call *call)
{
    if (call->number == 1)
        wait_for_phase(SECOND_THREAD_HELD);
    if (call->number == 2)
        call->slot = new_slot();
    if (call->number == 3)
        client.phase = ASKED_AGAIN;
    if (call->number != 0 && call->number != 2)
        call->state = INPUT_ENDED;
    return true;
}

static bool hold_until_asked_again(struct engine_thread *thread, struct slot *slot)
{
    (void)thread, (void)slot;
    client.phase = SECOND_THREAD_HELD;
    wait_for_phase(ASKED_AGAIN);
    return true;
}

/* Call 1 fills the memory, and its batch is then held in `deliver`.  The other of two threads is
 * already in call 2.  It must go to sleep when it has done the work, and not take more input. */
enum { SECOND_THREAD_ASKING = 1, BATCH_HELD };

static bool memory_held_full(struct call *call)
{
    if (call->number == 1) {
        wait_for_phase(SECOND_THREAD_ASKING);
        call->slot = oversized_batch();
    } else if (call->number == 2) {
        client.phase = SECOND_THREAD_ASKING;
        wait_for_phase(BATCH_HELD);
    } else if (call->number > 2) {
        CHECK(client.finals == 1, "input was taken with the memory full");
        call->state = INPUT_ENDED;
    }
    return true;
}

static bool hold_until_a_thread_sleeps(struct engine_thread *thread, struct slot *slot)
{
    (void)thread;
    client.phase = BATCH_HELD;
    while (!slot->final && client.sleeps == 0)
        sleep_seconds(0.001);
    return true;
}

int main(int argc, char **argv)
{
    static const char *const thread_counts[] = {"1", "4", "2"};
    rig_open(&rig, argc, argv);
    rig_set(&rig, "device", "none");
    for (size_t i = 0; i < COUNT_OF(thread_counts); i++) {
        rig_set(&rig, "threads", thread_counts[i]);
        run(stalled_input, SOLOVAY_OK);
        run(flowing_input, SOLOVAY_OK);
        run(full_memory, SOLOVAY_OK);
        run(failing_input, SOLOVAY_SYSTEM_ERROR);
        run(cancelling_input, SOLOVAY_CANCELLED);
        client.after_delivery = fail_when_final;
        run(endless_input, SOLOVAY_SYSTEM_ERROR);
        run(mixed_batches, SOLOVAY_OK); /* which also shows that a failure leaves nothing behind */
    }
    run(late_reason, SOLOVAY_SYSTEM_ERROR);
    client.after_delivery = hold_until_asked_again;
    run(stale_end, SOLOVAY_OK);
    client.after_delivery = hold_until_a_thread_sleeps;
    run(memory_held_full, SOLOVAY_OK);
    rig_close(&rig);
    return 0;
}
