/* Options and operands. */
#include "cli/cli.h"

#include "expression/expression.h"
#include "input/slice.h"
#include "output/moduli.h"
#include "search/drawing.h"

enum option_id {
    OF_ENGINE,
    OF_LITERAL,
    OF_PROVE,
    OF_RES64,
    OF_SAFE,
    OF_FIRST,
    OF_LENGTH,
    OF_SHOW,
    OF_COUNT,
    OF_DECIMAL,
    OF_OUTPUT,
    OF_FORMAT,
    OF_INPUT_FORMAT,
    OF_COLUMN,
    OF_COMMAS,
    OF_HEX,
    OF_JOIN,
    OF_WHOLE_ROWS,
    OF_CHECKPOINT,
    OF_SHARD,
    OF_FACTORS,
    OF_ENUMERATE,
    OF_BITS,
    OF_REPORT,
    OF_SECONDS,
    OF_QUIET,
    OF_PROGRESS,
    OF_HELP
};

/* Options with no help of their own are in the line before them. */
static const struct option {
    const char *name;
    char letter;
    bool has_value;
    enum option_id id;
    unsigned group;
    const char *usage, *help;
} table[] = {{"backend", 0, true, OF_ENGINE, TAKES_MACHINE, "--backend NAME",
              "auto, cuda, avx512, avx2, portable or gmp"},
             {"device", 0, true, OF_ENGINE, TAKES_MACHINE, "--device LIST, --threads N",
              "which GPUs, or none; threads (default: all)"},
             {"threads", 0, true, OF_ENGINE, TAKES_MACHINE, NULL, NULL},
             {"method", 0, true, OF_ENGINE, TAKES_METHOD, "--method NAME",
              "solovay-strassen (default), miller-rabin, bpsw,\n"
              "                              fermat, lehmann or grh"},
             {"rounds", 0, true, OF_ENGINE, TAKES_METHOD, "--rounds N, --error-bits B",
              "random rounds (32), or enough for error < 2^-B"},
             {"error-bits", 0, true, OF_ENGINE, TAKES_METHOD, NULL, NULL},
             {"bases", 0, true, OF_ENGINE, TAKES_METHOD, "--bases LIST, --seed S",
              "bases, as in 2,7 or 2..5; seed of random ones"},
             {"seed", 0, true, OF_ENGINE, TAKES_METHOD, NULL, NULL},
             {"literal", 0, false, OF_LITERAL, TAKES_METHOD, "--literal",
              "only the rounds asked for: lists pseudoprimes"},
             {"verify", 0, true, OF_ENGINE, TAKES_METHOD, "--verify WHAT",
              "GMP replays: sample (default), primes, all, none"},
             {"sieve", 0, true, OF_ENGINE, TAKES_STAGES, "--sieve LIMIT, --prove",
              "trial-division depth (0: none); prove survivors"},
             {"prove", 0, false, OF_PROVE, TAKES_STAGES, NULL, NULL},
             {"res64", 0, false, OF_RES64, TAKES_STAGES, "--safe, --res64",
              "(n-1)/2 must pass too; give a witness's residue"},
             {"safe", 0, false, OF_SAFE, TAKES_STAGES, NULL, NULL},
             {"bits", 0, true, OF_LENGTH, TAKES_LENGTH, "--bits N", "the length of each prime"},
             {"input-format", 0, true, OF_INPUT_FORMAT, TAKES_INPUT, "--input-format NAME",
              "list, csv, json, abc, raw:BYTES and more"},
             {"column", 0, true, OF_COLUMN, TAKES_INPUT, "--column NAME|INDEX, --hex",
              "the candidates' column or key; hexadecimal digits"},
             {"hex", 0, false, OF_HEX, TAKES_INPUT, NULL, NULL},
             {"commas", 0, true, OF_COMMAS, TAKES_INPUT, "--commas HOW, --join",
              "separate or group 101,103; join wrapped digits"},

             {"join", 0, false, OF_JOIN, TAKES_INPUT, NULL, NULL},
             {"whole-rows", 0, false, OF_WHOLE_ROWS, TAKES_INPUT, "--whole-rows",
              "print a twin or chain only if all of it passes"},
             {"show", 0, true, OF_SHOW, TAKES_SHOW, "--show WHAT", "primes, composites or all"},
             {"count", 0, false, OF_COUNT, TAKES_LISTING, "--count, --decimal",
              "print only how many; digits, not expressions"},
             {"decimal", 0, false, OF_DECIMAL, TAKES_LISTING, NULL, NULL},
             {"first", 0, true, OF_FIRST, TAKES_FIRST, "--first K, --checkpoint F",
              "stop after K results; with -o, resume from file F"},
             {"checkpoint", 0, true, OF_CHECKPOINT, TAKES_RESUME, NULL, NULL},
             {"shard", 0, true, OF_SHARD, TAKES_SHARD, "--shard I/N",
              "take the I-th of N disjoint parts, from 1"},
             {"factors", 0, true, OF_FACTORS, TAKES_LIARS, "--factors LIST",
              "the prime factors of N, which are checked"},
             {"enumerate", 0, false, OF_ENUMERATE, TAKES_LIARS, "--enumerate",
              "also run every base through the kernels"},
             {"bits", 0, true, OF_BITS, TAKES_BITS, "--bits LIST", "only these widths"},
             {"report", 0, false, OF_REPORT, TAKES_REPORT, "--report",
              "check and time the machine, as a Markdown page"},
             {"seconds", 0, true, OF_SECONDS, TAKES_REPORT, "--seconds N",
              "the most that the report may take (120)"},
             {"format", 0, true, OF_FORMAT, TAKES_COMMON, "--format NAME, -o FILE",
              "text, csv, jsonl, hex or moduli; write to a file"},
             {"output", 'o', true, OF_OUTPUT, TAKES_COMMON, NULL, NULL},
             {"quiet", 'q', false, OF_QUIET, TAKES_COMMON, "--quiet, --progress",
              "progress and summary: never; even in a log"},
             {"progress", 0, false, OF_PROGRESS, TAKES_COMMON, NULL, NULL},
             {"help", 'h', false, OF_HELP, TAKES_COMMON, NULL, NULL}};

