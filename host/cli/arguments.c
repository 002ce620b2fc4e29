/* Options and operands. */
#include "cli/cli.h"

#include "expression/expression.h"
#include "input/slice.h"
#include "output/moduli.h"
#include "search/drawing.h"

/* What an option sets.  The OPTION_ENGINE options are passed to settings_set by name.  OPTION_HELP
 * must stay last, since it sizes the arrays in apply_option. */
enum option_id {
    OPTION_ENGINE,
    OPTION_LITERAL,
    OPTION_PROVE,
    OPTION_RES64,
    OPTION_SAFE,
    OPTION_FIRST,
    OPTION_LENGTH,
    OPTION_SHOW,
    OPTION_COUNT,
    OPTION_DECIMAL,
    OPTION_OUTPUT,
    OPTION_FORMAT,
    OPTION_INPUT_FORMAT,
    OPTION_COLUMN,
    OPTION_COMMAS,
    OPTION_HEX,
    OPTION_JOIN,
    OPTION_WHOLE_ROWS,
    OPTION_CHECKPOINT,
    OPTION_SHARD,
    OPTION_FACTORS,
    OPTION_ENUMERATE,
    OPTION_BITS,
    OPTION_REPORT,
    OPTION_SECONDS,
    OPTION_QUIET,
    OPTION_PROGRESS,
    OPTION_HELP
};

/* An option with a null `usage` is described in the help of an option above it. */
static const struct option {
    const char *name;
    char letter;
    bool has_value;
    enum option_id id;
    unsigned group;
    const char *usage, *help;
} option_table[] = {
    {"backend", 0, true, OPTION_ENGINE, TAKES_MACHINE, "--backend NAME",
     "auto, cuda, avx512, avx2, portable or gmp"},
    {"device", 0, true, OPTION_ENGINE, TAKES_MACHINE, "--device LIST, --threads N",
     "which GPUs, or none; threads (default: all)"},
    {"threads", 0, true, OPTION_ENGINE, TAKES_MACHINE, NULL, NULL},
    {"method", 0, true, OPTION_ENGINE, TAKES_METHOD, "--method NAME",
     "solovay-strassen (default), miller-rabin, bpsw,\n"
     "                              fermat, lehmann or grh"},
    {"rounds", 0, true, OPTION_ENGINE, TAKES_METHOD, "--rounds N, --error-bits B",
     "random rounds (32), or enough for error < 2^-B"},
    {"error-bits", 0, true, OPTION_ENGINE, TAKES_METHOD, NULL, NULL},
    {"bases", 0, true, OPTION_ENGINE, TAKES_METHOD, "--bases LIST, --seed S",
     "bases, as in 2,7 or 2..5; seed of random ones"},
    {"seed", 0, true, OPTION_ENGINE, TAKES_METHOD, NULL, NULL},
    {"literal", 0, false, OPTION_LITERAL, TAKES_METHOD, "--literal",
     "only the rounds asked for: lists pseudoprimes"},
    {"verify", 0, true, OPTION_ENGINE, TAKES_METHOD, "--verify WHAT",
     "GMP replays: sample (default), primes, all, none"},
    {"sieve", 0, true, OPTION_ENGINE, TAKES_STAGES, "--sieve LIMIT, --prove",
     "trial-division depth (0: none); prove survivors"},
    {"prove", 0, false, OPTION_PROVE, TAKES_STAGES, NULL, NULL},
    {"res64", 0, false, OPTION_RES64, TAKES_STAGES, "--safe, --res64",
     "(n-1)/2 must pass too; give a witness's residue"},
    {"safe", 0, false, OPTION_SAFE, TAKES_STAGES, NULL, NULL},
    {"bits", 0, true, OPTION_LENGTH, TAKES_LENGTH, "--bits N", "the length of each prime"},
    {"input-format", 0, true, OPTION_INPUT_FORMAT, TAKES_INPUT, "--input-format NAME",
     "list, csv, json, abc, raw:BYTES and more"},
    {"column", 0, true, OPTION_COLUMN, TAKES_INPUT, "--column NAME|INDEX, --hex",
     "the candidates' column or key; hexadecimal digits"},
    {"hex", 0, false, OPTION_HEX, TAKES_INPUT, NULL, NULL},
    {"commas", 0, true, OPTION_COMMAS, TAKES_INPUT, "--commas HOW, --join",
     "separate or group 101,103; join wrapped digits"},

    {"join", 0, false, OPTION_JOIN, TAKES_INPUT, NULL, NULL},
    {"whole-rows", 0, false, OPTION_WHOLE_ROWS, TAKES_INPUT, "--whole-rows",
     "print a twin or chain only if all of it passes"},
    {"show", 0, true, OPTION_SHOW, TAKES_SHOW, "--show WHAT", "primes, composites or all"},
    {"count", 0, false, OPTION_COUNT, TAKES_LISTING, "--count, --decimal",
     "print only how many; digits, not expressions"},
    {"decimal", 0, false, OPTION_DECIMAL, TAKES_LISTING, NULL, NULL},
    {"first", 0, true, OPTION_FIRST, TAKES_FIRST, "--first K, --checkpoint F",
     "stop after K results; with -o, resume from file F"},
    {"checkpoint", 0, true, OPTION_CHECKPOINT, TAKES_RESUME, NULL, NULL},
    {"shard", 0, true, OPTION_SHARD, TAKES_SHARD, "--shard I/N",
     "take the I-th of N disjoint parts, from 1"},
    {"factors", 0, true, OPTION_FACTORS, TAKES_LIARS, "--factors LIST",
     "the prime factors of N, which are checked"},
    {"enumerate", 0, false, OPTION_ENUMERATE, TAKES_LIARS, "--enumerate",
     "also run every base through the kernels"},
    {"bits", 0, true, OPTION_BITS, TAKES_BITS, "--bits LIST", "only these widths"},
    {"report", 0, false, OPTION_REPORT, TAKES_REPORT, "--report",
     "check and time the machine, as a Markdown page"},
    {"seconds", 0, true, OPTION_SECONDS, TAKES_REPORT, "--seconds N",
     "the most that the report may take (120)"},
    {"format", 0, true, OPTION_FORMAT, TAKES_COMMON, "--format NAME, -o FILE",
     "text, csv, jsonl, hex or moduli; write to a file"},
    {"output", 'o', true, OPTION_OUTPUT, TAKES_COMMON, NULL, NULL},
    {"quiet", 'q', false, OPTION_QUIET, TAKES_COMMON, "--quiet, --progress",
     "progress and summary: never; even in a log"},
    {"progress", 0, false, OPTION_PROGRESS, TAKES_COMMON, NULL, NULL},
    {"help", 'h', false, OPTION_HELP, TAKES_COMMON, NULL, NULL}};

