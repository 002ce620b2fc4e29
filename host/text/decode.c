#include "text/decode.h"

#include "base/text.h"

/* Fails, with advice for the user, if the bytes begin as a known binary format does. */
static bool check_signature(const char *bytes, size_t size, struct error *error)
{
#define SIGNATURE(text) text, sizeof(text) - 1
    static const struct {
        const char *magic;
        size_t length;
        const char *kind, *remedy;
    } kinds[] = {
        {SIGNATURE("\xfd\x37zXZ"), "xz data", "pipe it in with 'xz -dc FILE | solovay ...'"},
        {SIGNATURE("\x28\xb5\x2f\xfd"), "zstd data",
         "pipe it in with 'zstd -dc FILE | solovay ...'"},
        {SIGNATURE("BZh"), "bzip2 data", "pipe it in with 'bzip2 -dc FILE | solovay ...'"},
        {SIGNATURE("PK\3\4"), "a zip archive or an xlsx workbook",
         "pipe an archive in with 'unzip -p FILE | solovay ...', and save a workbook as CSV"},
        {SIGNATURE("7z\xbc\xaf"), "a 7z archive", "pipe it in with '7z x -so FILE | solovay ...'"},
        {SIGNATURE("\xd0\xcf\x11\xe0"), "an xls workbook or another Office file", "save it as CSV"},
        {SIGNATURE("X\n\0\0\0"), "R's binary data", "save it with write.csv"},
        {SIGNATURE("RDX3\nX\n"), "R's binary data", "save it with write.csv"},
        {SIGNATURE("\x80\4\x95"), "a Python pickle", "save it as CSV or JSON"},
        {SIGNATURE("\x80\5\x95"), "a Python pickle", "save it as CSV or JSON"},
        {SIGNATURE("PAR1\x15"), "a Parquet file", "save it as CSV or JSON"},
        {SIGNATURE("ARROW1\0"), "a Feather file", "save it as CSV or JSON"},
        {SIGNATURE("\x89HDF"), "an HDF5 file", "save it as CSV or JSON"},
        {SIGNATURE("%PDF-"), "a PDF document", "convert it to text first"},
        {SIGNATURE("\x1f\x8b"), "gzip data inside gzip",
         "pipe it in with 'gzip -dc FILE | solovay ...'"}};
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (size >= kinds[i].length && memcmp(bytes, kinds[i].magic, kinds[i].length) == 0)
            return REFUSE(error, "this is %s; %s", kinds[i].kind, kinds[i].remedy);
    return true;
}

/* Fails if the start of the text has so many control characters that it must be binary data.  A
 * stray one is allowed, since it makes only its own line invalid. */
static bool check_control_characters(const char *text, size_t size, struct error *error)
{
    size_t controls = 0;
    size = MIN(size, 1024);
    for (size_t i = 0; i < size; i++)
        controls += (unsigned char)text[i] < ' ' && !is_one_of(text[i], "\n\t\x1b");
    if (controls < 2 || controls < size / 32)
        return true;
    return REFUSE(error, "this is binary data, not text; for fixed-width records, use "
                         "--input-format raw:BYTES");
}

/* Chooses UTF-8, UTF-16 or UTF-32, and the byte order, from the byte-order mark.  With no mark,
 * UTF-16 is recognised by where the zero bytes of ASCII characters fall. */
static void choose_encoding(struct decoder *decoder, const unsigned char *bytes, size_t size)
{
    size_t zeros[2] = {0};
    const size_t seen = MIN(size, 64) / 2 * 2;
    for (size_t i = 0; i < seen; i++)
        zeros[i % 2] += bytes[i] == 0;
    const bool little = seen && bytes[0] == 0xff && bytes[1] == 0xfe;
    const bool big = seen && bytes[0] == 0xfe && bytes[1] == 0xff;
    const bool wide =
        size >= 4 && (!memcmp(bytes, "\xff\xfe\0\0", 4) || !memcmp(bytes, "\0\0\xfe\xff", 4));
    const bool unmarked = (!zeros[0] || !zeros[1]) && 3 * (zeros[0] + zeros[1]) > seen;
    decoder->unit = wide ? 4 : little || big || unmarked ? 2 : 1;
    decoder->big_endian = !little && (big || zeros[0] > 0);
}

