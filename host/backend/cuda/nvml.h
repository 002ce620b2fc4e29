/* What NVML, the management library that comes with NVIDIA's driver, says of this machine.  Asking
 * it does not start CUDA, so a process that asks can still fork children that use a GPU. */
#ifndef SOLOVAY_BACKEND_CUDA_NVML_H
#define SOLOVAY_BACKEND_CUDA_NVML_H

/* The texts are empty, and the count is 0, where NVML is absent or does not answer. */
struct installed_gpus {
    unsigned count;
    char first_name[96];
    char driver_version[80]; /* such as 580.65.06 */
};

struct installed_gpus nvml_list_gpus(void);

#endif
