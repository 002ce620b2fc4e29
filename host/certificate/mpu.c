/* The format of the Perl module Math::Prime::Util, and ours, which is the same with one more type
 * of block.  After "Proof for:" and the number, each block is a line "Type NAME" and then lines of
 * a key and its value.  The blocks may come in any order. */
#include "certificate/parser.h"

#include "base/decimal.h"
#include "base/text.h"

enum { MAX_KEYS = 7 };

struct key {
    const char *name;
    size_t offset; /* of its value in a step */
};

#define KEY(name, field)                                                                           \
    {                                                                                              \
        name, offsetof(struct step, field)                                                         \
    }

/* The keys are in the order that they are written.  A Lucas block's base is kept in `a` until the
 * block ends. */
static const struct block_type {
    const char *name;
    enum step_kind kind;
    struct key keys[MAX_KEYS + 1];
} block_types[] = {
    {"ECPP",
     STEP_CURVE,
     {KEY("N", n), KEY("A", a), KEY("B", b), KEY("M", m), KEY("Q", q), KEY("X", x), KEY("Y", y)}},
    {"ECPP3",
     STEP_PRIMO_AB,
     {KEY("N", n), KEY("S", s), KEY("R", q), KEY("A", a), KEY("B", b), KEY("T", x)}},
    {"ECPP4", STEP_PRIMO_J, {KEY("N", n), KEY("S", s), KEY("R", q), KEY("J", a), KEY("T", x)}},
    {"Pocklington", STEP_POCKLINGTON, {KEY("N", n), KEY("Q", q), KEY("A", a)}},
    {"BLS3", STEP_BLS3, {KEY("N", n), KEY("Q", q), KEY("A", a)}},
    {"BLS15", STEP_BLS15, {KEY("N", n), KEY("Q", q), KEY("LP", a), KEY("LQ", b)}},
    {"BLS5", STEP_BLS5, {KEY("N", n)}},
    {"Lucas", STEP_LUCAS, {KEY("N", n), KEY("A", a)}},
    {"Neighbours", STEP_NEIGHBOURS, {KEY("N", n), KEY("D", a)}},
    {"Small", STEP_SMALL, {KEY("N", n)}}};

static mpz_ptr value_of(const struct step *step, const struct key *key)
{
    return (mpz_ptr)(void *)((char *)step + key->offset);
}

struct mpu {
    struct parser *parser;
    int base;
    bool awaits_number, has_number; /* "Proof for:" has come, and so has its N */
    /* The block that is being read.  `type` is null between blocks. */
    const struct block_type *type;
    struct step *step;
    size_t block_line;
    unsigned keys; /* a bit for each that it has had */
};

/* Removes the first word from the text, and returns it. */
static struct slice first_word(struct slice *text)
{
    struct slice word = {text->at, text->at};
    while (word.end < text->end && !is_blank(*word.end))
        word.end++;
    *text = slice_trim((struct slice){word.end, text->end});
    return word;
}

/* Adds a witness with the base 2, which is MPU's default.  Returns null after an error. */
static struct witness *add_witness(struct mpu *mpu, int sign)
{
    if (!parser_charge(mpu->parser, 2 * sizeof(struct witness)))
        return NULL;
    struct witness *witness = step_add_witness(mpu->step, sign);
    if (!witness) {
        (void)OUT_OF_MEMORY(mpu->parser->error);
        return NULL;
    }
    mpz_set_ui(witness->base, 2);
    return witness;
}

static bool end_block(struct mpu *mpu)
{
    const struct block_type *type = mpu->type;
    struct step *step = mpu->step;
    mpu->type = NULL;
    if (!type)
        return true;
    for (unsigned i = 0; type->keys[i].name; i++) {
        if (mpu->keys >> i & 1)
            continue;
        mpu->parser->line = mpu->block_line;
        return parser_refuse(mpu->parser, "the %s block has no %s", type->name, type->keys[i].name);
    }
    for (size_t i = 0; step->kind == STEP_LUCAS && i < witness_count(step); i++) {
        if (!parser_charge(mpu->parser, mpz_size(step->a) * sizeof(mp_limb_t)))
            return false;
        mpz_set(witness_at(step, i)->base, step->a);
    }
    const bool has_cofactor = step->kind == STEP_PRIMO_AB || step->kind == STEP_PRIMO_J;
    if (has_cofactor)
        mpz_mul(step->m, step->s, step->q);
    else if (has_one_factor(step) && step->kind != STEP_CURVE)
        (step->kind == STEP_BLS15 ? mpz_add_ui : mpz_sub_ui)(step->m, step->n, 1);
    return parser_end_step(mpu->parser, step, has_cofactor ? GIVEN_BOTH : GIVEN_Q);
}

