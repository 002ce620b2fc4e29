/* Fixed-width little-endian records. */
#include "input/formats.h"

enum read_status raw_step(struct file *file)
{
    const size_t record = file->options->record_bytes;
    const size_t left = file->text.size - file->at, count = MIN(left / record, file->room);
    if (count > 0) {
        emit_rows(file, ITEM_RECORDS, count * record, count);
        return READ_OK;
    }
    const enum read_status status = file_read_more(file);
    if (status == READ_END && left > 0)
        emit_error(file, "the last record is short: it has %zu of %zu bytes", left, record);
    return status;
}
