/* Small things that the whole host uses. */
#ifndef SOLOVAY_BASE_COMMON_H
#define SOLOVAY_BASE_COMMON_H

#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h> /* before gmp.h, which then declares its stream functions */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <solovay.h>

_Static_assert(GMP_NUMB_BITS == 64 && _Generic((mp_limb_t)0, uint64_t : 1, default : 0),
               "GMP's limbs must be uint64_t");

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define PRINTF_LIKE(at) __attribute__((format(printf, at, (at) + 1)))

enum { NUMBER_MAX_BITS = 1 << 24 };

/* Why a function returned false. */
struct error {
    solovay_status status;
    char message[768];
};

PRINTF_LIKE(3) void error_set(struct error *error, solovay_status status, const char *format, ...);

/* Each of these macros sets the error and evaluates to false, as in `return REFUSE(...)`. */
#define FAIL(error, ...) (error_set(error, __VA_ARGS__), false)
#define REFUSE(error, ...) FAIL(error, SOLOVAY_BAD_ARGUMENT, __VA_ARGS__)
#define OUT_OF_MEMORY(error) FAIL(error, SOLOVAY_NO_MEMORY, "out of memory")
#define CANCELLED(error) FAIL(error, SOLOVAY_CANCELLED, "cancelled")

/* Ends the program if an invariant of its own is broken, since going on could give a wrong verdict.
 * It is in every build, so keep it out of inner loops.  Bad input and failing hardware get errors.
 */
#define ASSERT(condition) ((condition) ? (void)0 : assertion_failed(#condition, __func__))
_Noreturn void assertion_failed(const char *condition, const char *function);

/* Like snprintf, for text that may be cut short. */
PRINTF_LIKE(3) void format_text(char *out, size_t size, const char *format, ...);

/* Formats the enclosing function's variable arguments into the array `message`. */
#define FORMAT_MESSAGE(message, format)                                                            \
    va_list arguments;                                                                             \
    va_start(arguments, format);                                                                   \
    if (vsnprintf(message, sizeof(message), format, arguments) < 0)                                \
        (message)[0] = '\0';                                                                       \
    va_end(arguments)

/* Returns the position of `name` in a list that ends with null, or -1. */
int find_name(const char *const *names, const char *name);

/* Reads a clock that always exists, such as the CPU time of this process or thread. */
double clock_seconds(clockid_t clock);

/* Reads the monotonic clock. */
double now_seconds(void);

/* Returns log2 of an x > 0, however long it is. */
double log2_of(mpz_srcptr x);

static inline bool is_digit(int c)
{
    return c >= '0' && c <= '9';
}

static inline bool is_letter(int c)
{
    return (c | 32) >= 'a' && (c | 32) <= 'z';
}

static inline bool is_blank(int c)
{
    return c == ' ' || c == '\t';
}

/* Marks a function with a loop over bytes that the compiler vectorises.  The function gets an AVX2
 * copy too, which the loader picks if the CPU can run it.  ThreadSanitizer is not ready when the
 * loader picks, so its builds have no such copy. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) &&                            \
    !defined(__SANITIZE_THREAD__)
#define ALSO_FOR_AVX2 __attribute__((target_clones("avx2", "default")))
#else
#define ALSO_FOR_AVX2
#endif

/* Like memcpy, but copies 8 to 32 bytes inline, as two pieces that may overlap.  At those sizes a
 * call costs more than the copy. */
static inline void copy_short(void *to, const void *from, size_t size)
{
    if (size < 8 || size > 32) {
        memcpy(to, from, size);
    } else if (size > 16) {
        memcpy(to, from, 16);
        memcpy((char *)to + size - 16, (const char *)from + size - 16, 16);
    } else {
        memcpy(to, from, 8);
        memcpy((char *)to + size - 8, (const char *)from + size - 8, 8);
    }
}

static inline void copy_words(uint64_t *to, const uint64_t *from, size_t count)
{
    if (count > 0)
        copy_short(to, from, count * sizeof *to);
}

static inline size_t round_up(size_t value, size_t step)
{
    return (value + step - 1) / step * step;
}

#endif
