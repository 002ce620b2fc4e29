/* Output for rows that needed no batch: numbers of one word, and lines that are only passed on. */
#include "output/write_rows.h"

/* Appends a line for each prime: its digits as the input had them if `as_written`, or else its
 * value in decimal. */
static void add_word_lines(struct buffer *out, const struct word_rows words, const char *text,
                           bool as_written)
{
    char *at = buffer_room(out, (size_t)words.test.prime_count * (WORD_DIGITS + 1));
    if (!at)
        return;
    for (uint32_t k = 0; k < words.test.prime_count; k++) {
        const uint32_t index = word_rows_prime(&words, k);
        if (as_written) {
            const struct span digits = words.digits[index];
            copy_short(at, text + digits.offset, digits.length);
            at += digits.length;
        } else {
            at = decimal_write(at, words.numbers[index]);
        }
        *at++ = '\n';
    }
    out->size = (size_t)(at - out->data);
}

void write_words(struct part *part, const struct word_rows *words, const char *text,
                 const struct row_style *style)
{
    const struct word_test *test = &words->test;
    struct section section = {
        .counts = {[COUNT_CANDIDATES] = words->candidates,
                   [COUNT_PASSED] = test->prime_count,
                   [COUNT_SHOWN] = test->prime_count,
                   [COUNT_VERIFIED] = words->verified,
                   [REMOVED_BELOW_TWO] = test->below_two,
                   [REMOVED_BY_SIEVE] = words->candidates - test->prime_count - test->below_two -
                                        test->failed_base_two - test->failed_lucas,
                   [REMOVED_BY_FIRST_ROUND] = test->failed_base_two,
                   [REMOVED_BY_ROUNDS] = test->failed_lucas}};
    if (!style->count)
        add_word_lines(&part->text, *words, text, words->has_digits && !style->decimal);
    part->header.numbers = (uint32_t)words->candidates;
    part_close_section(part, &section);
}

void write_digit_lines(struct part *part, const struct buffer *lines, uint32_t count,
                       const struct row_style *style)
{
    struct section section = {.counts = {[COUNT_CANDIDATES] = count, [COUNT_SHOWN] = count}};
    if (!style->count)
        buffer_add(&part->text, lines->data, lines->size);
    part->header.numbers = count;
    part_close_section(part, &section);
}
