/* The certificates that a call has made, and the public call that verifies one. */
#include "library/context.h"

#include "certificate/verify.h"

/* `text` is a C string. */
struct kept_certificate {
    mpz_t n;
    char *text;
};

static struct kept_certificate *kept_at(const solovay_context *context, size_t index)
{
    return BUFFER_ITEMS(&context->certificates, struct kept_certificate) + index;
}

static size_t kept_count(const solovay_context *context)
{
    return BUFFER_COUNT(&context->certificates, struct kept_certificate);
}

bool keep_certificate(void *user, mpz_srcptr n, enum certificate_format format,
                      const struct buffer *text, struct error *error)
{
    solovay_context *context = user;
    char *copy = strndup(text->data, text->size);
    (void)format;
    pthread_mutex_lock(&context->lock);
    struct kept_certificate *kept = copy ? buffer_room(&context->certificates, sizeof *kept) : NULL;
    if (kept) {
        mpz_init_set(kept->n, n);
        kept->text = copy;
        context->certificates.size += sizeof *kept;
    }
    pthread_mutex_unlock(&context->lock);
    if (kept)
        return true;
    free(copy);
    return OUT_OF_MEMORY(error);
}

/* An entry starts with its number. */
static int compare_numbers(const void *left, const void *right)
{
    return mpz_cmp(left, right);
}

void sort_certificates(solovay_context *context)
{
    if (kept_count(context) > 0)
        qsort(context->certificates.data, kept_count(context), sizeof(struct kept_certificate),
              compare_numbers);
}

const char *find_certificate(const solovay_context *context, mpz_srcptr n)
{
    if (kept_count(context) == 0)
        return NULL;
    const struct kept_certificate *kept =
        bsearch(n, context->certificates.data, kept_count(context), sizeof *kept, compare_numbers);
    return kept ? kept->text : NULL;
}

void drop_certificates(solovay_context *context)
{
    for (size_t i = 0; i < kept_count(context); i++) {
        mpz_clear(kept_at(context, i)->n);
        free(kept_at(context, i)->text);
    }
    buffer_free(&context->certificates);
}

/* The reason for a refusal takes the place of any warning. */
static bool run_verify(solovay_context *context, int *is_proof, mpz_ptr n,
                       struct certificate *certificate, const char *text, size_t length)
{
    struct worker *worker = &context->worker;
    struct verification result;
    if (!certificate_read(certificate, text, length, &worker->error))
        return FAIL(&worker->error, worker->error.status, "the certificate cannot be read: %s",
                    worker->error.message);
    if (!verify_certificate(worker, context->runtime.machine, certificate, 0, &result))
        return false;
    if (n)
        mpz_set(n, certificate->n);
    *is_proof = result.failed == ALL_HOLD;
    if (!*is_proof)
        describe_failure(context->error.message, sizeof context->error.message, &result);
    return true;
}

solovay_status solovay_verify(solovay_context *context, int *is_proof, mpz_t n, const char *text,
                              size_t length)
{
    if (!context)
        return SOLOVAY_BAD_ARGUMENT;
    if (is_proof)
        *is_proof = 0;
    if (!call_begin(context, is_proof, NULL, 0, 1))
        return context->error.status;
    struct certificate certificate;
    certificate_init(&certificate);
    const bool done = text && is_proof
                          ? run_verify(context, is_proof, n, &certificate, text, length)
                          : REFUSE(&context->worker.error, "the certificate's text is null");
    certificate_clear(&certificate);
    return call_end(context, done);
}
