/* Visiting each back end at chosen widths, for bench and selftest. */
#include "cli/cli.h"

#include "expression/expression.h"
#include "output/console.h"

bool read_widths(struct query *query, struct widths *widths)
{
    struct buffer list = {0};
    const char *text = query->options->bits;
    bool valid = !text || expression_list(&list, text, &query->error);
    widths->count = BUFFER_COUNT(&list, mpz_t);
    valid = valid && widths->count <= MAX_WIDTHS;
    for (size_t i = 0; valid && i < widths->count; i++) {
        mpz_srcptr bits = BUFFER_ITEMS(&list, mpz_t)[i];
        valid = mpz_cmp_ui(bits, 16) >= 0 && mpz_cmp_ui(bits, NUMBER_MAX_BITS) <= 0;
        widths->bits[i] = (uint32_t)mpz_get_ui(bits);
    }
    expression_list_free(&list);
    if (!valid)
        return REFUSE(&query->error,
                      "--bits is a list of up to %d widths from 16 to %u, not '%.60s'", MAX_WIDTHS,
                      (unsigned)NUMBER_MAX_BITS, text);
    return true;
}

/* If the GPUs fail to open and the user did not name them, this prints the error and sets the exit
 * status, but lets the command go on to the other back ends. */
bool open_backend(struct query *query, const struct backend *backend, bool always, bool *opened)
{
    const struct machine_options *asked = &query->options->settings.machine;
    struct settings settings = query->options->settings;
    *opened = machine_options_narrow(&settings.machine, backend) || always;
    if (!*opened || query_open_runtime(query, &settings))
        return true;
    if (!backend_is_accelerator(backend) || asked->backend || asked->devices ||
        query->error.status != SOLOVAY_BACKEND_FAILED)
        return false;
    console_line("solovay: %s", query->error.message);
    query->status = EXIT_BACKEND;
    *opened = false;
    return true;
}
