/* Verifying a certificate. */
#include "extension.h"

struct verifying {
    const char *text;
    Py_ssize_t length;
    mpz_t n;
    int is_proof;
    char reason[256];
};

/* It runs without the GIL.  The reason is no warning, so an empty call then clears the message. */
static solovay_status call_verify(solovay_context *library, void *arguments)
{
    struct verifying *verifying = arguments;
    const solovay_status status = solovay_verify(library, &verifying->is_proof, verifying->n,
                                                 verifying->text, (size_t)verifying->length);
    if (status != SOLOVAY_OK || verifying->is_proof)
        return status;
    (void)snprintf(verifying->reason, sizeof verifying->reason, "%s", solovay_message(library));
    return solovay_test_u64(library, NULL, NULL, 0);
}

PyObject *verify(PyObject *module, PyObject *arguments)
{
    struct verifying verifying = {0};
    struct context *context;
    PyObject *result = NULL;
    (void)module;
    mpz_init(verifying.n);
    if (PyArg_ParseTuple(arguments, "O&y#", context_of, &context, &verifying.text,
                         &verifying.length) &&
        run_call(context, call_verify, &verifying, UNKNOWN_COST))
        result = Py_BuildValue("Nz", int_of_mpz(verifying.n),
                               verifying.is_proof ? NULL : verifying.reason);
    mpz_clear(verifying.n);
    return result;
}
