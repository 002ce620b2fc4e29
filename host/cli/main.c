#include "cli/cli.h"

int main(int argc, char **argv)
{
    return end_process(run_command_line(argc - 1, argv + 1, job_run, false));
}
