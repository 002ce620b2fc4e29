/* Opening a machine as its options ask. */
#include "backend/hangs.h"
#include "backend/machine_state.h"

/* Starting a GPU takes about this long, so a shorter job would gain nothing. */
static const double gpu_start_seconds = 0.5;

static atomic_bool any_device_left_open;

struct name_list backend_names(void)
{
    _Static_assert((int)MAX_BACKENDS < MAX_NAMES, "the list holds them all, and auto");
    struct name_list list = {{"auto"}};
    for (size_t i = 0; backend_at(i); i++)
        list.names[i + 1] = backend_at(i)->name;
    return list;
}

bool machine_set_backend(struct machine_options *options, const char *value, struct error *error)
{
    unsigned index = 0;
    if (value && !choose_name(&index, backend_names().names, "backend", value, error))
        return false;
    options->backend = index > 0 ? backend_at(index - 1) : NULL;
    return true;
}

bool machine_set_devices(struct machine_options *options, const char *value, struct error *error)
{
    uint64_t devices = 0;
    const bool none = value && strcmp(value, "none") == 0;
    for (const char *at = value; at && !none && strcmp(value, "all") != 0;) {
        char *end;
        const unsigned long first = strtoul(at, &end, 10);
        const unsigned long last = *end == '-' ? strtoul(end + 1, &end, 10) : first;
        if (!is_digit(*at) || !is_digit(end[-1]) || (*end && *end != ',') || first > last ||
            last >= MAX_DEVICES)
            return REFUSE(error,
                          "--device needs GPU numbers such as 0,2 or 0-3, or none, not '%.60s'",
                          value);
        devices |= (((uint64_t)2 << (last - first)) - 1) << first;
        at = *end ? end + 1 : NULL;
    }
    options->devices = devices;
    options->no_gpus = none;
    return true;
}

static bool allows_accelerators(const struct machine_options *options)
{
    return !options->backend || backend_is_accelerator(options->backend);
}

bool machine_options_check(const struct machine_options *options, struct error *error)
{
    if (options->devices && !allows_accelerators(options))
        return REFUSE(error, "--device applies only to the cuda and auto back ends");
    if (options->no_gpus && backend_is_accelerator(options->backend))
        return REFUSE(error, "--device none leaves the %s back end nothing to run on",
                      options->backend->name);
    if (options->no_gpus || !allows_accelerators(options))
        return true;
    return gpu_timeouts_check(error);
}

bool machine_options_narrow(struct machine_options *options, const struct backend *backend)
{
    const bool left_out = options->no_gpus && backend_is_accelerator(backend);
    const bool wanted =
        options->backend ? options->backend == backend : !left_out && !backend->why_unusable();
    options->backend = backend;
    options->devices = allows_accelerators(options) ? options->devices : 0;
    return wanted;
}

/* Opens the CPU's devices.  It opens the GPUs too if the user asked for them, or if
 * SOLOVAY_GPU_AFTER is 0.  Otherwise, under `auto`, machine_poll_start_up may start them later. */
static bool open_devices(struct machine *machine, const struct machine_options *options,
                         struct error *error)
{
    const struct backend *named = options->backend;
    const bool required = backend_is_accelerator(named) || options->devices;
    const struct backend *cpu = allows_accelerators(options) ? best_cpu_backend() : named;
    const struct backend *reference = reference_backend();
    if (!machine_options_check(options, error))
        return false;
    if (cpu->why_unusable())
        return FAIL(error, SOLOVAY_BACKEND_FAILED, "the %s back end is not usable: %s", cpu->name,
                    cpu->why_unusable());
    if (!cpu->calls->open(&machine->vector, cpu, -1, error) ||
        !reference->calls->open(&machine->reference, reference, -1, error))
        return false;
    const struct backend *portable = portable_backend();
    if (allows_accelerators(options) &&
        !portable->calls->open(&machine->portable, portable, -1, error))
        return false;
    const bool starts_later = !named && !options->no_gpus;
    const char *after = !starts_later ? NULL : getenv("SOLOVAY_GPU_AFTER");
    machine->seconds_before_start = after ? strtod(after, NULL) : gpu_start_seconds;
    machine->accelerators_only =
        backend_is_accelerator(named) || machine->seconds_before_start <= 0;
    machine->start_up.options = *options;
    machine->start_up.backend = backend_is_accelerator(named) ? named : accelerator_backend();
    machine->start_up.required = required;
    machine->start_state = starts_later ? START_NOT_YET : START_OVER;
    if (!required && !machine->accelerators_only)
        return true;
    return accelerators_open(machine, error);
}

