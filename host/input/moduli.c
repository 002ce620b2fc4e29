/* OpenSSH's moduli: time, type, tests, trials, size, generator, and the number in hexadecimal. */
#include "input/template.h"

#include <inttypes.h>

enum moduli_field { TIME, TYPE, TESTS, TRIALS, SIZE, GENERATOR, NUMBER, FIELDS };

/* A line of this type holds a number q, and the candidate is the safe prime 2q + 1. */
enum { TYPE_SOPHIE_GERMAIN = 4 };
enum { TIME_DIGITS = 14, TESTED_BY_SIEVE = 2 };

static bool split_fields(struct slice line, struct slice fields[FIELDS])
{
    bool is_valid = true;
    for (enum moduli_field f = TIME; f < FIELDS; f++) {
        fields[f] = slice_word(&line);
        is_valid &= f < GENERATOR ? slice_is_digits(fields[f]) : slice_is_hex_digits(fields[f]);
    }
    return is_valid && slice_length(slice_word(&line)) == 0;
}

/* Returns the bit length of a hexadecimal number. */
static int64_t bits_of(struct slice hex)
{
    while (hex.at < hex.end && *hex.at == '0')
        hex.at++;
    if (hex.at == hex.end)
        return 0;
    const int first = is_digit(*hex.at) ? *hex.at - '0' : 10;
    return 4 * (int64_t)(slice_length(hex) - 1) + 32 - __builtin_clz((unsigned)first);
}

/* Returns a lower bound on the depth to which q and 2q + 1 were sieved, or 0 if the line does not
 * say that they were.  The trials field counts the sieving primes, and that count is at most the
 * largest of them. */
static uint64_t depth_of(const struct slice fields[FIELDS])
{
    const uint64_t tests = MIN(stated_depth(fields[TESTS]), UINT32_MAX); /* a mask of 32 bits */
    return tests & TESTED_BY_SIEVE ? stated_depth(fields[TRIALS]) : 0;
}

bool is_moduli_line(struct slice line)
{
    struct slice fields[FIELDS];
    return split_fields(line, fields) && slice_length(fields[TIME]) == TIME_DIGITS &&
           slice_length(fields[TYPE]) == 1;
}

static void moduli_line(struct row_parser *parser, struct slice line)
{
    struct slice fields[FIELDS];
    int64_t type, size;
    if (*line.at == '!')
        return;
    if (!split_fields(without_comment(line), fields) || !slice_to_integer(fields[TYPE], &type) ||
        !slice_to_integer(fields[SIZE], &size)) {
        refuse_item(parser->out, line,
                    "a line of moduli is a time, a type, tests, trials, a size, a generator and a "
                    "hexadecimal number");
    } else if (bits_of(fields[NUMBER]) - 1 != size) {
        emit_error(parser->out,
                   "the number has %" PRId64
                   " bits, so its size should be one less, and not %" PRId64
                   "; the line may be cut short",
                   bits_of(fields[NUMBER]), size);
    } else {
        const bool is_half = type == TYPE_SOPHIE_GERMAIN;
        parser->text.size = 0;
        buffer_printf(&parser->text, is_half ? "2*0x%.*s+1" : "0x%.*s",
                      (int)slice_length(fields[NUMBER]), fields[NUMBER].at);
        const struct item item = {.kind = ITEM_NUMBER,
                                  .amount = is_half ? depth_of(fields) : 0,
                                  .flags = ITEM_HALF_SIEVED};
        emit(parser->out, &item, slice_of_buffer(&parser->text));
    }
    end_row(parser->out);
}

const struct format moduli_format = {"OpenSSH moduli", 0, 0, line_step, moduli_line};