/* Returns the ASCII character that replaces a code point, or -1 to drop it, or 0 to keep it. */
static int ascii_for_text(uint32_t code)
{
    if (code == 0xa0 || (code >= 0x2000 && code <= 0x200a) || code == 0x202f || code == 0x205f ||
        code == 0x3000 || code == '\f' || code == '\v' || code == 0x1a)
        return ' ';
    if (code == 0xfeff || (code >= 0x200b && code <= 0x200f) || code == 0x2060)
        return -1;
    if (code >= 0xff01 && code <= 0xff5e) /* the full-width forms */
        return (int)(code - 0xff01 + '!');
    if (code == 0x2018 || code == 0x2019)
        return '\'';
    return code == 0x2212 ? '-' : code == 0xd7 ? '*' : code == 0x201c || code == 0x201d ? '"' : 0;
}

/* Returns the ASCII character that replaces a bullet, a multiplication dot or a line of a drawn
 * table, or 0 for any other code point. */
static int ascii_for_symbol(uint32_t code)
{
    if (code == 0x2022 || code == 0xb7 || code == 0x22c5)
        return '*';
    if (code == 0x2502 || code == 0x2503 || code == 0x2506 || code == 0x2551)
        return '|';
    return code >= 0x2500 && code < 0x2580 ? '-' : 0;
}

/* Returns the ASCII digit that a superscript shows, or 0 for any other code point. */
static char superscript_digit(uint32_t code)
{
    if (code == 0xb2 || code == 0xb3)
        return (char)('0' + code - 0xb0);
    if (code == 0x2070 || (code >= 0x2074 && code <= 0x2079))
        return (char)('0' + code - 0x2070);
    return code == 0xb9 ? '1' : '\0';
}

/* Returns the length of the terminal's escape sequence at `escape`, if it sets a colour, clears the
 * rest of the line or selects ASCII.  Otherwise returns 0.  Sets *unfinished if the text ends
 * inside what may be such a sequence. */
static size_t colour_code_length(const char *escape, const char *end, bool *unfinished)
{
    enum { LONGEST = 48 };
    const char *at = escape + 1;
    const bool selects_ascii = at < end && *at == '(';
    if (at < end && *at != '[' && !selects_ascii)
        return 0;
    for (at += at < end; at < end && at < escape + LONGEST && (is_digit(*at) || *at == ';');)
        at++;
    *unfinished = at == end;
    return at < end && is_one_of(*at, selects_ascii ? "B" : "mK") ? (size_t)(at + 1 - escape) : 0;
}

/* Rewrites UTF-16 or UTF-32 as UTF-8, with U+FFFD for what is past the basic plane. */
static void convert_to_utf8(struct decoder *decoder, struct buffer *text, size_t from, bool last)
{
    struct buffer *units = &decoder->leftover;
    buffer_add(units, text->data + from, text->size - from);
    text->size = from;
    size_t at = 0;
    for (; at + decoder->unit <= units->size; at += decoder->unit) {
        uint64_t code = read_unsigned(units->data + at, decoder->unit, decoder->big_endian);
        code = code > 0xffff || code >> 11 == 0x1b ? 0xfffd : code;
        if (code >= 0x800)
            buffer_add_char(text, (char)(0xe0 | code >> 12));
        if (code >= 0x80)
            buffer_add_char(text,
                            (char)(code >= 0x800 ? 0x80 | (code >> 6 & 63) : 0xc0 | code >> 6));
        buffer_add_char(text, (char)(code >= 0x80 ? 0x80 | (code & 63) : code));
    }
    buffer_drop_front(units, at);
    if (last && units->size > 0) /* half a character makes its line invalid */
        buffer_add_text(text, "\xef\xbf\xbd");
    units->size = last ? 0 : units->size;
}

/* Whether the text has only ASCII from the space up, tabs and LFs, and so needs no simplifying. */
ALSO_FOR_AVX2 static bool is_plain(const char *text, size_t size)
{
    unsigned char unusual = 0;
    for (size_t i = 0; i < size; i++)
        unusual |= ((signed char)text[i] < ' ') & (text[i] != '\n') & (text[i] != '\t');
    return !unusual;
}

