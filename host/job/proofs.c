/* A job's part in its proofs: the file of --factors, the files of --certificates, and the note
 * before a long proof. */
#include "job/job.h"

#include "expression/expression.h"
#include "output/certificates.h"
#include "output/console.h"

#include <errno.h>

/* Adds the number on one line, unless the line is blank or a comment. */
static bool read_factor(struct buffer *factors, struct slice line, struct error *error)
{
    slice_take(&line, "\xef\xbb\xbf"); /* UTF-8's byte-order mark */
    const char *comment = memmem(line.at, slice_length(line), "//", 2);
    line = slice_trim_of((struct slice){line.at, comment ? comment : line.end}, " \t\r\n");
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

/* Reads one line into `line`, and returns false at the end of the file.  It stops early at a zero
 * byte, or at a length that no number has, so that an endless device is soon given up. */
static bool read_line(struct buffer *line, FILE *file)
{
    line->size = 0;
    for (int c = 1; c != '\n' && c != '\0' && line->size < NUMBER_MAX_BITS && !line->failed;) {
        c = getc(file);
        if (c == EOF)
            break;
        if (c == '\r') { /* which ends a line, with or without a newline after it */
            const int next = getc(file);
            if (next != '\n')
                (void)ungetc(next, file); /* one character can always be put back */
            c = '\n';
        }
        buffer_add_char(line, (char)c);
    }
    return line->size > 0 || line->failed;
}

bool read_factors_file(struct buffer *factors, const char *path, struct error *error)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return REFUSE(error, "--factors %s: %s", path, strerror(errno));
    struct buffer line = {0};
    bool going = true;
    for (size_t number = 1; going && read_line(&line, file); number++) {
        if (line.failed)
            going = OUT_OF_MEMORY(error);
        else if (line.data[line.size - 1] == '\0' || line.size == NUMBER_MAX_BITS)
            going = REFUSE(error, "%s:%zu: this is not a line of plain text", path, number);
        else if (!read_factor(factors, (struct slice){line.data, line.data + line.size}, error))
            going = FAIL(error, error->status, "%s:%zu: %s", path, number, error->message);
    }
    if (going && ferror(file))
        going = REFUSE(error, "--factors %s: %s", path, strerror(errno));
    buffer_free(&line);
    (void)fclose(file); /* it was only read */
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
