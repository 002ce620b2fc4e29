/* What makes two runs the same job: the input, and every option that shapes the output. */
#include "job/job.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

static void fingerprint_add(struct fingerprint *print, const void *bytes, size_t size)
{
    print->size += size;
    print->crc = crc32_z(print->crc, bytes, size);
    print->adler = adler32_z(print->adler, bytes, size);
}

bool fingerprint_file(struct fingerprint *print, int descriptor, uint64_t start, uint64_t max_bytes)
{
    char block[1 << 16];
    *print = (struct fingerprint){0};
    while (print->size < max_bytes) {
        const ssize_t count = pread(descriptor, block, MIN(sizeof block, max_bytes - print->size),
                                    (off_t)(start + print->size));
        if (count <= 0)
            return count == 0;
        fingerprint_add(print, block, (size_t)count);
    }
    return true;
}

static void add_fingerprint(struct buffer *out, const char *name, const struct fingerprint *print)
{
    buffer_printf(out, "%s %" PRIu64 " %08" PRIx64 "%08" PRIx64 "\n", name, print->size, print->crc,
                  print->adler);
}

void identity_add_text(struct buffer *identity, const char *name, const char *text)
{
    struct fingerprint print = {0};
    fingerprint_add(&print, text, strlen(text));
    add_fingerprint(identity, name, &print);
}

/* The fingerprint is taken over the integers' signs, and their limbs in hexadecimal. */
void identity_add_numbers(struct buffer *identity, const char *name, mpz_srcptr numbers,
                          size_t count)
{
    struct fingerprint print = {0};
    for (size_t i = 0; i < count; i++) {
        char word[24];
        for (size_t w = 0; w <= mpz_size(numbers + i); w++) {
            format_text(word, sizeof word, "%c%lx", w == 0 ? "-0+"[mpz_sgn(numbers + i) + 1] : ' ',
                        mpz_getlimbn(numbers + i, (mp_size_t)w));
            fingerprint_add(&print, word, strlen(word));
        }
    }
    add_fingerprint(identity, name, &print);
}

/* Fingerprints an input file, from its present position to its end.  Refuses anything but a regular
 * file, since a resumed run must read the input again.  A negative descriptor means that the file
 * could not be opened, and errno must still say why. */
static bool fingerprint_input(struct fingerprint *print, int descriptor, const char *path,
                              struct error *error)
{
    struct stat status;
    if (descriptor < 0 || fstat(descriptor, &status) != 0)
        return REFUSE(error, "%s: %s", path, strerror(errno));
    if (!S_ISREG(status.st_mode))
        return REFUSE(error, "%s: %s", path,
                      "--checkpoint needs input that can be read again, such as a file, and "
                      "this is not one");
    if (!fingerprint_file(print, descriptor, (uint64_t)lseek(descriptor, 0, SEEK_CUR), UINT64_MAX))
        return REFUSE(error, "%s: %s", path, strerror(errno));
    return true;
}

/* Appends a line with the fingerprint of an input file. */
static bool add_input(struct buffer *out, const char *path, struct error *error)
{
    const bool standard = strcmp(path, "-") == 0;
    const int descriptor = standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    struct fingerprint print;
    const bool read = fingerprint_input(&print, descriptor, path, error);
    if (read)
        add_fingerprint(out, "input", &print);
    if (descriptor >= 0 && !standard)
        close(descriptor);
    return read;
}

bool identify_files(struct buffer *identity, const struct options *options,
                    const struct source *source, struct error *error)
{
    const struct input_options *input = &options->input;
    (void)source;
    buffer_add_text(identity, input->hex ? "hex 1\n" : "");
    buffer_add_text(identity, input->join ? "join 1\n" : "");
    buffer_printf(identity, "input-format %d:%zu\ncommas %d\nwhole-rows %d\ninputs %zu\n",
                  (int)input->format, input->record_bytes, (int)input->commas, input->whole_rows,
                  options->operand_count);
    size_t last = 0;
    for (; input->columns[last] && input->columns[last + 1]; last++)
        identity_add_text(identity, "earlier-column", input->columns[last]);
    identity_add_text(identity, "column", input->columns[last] ? input->columns[last] : "");
    for (size_t i = 0; i < options->operand_count; i++) {
        if (!add_input(identity, options->operands[i], error))
            return false;
        /* A file's name can decide its format, and output records show the whole path. */
        const char *slash = strrchr(options->operands[i], '/');
        identity_add_text(identity, "input-name",
                          slash && !format_has_records(options->format) ? slash + 1
                                                                        : options->operands[i]);
    }
    return true;
}

/* These come before --prove, which each implies, so that a message names the option itself. */
static void add_proof_options(struct buffer *out, const struct options *options,
                              const struct plan *plan)
{
    for (enum proof_id id = PROOF_NONE + 1; id < PROOF_COUNT; id++)
        if (plan->provers & PROVER(id))
            buffer_printf(out, "proof %s\n", prover_name(id));
    if (plan->factors && plan->factors->size > 0)
        identity_add_numbers(out, "factors", BUFFER_ITEMS(plan->factors, mpz_t)[0],
                             BUFFER_COUNT(plan->factors, mpz_t));
    if (options->certificates) {
        identity_add_text(out, "certificates", options->certificates);
        buffer_printf(out, "certificate-format %s\n",
                      certificate_format_names[plan->certificate_format]);
    }
}

/* Enumerations are written as numbers, so a new value must go at the end of its enumeration.  An
 * option that version 1 lacked has a line only when it is given. */
bool describe_job(struct buffer *out, const struct options *options, const struct plan *plan,
                  const struct source *source, struct error *error)
{
    const struct input_options *input = &options->input;
    const struct job_type *type = &job_types[options->kind];
    buffer_printf(out, "command %s\nmethod %s\nrounds %" PRIu32 "\n", type->name,
                  methods[plan->method].name, plan->rounds);
    identity_add_numbers(out, "bases", plan->bases ? plan->bases[0] : NULL,
                         plan->bases ? plan->rounds : 0);
    add_proof_options(out, options, plan);
    buffer_printf(out, "literal %d\nprove %d\nsieve %" PRId64 "\n", plan->literal,
                  options->settings.prove,
                  options->settings.has_sieve ? (int64_t)options->settings.sieve : -1);
    buffer_printf(out, "show %d\nformat %d\ncount %d\ndecimal %d\nshard %" PRIu64 "/%" PRIu64 "\n",
                  (int)options->show, (int)options->format, options->count, options->decimal,
                  input->shard.index + 1, MAX(input->shard.count, 1));
    buffer_add_text(out, plan->res64 ? "res64 1\n" : "");
    buffer_add_text(out, plan->safe ? "safe 1\n" : "");
    if (options->first)
        buffer_printf(out, "first %" PRIu64 "\n", options->first);
    if (!type->identify(out, options, source, error))
        return false;
    if (out->failed)
        return OUT_OF_MEMORY(error);
    return true;
}
