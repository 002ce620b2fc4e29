#include "input/formats.h"

const char *const input_format_names[] = {"auto",    "list",    "bfile",     "csv",  "abc",
                                          "newpgen", "srsieve", "raw:BYTES", "json", "moduli",
                                          "primo",   "openssl", "named",     "log",  NULL};

enum { USES_AS_LIST = USES_COMMAS | USES_HEX | USES_ROWS };

const struct format formats[] = {
    [FORMAT_AUTO] = {"", NULL, detect_step, ~0U},
    [FORMAT_LIST] = {"a list", recognise_list, list_step, USES_AS_LIST},
    [FORMAT_BFILE] = {"a b-file", recognise_bfile, bfile_step, USES_HEX},
    [FORMAT_CSV] = {"a table", recognise_table, table_step, USES_COLUMN | USES_HEX},
    [FORMAT_ABC] = {"an ABC file", recognise_abc, abc_step, USES_ROWS},
    [FORMAT_NEWPGEN] = {"a NewPGen file", recognise_newpgen, newpgen_step, USES_ROWS},
    [FORMAT_SRSIEVE] = {"an srsieve file", recognise_srsieve, srsieve_step, 0},
    [FORMAT_RAW] = {"raw records", NULL, raw_step, 0},
    [FORMAT_JSON] = {"JSON", recognise_json, json_step, USES_COLUMN | USES_HEX},
    [FORMAT_MODULI] = {"OpenSSH moduli", recognise_moduli, moduli_step, 0},
    [FORMAT_PRIMO] = {"a Primo file", recognise_primo, primo_step, 0},
    [FORMAT_OPENSSL] = {"OpenSSL's text", recognise_openssl, openssl_step, USES_COLUMN},
    [FORMAT_NAMED] = {"named values", recognise_named, list_step, USES_AS_LIST | USES_COLUMN},
    [FORMAT_LOG] = {"a tester's log", recognise_log, list_step, USES_AS_LIST},
    [FORMAT_NPY] = {"a NumPy array", recognise_npy, npy_step, USES_COLUMN},
    [FORMAT_JOINED] = {"numbers in pieces", recognise_joined, joined_step,
                       USES_COLUMN | USES_HEX | USES_JOIN}};

void begin_format(struct file *file, enum input_format format)
{
    const struct input_options *options = file->options;
    const struct {
        bool given;
        enum option_use use;
        const char *name;
    } asked[] = {{options->column != NULL, USES_COLUMN, "column"},
                 {options->commas != READING_UNDECIDED, USES_COMMAS, "commas"},
                 {options->hex, USES_HEX, "hex"},
                 {options->join, USES_JOIN, "join"},
                 {options->whole_rows, USES_ROWS, "whole-rows"}};
    file->format = format;
    for (size_t i = 0; i < COUNT_OF(asked); i++)
        if (asked[i].given && !(formats[format].uses & asked[i].use))
            emit_note(file, "--%s does not apply, since this is read as %s", asked[i].name,
                      formats[format].description);
}
