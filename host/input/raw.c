/* Fixed-width little-endian records. */
#include "input/formats.h"

enum supply raw_step(struct file *file)
{
    const size_t record = file->options->record_bytes;
    const size_t left = file->text.size - file->at, count = MIN(left / record, file->room);
    if (count > 0) {
        emit_rows(file, ITEM_RECORDS, count * record, count);
        return SUPPLY_MORE;
    }
    const enum supply supply = file_read_more(file);
    if (supply == SUPPLY_END && left > 0)
        emit_error(file, "the last record is short: it has %zu of %zu bytes", left, record);
    return supply;
}