void add_option_help(struct buffer *out, unsigned groups)
{
    for (size_t i = 0; i < COUNT_OF(table); i++)
        if ((table[i].group & groups) && table[i].usage)
            buffer_printf(out, "  %-27s %s\n", table[i].usage, table[i].help);
}

static bool choose(unsigned *choice, const char *const *names, const char *option,
                   const char *value, struct error *error)
{
    const int found = find_name(names, value);
    if (found >= 0) {
        *choice = (unsigned)found;
        return true;
    }
    error_set(error, SOLOVAY_BAD_ARGUMENT, "--%s is %s", option, *names);
    for (names++; *names; names++)
        error_set(error, SOLOVAY_BAD_ARGUMENT, "%s%s %s", error->message, names[1] ? "," : " or",
                  *names);
    return REFUSE(error, "%s, not '%.60s'", error->message, value);
}

#define CHOOSE(choice, ...)                                                                        \
    choose(choice, (const char *const[]){__VA_ARGS__, NULL}, option->name, value, error)

static bool set_input_format(struct input_options *input, const struct option *option,
                             const char *value, struct error *error)
{
    uint64_t bytes = 0;
    const bool raw = strncmp(value, "raw:", 4) == 0;
    if (raw && !expression_option(&bytes, "input-format raw:BYTES", value + 4, 1,
                                  NUMBER_MAX_BITS / 8, error))
        return false;
    input->format = FORMAT_RAW;
    input->record_bytes = bytes;
    return raw || choose(&input->format, input_format_names, option->name, value, error);
}

static bool set_shard(struct shard *shard, const char *value, struct error *error)
{
    const struct slice text = slice_of(value);
    const char *slash = slice_find(text, "/");
    int64_t index, count;
    if (slash == text.end || !slice_to_integer((struct slice){text.at, slash}, &index) ||
        !slice_to_integer((struct slice){slash + 1, text.end}, &count) || index < 1 ||
        index > count || count > UINT32_MAX)
        return REFUSE(error, "--shard is I/N, with I from 1 to N, not '%.60s'", value);
    *shard = (struct shard){(uint64_t)index - 1, (uint64_t)count};
    return true;
}