static const struct block_type *type_named(struct slice name, enum certificate_format format)
{
    for (const struct block_type *type = block_types; type < block_types + COUNT_OF(block_types);
         type++)
        if (slice_is(name, type->name) &&
            (type->kind != STEP_NEIGHBOURS || format == CERTIFICATE_SOLOVAY))
            return type;
    return NULL;
}

/* A BLS5 block starts with the witness for 2, which is Q[0]. */
static bool begin_block(struct mpu *mpu, struct slice name)
{
    if (!end_block(mpu))
        return false;
    if (!mpu->has_number)
        return parser_refuse(mpu->parser, "a block comes before 'Proof for:' and its N");
    mpu->type = type_named(name, mpu->parser->certificate->format);
    if (!mpu->type)
        return parser_refuse(mpu->parser, "the format has no type of block '%.*s'",
                             SLICE_SHOWN(name));
    mpu->block_line = mpu->parser->line;
    mpu->keys = 0;
    mpu->step = parser_add_step(mpu->parser, mpu->type->kind);
    if (!mpu->step || mpu->type->kind != STEP_BLS5)
        return mpu->step != NULL;
    struct witness *two = add_witness(mpu, 1);
    if (two)
        mpz_set_ui(two->q, 2);
    return two != NULL;
}

/* Returns whether the key is the letter and an index in brackets, and sets *index. */
static bool is_indexed(struct slice key, const char *letter, uint64_t *index)
{
    if (!slice_take(&key, letter) || !slice_take(&key, "[") || key.end[-1] != ']')
        return false;
    key.end--;
    return take_decimal(&key.at, key.end, index) && key.at == key.end;
}

static bool read_indexed_prime(struct mpu *mpu, uint64_t index, struct slice value)
{
    const size_t next = witness_count(mpu->step) + (mpu->step->kind == STEP_LUCAS);
    if (index != next)
        return parser_refuse(mpu->parser, "Q[%zu] should come next", next);
    struct witness *witness = add_witness(mpu, 1);
    return witness && parse_integer(mpu->parser, witness->q, value, mpu->base);
}

/* Reads the prime and the base that follow "N-1" or "N+1". */
static bool read_witness(struct mpu *mpu, int sign, struct slice values)
{
    struct witness *witness = add_witness(mpu, sign);
    if (!witness || !parse_integer(mpu->parser, witness->q, first_word(&values), mpu->base))
        return false;
    return parse_integer(mpu->parser, witness->base, values, mpu->base);
}

static bool read_block_line(struct mpu *mpu, struct slice key, struct slice value)
{
    struct step *step = mpu->step;
    uint64_t index;
    for (unsigned i = 0; mpu->type->keys[i].name; i++) {
        if (!slice_is(key, mpu->type->keys[i].name))
            continue;
        if (mpu->keys >> i & 1)
            return parser_refuse(mpu->parser, "the block has %.*s twice", SLICE_SHOWN(key));
        mpu->keys |= 1U << i;
        return parse_integer(mpu->parser, value_of(step, &mpu->type->keys[i]), value, mpu->base);
    }
    if ((step->kind == STEP_BLS5 || step->kind == STEP_LUCAS) && is_indexed(key, "Q", &index))
        return read_indexed_prime(mpu, index, value);
    if (step->kind == STEP_BLS5 && is_indexed(key, "A", &index)) {
        if (index >= witness_count(step))
            return parser_refuse(mpu->parser, "%.*s comes before its Q", SLICE_SHOWN(key));
        return parse_integer(mpu->parser, witness_at(step, index)->base, value, mpu->base);
    }
    if (step->kind == STEP_NEIGHBOURS && (slice_is(key, "N-1") || slice_is(key, "N+1")))
        return read_witness(mpu, key.at[1] == '-' ? 1 : -1, value);
    return parser_refuse(mpu->parser, "a block of type %s has no key '%.*s'", mpu->type->name,
                         SLICE_SHOWN(key));
}

static bool read_base(struct mpu *mpu, struct slice value)
{
    mpu->base = slice_is(value, "10") ? 10 : slice_is(value, "16") ? 16 : 62;
    if (mpu->base == 62 && !slice_is(value, "62"))
        return parser_refuse(mpu->parser, "the base is 10, 16 or 62, and not '%.*s'",
                             SLICE_SHOWN(value));
    return true;
}

