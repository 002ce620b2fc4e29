#include "library/context.h"

#include <sys/mman.h>
#include <unistd.h>

/* The least time between calls of the progress callback, while work goes on. */
static const double report_seconds = 0.02;

static atomic_uint forks;
static bool counts_forks;

/* Caches the pid, since getpid would be much of a short call's time.  The cache is in a page that
 * the kernel clears in a forked child.  The pointer is null if no such page could be made. */
static _Atomic pid_t *known_pid;

static void count_fork(void)
{
    atomic_fetch_add(&forks, 1);
}

static void start_counting_forks(void)
{
    counts_forks = pthread_atfork(NULL, NULL, count_fork) == 0;
    void *page =
        mmap(NULL, sizeof *known_pid, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (page != MAP_FAILED && madvise(page, sizeof *known_pid, MADV_WIPEONFORK) == 0)
        known_pid = page;
    else if (page != MAP_FAILED)
        munmap(page, sizeof *known_pid);
}

static struct process this_process(void)
{
    if (known_pid && atomic_load(known_pid) == 0)
        atomic_store(known_pid, getpid());
    return (struct process){known_pid ? atomic_load(known_pid) : getpid(), atomic_load(&forks)};
}

solovay_status solovay_create(solovay_context **context)
{
    if (!context)
        return SOLOVAY_BAD_ARGUMENT;
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start_counting_forks);
    *context = counts_forks ? calloc(1, sizeof **context) : NULL;
    if (!*context)
        return SOLOVAY_NO_MEMORY;
    (*context)->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    (*context)->process = this_process();
    details_init(&(*context)->recalled);
    return SOLOVAY_OK;
}

/* Marks the context as busy while it frees, so that a forked child does not use a half-freed copy.
 * The caller may not have done so: call_begin does not when it refuses a call. */
void context_drop_details(solovay_context *context)
{
    const bool was_busy = atomic_exchange(&context->busy, true);
    for (size_t i = 0; i < BUFFER_COUNT(&context->pieces, struct piece); i++) {
        struct piece *piece = BUFFER_ITEMS(&context->pieces, struct piece) + i;
        batch_free(&piece->batch);
        free(piece->numbers);
        free(piece->kept);
    }
    buffer_free(&context->pieces);
    drop_certificates(context);
    context->words.size = 0;
    context->recalled_entry = 0;
    atomic_store_explicit(&context->busy, was_busy, memory_order_release);
}

/* Closes the engine and frees the last test's details.  The devices stay open, since starting a GPU
 * is slow. */
static void close_engine(solovay_context *context)
{
    context_drop_details(context);
    buffer_free(&context->words);
    buffer_free(&context->findings);
    buffer_free(&context->blocks_done);

    if (context->runtime.engine)
        worker_end(&context->worker);
    runtime_close_engine(&context->runtime);
}

static void close_runtime(solovay_context *context)
{
    close_engine(context);
    runtime_close(&context->runtime);
}

/* In a forked child, closes the parent's runtime, so that the next runtime has its own seed, locks
 * and devices.  If the context was busy at the fork, its memory may be half changed, and is
 * abandoned without being freed. */
static void claim_for_this_process(solovay_context *context)
{
    const struct process process = this_process();
    if (process.id == context->process.id && process.forks == context->process.forks)
        return;
    context->process = process;
    context->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    atomic_store(&context->computing, false);
    if (atomic_exchange(&context->busy, false)) {
        context->runtime = (struct runtime){0};
        context->pieces = context->words = context->certificates = (struct buffer){0};
        context->findings = context->blocks_done = (struct buffer){0};
    }
    machine_disown(context->runtime.machine);
    close_runtime(context);
}

void solovay_destroy(solovay_context *context)
{
    if (!context)
        return;
    claim_for_this_process(context);
    close_runtime(context);
    settings_free(&context->settings);
    details_clear(&context->recalled);
    buffer_free(&context->detail);
    buffer_free(&context->devices);
    free(context);
}

const char *solovay_message(const solovay_context *context)
{
    return context ? context->error.message : "there is no context";
}

