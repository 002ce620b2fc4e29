#include "output/console.h"

#include "base/text.h"

#include <pthread.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* The least time between redraws of the bar, between lines of progress in a log, and from
 * console_clear to the next redraw. */
static const double redraw_seconds = 0.1, log_seconds = 5, after_clear_seconds = 0.03;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static size_t bar_width; /* columns of the bar now on the screen */
static double reported_at, cleared_at;

/* Writes to standard error.  A failure is ignored, since there is nowhere to report it. */
static void put(const char *text)
{
    (void)fputs(text, stderr);
}

void console_hold(void)
{
    pthread_mutex_lock(&lock);
    char blank[256];
    format_text(blank, sizeof blank, "\r%*s\r", (int)bar_width, "");
    if (bar_width > 0)
        put(blank);
    bar_width = 0;
}

void console_release(void)
{
    pthread_mutex_unlock(&lock);
}

void console_clear(void)
{
    console_hold();
    cleared_at = now_seconds();
    console_release();
}

void console_line(const char *format, ...)
{
    char text[8192], line[2 * sizeof text];
    FORMAT_MESSAGE(text, format);
    copy_escaped(line, sizeof line - 1, text);
    memcpy(line + strlen(line), "\n", 2);
    console_hold();
    put(line);
    console_release();
}

void console_warning(void *unused, const char *message)
{
    (void)unused;
    console_line("solovay: warning: %s", message);
}

/* Redraws the line of progress.  `details` has first claim on the terminal's width, and the bar
 * takes what room is left.  The caller holds the lock. */
static void draw_bar(double share, const char *details)
{
    static const char filled[] = "##############################",
                      empty[] = "..............................";
    struct winsize size = {0};
    const int columns =
        ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col : 80;
    const int length = MIN(columns - 11 - (int)strlen(details), (int)strlen(filled));
    const int done = (int)(MIN(share, 1) * length);
    char bar[64] = "", line[200], padded[256];
    if (share >= 0 && length >= 5)
        format_text(bar, sizeof bar, "[%.*s%.*s] ", done, filled, length - done, empty);
    if (share >= 0)
        format_text(bar + strlen(bar), 16, "%5.1f%% ", 100 * MIN(share, 1));
    format_text(line, MIN(sizeof line, (size_t)columns), "%s%s", bar, details);
    format_text(padded, sizeof padded, "\r%-*s", MIN((int)bar_width, columns - 1), line);
    put(padded);
    bar_width = strlen(padded) - 1;
}

void console_progress(double share, const char *details)
{
    const bool terminal = isatty(STDERR_FILENO);
    if (pthread_mutex_trylock(&lock) != 0) /* a write to the terminal is under way */
        return;
    const double now = now_seconds();
    const bool due =
        terminal ? now - reported_at >= redraw_seconds && now - cleared_at >= after_clear_seconds
                 : now - reported_at >= log_seconds;
    reported_at = due ? now : reported_at;
    if (due && terminal)
        draw_bar(share, details);
    pthread_mutex_unlock(&lock);
    if (due && !terminal && share >= 0)
        console_line("progress: %.1f%%, %s", 100 * MIN(share, 1), details);
    else if (due && !terminal)
        console_line("progress: %s", details);
}

struct brief brief_count(double count)
{
    static const char *const units[] = {"", "k", "M", "G", "T", "P"};
    size_t unit = 0;
    for (; count >= 999.5 && unit + 1 < COUNT_OF(units); unit++)
        count /= 1000;
    struct brief brief;
    format_text(brief.text, sizeof brief.text, "%.3g%s", count, units[unit]);
    return brief;
}

struct brief brief_duration(double seconds)
{
    struct brief brief;
    const long whole = (long)MIN(seconds + 0.5, 1e15);
    if (seconds < 59.5)
        format_text(brief.text, sizeof brief.text, seconds < 10 ? "%.2gs" : "%.0fs", seconds);
    else if (whole < 3600)
        format_text(brief.text, sizeof brief.text, "%ldm%02lds", whole / 60, whole % 60);
    else if (whole < 100 * 3600L)
        format_text(brief.text, sizeof brief.text, "%ldh%02ldm", whole / 3600, whole / 60 % 60);
    else
        format_text(brief.text, sizeof brief.text, "%s days", brief_count(seconds / 86400).text);
    return brief;
}

struct brief clock_time(double seconds)
{
    struct brief brief;
    const long whole = (long)seconds;
    if (whole < 3600)
        format_text(brief.text, sizeof brief.text, "%ld:%02ld", whole / 60, whole % 60);
    else
        format_text(brief.text, sizeof brief.text, "%ld:%02ld:%02ld", whole / 3600, whole / 60 % 60,
                    whole % 60);
    return brief;
}
