/* NewPGen files: the header limit:letter:length:base:mask names the forms, and rows are k n. */
#include "input/template.h"

#include <inttypes.h>

/* The bits of a header's mask.  With N = k*b^n, PLUS and MINUS ask for N+1 and N-1, the NEXT bits
 * for bN+1 and bN-1, and the EARLIER bits for N/b+1 and N/b-1.  PRIMORIAL makes N = k*n#.  With
 * that bit or DOUBLING, the NEXT bits use 2N instead of bN.  FORM_A is b^n+2k-1, and DUAL is b^n+k
 * or b^n-k.  OF_LETTER has the bits that the header's letter determines. */
enum mask {
    PLUS = 0x1,
    MINUS = 0x2,
    NEXT_PLUS = 0x4,
    NEXT_MINUS = 0x8,
    EARLIER_PLUS = 0x10,
    EARLIER_MINUS = 0x20,
    PRIMORIAL = 0x40,
    PLUS_5 = 0x80,
    FIXED_K = 0x100,
    FORM_A = 0x200,
    DOUBLING = 0x400,
    PLUS_7 = 0x800,
    TWICE_PLUS_3 = 0x1000,
    DUAL = 0x8000,
    OF_LETTER = 0x3f | FORM_A,
    KNOWN = 0x1fff | DUAL
};

struct newpgen_header {
    char letter;
    int64_t base, mask;
    uint64_t depth;
};

/* Parses a header, whose mask is optional.  Returns false if the line is not a header. */
static bool read_fields(struct slice line, struct newpgen_header *header)
{
    struct slice fields[5];
    size_t count = 0;
    for (line = without_comment(line); count < 5 && line.at < line.end; count++) {
        fields[count] = (struct slice){line.at, slice_find(line, ":")};
        line.at = fields[count].end + (fields[count].end < line.end);
    }
    *header = (struct newpgen_header){0};
    if (count < 4 || line.at < line.end || slice_length(fields[1]) != 1)
        return false;
    header->letter = *fields[1].at;
    header->depth = stated_depth(fields[0]);
    return starts_as_number(fields[0]) && slice_has_only(fields[0], "0123456789.eE+-") &&
           slice_is_integer(fields[2]) && slice_to_integer(fields[3], &header->base) &&
           (count == 4 || slice_to_integer(fields[4], &header->mask));
}

bool is_newpgen_header(struct slice line)
{
    return read_fields(line, &(struct newpgen_header){0});
}

/* Returns the mask bits that a header's letter stands for, or 0 for an unknown letter. */
static int64_t mask_of_letter(char letter)
{
    static const char letters[] = "PMTSCBJKYZA";
    static const int64_t masks[] = {1,     2, 3, 10, 5, 15, 11, 7, 1 + 2 + 4 + 16, 1 + 2 + 8 + 32,
                                    FORM_A};
    return is_one_of(letter, letters) ? masks[strchr(letters, letter) - letters] : 0;
}

/* Returns why the header is refused, worded to follow "NewPGen type X", or null if the header has
 * one agreed meaning.  `mask` is the header's mask, with the OF_LETTER bits taken from its
 * letter. */
static const char *why_unusable(const struct newpgen_header *header, int64_t mask)
{
    const int64_t usual = mask_of_letter(header->letter), given = header->mask & OF_LETTER;
    const bool single = usual == PLUS || usual == MINUS;
    if (is_one_of(header->letter, "123"))
        return "is a chain whose first term programs do not agree on; write it as an ABC template";
    if (usual == 0 || (header->mask & ~(int64_t)KNOWN) || (header->base < 2 && !(mask & PRIMORIAL)))
        return "is not known, with this base and mask";
    const int64_t alternative = header->letter == 'Y' ? 29 : header->letter == 'Z' ? 46 : usual;
    if (given != 0 && given != usual && given != alternative)
        return "disagrees with its mask, so programs read it in different ways";
    if (usual == FORM_A && header->base % 2 != 0)
        return "with an odd base is read in different ways by different programs";
    if (((mask & (EARLIER_PLUS | EARLIER_MINUS | FORM_A)) &&
         (mask & (PRIMORIAL | DOUBLING | PLUS_5 | PLUS_7))) ||
        ((mask & DUAL) && (!single || (mask & ~(int64_t)(usual | DUAL | FIXED_K)))) ||
        ((mask & PRIMORIAL) && (mask & (PLUS_5 | PLUS_7)) == PLUS_7))
        return "has no confirmed meaning with this mask";
    return NULL;
}

