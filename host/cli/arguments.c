/* The command line's syntax: the tables of commands and options, their help, and their parser. */
#include "cli/cli.h"

#include "base/slice.h"
#include "expression/expression.h"
#include "output/moduli.h"
#include "search/drawing.h"

/* Sets of options.  Each command takes some of them. */
enum option_group {
    TAKES_MACHINE = 1,
    TAKES_METHOD = 2,
    TAKES_STAGES = 4,
    TAKES_INPUT = 8,
    TAKES_SHOW = 16,
    TAKES_LISTING = 32,
    TAKES_RESUME = 64,
    TAKES_SHARD = 128,
    TAKES_LIARS = 256,
    TAKES_BITS = 512,
    TAKES_COMMON = 1024,
    TAKES_FIRST = 2048,
    TAKES_LENGTH = 4096,
    TAKES_REPORT = 8192,
    TAKES_TUPLE = 16384,
    TAKES_FIRST_PER = 32768,
    TAKES_SIEVING = 65536,
    TAKES_ESTIMATE = 131072,
    TAKES_HEX = 262144
};

enum {
    TESTING = TAKES_MACHINE | TAKES_METHOD | TAKES_STAGES | TAKES_LISTING,
    SEARCHING = TESTING | TAKES_SHOW | TAKES_RESUME | TAKES_SHARD | TAKES_FIRST | TAKES_ESTIMATE
};

static const struct command commands[] = {
    {"filter", "[FILE...]", "Print the candidates that pass, in input order.",
     "filter list.txt -o primes.txt", 0, SIZE_MAX, NULL, JOB_FILTER, SEARCHING | TAKES_INPUT},
    {"check", "N...", "Give a verdict on each number or expression.", "check 97 '2^127-1'", 1,
     SIZE_MAX, NULL, JOB_CHECK, TESTING | TAKES_SHOW | TAKES_HEX},
    {"range", "[LO] HI", "Print the primes of a closed interval, by default from 0.",
     "range 10^100 10^100+1000", 1, 2, NULL, JOB_RANGE, SEARCHING | TAKES_TUPLE},
    {"search", "FORMULA NAME=VALUES...", "Sieve and test the rows of a formula.",
     "search 'k*2^n-1 & k*2^n+1' k=3..999:6 n=primes:2..500", 1, SIZE_MAX, NULL, JOB_SEARCH,
     SEARCHING | TAKES_FIRST_PER},
    {"sieve", "FORMULA NAME=VALUES... | FILE...", "Only sieve, and write a sieve file.",
     "sieve '1005*2^n+1' n=1..10^6 --sieve 10^10 -o deep.abcd", 1, SIZE_MAX, run_sieve, JOB_SEARCH,
     TAKES_MACHINE | TAKES_SIEVING},
    {"generate", "", "Print random primes of a given length; not for secret keys.",
     "generate --bits 2048 --safe --format hex", 0, 0, NULL, JOB_GENERATE,
     TESTING | TAKES_RESUME | TAKES_FIRST | TAKES_LENGTH},
    {"list", "[FILE...]", "Print the candidates as they are read, untested.",
     "list --decimal sieve.abcd", 0, SIZE_MAX, NULL, JOB_LIST,
     TAKES_MACHINE | TAKES_INPUT | TAKES_LISTING | TAKES_SHARD},
    {"verify", "FILE...", "Check certificates of primality, whoever made them.",
     "verify certificates/*", 1, SIZE_MAX, run_verify, JOB_CHECK, TAKES_MACHINE},
    {"explain", "N", "Show each round of the test of one number.", "explain 49141 --bases 2..5", 1,
     1, run_explain, JOB_CHECK, TAKES_MACHINE | TAKES_METHOD},
    {"liars", "N", "Count the bases that fool each test.", "liars 1387 --enumerate", 1, 1,
     run_liars, JOB_CHECK, TAKES_MACHINE | TAKES_LIARS},
    {"bench", "", "Measure the back ends beside GMP; --report checks them too.",
     "bench --report --backend cuda -o report.md", 0, 0, run_bench, JOB_CHECK,
     TAKES_MACHINE | TAKES_BITS | TAKES_REPORT},
    {"devices", "", "List each back end and GPU, and whether it is usable.",
     "devices --format jsonl", 0, 0, run_devices, JOB_CHECK, 0},
    {"selftest", "", "Run known answers through every kernel.", "selftest --backend cuda", 0, 0,
     run_selftest, JOB_CHECK, TAKES_MACHINE | TAKES_BITS}};

