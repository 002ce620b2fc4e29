/* A job's part in its proofs: the file of --factors, the files of --certificates, and the note
 * before a long proof. */
#include "job/job.h"

#include "expression/expression.h"
#include "output/certificates.h"
#include "output/console.h"
#include "text/lines.h"

#include <inttypes.h>

/* Adds the number on one line, unless the line is blank or a comment. */
static bool read_factor(struct buffer *factors, struct slice line, struct error *error)
{
    line = slice_trim((struct slice){line.at, slice_find(line, "//")});
    if (line.at == line.end || *line.at == '#' || *line.at == ';')
        return true;
    mpz_ptr factor = buffer_room(factors, sizeof(mpz_t));
    if (!factor)
        return OUT_OF_MEMORY(error);
    mpz_init(factor);
    factors->size += sizeof(mpz_t);
    if (!expression_evaluate(factor, line.at, slice_length(line), 0, error))
        return FAIL(error, error->status, "'%.*s': %s; each line is one factor", SLICE_SHOWN(line),
                    error->message);
    if (mpz_sgn(factor) <= 0)
        return REFUSE(error, "'%.*s' is not above 0, so it is no factor", SLICE_SHOWN(line));
    return true;
}

bool read_factors_file(struct buffer *factors, const char *path, struct error *error)
{
    struct lines lines;
    struct line line;
    enum read_status status = READ_OK;
    bool going = true;
    lines_open(&lines, strcmp(path, "-") == 0 ? "./-" : path, false);
    while (going && (status = lines_peek(&lines, 0, MAX_LINE_BYTES, &line)) == READ_OK) {
        if (line.cut || memchr(line.text.at, '\0', slice_length(line.text)))
            break;
        if (!read_factor(factors, line.text, error))
            going =
                FAIL(error, error->status, "%s:%" PRIu64 ": %s", path, lines.line, error->message);
        lines_take(&lines, &line);
    }
    const bool is_binary = status == READ_FAILED && lines.stream.taken > 0 &&
                           lines.stream.error.status == SOLOVAY_BAD_ARGUMENT;
    if (going && (status == READ_OK || is_binary))
        going = REFUSE(error, "%s:%" PRIu64 ": this is not a line of plain text", path, lines.line);
    else if (status == READ_FAILED)
        going = FAIL(error, lines.stream.error.status, "--factors %s: %s", path,
                     lines.stream.error.message);
    lines_close(&lines);
    return going;
}

static bool write_certificate(void *user, mpz_srcptr n, enum certificate_format format,
                              const struct buffer *text, struct error *error)
{
    const struct job *job = user;
    return certificates_write(job->options->certificates, n, format, text, error);
}

/* A note is worth reading if ECPP will take minutes, or if the user had hoped for a shorter way. */
static void note_long_proof(void *user, mpz_srcptr n, struct factored factored)
{
    enum { NOTED_BITS = 4096 };
    const struct job *job = user;
    const uint32_t bits = (uint32_t)mpz_sizeinbase(n, 2);
    if (job->options->quiet || (bits <= NOTED_BITS && !job->options->factors))
        return;
    const double seconds =
        ecpp_seconds(machine_cpu(job->runtime.machine), bits) / job->runtime.team.size;
    console_line("solovay: note: for %s, %s; so ECPP will prove it, in roughly %s",
                 short_number(n).text, factored_text(factored).text,
                 brief_duration(MAX(seconds, 0.1)).text);
}

struct proof_client job_proof_client(struct job *job)
{
    return (struct proof_client){job->options->certificates ? write_certificate : NULL,
                                 note_long_proof, job};
}
