/* Numbers to and from decimal text. */
#ifndef SOLOVAY_BASE_DECIMAL_H
#define SOLOVAY_BASE_DECIMAL_H

#include "base/buffer.h"

/* Past this, GMP's subquadratic conversion is the faster. */
enum { DECIMAL_FAST_DIGITS = 4000, DIGITS_IN_WORD = 19 };

/* Eight digits at once: pairs, then fours, then all. */
static inline uint64_t decimal_eight(const char *digits)
{
    uint64_t x;
    memcpy(&x, digits, 8);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    x = __builtin_bswap64(x);
#endif
    x = (x & 0x0f0f0f0f0f0f0f0f) * (10 << 8 | 1) >> 8;
    x = (x & 0x00ff00ff00ff00ff) * (100 << 16 | 1) >> 16;
    return (x & 0x0000ffff0000ffff) * ((uint64_t)10000 << 32 | 1) >> 32;
}

/* For at most 19 digits. */
static inline uint64_t decimal_word(const char *digits, size_t count)
{
    uint64_t value = 0;
    for (; count >= 8; count -= 8, digits += 8)
        value = value * 100000000 + decimal_eight(digits);
    for (; count > 0; count--)
        value = value * 10 + (uint64_t)(*digits++ - '0');
    return value;
}

/* Reads count >= 1 digits into count / 19 + 1 words at most.  Returns the words used. */
static inline size_t decimal_parse(uint64_t *words, const char *digits, size_t count)
{
    const uint64_t word_radix = UINT64_C(10000000000000000000);
    const size_t head = (count - 1) % DIGITS_IN_WORD + 1;
    words[0] = decimal_word(digits, head);
    size_t size = 1;
    for (size_t at = head; at < count; at += DIGITS_IN_WORD) {
        uint64_t carry = decimal_word(digits + at, DIGITS_IN_WORD);
        for (size_t w = 0; w < size; w++) {
            __extension__ const unsigned __int128 sum =
                (unsigned __int128)words[w] * word_radix + carry;
            words[w] = (uint64_t)sum;
            carry = (uint64_t)(sum >> 64);
        }
        words[size] = carry;
        size += carry != 0;
    }
    return size - (words[size - 1] == 0);
}

void decimal_add_u64(struct buffer *out, uint64_t value);
void decimal_add(struct buffer *out, mpz_srcptr n);

/* For the eye: past `most` digits, the two ends and the count. */
void decimal_add_short(struct buffer *out, mpz_srcptr n, size_t most);

/* The same in a fixed array, for messages. */
struct short_number {
    char text[360];
};
struct short_number short_number(mpz_srcptr n);

#endif
