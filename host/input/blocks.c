/* Numbers whose digits are wrapped over lines, or set in blocks. */
#include "input/formats.h"

/* The numbers of an ordinary list may well all have one length.  So text is taken for the pieces of
 * one number only if its lines have MIN_WRAPPED_DIGITS digits, or it has MIN_BLOCKS blocks of
 * MIN_BLOCK_DIGITS digits. */
enum { MIN_WRAPPED_DIGITS = 30, MIN_BLOCK_DIGITS = 4, MIN_BLOCKS = 4 };

/* Emits a row for the open block, at its first line, unless it has been refused. */
static void emit_block(struct file *file, enum item_kind kind, struct slice text)
{
    if (file->block.first_line == 0 || file->block.is_refused)
        return;
    emit(file, (struct item){.line = file->block.first_line, .kind = (uint16_t)kind}, text);
    end_row(file);
}

void extend_block(struct file *file, struct slice digits, bool hexadecimal)
{
    if (file->block.first_line == 0) {
        file->block = (struct block_state){file->line, .is_hexadecimal = hexadecimal};
        file->pending.size = 0;
        buffer_add_text(&file->pending, hexadecimal ? "0x" : "");
    }
    if (file->pending.size + slice_length(digits) > MAX_LINE_BYTES)
        refuse_block(file, slice_of(""), "the number is past the limit of 2^24 bits");
    for (const char *at = digits.at; at < digits.end && !file->block.is_refused; at++)
        buffer_add(&file->pending, at, !is_one_of(*at, " \t:,"));
}

void refuse_block(struct file *file, struct slice line, const char *reason)
{
    if (line.at == line.end)
        emit_block(file, ITEM_ERROR, slice_of(reason));
    else if (!file->block.is_refused)
        emit_error(file, "'%.*s': %s", SLICE_SHOWN(line), reason);
    file->block = (struct block_state){file->line, true};
}

void close_block(struct file *file)
{
    emit_block(file, ITEM_NUMBER, slice_of_buffer(&file->pending));
    file->block = (struct block_state){0};
}

/* A tally of the pieces, or words, of one paragraph.  The pieces of one number all have the same
 * length, except that the first or the last may be shorter. */
struct pieces {
    size_t count;
    size_t first, usual, last; /* lengths; `usual` is the greater of the first two */
    bool is_uneven;        /* a piece is not all digits, or an inner one has an unusual length */
    bool starts_with_zero; /* the first piece begins with 0 */
    bool has_zero;         /* a later piece has a leading zero */
    bool has_even;         /* a piece of the usual length is even, and so an unlikely candidate */
};

static void add_piece(struct pieces *pieces, struct slice piece, bool hexadecimal)
{
    pieces->is_uneven |= !(hexadecimal ? slice_is_hex_digits(piece) : slice_is_digits(piece)) ||
                         (pieces->count > 1 && pieces->last != pieces->usual);
    pieces->last = slice_length(piece);
    if (pieces->count++ == 0) {
        pieces->first = pieces->usual = pieces->last;
        pieces->starts_with_zero = *piece.at == '0';
    } else {
        pieces->usual = pieces->count == 2 ? MAX(pieces->usual, pieces->last) : pieces->usual;
        pieces->has_zero |= *piece.at == '0' && pieces->last > 1;
    }
    pieces->has_even |= pieces->last == pieces->usual && is_one_of(piece.end[-1], "02468ACEace");
}

/* Judges whether a paragraph of `lines` lines is one number in pieces.  `is_complete` says that the
 * sample holds the paragraph's end. */
static enum wrapping judge_pieces(const struct pieces *pieces, size_t lines, bool is_complete)
{
    const bool is_in_blocks = pieces->count > lines;
    if (pieces->is_uneven || pieces->last > pieces->usual ||
        (pieces->first < pieces->usual && (pieces->last < pieces->usual || !is_in_blocks)) ||
        pieces->count < (is_in_blocks ? MIN_BLOCKS : 2) ||
        pieces->usual < (is_in_blocks ? MIN_BLOCK_DIGITS : MIN_WRAPPED_DIGITS))
        return NOT_WRAPPED;
    const size_t shortest = MIN(pieces->first, is_complete ? pieces->last : pieces->usual);
    /* A leading zero suggests a piece, since a list has leading zeros only if it is padded, and
     * then all its numbers have one length. */
    if (pieces->has_zero && !pieces->starts_with_zero)
        return shortest < pieces->usual ? WRAPPED : PERHAPS_WRAPPED;
    const bool ends_short = is_complete && pieces->last + (is_in_blocks ? 0 : 1) < pieces->usual;
    return (ends_short && (pieces->has_even || (!is_in_blocks && pieces->count > 2))) ||
                   (is_in_blocks && pieces->has_even && pieces->first < pieces->usual &&
                    pieces->usual > 4)
               ? PERHAPS_WRAPPED
               : NOT_WRAPPED;
}

enum wrapping find_wrapping(const struct sample *sample, bool hexadecimal)
{
    enum wrapping likeliest = NOT_WRAPPED;
    for (size_t first = 0, end; first < sample->count; first = end) {
        struct pieces pieces = {0};
        for (end = first; end < sample->count; end++) {
            struct labelled parts = split_label(sample->lines[end].content);
            if (end > first && (parts.has_label || sample->lines[end].after_gap))
                break;
            for (struct slice piece;
                 !pieces.is_uneven && slice_length(piece = slice_word(&parts.value)) > 0;)
                add_piece(&pieces, piece, hexadecimal);
        }
        const enum wrapping wrapping =
            judge_pieces(&pieces, end - first, end < sample->count || sample->is_whole);
        likeliest = MAX(likeliest, wrapping);
    }
    return likeliest;
}

void note_wrapping(struct file *file)
{
    emit_note(file, "these may be the pieces of one long number; if so, --join reads it");
}
