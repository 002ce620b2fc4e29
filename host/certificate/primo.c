/* Primo's formats 3 and 4.  Both are INI files, with a section [Candidate] and a numbered section
 * for each step.  A step's n is the q of the step before.
 *
 * Format 3 writes a hexadecimal value as S$=1F, and gives each step's Type and its q, as R.  Format
 * 4 writes S=$1F or S=0x1F, and leaves the type to be told from the keys. */
#include "certificate/parser.h"

/* The keys of a step, in the order of `key_names`. */
enum key { KEY_S, KEY_R, KEY_W, KEY_A, KEY_B, KEY_J, KEY_T, KEY_Q, KEY_TYPE, KEYS };
static const char *const key_names[KEYS] = {"S", "R", "W", "A", "B", "J", "T", "Q", "Type"};

#define HAS(key) (1U << KEY_##key)

/* Each kind of step has S and these keys.  Format 3 adds Type and R, and format 4 adds W to a
 * curve. */
static const struct {
    enum step_kind kind;
    unsigned type, keys;
    enum key a, b; /* what the step's a and b are; KEYS for nothing */
} shapes[] = {{STEP_POCKLINGTON, 1, HAS(B), KEY_B, KEYS},
              {STEP_PRIMO_PLUS, 2, HAS(Q), KEYS, KEY_Q},
              {STEP_PRIMO_AB, 3, HAS(A) | HAS(B) | HAS(T), KEY_A, KEY_B},
              {STEP_PRIMO_J, 4, HAS(J) | HAS(T), KEY_J, KEYS}};

enum section { IN_HEADER, IN_CANDIDATE, IN_STEP, IN_OTHER };

struct primo {
    struct parser *parser;
    enum section section;
    size_t section_line;
    mpz_t format, test_count; /* 0 and -1 until they are read */
    size_t steps;             /* the numbered sections so far */
    bool has_candidate, has_ended;
    unsigned keys; /* a bit for each that the section has had */
    mpz_t values[KEYS];
};

static bool is_format_3(const struct primo *primo)
{
    return mpz_cmp_ui(primo->format, 3) == 0;
}

static bool read_value(const struct parser *parser, mpz_ptr value, struct slice text, bool is_hex)
{
    const bool is_negative = slice_take(&text, "-");
    is_hex |= slice_take(&text, "$") || slice_take(&text, "0x");
    if (is_negative && slice_take(&text, "-"))
        return parser_refuse(parser, "a number has two signs");
    if (!parse_integer(parser, value, text, is_hex ? 16 : 10))
        return false;
    if (is_negative)
        mpz_neg(value, value);
    return true;
}

static bool has_shape(const struct primo *primo, size_t shape)
{
    const unsigned keys = HAS(S) | shapes[shape].keys;
    if (!is_format_3(primo))
        return primo->keys == (keys & HAS(T) ? keys | HAS(W) : keys);
    return primo->keys == (keys | HAS(TYPE) | HAS(R)) &&
           mpz_cmp_ui(primo->values[KEY_TYPE], shapes[shape].type) == 0;
}

static bool add_step(struct primo *primo, size_t shape)
{
    const struct certificate *certificate = primo->parser->certificate;
    struct step *step = parser_add_step(primo->parser, shapes[shape].kind);
    if (!step)
        return false;
    mpz_set(step->n, step_count(certificate) > 1 ? step[-1].q : certificate->n);
    mpz_swap(step->s, primo->values[KEY_S]);
    mpz_swap(step->q, primo->values[KEY_R]);
    mpz_swap(step->x, primo->values[KEY_T]);
    if (shapes[shape].a != KEYS)
        mpz_swap(step->a, primo->values[shapes[shape].a]);
    if (shapes[shape].b != KEYS)
        mpz_swap(step->b, primo->values[shapes[shape].b]);
    (step->kind == STEP_POCKLINGTON ? mpz_sub_ui : mpz_add_ui)(step->m, step->n, 1);
    mpz_sub(step->m, step->m, primo->values[KEY_W]);
    if (is_format_3(primo) && is_curve_step(step))
        mpz_mul(step->m, step->s, step->q);
    return parser_end_step(primo->parser, step, is_format_3(primo) ? GIVEN_BOTH : GIVEN_S);
}

/* Ends the present section.  Format 3's last step has only Type=0, and says that its n is small. */
static bool end_section(struct primo *primo)
{
    if (primo->section != IN_STEP)
        return true;
    if (is_format_3(primo) && primo->keys == HAS(TYPE) && mpz_sgn(primo->values[KEY_TYPE]) == 0) {
        primo->has_ended = true;
        return true;
    }
    for (size_t shape = 0; shape < COUNT_OF(shapes); shape++)
        if (has_shape(primo, shape))
            return add_step(primo, shape);
    primo->parser->line = primo->section_line;
    return parser_refuse(primo->parser, "step %zu has the keys of no kind of step in format %lu",
                         primo->steps, mpz_get_ui(primo->format));
}

static bool begin_step(struct primo *primo, struct slice name)
{
    char expected[32];
    format_text(expected, sizeof expected, "[%zu]", ++primo->steps);
    if (!slice_is(name, expected))
        return parser_refuse(primo->parser, "%s should come next, and not %.*s", expected,
                             SLICE_SHOWN(name));
    if (mpz_sgn(primo->format) == 0 || !primo->has_candidate)
        return parser_refuse(primo->parser, "a step comes before %s",
                             primo->has_candidate ? "Format" : "the candidate's N");
    if (primo->has_ended)
        return parser_refuse(primo->parser, "a step comes after the one of Type 0");
    primo->section = IN_STEP;
    primo->keys = 0;
    for (enum key key = 0; key < KEYS; key++)
        mpz_set_ui(primo->values[key], 0);
    return true;
}

