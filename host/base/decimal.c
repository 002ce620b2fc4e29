#include "base/decimal.h"

void decimal_add_u64(struct buffer *out, uint64_t value)
{
    char *room = buffer_room(out, WORD_DIGITS);
    if (room)
        out->size = (size_t)(decimal_write(room, value) - out->data);
}

void decimal_add(struct buffer *out, mpz_srcptr n)
{
    if (mpz_fits_ulong_p(n)) {
        decimal_add_u64(out, mpz_get_ui(n));
        return;
    }
    char *room = buffer_room(out, mpz_sizeinbase(n, 10) + 2);
    if (room)
        out->size += strlen(mpz_get_str(room, 10, n));
}

void decimal_add_short(struct buffer *out, mpz_srcptr n, size_t max_digits)
{
    enum { KEPT = 10 };
    const size_t start = out->size;
    decimal_add(out, n);
    const size_t length = out->size - start;
    if (length <= max_digits || length <= 2 * KEPT + 3)
        return;
    memset(out->data + start + KEPT, '.', 3);
    memmove(out->data + start + KEPT + 3, out->data + out->size - KEPT, KEPT);
    out->size = start + (size_t)2 * KEPT + 3;
    buffer_printf(out, " (%zu digits)", length - (mpz_sgn(n) < 0));
}

struct short_number short_number(mpz_srcptr n)
{
    struct short_number number;
    struct buffer text = {0};
    decimal_add_short(&text, n, sizeof number.text - 1);
    format_text(number.text, sizeof number.text, "%s", buffer_string(&text));
    buffer_free(&text);
    return number;
}
