/* A file that is written in full before it takes its name, so that a crash leaves either the old
 * contents or the new.  No other file is touched on the way.  A call that returns false sets
 * errno. */
#ifndef SOLOVAY_OUTPUT_NEW_FILE_H
#define SOLOVAY_OUTPUT_NEW_FILE_H

#include <limits.h>
#include <stdbool.h>

struct new_file {
    int descriptor;
    char path[PATH_MAX];      /* the name that it is to take, with symbolic links followed */
    char temporary[PATH_MAX]; /* its name until then, in the same folder; empty if it has none */
};

/* Makes an empty file, open for reading and writing. */
bool new_file_open(struct new_file *file, const char *path);

/* Syncs the file and gives it its name.  Without `may_replace`, a file that has that name already
 * makes this fail with EEXIST.  The descriptor stays open. */
bool new_file_publish(struct new_file *file, bool may_replace);

/* Closes and removes a file that has not been published. */
void new_file_discard(struct new_file *file);

/* Makes the name of the file at this path survive a power cut. */
bool sync_folder_of(const char *path);

#endif
