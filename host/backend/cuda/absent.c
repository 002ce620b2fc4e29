/* The CUDA back end of a build that has no kernels.  It never opens a device.
 *
 * The build defines SOLOVAY_WHY_NO_CUDA as the cause and its remedy, and SOLOVAY_CUDA_WANTED as 0
 * if CUDA was left out on purpose. */
#include "backend/cuda/nvml.h"
#include "backend/device.h"

const char *why_no_cuda(void)
{
    return "this build has no CUDA kernels (" SOLOVAY_WHY_NO_CUDA ")";
}

/* NVML lists every GPU, including those that the user has hidden from CUDA. */
static bool all_gpus_are_hidden(void)
{
    const char *visible = getenv("CUDA_VISIBLE_DEVICES");
    return visible && (visible[0] == '\0' || visible[0] == '-');
}

/* A GPU goes unused for want of kernels.  pip hides the build's own message about that. */
static bool is_broken(struct error *warning)
{
    if (!SOLOVAY_CUDA_WANTED || all_gpus_are_hidden())
        return false;
    const struct installed_gpus gpus = nvml_list_gpus();
    error_set(warning, SOLOVAY_BACKEND_FAILED, "no GPU can be used, though this machine has %s: %s",
              gpus.first_name[0] ? gpus.first_name : "one", why_no_cuda());
    return gpus.count > 0;
}

const struct device_calls cuda_calls = {.is_broken = is_broken};