bool machine_open(struct machine **opened, const struct machine_options *options,
                  warning_function *warn, void *user, struct error *error)
{
    struct machine *machine = calloc(1, sizeof *machine);
    if (!machine)
        return OUT_OF_MEMORY(error);
    machine->lock = machine->pipeline_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    machine->named = options->backend;
    machine->warn = warn;
    machine->user = user;
    if (!open_devices(machine, options, error)) {
        machine_close(machine);
        return false;
    }
    *opened = machine;
    return true;
}

void machine_close(struct machine *machine)
{
    if (!machine)
        return;
    accelerators_close(machine);
    struct device *devices[] = {machine->vector, machine->reference, machine->portable};
    for (size_t i = 0; i < COUNT_OF(devices); i++)
        if (devices[i])
            devices[i]->backend->calls->close(devices[i]);
    free(machine);
}

void machine_close_at_exit(struct machine *machine)
{
    if (machine && machine->start_state == START_UNDER_WAY &&
        !atomic_load(&machine->start_up.finished)) {
        note_device_left_open();
    } else {
        machine_close(machine);
    }
}

void machine_disown(struct machine *machine)
{
    if (machine) {
        machine->start_state = START_OVER;
        machine->start_up.count = 0;
        machine->start_up.warnings = (struct buffer){0};
    }
}

void note_device_left_open(void)
{
    atomic_store(&any_device_left_open, true);
}

bool devices_were_left_open(void)
{
    return atomic_load(&any_device_left_open);
}

const struct backend *machine_cpu(const struct machine *machine)
{
    return machine->vector->backend;
}

struct power_device *machine_powers(const struct machine *machine)
{
    return kernel_device(machine)->powers;
}

static const struct backend *main_backend(const struct machine *machine)
{
    return machine->named ? machine->named : machine_cpu(machine);
}

/* Past the back end's table of depths, each doubling of the size doubles the depth, up to 2^26.
 * Transforms make a round cheaper, and so halve the depth. */
uint32_t machine_default_depth(const struct machine *machine, uint32_t class)
{
    const uint32_t wide = class + (machine_cpu(machine)->transforms ? 14 : 15);
    return 1U << (class < KERNEL_CLASSES ? main_backend(machine)->depth[class] : MIN(wide, 26));
}

uint32_t machine_accelerators(struct machine *machine)
{
    return atomic_load(&machine->working);
}

bool machine_could_accelerate(const struct machine *machine, size_t bits)
{
    const struct backend *backend = machine->start_up.backend;
    return bits <= MAX(backend->max_bits, backend->max_power_bits);
}

uint32_t machine_width(struct machine *machine, uint32_t bits)
{
    return backend_width(
        machine_accelerators(machine) ? machine->start_up.backend : machine_cpu(machine), bits);
}

/* The families are the CPU's, whose vectors need them most.  They also tell an accelerator which
 * numbers have forms. */
enum family machine_family(struct machine *machine, mpz_srcptr n, struct form *form)
{
    /* Up to this size a GPU takes a long list a thread a number, whatever its forms. */
    enum { ACCELERATED_FORM_BITS = 4096 };
    if (machine_powers(machine) == &gmp_powers ||
        (machine_accelerators(machine) && mpz_sizeinbase(n, 2) <= ACCELERATED_FORM_BITS))
        return FAMILY_GENERAL;
    confirm_form(form, n);
    return family_of(&(struct modulus){n, *form});
}

uint32_t machine_used(struct machine *machine)
{
    return atomic_load(&machine->used);
}

void machine_describe(struct machine *machine, uint32_t also_used, struct buffer *out)
{
    uint32_t used = machine_used(machine) | also_used;
    if (machine->named || !used)
        used |= 1U << backend_index(main_backend(machine));
    for (unsigned i = 0; backend_at(i); i++)
        if (used >> i & 1)
            buffer_printf(out, "%s%s", used & ((1U << i) - 1) ? " + " : "", backend_at(i)->name);
}

uint64_t new_table_id(void)
{
    static atomic_uint_fast64_t last;
    return atomic_fetch_add(&last, 1) + 1;
}
