/* Standard error, where messages and the progress bar share a terminal with results. */
#ifndef SOLOVAY_OUTPUT_CONSOLE_H
#define SOLOVAY_OUTPUT_CONSOLE_H

#include "base/common.h"

/* Erases the progress bar and prints one line, with any control characters escaped. */
PRINTF_LIKE(1) void console_line(const char *format, ...);
/* Prints a warning.  The signature is that of a warning_function. */
void console_warning(void *unused, const char *message);

/* console_hold locks the console and erases the bar, which stays off until console_release. */
void console_hold(void);
void console_release(void);

/* Erases the bar and keeps it off for a moment, so that a program that reads our output from a pipe
 * has time to print to the same terminal. */
void console_clear(void);

/* Draws the bar if standard error is a terminal, and otherwise prints a plain line.  Calls that
 * come too soon after the last do nothing.  `share` is the fraction done, or negative if
 * unknown. */
void console_progress(double share, const char *details);

/* A short text that is returned by value, so that it can be an argument of printf. */
struct brief {
    char text[32];
};
struct brief brief_count(double count);      /* 1.25M */
struct brief brief_duration(double seconds); /* 3m07s */
struct brief clock_time(double seconds);     /* 1:03:07, which changes every second */

#endif
