/* `solovay verify`: checks certificates, whoever made them. */
#include "cli/cli.h"

#include "base/plural.h"
#include "base/text.h"
#include "certificate/verify.h"
#include "output/certificates.h"
#include "output/console.h"

#include <limits.h>

/* A certificate's whole effort, in the units that its steps share. */
enum { WHOLE_EFFORT = 1 << 30 };

/* A short check shows no progress. */
static const double first_report_seconds = 0.3;

struct watch {
    struct effort effort;
    const char *path;
    double since;
};

static void show_share(void *user)
{
    struct watch *watch = user;
    const double seconds = now_seconds() - watch->since;
    char details[200];
    if (seconds < first_report_seconds)
        return;
    format_text(details, sizeof details, "%s spent, verifying %s", clock_time(seconds).text,
                watch->path);
    console_progress(effort_share(&watch->effort), details);
}

static void add_result(struct query *query, const char *path, const struct certificate *certificate,
                       const struct verification *result, bool is_first)
{
    const bool is_proof = result->failed == ALL_HOLD;
    const size_t steps = step_count(certificate);
    struct buffer *out = &query->text, digits = {0};
    char steps_text[24], step_text[24], failure[200], shown_path[PATH_MAX];
    decimal_add(&digits, certificate->n);
    format_text(steps_text, sizeof steps_text, "%zu", steps);
    format_text(step_text, sizeof step_text, "%zu", result->step);
    describe_failure(failure, sizeof failure, result);
    copy_escaped(shown_path, sizeof shown_path, path);
    const struct cell cells[] = {{"file", path},
                                 {"n", buffer_string(&digits)},
                                 {"verdict", is_proof ? "prime" : "not-proved"},
                                 {"format", certificate_format_names[certificate->format]},
                                 {"steps", steps_text, true},
                                 {"step", result->step > 0 ? step_text : NULL, true},
                                 {"condition", is_proof ? NULL : condition_text(result->failed)}};
    if (query->options->format != OUTPUT_TEXT)
        add_cells(out, query->options->format, cells, COUNT_OF(cells), is_first);
    else if (is_proof)
        buffer_printf(out, "%s: prime, by the %zu step%s of %s\n", cells[1].text, steps,
                      plural(steps), shown_path);
    else
        buffer_printf(out, "%s: not proved by %s: %s\n", cells[1].text, shown_path, failure);
    out->failed |= digits.failed;
    buffer_free(&digits);
}

/* Checks one certificate that has been read, and writes its result at once. */
static bool check_certificate(struct query *query, const char *path,
                              const struct certificate *certificate, bool is_first)
{
    struct team *team = &query->runtime.team;
    struct watch watch = {{.expected = WHOLE_EFFORT}, path, now_seconds()};
    struct verification result;
    team->on_progress = shows_progress(query->options) ? show_share : NULL;
    team->user = &watch;
    query->worker.effort = &watch.effort;
    const bool done = verify_certificate(&query->worker, query->runtime.machine, certificate,
                                         WHOLE_EFFORT, &result);
    query->worker.effort = NULL;
    team->on_progress = NULL;
    team->user = NULL;
    console_clear();
    if (!done)
        return FAIL(&query->error, query->worker.error.status, "%s: %s", path,
                    query->worker.error.message);
    if (result.failed != ALL_HOLD && query->status == EXIT_DONE)
        query->status = EXIT_NOT_PASSED;
    add_result(query, path, certificate, &result, is_first);
    return query_flush(query);
}

/* A file that cannot be read gets a message, and the others are still checked. */
bool run_verify(struct query *query)
{
    const struct options *options = query->options;
    for (size_t i = 0; i < options->operand_count; i++)
        if (!refuse_overwriting_input(options, options->operands[i], &query->error))
            return false;
    if (!query_open_runtime(query, &options->settings))
        return false;
    bool going = true;
    for (size_t i = 0, results = 0; going && i < options->operand_count; i++) {
        struct certificate certificate;
        struct error error;
        certificate_init(&certificate);
        if (read_certificate_file(&certificate, options->operands[i], &error)) {
            going = check_certificate(query, options->operands[i], &certificate, results++ == 0);
        } else {
            console_line("solovay: %s: %s", options->operands[i], error.message);
            query->status = EXIT_TROUBLE;
        }
        certificate_clear(&certificate);
    }
    return going;
}
