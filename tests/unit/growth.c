/* A GPU's buffers grow by a factor, since each allocation stalls the whole device. */
#include "check.h"

#include <stdio.h>
#include <unistd.h>

enum { CALLS = 200, STEP = 32 };

int main(int argc, char **argv)
{
    char report[] = "/tmp/solovay-growth-XXXXXX", line[512];
    FILE *file = fdopen(mkstemp(report), "r");
    CHECK(file && setenv("GPUSIM_REPORT", report, 1) == 0 &&
              setenv("GPUSIM_FAULT", "idle:0:work", 1) == 0 &&
              setenv("GPUSIM_DEVICES", "16x256", 1) == 0,
          "cannot set the simulator up");
    struct rig rig;
    struct request_memory memory = {0};
    rig_open(&rig, argc, argv);
    for (uint32_t call = 1; call <= CALLS; call++) {
        struct request request = {REQUEST_ROUNDS, {.rounds = 1}, .count = STEP * call, .bits = 64};
        CHECK(request_reserve(&request, &memory, 0, &rig.worker.error), "out of memory");
        for (uint32_t i = 0; i < request.count; i++)
            request.params.moduli.at[i] = 3;
        rig_run(&rig, &request);
    }
    request_memory_free(&memory);
    rig_close(&rig);
    const char *count = fgets(line, sizeof line, file) ? strstr(line, "\"allocations\":") : NULL;
    CHECK(count && fclose(file) == 0 && unlink(report) == 0, "cannot read the report");
    /* Two for the table of divisors, and one for each doubling up to 200 times the first size. */
    CHECK(strtoul(strchr(count, ':') + 1, NULL, 10) <= 2 + 1 + 8, "%s", line);
    return EXIT_SUCCESS;
}
