/* solovay-mpi: runs the command's jobs across the ranks of MPI. */
#include "mpi/ranks.h"

#include "cli/cli.h"

#include <mpi.h>
#include <sched.h>

static int rank, ranks;

/* Shares a machine among its ranks.  Unless --threads was given, ranks whose CPU sets start at the
 * same CPU divide that set equally.  The settings also get this rank's position on the machine, by
 * which the GPUs are shared out. */
static bool share_machine(struct settings *settings, struct error *error)
{
    MPI_Comm machine, sharers;
    cpu_set_t allowed;
    int neighbour, neighbours, sharing, first_cpu = 0;
    const bool bound = sched_getaffinity(0, sizeof allowed, &allowed) == 0;
    while (bound && !CPU_ISSET((size_t)first_cpu, &allowed))
        first_cpu++;
    if (!CALL_MPI(error, MPI_Comm_split_type, MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank,
                  MPI_INFO_NULL, &machine) ||
        !CALL_MPI(error, MPI_Comm_rank, machine, &neighbour) ||
        !CALL_MPI(error, MPI_Comm_size, machine, &neighbours) ||
        !CALL_MPI(error, MPI_Comm_split, machine, first_cpu, rank, &sharers) ||
        !CALL_MPI(error, MPI_Comm_size, sharers, &sharing) ||
        !CALL_MPI(error, MPI_Comm_free, &sharers) || !CALL_MPI(error, MPI_Comm_free, &machine))
        return false;
    if (!settings->threads)
        settings->threads = MAX(usable_cpus() / (uint32_t)sharing, 1);
    settings->machine.process = neighbour;
    settings->machine.processes = neighbours;
    return true;
}

/* Returns the worst exit status of any rank.  Every rank must call this, and the lowest rank that
 * has that status reports its error. */
static int agree_on_status(bool succeeded, const struct job *job, const struct error *cause)
{
    struct error error;
    int own[2] = {succeeded ? EXIT_DONE : (int)exit_status_of(cause), rank}, worst[2];
    if (!CALL_MPI(&error, MPI_Allreduce, own, worst, 1, MPI_2INT, MPI_MAXLOC, MPI_COMM_WORLD))
        link_abort(report_error(NULL, &error));
    if (!succeeded && worst[1] == rank)
        report_error(&job->sink.output, cause);
    return worst[0];
}

/* Copies rank 0's *size, and that many bytes of its `lines`, to every other rank.  lines->size is
 * not updated. */
static bool broadcast_lines(struct buffer *lines, int *size, struct error *error)
{
    if (!CALL_MPI(error, MPI_Bcast, size, 1, MPI_INT, 0, MPI_COMM_WORLD))
        return false;
    if (lines->failed || !buffer_room(lines, (size_t)*size - lines->size))
        return OUT_OF_MEMORY(error);
    return CALL_MPI(error, MPI_Bcast, lines->data, *size, MPI_BYTE, 0, MPI_COMM_WORLD);
}

/* Copies rank 0's journal to every rank, since any rank may be given the row that a saved power
 * belongs to. */
static bool share_journal(struct journal *journal, struct error *error)
{
    struct buffer lines = {0};
    journal_write(journal, &lines);
    int size = (int)lines.size; /* a checkpoint has at most 1 GB */
    bool shared = broadcast_lines(&lines, &size, error);
    if (shared && rank != 0)
        shared = journal_read(journal, lines.data, lines.data + size, error);
    buffer_free(&lines);
    return shared;
}

/* Starts the job on this rank.  Every rank first takes the plan's version, seed, depths and time
 * from rank 0, which may have read them from a checkpoint. */
static bool start(struct job *job, struct error *error)
{
    struct plan *plan = &job->runtime.plan;
    if (rank == 0)
        leader_set_io(job);
    else
        follower_set_io(job);
    if (!CALL_MPI(error, MPI_Bcast, &plan->version, 1, MPI_UINT32_T, 0, MPI_COMM_WORLD) ||
        !CALL_MPI(error, MPI_Bcast, plan->seed, (int)COUNT_OF(plan->seed), MPI_UINT32_T, 0,
                  MPI_COMM_WORLD) ||
        !CALL_MPI(error, MPI_Bcast, plan->depths, WIDTH_CLASSES, MPI_UINT64_T, 0, MPI_COMM_WORLD) ||
        !CALL_MPI(error, MPI_Bcast, &plan->time, 1, MPI_UINT64_T, 0, MPI_COMM_WORLD))
        return false;
    if (!share_journal(&job->journal, error) || !job_start(job, error))
        return false;
    if (rank > 0 || ranks == 1)
        return true;
    return start_serving(job, error);
}

static int run_job(const struct options *given)
{
    struct options options = *given;
    struct job job;
    struct error error;
    if (!share_machine(&options.settings, &error) || !warnings_begin(rank, &error))
        link_abort(report_error(NULL, &error));
    int status = agree_on_status(job_plan(&job, &options, warn_from_node, &error), &job, &error);
    job.ranks = (uint32_t)ranks;
    if (status == EXIT_DONE) {
        bool opened = true;
        if (rank == 0)
            opened = job_open_files(&job, &error);
        status = agree_on_status(opened, &job, &error);
    }
    if (status == EXIT_DONE) {
        if (!start(&job, &error))
            link_abort(report_error(NULL, &error));
        status = job_monitor(&job);
        if (!(rank == 0 ? leader_finish(&job, &error) : follower_finish(&error)))
            link_abort(report_error(NULL, &error));
    }
    job_free(&job);
    return status;
}

/* Initializes MPI so that any thread may call it, one at a time, and sets `rank` and `ranks`. */
static bool start_mpi(int *argc, char ***argv, struct error *error)
{
    int provided = MPI_THREAD_SINGLE;
    if (!CALL_MPI(error, MPI_Init_thread, argc, argv, MPI_THREAD_SERIALIZED, &provided) ||
        !CALL_MPI(error, MPI_Comm_set_errhandler, MPI_COMM_WORLD, MPI_ERRORS_RETURN) ||
        !CALL_MPI(error, MPI_Comm_rank, MPI_COMM_WORLD, &rank) ||
        !CALL_MPI(error, MPI_Comm_size, MPI_COMM_WORLD, &ranks))
        return false;
    if (provided < MPI_THREAD_SERIALIZED)
        return FAIL(error, SOLOVAY_BACKEND_FAILED, "this MPI does not support threads");
    return true;
}

int main(int argc, char **argv)
{
    struct error error;
    if (!start_mpi(&argc, &argv, &error))
        return report_error(NULL, &error);
    const int status = run_command_line(argc - 1, argv + 1, run_job, rank > 0);
    return end_process(MPI_Finalize() == MPI_SUCCESS ? status : EXIT_BACKEND);
}