static bool set_length(struct options *options, const char *value, struct error *error)
{
    uint64_t bits;
    if (!expression_option(&bits, "bits", value, 2, NUMBER_MAX_BITS, error))
        return FAIL(error, error->status, "%s%s", error->message,
                    strcmp(value, "1") == 0 ? "; no prime has fewer than 2 bits" : "");
    options->length = (uint32_t)bits;
    return true;
}

static bool apply(struct options *options, const struct option *option, const char *value,
                  struct error *error)
{
    bool *const flags[OF_HELP + 1] = {[OF_LITERAL] = &options->settings.literal,
                                      [OF_PROVE] = &options->settings.prove,
                                      [OF_RES64] = &options->settings.res64,
                                      [OF_SAFE] = &options->settings.safe,
                                      [OF_COUNT] = &options->count,
                                      [OF_DECIMAL] = &options->decimal,
                                      [OF_WHOLE_ROWS] = &options->input.whole_rows,
                                      [OF_ENUMERATE] = &options->enumerate,
                                      [OF_REPORT] = &options->report,
                                      [OF_QUIET] = &options->quiet,
                                      [OF_PROGRESS] = &options->progress,
                                      [OF_HELP] = &options->help,
                                      [OF_HEX] = &options->input.hex,
                                      [OF_JOIN] = &options->input.join};
    const char **const texts[OF_HELP + 1] = {[OF_OUTPUT] = &options->output,
                                             [OF_COLUMN] = &options->input.column,
                                             [OF_CHECKPOINT] = &options->checkpoint,
                                             [OF_FACTORS] = &options->factors,
                                             [OF_BITS] = &options->bits};
    unsigned reading = 0;
    switch (option->id) {
    case OF_ENGINE:
        return settings_set(&options->settings, option->name, value, error);
    case OF_SHOW:
        return CHOOSE(&options->show, "primes", "composites", "all");
    case OF_FORMAT:
        return CHOOSE(&options->format, "text", "csv", "jsonl", "hex", "moduli");
    case OF_FIRST:
        return expression_option(&options->first, "first", value, 1, INT64_MAX, error);
    case OF_SECONDS:
        return expression_option(&options->seconds, "seconds", value, 1, 1000000, error);
    case OF_LENGTH:
        return set_length(options, value, error);
    case OF_INPUT_FORMAT:
        return set_input_format(&options->input, option, value, error);
    case OF_SHARD:
        return set_shard(&options->input.shard, value, error);
    case OF_COMMAS:
        if (!CHOOSE(&reading, "separate", "group"))
            return false;
        options->input.commas = reading ? READING_GROUP : READING_SEPARATE;
        return true;
    default:
        if (option->has_value)
            *texts[option->id] = value;
        else
            *flags[option->id] = true;
        return true;
    }
}

/* Sets *value to what is attached, as in --rounds=5 or -oFILE, or to null.  Of two options with one
 * name, it prefers the one in these groups. */
static const struct option *find_option(const char *argument, unsigned groups, const char **value)
{
    const struct option *found = NULL;
    const bool is_long = argument[1] == '-';
    const size_t length = is_long ? strcspn(argument + 2, "=") : 0;
    *value = argument[2 + length] ? argument + 2 + length + is_long : NULL;
    for (const struct option *option = table; option < table + COUNT_OF(table); option++)
        if (is_long
                ? strlen(option->name) == length && strncmp(option->name, argument + 2, length) == 0
                : option->letter == argument[1])
            found = !found || (option->group & groups) ? option : found;
    return found;
}

