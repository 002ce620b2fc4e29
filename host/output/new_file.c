#include "output/new_file.h"

#include "base/common.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

/* MAX_LINKS is Linux's own limit on a chain of symbolic links.  MAX_TEMPORARY_NAMES is far more
 * than killed runs could leave behind. */
enum { MAX_LINKS = 40, MAX_TEMPORARY_NAMES = 1000 };

/* Sets `out` to the path of `name` in the folder that holds `path`. */
static bool name_beside(char out[PATH_MAX], const char *path, const char *name)
{
    const char *slash = strrchr(path, '/');
    const size_t folder_length = slash ? (size_t)(slash + 1 - path) : 0;
    if (folder_length + strlen(name) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return false;
    }
    memmove(out, path, folder_length);
    format_text(out + folder_length, PATH_MAX - folder_length, "%s", name);
    return true;
}

/* Sets `out` to where the symbolic links at `path` lead, which need not exist.  Renaming onto a
 * link would replace the link, and not the file that it points to. */
static bool follow_links(char out[PATH_MAX], const char *path)
{
    char target[PATH_MAX];
    if (!name_beside(out, "", path))
        return false;
    for (int links = 0; links <= MAX_LINKS; links++) {
        const ssize_t length = readlink(out, target, sizeof target - 1);
        if (length < 0)
            return true;
        target[length] = '\0';
        if (!name_beside(out, target[0] == '/' ? "" : out, target))
            return false;
    }
    errno = ELOOP;
    return false;
}

/* Creates the file under its temporary name, or links it there if it is open already. */
static bool take_temporary_name(struct new_file *file)
{
    char open_file[32];
    if (file->descriptor < 0) {
        file->descriptor = open(file->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        return file->descriptor >= 0;
    }
    format_text(open_file, sizeof open_file, "/proc/self/fd/%d", file->descriptor);
    return linkat(AT_FDCWD, open_file, AT_FDCWD, file->temporary, AT_SYMLINK_FOLLOW) == 0;
}

/* Gives the file the first free name of the form .solovay-PID-N in its folder. */
static bool find_temporary_name(struct new_file *file)
{
    char name[48];
    for (int attempt = 0; attempt < MAX_TEMPORARY_NAMES; attempt++) {
        format_text(name, sizeof name, ".solovay-%d-%d", (int)getpid(), attempt);
        if (!name_beside(file->temporary, file->path, name))
            break;
        if (take_temporary_name(file))
            return true;
        if (errno != EEXIST)
            break;
    }
    file->temporary[0] = '\0';
    return false;
}

/* Where the file system allows it, the file has no name while it is written.  Then a run that is
 * killed leaves nothing behind. */
bool new_file_open(struct new_file *file, const char *path)
{
    char folder[PATH_MAX];
    file->descriptor = -1;
    file->temporary[0] = '\0';
    if (!follow_links(file->path, path) || !name_beside(folder, file->path, "."))
        return false;
    if (access("/proc/self/fd", X_OK) == 0)
        file->descriptor = open(folder, O_RDWR | O_TMPFILE | O_CLOEXEC, 0666);
    if (file->descriptor >= 0)
        return true;
    return find_temporary_name(file);
}

/* Renames a file, but fails with EEXIST if `to` exists. link() checks that atomically.  On a file
 * system with no hard links, lstat checks just before the rename. */
static bool rename_if_free(const char *from, const char *to)
{
    struct stat status;
    if (link(from, to) == 0)
        return unlink(from) == 0;
    if (errno == EEXIST || lstat(to, &status) == 0) {
        errno = EEXIST;
        return false;
    }
    return rename(from, to) == 0;
}

bool new_file_publish(struct new_file *file, bool may_replace)
{
    if (fsync(file->descriptor) != 0)
        return false;
    if (!file->temporary[0] && !find_temporary_name(file))
        return false;
    if (may_replace)
        return rename(file->temporary, file->path) == 0;
    return rename_if_free(file->temporary, file->path);
}

/* The file's contents are not wanted, so a failure of unlink or close loses nothing. */
void new_file_discard(struct new_file *file)
{
    if (file->temporary[0])
        (void)unlink(file->temporary);
    if (file->descriptor >= 0)
        (void)close(file->descriptor);
}

/* Also succeeds if the folder cannot be opened for reading, or its file system cannot sync
 * folders. */
bool sync_folder_of(const char *path)
{
    char file[PATH_MAX], name[PATH_MAX];
    if (!follow_links(file, path) || !name_beside(name, file, "."))
        return false;
    const int folder = open(name, O_RDONLY | O_CLOEXEC);
    if (folder < 0)
        return true;
    const int error = fsync(folder) == 0 ? 0 : errno;
    (void)close(folder); /* it was only synced */
    errno = error;
    return error == 0 || error == EINVAL;
}
