#include "backend/cuda/driver.h"

#include "backend/cuda/nvml.h"
#include "backend/device.h"
#include "base/symbols.h"

#include <pthread.h>
#include <unistd.h>

/* The kernels' PTX is written for this compute capability, 7.5, and runs on every later one. */
enum { MIN_MAJOR = 7, MIN_MINOR = 5 };

/* The oldest major version of CUDA that kernels/cuda/find-nvcc.cmake accepts. */
enum { MIN_TOOLKIT = 12 };

struct driver driver;
static struct error load_error;
static int device_count, driver_version;
static bool is_broken;
static _Atomic pid_t owner; /* the process that has started the driver, or is starting it; or 0 */

static const char *remedy_for(CUresult result)
{
    switch (result) {
    case CUDA_ERROR_UNSUPPORTED_PTX_VERSION:
        return " (the driver is too old for this build's code: update it, or build for this GPU "
               "with CUDAARCHS=native)";
    case CUDA_ERROR_NO_BINARY_FOR_GPU:
        return " (this build has no code for that GPU: build for it with "
               "CUDAARCHS=native)";
    case CUDA_ERROR_STUB_LIBRARY:
        return " (this libcuda.so.1 is the toolkit's stub: take its folder off LD_LIBRARY_PATH, "
               "and install the NVIDIA driver)";
    case CUDA_ERROR_SYSTEM_DRIVER_MISMATCH:
        return " (the driver's library and its kernel module differ: restart the machine)";
    default:
        return "";
    }
}

bool driver_succeeded(CUresult result, const char *call, struct error *error)
{
    const char *name = NULL;
    char number[32];
    if (result == CUDA_SUCCESS)
        return true;
    format_text(number, sizeof number, "error %d", (int)result);
    if (driver.cuGetErrorName(result, &name) != CUDA_SUCCESS || !name)
        name = number;
    return FAIL(error,
                result == CUDA_ERROR_OUT_OF_MEMORY ? SOLOVAY_NO_MEMORY : SOLOVAY_BACKEND_FAILED,
                "%s gave %s%s", call, name, remedy_for(result));
}

#define NAME_TEXT(name) #name
#define LOOK_UP(name)                                                                              \
    if (!find_symbol(library, NAME_TEXT(name), &driver.name))                                      \
        missing = NAME_TEXT(name);

bool driver_identify(struct card *card, int number, struct error *error)
{
    *card = (struct card){0}; /* a name that is cut short may have no terminator of its own */
    if (!DRIVER(error, cuDeviceGet, &card->handle, number) ||
        !DRIVER(error, cuDeviceGetName, card->name, sizeof card->name - 1, card->handle))
        return false;
    if (!DRIVER(error, cuDeviceGetAttribute, &card->major,
                CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR, card->handle))
        return false;
    return DRIVER(error, cuDeviceGetAttribute, &card->minor,
                  CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR, card->handle);
}

bool card_is_supported(const struct card *card, struct error *error)
{
    if (card->major > MIN_MAJOR || (card->major == MIN_MAJOR && card->minor >= MIN_MINOR))
        return true;
    return FAIL(error, SOLOVAY_BACKEND_FAILED,
                "its compute capability is %d.%d, and solovay needs %d.%d or later (use a newer "
                "GPU, or --device none)",
                card->major, card->minor, MIN_MAJOR, MIN_MINOR);
}

/* A newer driver helps only if some GPU is new enough itself.  `missing` is null, or a call that
 * the driver lacks. */
static bool refuse_old_driver(const char *missing, struct error *error)
{
    struct card card;
    char shortfall[128];
    const bool has_toolkit = /* that suits this driver, and can build the kernels */
        driver_version / 1000 >= MIN_TOOLKIT && driver_version / 1000 < CUDA_VERSION / 1000;
    if (driver_version / 1000 < CUDA_VERSION / 1000)
        format_text(shortfall, sizeof shortfall, "it supports CUDA %d.%d", driver_version / 1000,
                    driver_version % 1000 / 10);
    else
        format_text(shortfall, sizeof shortfall, "it lacks %s", missing);
    for (int number = 0; number < device_count; number++) {
        if (!driver_identify(&card, number, error))
            return false;
        if (card_is_supported(&card, error))
            return REFUSE(error,
                          "the driver of GPU %d (%s) is too old (cudaErrorInsufficientDriver): %s, "
                          "and this build needs CUDA %d; update the driver%s",
                          number, card.name, shortfall, CUDA_VERSION / 1000,
                          has_toolkit ? ", or build with an older toolkit" : "");
    }
    return REFUSE(error, "GPU %d (%s) is too old: %s", device_count - 1, card.name, error->message);
}

/* Every driver has had these calls for many years. */
static bool can_list_devices(void)
{
    return driver.cuDriverGetVersion && driver.cuGetErrorName && driver.cuInit &&
           driver.cuDeviceGetCount && driver.cuDeviceGet && driver.cuDeviceGetName &&
           driver.cuDeviceGetAttribute;
}

static bool count_devices(struct error *error)
{
    const CUresult started = driver.cuInit(0);
    if (started == CUDA_ERROR_NO_DEVICE)
        return true;
    if (!driver_succeeded(started, "cuInit", error))
        return REFUSE(error, "%s%s", error->message,
                      *remedy_for(started) ? "" : " (see what nvidia-smi says of the driver)");
    if (!DRIVER(error, cuDeviceGetCount, &device_count))
        return false;
    return DRIVER(error, cuDriverGetVersion, &driver_version);
}

/* The devices are counted first, since an old driver that has none is nothing to warn of. */
static bool load(struct error *error)
{
    void *library = dlopen("libcuda.so.1", RTLD_NOW | RTLD_LOCAL);
    if (!library)
        return REFUSE(error, "no NVIDIA driver was found (%s)", dlerror());
    is_broken = true;
    const char *missing = NULL;
    DRIVER_CALLS(LOOK_UP)
    if (!can_list_devices())
        return REFUSE(error, "this libcuda.so.1 lacks %s (install NVIDIA's driver again)", missing);
    if (!count_devices(error))
        return false;
    if (device_count > 0 && (missing || driver_version / 1000 < CUDA_VERSION / 1000))
        return refuse_old_driver(missing, error);
    is_broken = false;
    if (device_count == 0)
        return REFUSE(error, "the driver has no device");
    return true;
}

static void load_once(void)
{
    owner = getpid();
    if (!load(&load_error)) {
        device_count = 0;
        owner = 0;
    }
}

const char *why_no_cuda(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    /* A child has the driver's locks as they were at the fork, and none of its threads. */
    const pid_t started_by = owner;
    if (started_by != 0 && started_by != getpid())
        return "this process was forked after its parent started the driver (fork earlier, or "
               "exec)";
    pthread_once(&once, load_once);
    return device_count > 0 ? NULL : load_error.message;
}

int driver_device_count(void)
{
    return why_no_cuda() ? 0 : device_count;
}

bool driver_is_broken(struct error *warning)
{
    if (!why_no_cuda() || !is_broken)
        return false;
    error_set(warning, SOLOVAY_BACKEND_FAILED, "no GPU can be used: %s", why_no_cuda());
    return true;
}

void driver_describe(struct buffer *out)
{
    const struct installed_gpus gpus = nvml_list_gpus();
    buffer_printf(out, "%s for CUDA %d.%d (the kernels were built with %d.%d)",
                  gpus.driver_version[0] ? gpus.driver_version : "one", driver_version / 1000,
                  driver_version % 1000 / 10, CUDA_VERSION / 1000, CUDA_VERSION % 1000 / 10);
}