solovay_status solovay_set_option(solovay_context *context, const char *name, const char *value)
{
    if (!context)
        return SOLOVAY_BAD_ARGUMENT;
    claim_for_this_process(context);
    name = name ? name : "";
    if (!settings_set(&context->settings, name, value, &context->error))
        return context->error.status;
    context->error = strcmp(name, "bases") == 0 ? context->settings.bases_doubt : (struct error){0};
    context->next_draw = strcmp(name, "seed") == 0 ? 0 : context->next_draw;
    static const char *const machine_option_names[] = {"backend", "device", "threads", NULL};
    if (find_name(machine_option_names, name) >= 0)
        close_runtime(context);
    else
        close_engine(context);
    return SOLOVAY_OK;
}

void solovay_set_progress(solovay_context *context, solovay_progress callback, void *user)
{
    if (context) {
        context->progress = callback;
        context->user = user;
    }
}

void solovay_cancel(solovay_context *context)
{
    if (context && atomic_load(&context->computing))
        atomic_store(&context->runtime.team.cancelled, true);
}

/* Stores a call's first warning as the context's message, with the status SOLOVAY_OK. */
static void keep_warning(void *user, const char *message)
{
    solovay_context *context = user;
    pthread_mutex_lock(&context->lock);
    if (!context->error.message[0])
        error_set(&context->error, SOLOVAY_OK, "%s", message);
    pthread_mutex_unlock(&context->lock);
}

/* Calls the user's progress callback if it is due, and cancels the call if the callback asks.  Any
 * thread may call this, but only one at a time gets through. */
static void report_progress(void *user)
{
    solovay_context *context = user;
    if (!context->progress || pthread_mutex_trylock(&context->lock) != 0)
        return;
    const double now = now_seconds();
    if (now - context->reported_at >= report_seconds &&
        !atomic_load(&context->runtime.team.cancelled)) {
        context->reported_at = now;
        if (context->progress(context->user, atomic_load(&context->done), context->total) != 0)
            atomic_store(&context->runtime.team.cancelled, true);
    }
    pthread_mutex_unlock(&context->lock);
}

static bool check_numbers(struct error *error, const struct numbers *numbers, size_t count)
{
    if (!numbers->integers && (!numbers->words || numbers->limbs == 0))
        return REFUSE(error, "an input array is null, or has no limbs");
    if (numbers->limbs > NUMBER_MAX_BITS / 64)
        return REFUSE(error, "%zu limbs are past the limit of 2^24 bits", numbers->limbs);
    for (size_t i = 0; numbers->integers && i < count; i++)
        if (mpz_size(numbers->integers[i]) > NUMBER_MAX_BITS / 64)
            return REFUSE(error, "entry %zu is past the limit of 2^24 bits", i);
    return true;
}

/* Opens the engine, and also the devices unless they are still open. */
static bool open_runtime(solovay_context *context)
{
    struct team *team = &context->runtime.team;
    struct error error; /* not context->error, which keep_warning may write meanwhile */
    const bool opened =
        context->runtime.machine
            ? runtime_replan(&context->runtime, &context->settings, &error)
            : runtime_open(&context->runtime, &context->settings, keep_warning, context, &error);
    if (!opened) {
        context->error = error;
        return false;
    }
    team->on_progress = report_progress;
    team->user = context;
    worker_begin(&context->worker, team);
    return true;
}

void context_enter(solovay_context *context)
{
    claim_for_this_process(context);
    context->error.status = SOLOVAY_OK;
    context->error.message[0] = '\0';
}

bool call_begin(solovay_context *context, const void *out, const struct numbers *inputs,
                size_t input_count, size_t count)
{
    context_enter(context);
    if (count > 0 && !out)
        return REFUSE(&context->error, "the output array is null");
    for (size_t k = 0; count > 0 && k < input_count; k++)
        if (!check_numbers(&context->error, &inputs[k], count))
            return false;
    atomic_store(&context->busy, true);
    if (!context->runtime.engine && !open_runtime(context)) {
        atomic_store(&context->busy, false);
        return false;
    }
    atomic_store_explicit(&context->runtime.team.cancelled, false, memory_order_relaxed);
    atomic_store_explicit(&context->done, 0, memory_order_relaxed);
    context->total = count;
    context->reported_at = 0;
    atomic_store_explicit(&context->computing, true, memory_order_release);
    return true;
}

solovay_status call_end(solovay_context *context, bool succeeded)
{
    atomic_store_explicit(&context->computing, false, memory_order_relaxed);
    atomic_store_explicit(&context->busy, false, memory_order_release);
    if (!succeeded)
        context->error = context->worker.error;
    else if (context->progress) /* too late to cancel */
        (void)context->progress(context->user, context->total, context->total);
    return context->error.status;
}