static bool begin_section(struct primo *primo, struct slice name)
{
    if (!end_section(primo))
        return false;
    primo->section_line = primo->parser->line;
    if (slice_is(name, PRIMO_HEADER))
        return parser_refuse(primo->parser, "a second certificate begins; give each its own file");
    if (name.end - name.at > 1 && is_digit(name.at[1]))
        return begin_step(primo, name);
    primo->section = slice_is(name, "[Candidate]") ? IN_CANDIDATE : IN_OTHER;
    return true;
}

static bool read_header_key(struct primo *primo, struct slice key, struct slice value)
{
    if (slice_is(key, "TestCount"))
        return parse_integer(primo->parser, primo->test_count, value, 10);
    if (!slice_is(key, "Format"))
        return true;
    if (!slice_is(value, "3") && !slice_is(value, "4"))
        return parser_refuse(primo->parser, "only Primo's formats 3 and 4 are read, and not '%.*s'",
                             SLICE_SHOWN(value));
    return parse_integer(primo->parser, primo->format, value, 10);
}

static bool read_step_key(struct primo *primo, struct slice name, struct slice value, bool is_hex)
{
    for (enum key key = 0; key < KEYS; key++) {
        if (!slice_is(name, key_names[key]))
            continue;
        if (primo->keys >> key & 1)
            return parser_refuse(primo->parser, "the step has %s twice", key_names[key]);
        primo->keys |= 1U << key;
        return read_value(primo->parser, primo->values[key], value, is_hex);
    }
    return parser_refuse(primo->parser, "a step has no key '%.*s'", SLICE_SHOWN(name));
}

static bool read_line(struct primo *primo, struct slice line)
{
    if (*line.at == '[')
        return begin_section(primo, line);
    if (*line.at == ';' || primo->section == IN_OTHER)
        return true;
    const char *equals = memchr(line.at, '=', (size_t)(line.end - line.at));
    if (!equals)
        return parser_refuse(primo->parser, "'%.*s' is not KEY=VALUE", SLICE_SHOWN(line));
    struct slice key = slice_trim((struct slice){line.at, equals});
    const struct slice value = slice_trim((struct slice){equals + 1, line.end});
    const bool is_hex = key.at < key.end && key.end[-1] == '$';
    key.end -= is_hex;
    if (primo->section == IN_HEADER)
        return read_header_key(primo, key, value);
    if (primo->section == IN_STEP)
        return read_step_key(primo, key, value, is_hex);
    if (!slice_is(key, "N"))
        return true;
    if (primo->has_candidate)
        return parser_refuse(primo->parser, "the candidate has N twice");
    primo->has_candidate = true;
    return read_value(primo->parser, primo->parser->certificate->n, value, is_hex);
}

static bool read_lines(struct primo *primo)
{
    struct parser *parser = primo->parser;
    for (struct slice line; next_line(parser, &line);)
        if (!read_line(primo, line))
            return false;
    if (!end_section(primo))
        return FAIL(parser->error, parser->error->status, "%s, and the text ends there",
                    parser->error->message);
    if (!primo->has_candidate)
        return parser_refuse(parser, "the text ends with no N in a section [Candidate]");
    if (mpz_sgn(primo->test_count) >= 0 && mpz_cmp_ui(primo->test_count, primo->steps) != 0)
        return parser_refuse(parser, "the text ends after %zu steps, which is not its TestCount",
                             primo->steps);
    return true;
}

bool read_primo(struct parser *parser)
{
    struct primo primo = {parser};
    mpz_init(primo.format);
    mpz_init_set_si(primo.test_count, -1);
    for (enum key key = 0; key < KEYS; key++)
        mpz_init(primo.values[key]);
    const bool done = read_lines(&primo);
    for (enum key key = 0; key < KEYS; key++)
        mpz_clear(primo.values[key]);
    mpz_clears(primo.format, primo.test_count, NULL);
    return done;
}

/* Hexadecimal is marked by $, which more verifiers take than 0x. */
static void add_value(struct buffer *out, const char *key, mpz_srcptr value)
{
    mpz_t size;
    mpz_roinit_n(size, mpz_limbs_read(value), (mp_size_t)mpz_size(value));
    buffer_printf(out, "%s=%s$", key, mpz_sgn(value) < 0 ? "-" : "");
    char *room = buffer_room(out, mpz_sizeinbase(size, 16) + 1);
    if (room)
        out->size += strlen(mpz_get_str(room, -16, size));
    buffer_add_char(out, '\n');
}

void write_primo(struct buffer *out, const struct certificate *certificate)
{
    mpz_t trace;
    mpz_init(trace);
    buffer_printf(out, PRIMO_HEADER "\nFormat=4\nTestCount=%zu\n\n", step_count(certificate));
    buffer_add_text(out, "[Comments]\nGenerated by solovay " SOLOVAY_VERSION "\n\n[Candidate]\n");
    add_value(out, "N", certificate->n);
    for (size_t i = 0; i < step_count(certificate); i++) {
        const struct step *step = step_at(certificate, i);
        ASSERT(step->kind == STEP_PRIMO_AB || step->kind == STEP_PRIMO_J);
        mpz_add_ui(trace, step->n, 1);
        mpz_sub(trace, trace, step->m);
        buffer_printf(out, "\n[%zu]\n", i + 1);
        add_value(out, "S", step->s);
        add_value(out, "W", trace);
        add_value(out, step->kind == STEP_PRIMO_J ? "J" : "A", step->a);
        if (step->kind == STEP_PRIMO_AB)
            add_value(out, "B", step->b);
        add_value(out, "T", step->x);
    }
    mpz_clear(trace);
}
