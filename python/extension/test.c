/* Tests and proofs, and their results. */
#include "extension.h"

#include "base/pages.h"

struct test {
    struct context *context;
    struct numbers numbers;
    solovay_verdict *verdicts;
    int prove, certify, safe;
    char *passed; /* if it is not null, it gets a 0 or a 1 for each number */
    mpz_t detail;
};

static bool is_true(const char *detail)
{
    return detail && strcmp(detail, "true") == 0;
}

static solovay_status run_test(solovay_context *library, const struct test *test)
{
    const struct numbers *numbers = &test->numbers;
    if (!numbers->views) /* numbers below 2^64 have no certificates */
        return (test->prove ? solovay_prove_u64 : solovay_test_u64)(library, test->verdicts,
                                                                    numbers->limbs, numbers->count);
    if (test->certify)
        return solovay_certify_mpz(library, test->verdicts, numbers->views, numbers->count);
    return (test->prove ? solovay_prove_mpz : solovay_test_mpz)(library, test->verdicts,
                                                                numbers->views, numbers->count);
}

/* It runs without the GIL. */
static solovay_status call_test(solovay_context *library, void *arguments)
{
    const struct test *test = arguments;
    const struct numbers *numbers = &test->numbers;
    const solovay_status status = run_test(library, test);
    for (size_t i = 0; status == SOLOVAY_OK && test->passed && i < numbers->count; i++)
        test->passed[i] = (char)(test->verdicts[i] >= SOLOVAY_PROBABLE_PRIME);
    for (size_t i = 0; status == SOLOVAY_OK && test->passed && test->safe && i < numbers->count;
         i++)
        test->passed[i] = (char)(test->passed[i] && is_true(solovay_detail(library, i, "safe")));
    return status;
}

static bool begin_test(struct test *test, PyObject *source)
{
    if (!numbers_read(&test->numbers, source) ||
        !(numbers_are_words(&test->numbers) || numbers_view(&test->numbers)))
        return false;
    test->verdicts = allocate(test->numbers.count, sizeof *test->verdicts);
    prefer_huge_pages(test->verdicts, test->numbers.count * sizeof *test->verdicts);
    return test->verdicts != NULL;
}

static void end_test(struct test *test)
{
    numbers_free(&test->numbers);
    PyMem_Free(test->verdicts);
}

/* This takes under a microsecond, so it keeps the GIL: getting that back can take far longer.  The
 * GIL also guards its context, which lives as long as the process, and so never opens a GPU. */
PyObject *word_passes(PyObject *module, PyObject *number)
{
    static struct context context;
    uint64_t word;
    solovay_verdict verdict;
    (void)module;
    if (!PyLong_CheckExact(number) || !take_word(&word, number))
        return none();
    if (!context.library) {
        if (solovay_create(&context.library) != SOLOVAY_OK)
            return PyErr_NoMemory();
        if (!check_status(&context, solovay_set_option(context.library, "device", "none")))
            return NULL;
    }
    if (!check_status(&context, solovay_test_u64(context.library, &verdict, &word, 1)))
        return NULL;
    return PyBool_FromLong(verdict >= SOLOVAY_PROBABLE_PRIME);
}

PyObject *passes(PyObject *module, PyObject *arguments)
{
    struct test test = {0};
    PyObject *source, *flags = NULL;
    (void)module;
    if (PyArg_ParseTuple(arguments, "O&Op", context_of, &test.context, &source, &test.safe) &&
        begin_test(&test, source) &&
        (flags = PyByteArray_FromStringAndSize(NULL, (Py_ssize_t)test.numbers.count)) != NULL) {
        test.passed = PyByteArray_AsString(flags);
        if (!run_call(test.context, call_test, &test, test.numbers.cost))
            Py_CLEAR(flags);
    }
    end_test(&test);
    return flags;
}

enum kind { BIG_INTEGER, SMALL_INTEGER, HEXADECIMAL, NAME, FLAG, TEXT };

/* In the order of the fields of solovay.Result. */
static const struct {
    const char *key;
    enum kind kind;
} fields[] = {{"n", BIG_INTEGER},       {"bits", SMALL_INTEGER},   {"verdict", NAME},
              {"method", NAME},         {"rounds", SMALL_INTEGER}, {"error_bits", SMALL_INTEGER},
              {"witness", BIG_INTEGER}, {"factor", BIG_INTEGER},   {"res64", HEXADECIMAL},
              {"safe", FLAG},           {"certificate", TEXT}};

static PyObject *field_of(struct test *test, size_t index, const char *key, enum kind kind)
{
    solovay_context *library = test->context->library;
    if (kind == BIG_INTEGER && solovay_detail_mpz(library, test->detail, index, key))
        return int_of_mpz(test->detail);
    const char *text = kind == BIG_INTEGER ? NULL : solovay_detail(library, index, key);
    if (!text)
        return none();
    if (kind == TEXT)
        return PyUnicode_FromString(text);
    return kind == NAME   ? PyUnicode_InternFromString(text)
           : kind == FLAG ? PyBool_FromLong(is_true(text))
                          : PyLong_FromString(text, NULL, kind == HEXADECIMAL ? 16 : 10);
}

/* The first detail of an entry works out all of them, which for a wide number can take a power. */
static void prepare_details(struct test *test, size_t index)
{
    enum { WIDE_LIMBS = 64 };
    if (!test->numbers.views || mpz_size(test->numbers.views[index]) < WIDE_LIMBS)
        return;
    PyThreadState *state = PyEval_SaveThread();
    (void)solovay_detail(test->context->library, index, "verdict");
    PyEval_RestoreThread(state);
}

static PyObject *details_at(void *source, size_t index)
{
    const Py_ssize_t count = sizeof fields / sizeof *fields;
    prepare_details(source, index);
    PyObject *tuple = PyTuple_New(count);
    for (Py_ssize_t k = 0; tuple && k < count; k++) {
        PyObject *value = field_of(source, index, fields[k].key, fields[k].kind);
        if (!value || PyTuple_SetItem(tuple, k, value) != 0)
            Py_CLEAR(tuple);
    }
    return tuple;
}

PyObject *details(PyObject *module, PyObject *arguments)
{
    struct test test = {0};
    PyObject *source, *rows = NULL;
    (void)module;
    mpz_init(test.detail);
    if (PyArg_ParseTuple(arguments, "O&Opp", context_of, &test.context, &source, &test.prove,
                         &test.certify) &&
        begin_test(&test, source) &&
        run_call(test.context, call_test, &test, test.prove ? UNKNOWN_COST : test.numbers.cost))
        rows = make_list(details_at, &test, test.numbers.count);
    end_test(&test);
    mpz_clear(test.detail);
    return rows ? Py_BuildValue("Nz", rows, solovay_detail(test.context->library, 0, "seed"))
                : NULL;
}