static bool read_line(struct mpu *mpu, struct slice line)
{
    struct parser *parser = mpu->parser;
    struct slice value = line;
    const struct slice key = first_word(&value);
    if (*line.at == '#')
        return true;
    if (*line.at == '-')
        return end_block(mpu);
    if (slice_is(key, "Type"))
        return begin_block(mpu, value);
    if (slice_is(key, "Base"))
        return read_base(mpu, value);
    if (slice_is(line, MPU_HEADER) || slice_is(line, SOLOVAY_HEADER) ||
        (slice_is(line, "Proof for:") && mpu->has_number))
        return parser_refuse(parser, "a second certificate begins; give each its own file");
    if (mpu->type)
        return read_block_line(mpu, key, value);
    if (slice_is(key, "Version"))
        return slice_is(value, "1.0") ||
               parser_refuse(parser, "only version 1.0 is read, and not '%.*s'",
                             SLICE_SHOWN(value));
    if (slice_is(line, "Proof for:")) {
        mpu->awaits_number = true;
        return true;
    }
    if (!mpu->awaits_number || mpu->has_number || !slice_is(key, "N"))
        return parser_refuse(parser, "'%.*s' is not in a block", SLICE_SHOWN(line));
    mpu->has_number = true;
    return parse_integer(parser, parser->certificate->n, value, mpu->base);
}

bool read_mpu(struct parser *parser)
{
    struct mpu mpu = {parser, .base = 10};
    for (struct slice line; next_line(parser, &line);)
        if (!read_line(&mpu, line))
            return false;
    if (!mpu.has_number)
        return parser_refuse(parser, "the text ends with no 'Proof for:' and its N");
    return end_block(&mpu);
}

static void add_value(struct buffer *out, const char *key, mpz_srcptr value)
{
    buffer_printf(out, "%s ", key);
    decimal_add(out, value);
    buffer_add_char(out, '\n');
}

/* The first witness is the one for 2. */
static void add_indexed_witnesses(struct buffer *out, const struct step *step)
{
    char key[32];
    ASSERT(mpz_cmp_ui(witness_at(step, 0)->q, 2) == 0);
    for (size_t i = 1; i < witness_count(step); i++) {
        format_text(key, sizeof key, "Q[%zu]", i);
        add_value(out, key, witness_at(step, i)->q);
    }
    for (size_t i = 0; i < witness_count(step); i++) {
        format_text(key, sizeof key, "A[%zu]", i);
        add_value(out, key, witness_at(step, i)->base);
    }
    buffer_add_text(out, "----\n");
}

static void add_block(struct buffer *out, const struct step *step)
{
    const struct block_type *type = block_types;
    while (type->kind != step->kind)
        type++;
    buffer_printf(out, "\nType %s\n", type->name);
    for (const struct key *key = type->keys; key->name; key++)
        add_value(out, key->name, value_of(step, key));
    if (step->kind == STEP_BLS5)
        add_indexed_witnesses(out, step);
    for (size_t i = 0; step->kind == STEP_NEIGHBOURS && i < witness_count(step); i++) {
        buffer_add_text(out, witness_at(step, i)->sign > 0 ? "N-1 " : "N+1 ");
        decimal_add(out, witness_at(step, i)->q);
        add_value(out, "", witness_at(step, i)->base);
    }
}

/* Every curve is written as an ECPP block, since not all verifiers take Primo's two kinds. */
static void add_curve(struct buffer *out, const struct step *step)
{
    struct step plain = *step; /* which borrows n, m and q */
    plain.kind = STEP_CURVE;
    mpz_inits(plain.a, plain.b, plain.x, plain.y, NULL);
    step_curve(plain.a, plain.b, plain.x, plain.y, step);
    add_block(out, &plain);
    mpz_clears(plain.a, plain.b, plain.x, plain.y, NULL);
}

void write_mpu(struct buffer *out, const struct certificate *certificate, const char *header)
{
    buffer_printf(out, "%s\nVersion 1.0\n\nProof for:\n", header);
    add_value(out, "N", certificate->n);
    for (size_t i = 0; i < step_count(certificate); i++) {
        const struct step *step = step_at(certificate, i);
        (is_curve_step(step) ? add_curve : add_block)(out, step);
    }
}