/* Writes the header's forms as an ABC template, with | between them.  $a is k, and $b, $c and $d
 * are n, n + 1 and n - 1. */
static void write_terms(struct buffer *terms, const struct newpgen_header *header, int64_t mask)
{
    static const struct {
        int bit, place; /* places 0 to 3 are N/b, N, bN and 2N */
        const char *offset;
    } forms[] = {{MINUS, 1, "-1"},      {PLUS, 1, "+1"},          {PLUS_5, 1, "+5"},
                 {PLUS_7, 1, "+7"},     {EARLIER_MINUS, 0, "-1"}, {EARLIER_PLUS, 0, "+1"},
                 {NEXT_MINUS, 2, "-1"}, {NEXT_PLUS, 2, "+1"},     {TWICE_PLUS_3, 3, "+3"}};
    if (mask & (FORM_A | DUAL)) {
        buffer_printf(terms, "%" PRId64 "^$b%s", header->base,
                      mask & FORM_A ? "+2*$a-1"
                      : mask & PLUS ? "+$a"
                                    : "-$a");
        return;
    }
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        if (!(mask & forms[i].bit))
            continue;
        const bool doubled =
            forms[i].place == 3 || (forms[i].place == 2 && (mask & (PRIMORIAL | DOUBLING)));
        buffer_printf(terms, "%s%s", terms->size ? "|" : "", doubled ? "2*" : "");
        if (!(mask & PRIMORIAL))
            buffer_printf(terms, "$a*%" PRId64 "^$%c", header->base,
                          doubled ? 'b' : "dbc"[forms[i].place]);
        else if ((mask & FIXED_K) && is_one_of(header->letter, "PM"))
            buffer_add_text(terms, "$a#*2^$b");
        else
            buffer_printf(terms, "$a*$b#%s", mask & PLUS_7 ? "/35" : mask & PLUS_5 ? "/5" : "");
        buffer_add_text(terms, forms[i].offset);
    }
}

static void read_header(struct row_parser *parser, const struct newpgen_header *header)
{
    const int64_t mask = (header->mask & ~(int64_t)OF_LETTER) | mask_of_letter(header->letter);
    const char *reason = why_unusable(header, mask);
    if (reason) {
        template_refuse(parser, "NewPGen type %c %s", header->letter, reason);
        return;
    }
    ((struct sieve_header *)parser->state)->depth = header->depth;
    parser->text.size = 0;
    write_terms(&parser->text, header, mask);
    template_set(parser, slice_of(buffer_string(&parser->text)));
}

static void newpgen_line(struct row_parser *parser, struct slice line)
{
    struct newpgen_header header;
    struct slice values[4];
    int64_t n;
    if (slice_has(line, ":") && read_fields(line, &header)) {
        read_header(parser, &header);
    } else if (memchr(line.at, ':', slice_length(without_comment(line)))) {
        template_refuse(parser, "'%.*s': a header is limit:letter:length:base:mask",
                        SLICE_SHOWN(line));
    } else if (template_row(parser, line, values, 2)) {
        if (!slice_is_integer(values[0]) || !is_digit(*values[0].at) ||
            !slice_to_integer(values[1], &n) || n < 0 || n == INT64_MAX) {
            emit_error(parser->out, "'%.*s': a row is two whole numbers, k and n",
                       SLICE_SHOWN(line));
            return;
        }
        char next[INTEGER_BYTES], previous[INTEGER_BYTES];
        values[2] = slice_of_integer(next, n + 1);
        values[3] = slice_of_integer(previous, n - 1);
        template_emit(parser, values);
    }
}

const struct format newpgen_format = {"a NewPGen file", USES_ROWS, sizeof(struct sieve_header),
                                      template_step, newpgen_line};
