/* A libFuzzer target for the certificates' readers and the verifier.  Beyond memory safety it
 * checks that whatever is accepted as a proof is one for a prime, and that a refusal gives a
 * reason. */
#include "backend/reference.h"
#include "certificate/verify.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct machine *machine;
    static struct team team;
    static struct worker worker;
    if (!machine) {
        const struct machine_options options = {.no_gpus = true};
        team_init(&team, 1);
        worker_begin(&worker, &team);
        if (!machine_open(&machine, &options, NULL, NULL, &worker.error))
            abort();
    }
    struct certificate certificate;
    struct verification result;
    certificate_init(&certificate);
    worker.error.message[0] = '\0';
    if (certificate_read(&certificate, (const char *)data, size, &worker.error)) {
        if (!verify_certificate(&worker, machine, &certificate, 0, &result))
            abort();
        if (result.failed == ALL_HOLD &&
            (mpz_sgn(certificate.n) <= 0 || !reference_bpsw(certificate.n)))
            abort();
    } else if (!worker.error.message[0]) {
        abort();
    }
    certificate_clear(&certificate);
    return 0;
}