const struct command *command_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(commands[i].name, name) == 0)
            return &commands[i];
    return NULL;
}

enum option_kind {
    OPTION_FLAG,    /* takes no value, and sets a bool in struct options */
    OPTION_TEXT,    /* keeps its value as a string in struct options */
    OPTION_NUMBER,  /* keeps an integer from 1 to the option's `max`, as a uint64_t */
    OPTION_CHOICE,  /* keeps the index of its value in names_of, as an enum */
    OPTION_SETTING, /* goes to settings_set by name, as the library's options do */
    /* Each of the rest is one option. */
    OPTION_LENGTH,
    OPTION_INPUT_FORMAT,
    OPTION_COLUMN,
    OPTION_COMMAS,
    OPTION_SHARD
};

#define FIELD(name) .field = offsetof(struct options, name)

static const struct option {
    const char *name;
    enum option_group group;
    enum option_kind kind;
    const char *usage; /* null if the line of the option above describes this one too */
    const char *help;  /* null if it is the list of the option's values */
    size_t field;      /* where a flag, a text, a number or a choice is kept */
    uint64_t max;
    char letter;
} option_table[] = {
    {"backend", TAKES_MACHINE, OPTION_SETTING, "--backend NAME"},
    {"device", TAKES_MACHINE, OPTION_SETTING, "--device LIST, --threads N",
     "which GPUs, or none; threads (default: all)"},
    {"threads", TAKES_MACHINE, OPTION_SETTING},
    {"method", TAKES_METHOD, OPTION_SETTING, "--method NAME"},
    {"rounds", TAKES_METHOD, OPTION_SETTING, "--rounds N, --error-bits B",
     "random rounds (32), or enough for error < 2^-B"},
    {"error-bits", TAKES_METHOD, OPTION_SETTING},
    {"bases", TAKES_METHOD, OPTION_SETTING, "--bases LIST, --seed S",
     "bases, as in 2,7 or 2..5; seed of random ones"},
    {"seed", TAKES_METHOD, OPTION_SETTING},
    {"literal", TAKES_METHOD, OPTION_FLAG, "--literal",
     "only the rounds asked for: lists pseudoprimes", FIELD(settings.literal)},
    {"literal", TAKES_STAGES, OPTION_FLAG, "--literal, --proof LIST",
     "only the rounds asked for; only these proofs", FIELD(settings.literal)},
    {"proof", TAKES_STAGES, OPTION_SETTING},
    {"verify", TAKES_METHOD, OPTION_SETTING, "--verify WHAT",
     "GMP replays: sample (default), primes, all, none"},
    {"sieve", TAKES_STAGES, OPTION_SETTING, "--sieve LIMIT, --factors F",
     "division's depth (0: none); factors of n-1, n+1"},
    {"factors", TAKES_STAGES, OPTION_TEXT, FIELD(factors)},
    {"prove", TAKES_STAGES, OPTION_FLAG, "--prove, --certificates DIR",
     "prove; certify (--certificate-format pari or mpu)", FIELD(settings.prove)},
    {"certificates", TAKES_STAGES, OPTION_TEXT, FIELD(certificates)},
    {"certificate-format", TAKES_STAGES, OPTION_SETTING},
    {"safe", TAKES_STAGES, OPTION_FLAG, "--safe, --res64",
     "(n-1)/2 must pass too; give a witness's residue", FIELD(settings.safe)},
    {"res64", TAKES_STAGES, OPTION_FLAG, FIELD(settings.res64)},
    {"bits", TAKES_LENGTH, OPTION_LENGTH, "--bits N", "the length of each prime"},
    {"tuple", TAKES_TUPLE, OPTION_TEXT, "--tuple OFFSETS", "only prime tuples: 0,2 gives twins",
     FIELD(tuple)},
    {"first-per", TAKES_FIRST_PER, OPTION_TEXT, "--first-per NAME",
     "stop each value of NAME at its first prime", FIELD(first_per)},
    {"remaining", TAKES_FIRST_PER, OPTION_TEXT, "--remaining FILE",
     "list the values of NAME that have had none", FIELD(remaining)},
    {"sieve", TAKES_SIEVING, OPTION_SETTING, "--sieve LIMIT",
     "the depth (default: as deep as pays)"},
    {"factors", TAKES_SIEVING, OPTION_TEXT, "--factors FILE",
     "append a line 'p | expression' for each factor", FIELD(factors)},
    {"whole-rows", TAKES_SIEVING, OPTION_FLAG, "--whole-rows",
     "one factor removes all of a file's row", FIELD(input.whole_rows)},
    {"input-format", TAKES_INPUT, OPTION_INPUT_FORMAT, "--input-format NAME",
     "list, csv, json, abc, raw:BYTES and more"},
    {"column", TAKES_INPUT, OPTION_COLUMN, "--column NAME|INDEX, --hex",
     "candidates' columns or keys; hexadecimal digits"},
    {"hex", TAKES_INPUT, OPTION_FLAG, FIELD(input.hex)},
    {"hex", TAKES_HEX, OPTION_FLAG, "--hex", "read digits with no prefix as hexadecimal",
     FIELD(input.hex)},
    {"commas", TAKES_INPUT, OPTION_COMMAS, "--commas HOW, --join",
     "separate or group 101,103; join wrapped digits"},
    {"join", TAKES_INPUT, OPTION_FLAG, FIELD(input.join)},
    {"whole-rows", TAKES_INPUT, OPTION_FLAG, "--whole-rows",
     "print a twin or chain only if all of it passes", FIELD(input.whole_rows)},
    {"show", TAKES_SHOW, OPTION_CHOICE, "--show WHAT", FIELD(show)},
    {"count", TAKES_LISTING, OPTION_FLAG, "--count, --decimal",
     "print only how many; digits, not expressions", FIELD(count)},
    {"decimal", TAKES_LISTING, OPTION_FLAG, FIELD(decimal)},
    {"first", TAKES_FIRST, OPTION_NUMBER, "--first K, --checkpoint F",
     "stop after K results; with -o, resume from file F", FIELD(first), .max = INT64_MAX},
    {"checkpoint", TAKES_RESUME, OPTION_TEXT, FIELD(checkpoint)},
    {"shard", TAKES_SHARD, OPTION_SHARD, "--shard I/N",
     "take the I-th of N disjoint parts, from 1"},
    {"shard", TAKES_ESTIMATE, OPTION_SHARD, "--shard I/N, --estimate",
     "take part I of N; only estimate time and yield"},
    {"estimate", TAKES_ESTIMATE, OPTION_FLAG, FIELD(estimate)},
    {"factors", TAKES_LIARS, OPTION_TEXT, "--factors LIST",
     "the prime factors of N, which are checked", FIELD(factors)},
    {"enumerate", TAKES_LIARS, OPTION_FLAG, "--enumerate",
     "also run every base through the kernels", FIELD(enumerate)},
    {"bits", TAKES_BITS, OPTION_TEXT, "--bits LIST", "only these widths", FIELD(bits)},
    {"report", TAKES_REPORT, OPTION_FLAG, "--report",
     "check and time the machine, as a Markdown page", FIELD(report)},
    {"seconds", TAKES_REPORT, OPTION_NUMBER, "--seconds N",
     "the most that the report may take (120)", FIELD(seconds), .max = 1000000},
    {"format", TAKES_COMMON, OPTION_CHOICE, "--format NAME, -o FILE",
     "text, csv, jsonl, hex or moduli; write to a file", FIELD(format)},
    {"format", TAKES_SIEVING, OPTION_CHOICE, "--format NAME, -o FILE",
     "abcd, or abc, as for a FILE.abc; write to a file", FIELD(format)},
    {"output", TAKES_COMMON, OPTION_TEXT, FIELD(output), .letter = 'o'},
    {"quiet", TAKES_COMMON, OPTION_FLAG, "--quiet, --progress",
     "progress and summary: never; even in a log", FIELD(quiet), .letter = 'q'},
    {"progress", TAKES_COMMON, OPTION_FLAG, FIELD(progress)},
    {"help", TAKES_COMMON, OPTION_FLAG, FIELD(help), .letter = 'h'}};

