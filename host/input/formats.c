#include "input/formats.h"

const char *const input_format_names[] = {"auto",    "list",    "bfile",     "csv",  "abc",
                                          "newpgen", "srsieve", "raw:BYTES", "json", "moduli",
                                          "primo",   "openssl", "named",     "log",  NULL};

enum { USES_AS_LIST = USES_COMMAS | USES_HEX | USES_ROWS };

const struct format formats[] = {
    [FORMAT_AUTO] = {"", ~0U, NULL, detect_step},
    [FORMAT_LIST] = {"a list", USES_AS_LIST, recognise_list, list_step},
    [FORMAT_BFILE] = {"a b-file", USES_HEX, recognise_bfile, line_step, bfile_line},
    [FORMAT_CSV] = {"a table", USES_COLUMN | USES_HEX, recognise_table, table_step},
    [FORMAT_ABC] = {"an ABC file", USES_ROWS, NULL, abc_step, abc_line},
    [FORMAT_NEWPGEN] = {"a NewPGen file", USES_ROWS, NULL, template_step, newpgen_line},
    [FORMAT_SRSIEVE] = {"an srsieve file", 0, NULL, template_step, srsieve_line},
    [FORMAT_RAW] = {"raw records", 0, NULL, raw_step},
    [FORMAT_JSON] = {"JSON", USES_COLUMN | USES_HEX, recognise_json, json_step, json_line},
    [FORMAT_MODULI] = {"OpenSSH moduli", 0, recognise_moduli, line_step, moduli_line},
    [FORMAT_PRIMO] = {"a Primo file", 0, recognise_primo, line_step, primo_line},
    [FORMAT_OPENSSL] = {"OpenSSL's text", USES_COLUMN, recognise_openssl, openssl_step,
                        openssl_line},
    [FORMAT_NAMED] = {"named values", USES_AS_LIST | USES_COLUMN, recognise_named, list_step},
    [FORMAT_LOG] = {"a tester's log", USES_AS_LIST, recognise_log, list_step},
    [FORMAT_NPY] = {"a NumPy array", USES_COLUMN, recognise_npy, npy_step},
    [FORMAT_JOINED] = {"numbers in pieces", USES_COLUMN | USES_HEX | USES_JOIN, recognise_joined,
                       joined_step, joined_line}};

const enum input_format formats_by_signature[] = {FORMAT_NPY,   FORMAT_JSON,    FORMAT_MODULI,
                                                  FORMAT_PRIMO, FORMAT_OPENSSL, FORMAT_AUTO};
const enum input_format formats_by_shape[] = {FORMAT_LOG,    FORMAT_NAMED, FORMAT_BFILE, FORMAT_CSV,
                                              FORMAT_JOINED, FORMAT_LIST,  FORMAT_AUTO};

enum input_format format_of_header(struct slice line)
{
    if (is_abc_header(line))
        return FORMAT_ABC;
    if (is_newpgen_header(line))
        return FORMAT_NEWPGEN;
    return is_srsieve_header(line) ? FORMAT_SRSIEVE : FORMAT_AUTO;
}

void begin_format(struct file *file, enum input_format format)
{
    const struct input_options *options = file->options;
    const struct {
        bool given;
        enum option_use use;
        const char *name;
    } asked[] = {{options->column != NULL, USES_COLUMN, "column"},
                 {options->commas != ROLE_UNDECIDED, USES_COMMAS, "commas"},
                 {options->hex, USES_HEX, "hex"},
                 {options->join, USES_JOIN, "join"},
                 {options->whole_rows, USES_ROWS, "whole-rows"}};
    file->format = format;
    for (size_t i = 0; i < COUNT_OF(asked); i++)
        if (asked[i].given && !(formats[format].uses & asked[i].use))
            emit_note(file, "--%s does not apply, since this is read as %s", asked[i].name,
                      formats[format].description);
}
