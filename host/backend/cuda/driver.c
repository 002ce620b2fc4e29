#include "backend/cuda/driver.h"

#include "backend/gpu.h"

#include <dlfcn.h>
#include <pthread.h>

__asm__(".section .rodata\n"
        ".balign 64\n"
        ".globl solovay_fatbin\n"
        ".hidden solovay_fatbin\n"
        "solovay_fatbin:\n"
        ".incbin \"" SOLOVAY_FATBIN "\"\n"
        ".previous");

struct driver driver;
static struct fault obstacle;
static int device_count;

bool driver_succeeded(CUresult result, const char *call, struct fault *fault)
{
    const char *name = NULL;
    if (result == CUDA_SUCCESS)
        return true;
    if (driver.cuGetErrorName(result, &name) != CUDA_SUCCESS)
        name = "an unknown error";
    const bool outdated = result == CUDA_ERROR_UNSUPPORTED_PTX_VERSION;
    return FAIL(fault,
                result == CUDA_ERROR_OUT_OF_MEMORY ? SOLOVAY_NO_MEMORY : SOLOVAY_BACKEND_FAILED,
                "%s gave %s%s", call, name,
                outdated ? " (the driver is too old for this build's code: update it, or build "
                           "for this GPU with CMAKE_CUDA_ARCHITECTURES)"
                : result == CUDA_ERROR_NO_BINARY_FOR_GPU ? " (this build has no code for that GPU)"
                                                         : "");
}

#define NAME_TEXT(name) #name
#define LOOK_UP(name)                                                                              \
    if (!look_up(library, NAME_TEXT(name), &driver.name))                                          \
        missing = NAME_TEXT(name);

static bool look_up(void *library, const char *name, void *pointer)
{
    void *symbol = dlsym(library, name);
    memcpy(pointer, &symbol, sizeof symbol);
    return symbol != NULL;
}

static bool load(struct fault *fault)
{
    void *library = dlopen("libcuda.so.1", RTLD_NOW | RTLD_LOCAL);
    if (!library)
        return REFUSE(fault, "no NVIDIA driver was found (%s)", dlerror());
    const char *missing = NULL;
    DRIVER_CALLS(LOOK_UP)
    int version = 0;
    if (driver.cuDriverGetVersion && driver.cuDriverGetVersion(&version) == CUDA_SUCCESS &&
        version / 1000 < CUDA_VERSION / 1000)
        return REFUSE(fault,
                      "the driver is too old: it supports CUDA %d.%d, and this build needs %d",
                      version / 1000, version % 1000 / 10, CUDA_VERSION / 1000);
    if (missing)
        return REFUSE(fault, "the driver is too old: it lacks %s", missing);
    const CUresult started = driver.cuInit(0);
    if (started != CUDA_ERROR_NO_DEVICE && (!driver_succeeded(started, "cuInit", fault) ||
                                            !DRIVER(fault, cuDeviceGetCount, &device_count)))
        return false;
    return device_count > 0 || REFUSE(fault, "the driver has no device");
}

static void load_once(void)
{
    if (!load(&obstacle))
        device_count = 0;
}

const char *cuda_obstacle(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load_once);
    return device_count > 0 ? NULL : obstacle.message;
}

int cuda_device_count(void)
{
    return cuda_obstacle() ? 0 : MIN(device_count, CUDA_MAX_DEVICES);
}

bool cuda_describe(int ordinal, struct gpu_description *out, struct fault *fault)
{
    CUdevice device;
    *out = (struct gpu_description){0}; /* a name that is cut short may come with no terminator */
    return DRIVER(fault, cuDeviceGet, &device, ordinal) &&
           DRIVER(fault, cuDeviceGetName, out->name, sizeof out->name - 1, device) &&
           DRIVER(fault, cuDeviceTotalMem, &out->memory, device) &&
           DRIVER(fault, cuDeviceGetAttribute, &out->major,
                  CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR, device) &&
           DRIVER(fault, cuDeviceGetAttribute, &out->minor,
                  CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR, device) &&
           DRIVER(fault, cuDeviceGetAttribute, &out->multiprocessors,
                  CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT, device);
}