/* These are in the order of enum show, enum output_format and enum separator_role. */
static const char *const show_names[] = {"primes", "composites", "all", NULL};
static const char *const format_names[] = {"text",   "csv",  "jsonl", "hex",
                                           "moduli", "abcd", "abc",   NULL};
static const char *const commas_names[] = {"separate", "group", NULL};

struct name_list names_of(const char *topic)
{
    const struct name_list backends = backend_names(), tests = method_names(),
                           proofs = prover_names(), chains = chain_format_names();
    const struct {
        const char *topic;
        const char *const *names;
    } lists[] = {{"backend", backends.names},
                 {"method", tests.names},
                 {"verify", verify_names},
                 {"input-format", input_format_names},
                 {"commas", commas_names},
                 {"show", show_names},
                 {"format", format_names},
                 {"proof", proofs.names},
                 {"certificate-format", chains.names}};
    struct name_list found = {0};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        if (strcmp(lists[i].topic, topic) == 0)
            for (size_t k = 0; k < MAX_NAMES && lists[i].names[k]; k++)
                found.names[k] = lists[i].names[k];
    return found;
}

/* Appends a topic's names as "a, b or c" to a line of help that has `indent` columns so far. */
static void add_names(struct buffer *out, const char *topic, int indent)
{
    enum { HELP_COLUMNS = 80 };
    const struct name_list list = names_of(topic);
    int column = indent;
    for (size_t i = 0; list.names[i]; i++) {
        const bool is_default = i == 0 && strcmp(topic, "method") == 0;
        char word[HELP_COLUMNS];
        format_text(word, sizeof word, " %s%s%s", list.names[i], is_default ? " (default)" : "",
                    after_name(list.names, i));
        if (column + (int)strlen(word) > HELP_COLUMNS) {
            buffer_printf(out, "\n%*s", indent, "");
            column = indent;
        }
        buffer_add_text(out, word);
        column += (int)strlen(word);
    }
    buffer_add_char(out, '\n');
}