void add_option_help(struct buffer *out, unsigned groups)
{
    for (size_t i = 0; i < COUNT_OF(option_table); i++)
        if ((option_table[i].group & groups) && option_table[i].usage)
            buffer_printf(out, "  %-27s %s\n", option_table[i].usage, option_table[i].help);
}

/* Sets *choice to the index of `value` among the null-terminated `names`, or refuses the value with
 * a message that lists them. */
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

/* Calls choose with these names, and with the caller's `option`, `value` and `error`. */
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
    if (raw)
        return true;
    return choose(&input->format, input_format_names, option->name, value, error);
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

/* Stores one option.  An option with no case of its own sets its entry in `flags` or `texts`. */
static bool apply_option(struct options *options, const struct option *option, const char *value,
                         struct error *error)
{
    bool *const flags[OPTION_HELP + 1] = {[OPTION_LITERAL] = &options->settings.literal,
                                          [OPTION_PROVE] = &options->settings.prove,
                                          [OPTION_RES64] = &options->settings.res64,
                                          [OPTION_SAFE] = &options->settings.safe,
                                          [OPTION_COUNT] = &options->count,
                                          [OPTION_DECIMAL] = &options->decimal,
                                          [OPTION_WHOLE_ROWS] = &options->input.whole_rows,
                                          [OPTION_ENUMERATE] = &options->enumerate,
                                          [OPTION_REPORT] = &options->report,
                                          [OPTION_QUIET] = &options->quiet,
                                          [OPTION_PROGRESS] = &options->progress,
                                          [OPTION_HELP] = &options->help,
                                          [OPTION_HEX] = &options->input.hex,
                                          [OPTION_JOIN] = &options->input.join};
    const char **const texts[OPTION_HELP + 1] = {[OPTION_OUTPUT] = &options->output,
                                                 [OPTION_COLUMN] = &options->input.column,
                                                 [OPTION_CHECKPOINT] = &options->checkpoint,
                                                 [OPTION_FACTORS] = &options->factors,
                                                 [OPTION_BITS] = &options->bits};
    unsigned reading = 0;
    switch (option->id) {
    case OPTION_ENGINE:
        return settings_set(&options->settings, option->name, value, error);
    case OPTION_SHOW:
        return CHOOSE(&options->show, "primes", "composites", "all");
    case OPTION_FORMAT:
        return CHOOSE(&options->format, "text", "csv", "jsonl", "hex", "moduli");
    case OPTION_FIRST:
        return expression_option(&options->first, "first", value, 1, INT64_MAX, error);
    case OPTION_SECONDS:
        return expression_option(&options->seconds, "seconds", value, 1, 1000000, error);
    case OPTION_LENGTH:
        return set_length(options, value, error);
    case OPTION_INPUT_FORMAT:
        return set_input_format(&options->input, option, value, error);
    case OPTION_SHARD:
        return set_shard(&options->input.shard, value, error);
    case OPTION_COMMAS:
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

/* Returns the option that an argument names, or null.  Sets *value to any value that is attached,
 * as in --rounds=5 or -oFILE, or else to null.  Of two options with one name, as --bits has, it
 * prefers the one in `groups`. */
static const struct option *find_option(const char *argument, unsigned groups, const char **value)
{
    const struct option *found = NULL;
    const bool is_long = argument[1] == '-';
    const size_t length = is_long ? strcspn(argument + 2, "=") : 0;
    *value = argument[2 + length] ? argument + 2 + length + is_long : NULL;
    for (const struct option *option = option_table; option < option_table + COUNT_OF(option_table);
         option++)
        if (is_long
                ? strlen(option->name) == length && strncmp(option->name, argument + 2, length) == 0
                : option->letter == argument[1])
            found = !found || (option->group & groups) ? option : found;
    return found;
}

/* Checks the options of `generate`, and makes it print one prime if --first is not given. */
static bool check_generating(struct options *options, struct error *error)
{
    const struct settings *settings = &options->settings;
    options->first = MAX(options->first, 1);
    if (settings->prove && options->length > APRCL_MAX_BITS)
        return REFUSE(error, "a random prime can be proved only up to %d bits", APRCL_MAX_BITS);
    if (settings->method == METHOD_LEHMANN && settings->bases.size > 0)
        return REFUSE(error,
                      "generate takes no --bases with lehmann, since then no number may ever pass");
    if (options->length == 0)
        return REFUSE(error, "generate needs --bits N, the length of the primes");
    return drawing_check(options->length, options->settings.safe, error);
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
    if (!moduli_check_method(options->settings.method, error))
        return false;
    if (options->kind == JOB_GENERATE)
        return moduli_check_bits(options->length, error);
    return true;
}

/* Checks the options and operands together, once all are read.  With no operands, the input is
 * standard input. */
static bool check_options(struct options *options, const struct command *command,
                          struct error *error)
{
    static char dash[] = "-", *standard_input[] = {dash};
    const struct input_options *input = &options->input;
    if (options->operand_count < command->min_operands ||
        options->operand_count > command->max_operands)
        return REFUSE(error, "%s takes %s", command->name,
                      command->max_operands ? command->operands : "only options");
    if (options->operand_count == 0) {
        options->operands = standard_input;
        options->operand_count = 1;
    }
    if (options->kind == JOB_GENERATE && !check_generating(options, error))
        return false;
    if (!check_format(options, command, error))
        return false;
    if (options->seconds && !options->report)
        return REFUSE(error, "--seconds applies only to --report");
    if (input->format == FORMAT_RAW && input->record_bytes == 0)
        return REFUSE(error, "raw:BYTES needs the size of a record, as in raw:32");
    if (input->column && input->format == FORMAT_LIST && !input->join)
        return REFUSE(error, "--column applies only to input with columns, and a list has none");
    if (options->checkpoint && (!options->output || strcmp(options->output, "-") == 0))
        return REFUSE(
            error, "--checkpoint needs -o FILE, since it must cut the output back when it resumes");
    return true;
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
        /* A lone "-" is an operand, and so is a negative number such as -7 or -(2^5). */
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
        if (!apply_option(options, option, value ? value : "", error))
            return false;
    }
    if (options->help)
        return true;
    return check_options(options, command, error);
}
