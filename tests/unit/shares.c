/* The shares of a file that progress goes by: of its bytes, and of its cost. */
#include "check.h"

#include "job/row_costs.h"

#include <math.h>
#include <unistd.h>

static char path[] = "/tmp/solovay-shares-XXXXXX", *paths[] = {path};
static const struct options options = {JOB_FILTER, paths, 1};

static void write_file(const char *text)
{
    FILE *file = fopen(path, "we");
    CHECK(file && fputs(text, file) >= 0 && fclose(file) == 0, "cannot write %s", path);
}

/* Two headers of one length, each with 1,000 rows. */
static void test_bytes(void)
{
    write_file("ABC2 $a*2^10+1\na: from 1 to 1000\nABC2 $a*2^11+1\na: from 1 to 1000\n");
    struct reader *reader = reader_open(&options.input, paths, 1, 0);
    struct chunk chunk = {0};
    for (enum fill_result result = FILL_FULL; result != FILL_ENDED;) {
        chunk.items.size = chunk.text.size = chunk.numbers = 0;
        result = reader_fill(reader, &chunk, &(struct chunk_limits){300, 0, 300, 1 << 20}, 0);
        const struct chunk_header *header = &chunk.header;
        CHECK(fabs(header->progress[0] - (double)header->first_row / 2000) < 0.01 &&
                  fabs(header->progress[1] - (double)header->end_row / 2000) < 0.01,
              "rows %lu to %lu are from %g to %g", header->first_row, header->end_row,
              header->progress[0], header->progress[1]);
    }
    buffer_free(&chunk.items);
    buffer_free(&chunk.text);
    reader_close(reader);
}

/* A round costs between the square and the cube of the bits, so the first half of these rows has
 * between an eighth and a sixteenth of the cost. */
static void test_costs(const struct backend *cpu)
{
    struct row_costs costs = {0};
    write_file("ABC2 2^$a+3\na: from 1 to 50000\n");
    while (costs.state < COSTS_KNOWN)
        row_costs_update(&costs, &options, cpu, 0);
    CHECK(costs.state == COSTS_KNOWN, "the costs are unknown");
    const double half = row_costs_share(&costs, 25000);
    CHECK(half > 1.0 / 16 && half < 1.0 / 8, "the first half has %g", half);
    CHECK(row_costs_share(&costs, 0) == 0 && row_costs_share(&costs, 50000) == 1, "the ends");
    row_costs_free(&costs);
}

int main(int argc, char **argv)
{
    struct rig rig;
    rig_open(&rig, argc, argv);
    CHECK(close(mkstemp(path)) == 0, "cannot make a file");
    test_bytes();
    test_costs(machine_cpu(rig.runtime.machine));
    CHECK(unlink(path) == 0, "cannot remove %s", path);
    rig_close(&rig);
    return 0;
}