static void add_option_help(struct buffer *out, unsigned groups)
{
    enum { USAGE_COLUMNS = 27 };
    for (size_t i = 0; i < COUNT_OF(option_table); i++) {
        const struct option *option = &option_table[i];
        const bool is_replaced = i + 1 < COUNT_OF(option_table) && (option[1].group & groups) &&
                                 strcmp(option[1].name, option->name) == 0;
        if (!(option->group & groups) || !option->usage || is_replaced)
            continue;
        buffer_printf(out, "  %-*s", USAGE_COLUMNS, option->usage);
        if (option->help)
            buffer_printf(out, " %s\n", option->help);
        else
            add_names(out, option->name, 2 + USAGE_COLUMNS);
    }
}

void add_help(struct buffer *out, const struct command *command)
{
    if (command) {
        buffer_printf(out, "Usage: solovay %s [OPTION...] %s\n%s\n", command->name,
                      command->operands, command->summary);
        if (command->kind == JOB_GENERATE)
            buffer_add_text(
                out,
                "For public parameters and experiments: the arithmetic is not constant-time.\n");
        add_option_help(out, command->groups | TAKES_COMMON);
        if (command->kind == JOB_CHECK && !command->run) { /* `filter` has no room for them */
            const char *const heading = "A proof is";
            buffer_add_text(out, heading);
            add_names(out, "proof", (int)strlen(heading));
        }
        buffer_printf(out, "Example: solovay %s\n", command->example);
        return;
    }
    buffer_add_text(out, "Usage: solovay COMMAND [OPTION...]\n"
                         "Test batches of numbers for primality, on GPUs or CPU vector units.\n\n");
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        buffer_printf(out, "  %-8s %-10s %s\n", commands[i].name,
                      commands[i].kind == JOB_SEARCH ? "FORMULA..." : commands[i].operands,
                      commands[i].summary);
    buffer_printf(
        out,
        "\n'solovay COMMAND --help' lists a command's options; --version gives the version.\n"
        "Example: solovay %s\n",
        commands[0].example);
}

static bool set_input_format(struct input_options *input, const char *value, struct error *error)
{
    input->record_bytes = 0;
    if (strncmp(value, "raw:", 4) != 0)
        return choose_name(&input->format, input_format_names, "input-format", value, error);
    input->format = FORMAT_RAW;
    return expression_option(&input->record_bytes, "input-format raw:BYTES", value + 4, 1,
                             NUMBER_MAX_BITS / 8, error);
}