static bool check_generating(struct options *options, struct error *error)
{
    const struct settings *settings = &options->settings;
    options->first = MAX(options->first, 1);
    if (settings->prove && options->length > APRCL_MAX_BITS)
        return REFUSE(error, "a random prime can be proved only up to %d bits", APRCL_MAX_BITS);
    if (settings->method == METHOD_LEHMANN && settings->bases.size > 0)
        return REFUSE(error,
                      "generate takes no --bases with lehmann, since then no number may ever pass");
    return (options->length > 0 ||
            REFUSE(error, "generate needs --bits N, the length of the primes")) &&
           drawing_check(options->length, options->settings.safe, error);
}

static bool check_format(const struct options *options, const struct command *command,
                         struct error *error)
{
    if (options->report && options->format != OUTPUT_TEXT && options->format != OUTPUT_JSONL)
        return REFUSE(error, "--report writes only Markdown, or with --format jsonl, JSON Lines");
    if (options->format >= OUTPUT_HEX && command->run)
        return REFUSE(error, "%s writes only text, csv or jsonl", command->name);
    if (options->format == OUTPUT_HEX && options->decimal)
        return REFUSE(error, "give only one of --decimal and --format hex");
    if (options->format != OUTPUT_MODULI)
        return true;
    if (!(command->groups & TAKES_FIRST) || options->show != SHOW_PRIMES)
        return REFUSE(
            error,
            "--format moduli lists only the safe primes that generate, filter or range finds");
    if (!options->settings.safe)
        return REFUSE(error,
                      "--format moduli needs --safe, since OpenSSH's moduli are safe primes");
    return moduli_check_method(options->settings.method, error) &&
           (options->kind != JOB_GENERATE || moduli_check_bits(options->length, error));
}

static bool check_whole(struct options *options, const struct command *command, struct error *error)
{
    static char dash[] = "-", *standard_input[] = {dash};
    const struct input_options *input = &options->input;
    if (options->operand_count < command->least_operands ||
        options->operand_count > command->max_operands)
        return REFUSE(error, "%s takes %s", command->name,
                      command->max_operands ? command->operands : "only options");
    if (options->operand_count == 0) {
        options->operands = standard_input;
        options->operand_count = 1;
    }
    if ((options->kind == JOB_GENERATE && !check_generating(options, error)) ||
        !check_format(options, command, error))
        return false;
    if (options->seconds && !options->report)
        return REFUSE(error, "--seconds applies only to --report");
    if (input->format == FORMAT_RAW && input->record_bytes == 0)
        return REFUSE(error, "raw:BYTES needs the size of a record, as in raw:32");
    if (input->column && input->format == FORMAT_LIST && !input->join)
        return REFUSE(error, "--column applies only to input with columns, and a list has none");
    return !options->checkpoint || (options->output && strcmp(options->output, "-") != 0) ||
           REFUSE(error,
                  "--checkpoint needs -o FILE, since it must cut the output back when it resumes");
}

bool parse_arguments(struct options *options, const struct command *command, int count,
                     char **arguments, struct error *error)
{
    options->kind = command->kind;
    options->show =
        command->kind == JOB_CHECK || command->kind == JOB_LIST ? SHOW_ALL : SHOW_PRIMES;
    options->operands = arguments;
    bool only_operands = false;
    for (int i = 0; i < count && !options->help; i++) {
        char *argument = arguments[i];
        if (!only_operands && strcmp(argument, "--") == 0) {
            only_operands = true;
            continue;
        }
        if (only_operands || argument[0] != '-' || !argument[1] || is_digit(argument[1]) ||
            argument[1] == '(') {
            arguments[options->operand_count++] = argument;
            continue;
        }
        const char *value;
        const struct option *option = find_option(argument, command->groups, &value);
        if (!option)
            return REFUSE(error, "there is no option '%.60s'", argument);
        if (!(option->group & (command->groups | TAKES_COMMON)))
            return REFUSE(error, "--%s does not apply to %s", option->name, command->name);
        if (option->has_value && !value && i + 1 < count)
            value = arguments[++i];
        if (option->has_value != (value != NULL))
            return REFUSE(error, "--%s %s value", option->name, value ? "takes no" : "needs a");
        if (!apply(options, option, value ? value : "", error))
            return false;
    }
    return options->help || check_whole(options, command, error);
}
