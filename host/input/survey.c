/* Tallies what each column of a sample holds, and how its numbers compare with the rest of their
 * rows. */
#include "input/survey.h"

#include "expression/expression.h"

#include <math.h>

/* Cells are compared by their residues modulo this prime.  It is far from any power of 2 or 10,
 * since such a modulus would give numbers of one form similar residues. */
static const uint64_t modulus = 3141592661;

/* Numbers are of like size if neither is more than 2^2 times the other. */
static const double like_bits = 2;

/* A column's `counts_up` is decided by this many numbers, so that a later gap does not undo it. */
enum { COUNTED_ROWS = 20 };

/* Fills in a cell's size, residue and value from an integer, whose digits may be grouped. */
static void measure_digits(struct table_cell *cell, struct slice text)
{
    double leading = 0;
    size_t dropped = 0;
    for (const char *at = text.at; at < text.end; at++) {
        if (!is_digit(*at))
            continue;
        cell->residue =
            *text.at == '-' ? 0 : (10 * cell->residue + (uint64_t)(*at - '0')) % modulus;
        dropped += leading >= 1e17;
        leading = leading >= 1e17 ? leading : 10 * leading + (*at - '0');
    }
    cell->bits = log2(MAX(leading, 1)) + (double)dropped * log2(10);
    cell->has_value = true;
    cell->is_small = slice_to_integer(text, &cell->value);
}

/* Does the same from an expression, as far as that is cheap. */
static void measure_expression(struct sample *sample, struct table_cell *cell, struct slice text)
{
    struct error error = {0};
    mpz_t value;
    mpz_init(value);
    cell->has_value = expression_estimate(value, &cell->bits, text.at,
                                          (size_t)(find_plus_minus(text).at - text.at), 0, &error);
    sample->guess->lacks_memory |= error.status == SOLOVAY_NO_MEMORY;
    cell->residue = cell->has_value && mpz_sgn(value) > 0 ? mpz_fdiv_ui(value, modulus) : 0;
    /* Any literal can be small, so 7.0 and 0x7 are treated as 7 is. */
    cell->is_small = cell->has_value && cell->bits < 62 && is_digit(*text.at) &&
                     !slice_has_any_of(text, "+-*/%^!#");
    cell->value = cell->is_small ? mpz_get_si(value) : 0;
    mpz_clear(value);
}

struct table_cell classify_cell(struct sample *sample, struct slice text)
{
    struct table_cell cell = {CELL_NUMBER, text};
    const struct slice plain = plain_cell(&sample->lexer, text);
    const char *mark = skip_digits(plain.at, plain.end);
    const bool has_two_parts =
        mark < plain.end && slice_is_digits((struct slice){mark + 1, plain.end});
    if (plain.at == plain.end) {
        cell.kind = CELL_EMPTY;
    } else if (slice_is_integer(plain) || is_grouped(plain)) {
        measure_digits(&cell, plain);
    } else if (is_candidate_cell(plain)) {
        cell.may_be_fraction = has_two_parts && *mark == '.' && plain.end - mark == 4;
        measure_expression(sample, &cell, plain);
    } else if (is_bare_hex(plain) ||
               (slice_length(plain) > 16 && is_digits_in_blocks(plain, true) &&
                !is_digits_in_blocks(plain, false) && !slice_has(plain, ":"))) {
        cell.kind = CELL_HEX;
    } else {
        cell.is_fraction = has_two_parts && is_one_of(*mark, ",.");
        cell.kind = !cell.is_fraction && count_items(plain) > 1 ? CELL_SEVERAL : CELL_OTHER;
    }
    return cell;
}

struct column *survey_column(struct survey *survey, size_t index, const struct slice *name)
{
    while (survey->count <= index && !survey->memory.failed) {
        buffer_add(&survey->memory, &(struct column){0}, sizeof(struct column));
        survey->columns = BUFFER_ITEMS(&survey->memory, struct column);
        survey->count = BUFFER_COUNT(&survey->memory, struct column);
    }
    if (index >= survey->count)
        return NULL;
    if (name)
        slice_copy(survey->columns[index].name, NAME_BYTES, *name);
    return &survey->columns[index];
}

/* Adds a small number to the column, and tallies how it differs from the one before. */
static void tally_step(struct column *column, int64_t value)
{
    if (column->small++ == 0) {
        column->first = value;
    } else if (value > column->last) {
        const uint64_t rise = (uint64_t)value - (uint64_t)column->last;
        column->rises++;
        column->steps_up += rise == 1;
        column->max_rise = MAX(column->max_rise, rise);
    } else {
        column->steps_down += (uint64_t)column->last - (uint64_t)value == 1;
    }
    column->last = value;
}