static bool add_column(struct input_options *input, const char *value, struct error *error)
{
    size_t count = 0;
    for (; input->columns[count]; count++)
        if (strcmp(input->columns[count], value) == 0)
            return true;
    if (count == MAX_CHOSEN_COLUMNS)
        return REFUSE(error, "--column may be given at most %d times", MAX_CHOSEN_COLUMNS);
    input->columns[count] = value;
    return true;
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

static bool apply_option(struct options *options, const struct option *option, const char *value,
                         struct error *error)
{
    void *field = (char *)options + option->field;
    unsigned groups_digits;
    switch (option->kind) {
    case OPTION_FLAG:
        *(bool *)field = true;
        break;
    case OPTION_TEXT:
        *(const char **)field = value;
        break;
    case OPTION_SETTING:
        return settings_set(&options->settings, option->name, value, error);
    case OPTION_NUMBER:
        return expression_option(field, option->name, value, 1, option->max, error);
    case OPTION_CHOICE:
        return choose_name(field, names_of(option->name).names, option->name, value, error);
    case OPTION_LENGTH:
        return set_length(options, value, error);
    case OPTION_INPUT_FORMAT:
        return set_input_format(&options->input, value, error);
    case OPTION_COLUMN:
        return add_column(&options->input, value, error);
    case OPTION_SHARD:
        return set_shard(&options->input.shard, value, error);
    case OPTION_COMMAS:
        if (!choose_name(&groups_digits, commas_names, option->name, value, error))
            return false;
        options->input.commas = groups_digits ? ROLE_GROUP : ROLE_SEPARATE;
        break;
    }
    return true;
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
    if (settings->method == METHOD_LEHMANN && settings->bases.size > 0)
        return REFUSE(error,
                      "generate takes no --bases with lehmann, since then no number may ever pass");
    if (options->length == 0)
        return REFUSE(error, "generate needs --bits N, the length of the primes");
    return drawing_check(options->length, options->settings.safe, error);
}

/* Checks the options of proofs, each of which implies --prove. */
static bool check_proving(struct options *options, struct error *error)
{
    struct settings *settings = &options->settings;
    settings->prove |= options->certificates || options->factors || settings->provers != 0;
    if (!options->certificates)
        return !settings->has_certificate_format ||
               REFUSE(error, "--certificate-format needs --certificates DIR");
    if (!options->certificates[0])
        return REFUSE(error, "--certificates needs the name of a folder");
    return settings_check_certifying(settings, error);
}

static bool check_format(const struct options *options, const struct command *command,
                         struct error *error)
{
    if (options->report && options->format != OUTPUT_TEXT && options->format != OUTPUT_JSONL)
        return REFUSE(error, "--report writes only Markdown, or with --format jsonl, JSON Lines");
    if (command->groups & TAKES_SIEVING)
        return options->format == OUTPUT_TEXT || options->format >= OUTPUT_ABCD ||
               REFUSE(error, "sieve writes only abcd or abc");
    if (options->format >= OUTPUT_ABCD)
        return REFUSE(error, "only sieve writes abcd or abc");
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
    if ((command->groups & TAKES_STAGES) && !check_proving(options, error))
        return false;
    if (!check_format(options, command, error))
        return false;
    if (options->settings.sieve > UINT32_MAX && options->kind != JOB_SEARCH &&
        options->kind != JOB_FILTER)
        return REFUSE(error, "--sieve needs a whole number from 0 to 4294967296 with %s",
                      command->name);
    if (options->remaining && (!options->first_per || options->first))
        return REFUSE(error, "--remaining needs --first-per, and a whole search with no --first");
    if (command->groups & TAKES_SIEVING) {
        options->sieve_file = options->output ? options->output : "-";
        options->output = NULL;
    }
    if (options->seconds && !options->report)
        return REFUSE(error, "--seconds applies only to --report");
    if (input->format == FORMAT_RAW && input->record_bytes == 0)
        return REFUSE(error, "raw:BYTES needs the size of a record, as in raw:32");
    if (input->columns[0] && input->format == FORMAT_LIST && !input->join)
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
        const bool has_value = option->kind != OPTION_FLAG;
        if (has_value && !value && i + 1 < count)
            value = arguments[++i];
        if (has_value != (value != NULL))
            return REFUSE(error, "--%s %s value", option->name, value ? "takes no" : "needs a");
        if (!apply_option(options, option, value ? value : "", error))
            return false;
    }
    if (options->help)
        return true;
    return check_options(options, command, error);
}