/* Rewrites the UTF-8 from `from` on in place, with LF line ends, ASCII for the characters above,
 * and ^ before a run of superscript digits.  Unless `last`, an unfinished character or colour code
 * at the end is held for the next call.  A byte that is not UTF-8 is taken as Latin-1, where the
 * no-break space and the multiplication sign have the same codes as in Unicode. */
static void simplify(struct decoder *decoder, struct buffer *text, size_t from, bool last)
{
    char *out = text->data + from;
    const char *at = out, *end = text->data + text->size;
    while (at < end) {
        const bool after_return = decoder->after_return;
        const bool after_superscript = decoder->after_superscript;
        decoder->after_return = *at == '\r';
        decoder->after_superscript = false;
        if ((signed char)*at >= ' ' || *at == '\n' || *at == '\r') {
            const char c = *at++;
            /* An ordinary digit right after a superscript must not join the exponent. */
            *out = (char)(c == '\r' ? '\n' : after_superscript && is_digit(c) ? '?' : c);
            out += c != '\n' || !after_return;
            continue;
        }
        uint32_t code;
        size_t length = utf8_character(at, end, &code);
        bool unfinished = length == 0 && end - at < 4 && !memchr(at, '\n', (size_t)(end - at));
        const size_t colour = *at == 0x1b ? colour_code_length(at, end, &unfinished) : 0;
        if (unfinished && !last) {
            buffer_add(&decoder->leftover, at, (size_t)(end - at));
            decoder->after_superscript = after_superscript;
            break;
        }
        int plain = colour ? -1 : ascii_for_text(length ? code : (unsigned char)*at);
        length = colour ? colour : length;
        if (length > 0 && !plain)
            plain = ascii_for_symbol(code);
        if (length > 0 && superscript_digit(code)) { /* it has 2+ bytes, so the ^ fits */
            *out = '^';
            out += !after_superscript;
            plain = (unsigned char)superscript_digit(code);
        }
        decoder->after_superscript =
            (length > 0 && superscript_digit(code)) || (plain < 0 && after_superscript);
        length = MAX(length, 1);
        if (plain == 0)
            out = (char *)memmove(out, at, length) + length;
        else if (plain > 0)
            *out++ = (char)plain;
        at += length;
    }
    text->size = (size_t)(out - text->data);
}

bool decode(struct decoder *decoder, struct buffer *text, size_t from, bool last,
            struct error *error)
{
    struct buffer *leftover = &decoder->leftover;
    if (!buffer_room(text, leftover->size))
        return OUT_OF_MEMORY(error);
    if (decoder->unit <= 1 && leftover->size > 0) {
        memmove(text->data + from + leftover->size, text->data + from, text->size - from);
        memcpy(text->data + from, leftover->data, leftover->size);
        text->size += leftover->size;
        leftover->size = 0;
    }
    const bool first = decoder->unit == 0;
    const size_t size = text->size - from;
    /* Wait for enough bytes to tell the encoding by, unless a slow pipe has sent a whole line. */
    if (first && !last && size < 6 && !memchr(text->data + from, '\n', size)) {
        buffer_add(leftover, text->data + from, size);
        text->size = from;
        if (leftover->failed)
            return OUT_OF_MEMORY(error);
        return true;
    }
    decoder->is_binary |= first && size >= 6 && memcmp(text->data + from, "\x93NUMPY", 6) == 0;
    if (decoder->is_binary) {
        decoder->unit = 1;
        return true;
    }
    if (first && !check_signature(text->data + from, size, error))
        return false;
    if (first)
        choose_encoding(decoder, (const unsigned char *)text->data + from, size);
    if (decoder->unit > 1)
        convert_to_utf8(decoder, text, from, last);
    if (decoder->after_return || decoder->after_superscript ||
        !is_plain(text->data + from, text->size - from))
        simplify(decoder, text, from, last || decoder->unit > 1);
    if (text->failed || leftover->failed)
        return OUT_OF_MEMORY(error);
    if (!first)
        return true;
    return check_control_characters(text->data + from, text->size - from, error);
}