void column_add(struct column *column, const struct table_cell *cell)
{
    static const char *const placeholders[] = {"none", "na",      "n/a", "nan",
                                               "null", "unknown", "?",   NULL};
    if (cell->kind != CELL_EMPTY && !column->example[0])
        format_text(column->example, sizeof column->example, "%.*s%s",
                    (int)MIN(slice_length(cell->text), 16), cell->text.at,
                    slice_length(cell->text) > 16 ? "..." : "");
    column->numeric_starts += starts_as_number(cell->text);
    column->sure_fractions += cell->is_fraction;
    column->several += cell->kind == CELL_SEVERAL;
    column->hexadecimal += cell->kind == CELL_HEX;
    column->others += cell->kind > CELL_NUMBER;
    const struct slice text = cell->text;
    const bool is_plain_word = !slice_has_any_of(text, "0123456789:=+") &&
                               !(slice_length(text) > 1 && slice_is_hex_digits(text));
    column->damaged += cell->kind > CELL_NUMBER && !is_plain_word;
    column->placeholders += cell->kind == CELL_OTHER && slice_is_among(cell->text, placeholders);
    if (cell->kind != CELL_NUMBER)
        return;
    if (cell->is_small)
        tally_step(column, cell->value);
    column->min_bits = column->numbers == 0 ? cell->bits : MIN(column->min_bits, cell->bits);
    column->max_bits = MAX(column->max_bits, cell->bits);
    column->exceeds_one |= !cell->is_small || cell->value > 1 || cell->value < 0;
    column->labels += is_row_label(cell->text);
    column->fractions += cell->may_be_fraction;
    column->valueless += !cell->has_value;
    if (++column->numbers <= COUNTED_ROWS)
        column->counts_up = column->small == column->numbers && column->first <= 1 &&
                            column->steps_up + 1 == column->numbers;
}

void survey_add_cell(struct survey *survey, struct table_cell cell)
{
    const size_t place = BUFFER_COUNT(&survey->row, struct table_cell);
    struct column *column = survey_column(survey, place, NULL);
    if (!column)
        return;
    if (place > 0 && is_row_label(cell.text) && cell.text.end[-1] == ')') /* the end of a call */
        cell = (struct table_cell){CELL_OTHER, cell.text};
    column_add(column, &cell);
    buffer_add(&survey->row, &cell, sizeof cell);
}

/* Whether a may be less than b.  Large numbers are compared only by their logarithms, so two that
 * are too close to tell apart may be in either order. */
static bool may_precede(const struct table_cell *a, const struct table_cell *b)
{
    return a->is_small && b->is_small ? a->value < b->value : a->bits <= b->bits;
}

/* Counts the row as ascending or descending if its numbers go on in that order from the last number
 * of the rows above. */
static void tally_order(struct survey *survey, const struct table_cell *cells, size_t count)
{
    bool ascends = true, descends = true;
    for (const struct table_cell *cell = cells; cell < cells + count; cell++) {
        if (cell->kind != CELL_NUMBER)
            continue;
        if (survey->last.kind == CELL_NUMBER) {
            ascends &= may_precede(&survey->last, cell);
            descends &= may_precede(cell, &survey->last);
        }
        survey->last = *cell;
    }
    survey->ascending_rows += ascends;
    survey->descending_rows += descends;
}

/* Whether the cell's value is the length, in bits or in decimal digits, of a larger number whose
 * log2 is `bits`.  A length is the logarithm rounded down, plus 1, and so is within 0.5 of the
 * logarithm plus 0.5.  The further 0.01 allows for error in the logarithm. */
static bool is_size_of(const struct table_cell *cell, double bits)
{
    const double size = (double)cell->value - 0.5;
    return cell->is_small && cell->bits < bits &&
           (fabs(size - bits) < 0.51 || fabs(size - bits * log10(2)) < 0.51);
}

void survey_end_row(struct survey *survey)
{
    const struct table_cell *cells = BUFFER_ITEMS(&survey->row, struct table_cell), *next = NULL;
    const size_t count = BUFFER_COUNT(&survey->row, struct table_cell);
    double max_bits = 0;
    for (size_t i = 0; i < count; i++)
        max_bits = MAX(max_bits, cells[i].bits);
    uint64_t product = 1; /* of the residues to the right */
    for (size_t i = count; i-- > 0;) {
        const struct table_cell *cell = &cells[i];
        struct column *column = &survey->columns[i];
        if (cell->kind != CELL_NUMBER)
            continue;
        column->sizes += is_size_of(cell, max_bits);
        column->sizes_hundreds |= is_size_of(cell, max_bits) && max_bits >= log2(100);
        if (next) {
            column->below_next += cell->bits < next->bits;
            column->above_next += cell->bits > next->bits;
            column->unlike_next += fabs(cell->bits - next->bits) > like_bits;
            column->products += product != 0 && cell->residue == product;
        }
        product = product * cell->residue % modulus;
        next = cell;
    }
    if (count > 0)
        tally_order(survey, cells, count);
    survey->rows += count > 0;
    survey->row.size = 0;
}

void survey_free(struct sample *sample, struct survey *survey)
{
    sample->guess->lacks_memory |= survey->memory.failed || survey->row.failed;
    buffer_free(&survey->memory);
    buffer_free(&survey->row);
}
