/* The module solovay._core: it carries integers between Python and the library, and nothing more.
 * _core.pyi gives its functions' types.  A function here that returns null or false has set an
 * exception, and is called with the GIL unless it says otherwise. */
#ifndef SOLOVAY_PYTHON_EXTENSION_H
#define SOLOVAY_PYTHON_EXTENSION_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <solovay.h>

#include <float.h>
#include <stdbool.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && GMP_NUMB_BITS == 64,
               "a number's limbs must be its bytes, least significant first");

/* Zeroed memory, which is not null even for no items.  Free it with PyMem_Free. */
static inline void *allocate(size_t count, size_t size)
{
    void *memory = PyMem_Calloc(count, size);
    return memory ? memory : PyErr_NoMemory();
}

/* Py_RETURN_NONE, in the headers of Python 3.12, leaves out a reference that older versions need.
 */
static inline PyObject *none(void)
{
    Py_IncRef(Py_None);
    return Py_None;
}

/* integers.c */

bool integers_init(void);

/* Says whether an int is from 0 to 2^64 - 1, and if so takes it.  It sets no exception. */
bool take_word(uint64_t *word, PyObject *integer);

/* The limbs of an int's absolute value, least significant first; there is at least one. */
struct magnitude {
    const char *bytes; /* in `word` or in `holder` */
    size_t limbs;
    bool negative;
    uint64_t word;
    PyObject *holder; /* to be released, if it is not null */
};
/* The int is of no subclass, here and above. */
bool magnitude_of(struct magnitude *magnitude, PyObject *integer);

PyObject *int_of_mpz(mpz_srcptr value);

/* Makes a list with an item for each index, and gives way now and then. */
typedef PyObject *item_maker(void *source, size_t index);
PyObject *make_list(item_maker *make_item, void *source, size_t count);

/* Room for a call's integer results: words or, if they may not fit, GMP's integers. */
struct results {
    uint64_t *words;
    mpz_t *integers;
    size_t capacity; /* of the integers */
};
bool results_reserve(struct results *results, size_t capacity, bool are_words);
PyObject *results_list(struct results *results, size_t count);
void results_free(struct results *results);

/* numbers.c */

/* A copy of the caller's numbers, which Python code cannot change.  All zeros is empty. */
struct numbers {
    size_t count;
    uint64_t *limbs; /* of each in turn */
    size_t used, capacity;
    int *sizes;   /* each one's limbs, negated for a negative number; null while all are words */
    mpz_t *views; /* once numbers_view has made them */
    double cost;  /* the sum of the cubes of their sizes, to which a test's time is proportional */
};

/* `source` is a list of objects with __index__, or a buffer, as _core.pyi describes it. */
bool numbers_read(struct numbers *numbers, PyObject *source);
bool numbers_view(struct numbers *numbers);

/* Makes one number into `count` of it; otherwise there must be so many already.  With `as_views`,
 * it does the work of numbers_view too. */
bool numbers_repeat(struct numbers *numbers, size_t count, bool as_views);
void numbers_free(struct numbers *numbers);

static inline bool numbers_are_words(const struct numbers *numbers)
{
    return !numbers->sizes;
}

/* call.c */

/* The library's context.  Python holds it in a capsule, and lends it to one call at a time. */
struct context {
    solovay_context *library;
    double watched_cost; /* a call that costs this much must be able to stop for Ctrl-C */
};

PyObject *context_create(PyObject *module, PyObject *unused);

/* A converter for the O& of PyArg_ParseTuple, to a pointer to struct context. */
int context_of(PyObject *capsule, void *context);

/* Raises the library's error, or issues its warning. */
bool check_status(const struct context *context, solovay_status status);

/* Of a search or a proof, whose time the numbers' sizes do not tell.  It is below infinity. */
#define UNKNOWN_COST DBL_MAX

/* Runs a call of the library without the GIL, and checks its status. */
typedef solovay_status library_call(solovay_context *library, void *arguments);
bool run_call(struct context *context, library_call *call, void *arguments, double cost);

/* For a long loop that holds the GIL: lets other threads, and the handlers of signals, run. */
bool give_way(void);

/* test.c, certificates.c, search.c and arithmetic.c: the module's functions */

PyObject *word_passes(PyObject *module, PyObject *number);
PyObject *passes(PyObject *module, PyObject *arguments);
PyObject *details(PyObject *module, PyObject *arguments);
PyObject *verify(PyObject *module, PyObject *arguments);
PyObject *generate(PyObject *module, PyObject *arguments);
PyObject *primes(PyObject *module, PyObject *arguments);
PyObject *powmod(PyObject *module, PyObject *arguments);
PyObject *jacobi(PyObject *module, PyObject *arguments);

#endif
