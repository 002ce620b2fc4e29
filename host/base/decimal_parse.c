/* Decimal digits to words.  The digits are read in groups of 16, and the number is the sum of
 * group i times 10^(16 i).  That is summed a word at a time from a table of the powers, so no
 * product waits for another, and the 16 i zero bits at the bottom of a power cost nothing. */
#include "base/decimal.h"

#include <pthread.h>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum {
    GROUP_DIGITS = 16,
    FEW_GROUPS = 5, /* up to 256 bits */
    MAX_GROUPS = DECIMAL_FAST_DIGITS / GROUP_DIGITS,
    MAX_WORDS = DECIMAL_FAST_DIGITS / DIGITS_IN_WORD + 2,
    /* Only the powers with i from about 1.2 w to 4 w + 3 have any bits in word w. */
    TABLE_WORDS = MAX_GROUPS * MAX_WORDS / 2
};

/* A group is below 2^54, so 2^10 products and a carry fit in two words. */
_Static_assert(MAX_GROUPS < 1 << 10 && DECIMAL_FAST_DIGITS % GROUP_DIGITS == 0, "see above");

/* columns[w] lists word w of 10^(16 i) for i in first..end - 1.  Every other power is 0 in that
 * word. */
static struct column {
    const uint64_t *words;
    uint32_t first, end;
} columns[MAX_WORDS];

static void fill_columns(void)
{
    static uint64_t table[TABLE_WORDS];
    uint64_t power[MAX_WORDS] = {1}, *starts[MAX_WORDS], *next = table;
    mp_size_t size = 1;
    for (uint32_t i = 0, begun = 0; i < MAX_GROUPS; i++) {
        for (; begun < size; begun++) {
            columns[begun] = (struct column){next, i, MIN(4 * begun + 4, MAX_GROUPS)};
            starts[begun] = next;
            next += columns[begun].end - i;
        }
        for (uint32_t w = i / 4; w < size; w++)
            starts[w][i - columns[w].first] = power[w];
        power[size] = mpn_mul_1(power, power, size, DECIMAL_GROUP_RADIX);
        size += power[size] != 0;
    }
}

/* Converts the two groups of 16 digits that end at `end`.  groups[0] is the less significant. */
static inline void read_two_groups(uint64_t *groups, const char *end)
{
#ifdef __SSE2__
    __m128i fours[2];
    for (size_t k = 0; k < 2; k++) {
        const __m128i text = _mm_loadu_si128((const void *)(end - GROUP_DIGITS * (k + 1)));
        const __m128i digits = _mm_and_si128(text, _mm_set1_epi8(0x0f));
        const __m128i twos =
            _mm_srli_epi16(_mm_mullo_epi16(digits, _mm_set1_epi16(10 << 8 | 1)), 8);
        fours[k] = _mm_madd_epi16(twos, _mm_set1_epi32(1 << 16 | 100));
    }
    const __m128i eights =
        _mm_madd_epi16(_mm_packs_epi32(fours[0], fours[1]), _mm_set1_epi32(1 << 16 | 10000));
    _mm_storeu_si128((void *)groups, _mm_add_epi64(_mm_mul_epu32(eights, _mm_set1_epi32(100000000)),
                                                   _mm_srli_epi64(eights, 32)));
#else
    groups[0] = decimal_group(end - GROUP_DIGITS, GROUP_DIGITS);
    groups[1] = decimal_group(end - (size_t)2 * GROUP_DIGITS, GROUP_DIGITS);
#endif
}

/* Writes a word for each group, by Horner's rule.  For a few groups, whose count is a constant,
 * that is quicker than the table, since it has no loop. */
static inline void join_few_groups(uint64_t *words, const uint64_t *groups, size_t count)
{
#pragma GCC unroll 8
    for (size_t size = 0; size < count; size++) {
        uint64_t carry = groups[count - 1 - size];
#pragma GCC unroll 8
        for (size_t w = 0; w < size; w++) {
            const double_word product = (double_word)words[w] * DECIMAL_GROUP_RADIX + carry;
            words[w] = (uint64_t)product;
            carry = (uint64_t)(product >> 64);
        }
        words[size] = carry;
    }
}

static void join_groups(uint64_t *words, size_t size, const uint64_t *groups, size_t count)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_columns);
    double_word sum = 0;
    for (size_t w = 0; w < size; w++, sum >>= 64) {
        const struct column column = columns[w];
        const uint64_t *power = column.words;
        const uint64_t *end = groups + MIN(column.end, count);
#pragma GCC unroll 2
        for (const uint64_t *group = groups + column.first; group < end; group++)
            sum += (double_word)*group * *power++;
        words[w] = (uint64_t)sum;
    }
}

size_t decimal_parse_long(uint64_t *words, const char *digits, size_t count)
{
    uint64_t groups[MAX_GROUPS];
    size_t group_count = 0, left = count;
    for (; left >= (size_t)2 * GROUP_DIGITS; left -= (size_t)2 * GROUP_DIGITS, group_count += 2)
        read_two_groups(groups + group_count, digits + left);
    if (left > GROUP_DIGITS) {
        left -= GROUP_DIGITS;
        groups[group_count++] = decimal_group(digits + left, GROUP_DIGITS);
    }
    if (left > 0)
        groups[group_count++] = decimal_group(digits, left);

    const size_t size = count * 3402 / 65536 + 1; /* the fraction is just over log2(10) / 64 */
    if (group_count == 3)
        join_few_groups(words, groups, 3);
    else if (group_count == 4)
        join_few_groups(words, groups, 4);
    else if (group_count == FEW_GROUPS)
        join_few_groups(words, groups, FEW_GROUPS);
    else
        join_groups(words, size, groups, group_count);
    return size;
}
