/* The module's table of functions, and those that compute nothing. */
#include "extension.h"

static PyObject *version(PyObject *module, PyObject *unused)
{
    (void)module, (void)unused;
    return PyUnicode_FromString(solovay_version());
}

static PyObject *set_option(PyObject *module, PyObject *arguments)
{
    struct context *context;
    const char *name, *value;
    (void)module;
    if (!PyArg_ParseTuple(arguments, "O&sz", context_of, &context, &name, &value) ||
        !check_status(context, solovay_set_option(context->library, name, value)))
        return NULL;
    return none();
}

/* Setting the back end closes the context's devices. */
static solovay_status call_release(solovay_context *library, void *unused)
{
    (void)unused;
    return solovay_set_option(library, "backend", NULL);
}

/* It lets go of the GIL, since closing waits for a GPU that is still starting. */
static PyObject *release(PyObject *module, PyObject *capsule)
{
    struct context *context;
    (void)module;
    if (!context_of(capsule, &context) || !run_call(context, call_release, NULL, 0))
        return NULL;
    return none();
}

static PyObject *watch_from(PyObject *module, PyObject *arguments)
{
    struct context *context;
    double cost;
    (void)module;
    if (!PyArg_ParseTuple(arguments, "O&d", context_of, &context, &cost))
        return NULL;
    context->watched_cost = cost;
    return none();
}

/* It runs without the GIL. */
static solovay_status call_list_devices(solovay_context *library, void *count)
{
    return solovay_list_devices(library, count);
}

static PyObject *device_at(void *library, size_t index)
{
    return Py_BuildValue("yyyyy", solovay_describe_device(library, index, "backend"),
                         solovay_describe_device(library, index, "usable"),
                         solovay_describe_device(library, index, "device"),
                         solovay_describe_device(library, index, "name"),
                         solovay_describe_device(library, index, "reason"));
}

static PyObject *devices(PyObject *module, PyObject *capsule)
{
    struct context *context;
    size_t count;
    (void)module;
    if (!context_of(capsule, &context) || !run_call(context, call_list_devices, &count, 0))
        return NULL;
    return make_list(device_at, context->library, count);
}

static PyMethodDef functions[] = {{"version", version, METH_NOARGS},
                                  {"create", context_create, METH_NOARGS},
                                  {"set_option", set_option, METH_VARARGS},
                                  {"release", release, METH_O},
                                  {"watch_from", watch_from, METH_VARARGS},
                                  {"devices", devices, METH_O},
                                  {"word_passes", word_passes, METH_O},
                                  {"passes", passes, METH_VARARGS},
                                  {"details", details, METH_VARARGS},
                                  {"generate", generate, METH_VARARGS},
                                  {"primes", primes, METH_VARARGS},
                                  {"powmod", powmod, METH_VARARGS},
                                  {"jacobi", jacobi, METH_VARARGS},
                                  {"verify", verify, METH_VARARGS},
                                  {NULL}};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "solovay._core", NULL, -1, functions};

PyMODINIT_FUNC PyInit__core(void);

PyMODINIT_FUNC PyInit__core(void)
{
    return integers_init() ? PyModule_Create(&definition) : NULL;
}
