#include "output/certificates.h"

#include "base/journal.h"
#include "output/new_file.h"
#include "output/output.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

bool certificates_open(const char *folder, struct error *error)
{
    char path[PATH_MAX + 1];
    struct new_file file;
    format_text(path, sizeof path, "%s/certificate", folder);
    const bool is_new = mkdir(folder, 0777) == 0;
    if ((is_new ? sync_folder_of(folder) : errno == EEXIST) && new_file_open(&file, path)) {
        new_file_discard(&file);
        return true;
    }
    return REFUSE(error, "cannot write certificates in '%s': %s", folder, strerror(errno));
}

/* The name has n's length and its remainder by a prime of 64 bits, so it is short at any size. */
void add_certificate_path(struct buffer *out, const char *folder, mpz_srcptr n,
                          enum certificate_format format)
{
    const size_t length = strlen(folder);
    buffer_printf(out, "%s%s%zu-bits-%016" PRIx64 ".%s", folder,
                  length > 0 && folder[length - 1] == '/' ? "" : "/", mpz_sizeinbase(n, 2),
                  fingerprint_of(n), certificate_format_names[format]);
}

/* Reads until the end, or until the text is too long or has a zero byte, which certificate_read
 * then refuses.  So an endless device is soon given up. */
static bool read_text(struct buffer *text, int descriptor, struct error *error)
{
    enum { BLOCK_BYTES = 1 << 20 };
    struct stat status;
    if (fstat(descriptor, &status) == 0 && status.st_size > MAX_CERTIFICATE_BYTES)
        return refuse_long_certificate(error);
    while (text->size <= MAX_CERTIFICATE_BYTES) {
        char *room = buffer_room(text, BLOCK_BYTES);
        if (!room)
            return OUT_OF_MEMORY(error);
        const ssize_t count = read(descriptor, room, BLOCK_BYTES);
        if (count < 0 && errno == EINTR)
            continue;
        if (count < 0)
            return REFUSE(error, "%s", strerror(errno));
        text->size += (size_t)count;
        if (count == 0 || memchr(room, '\0', (size_t)count))
            break;
    }
    return true;
}

bool read_certificate_file(struct certificate *certificate, const char *path, struct error *error)
{
    const bool is_standard = strcmp(path, "-") == 0;
    const int descriptor = is_standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return REFUSE(error, "%s", strerror(errno));
    struct buffer text = {0};
    bool done = read_text(&text, descriptor, error);
    if (!is_standard)
        (void)close(descriptor); /* it was only read */
    if (done)
        done = certificate_read(certificate, text.data, text.size, error);
    buffer_free(&text);
    return done;
}

static bool is_certificate_for(const char *path, mpz_srcptr n)
{
    struct stat status;
    struct certificate certificate;
    struct error ignored;
    certificate_init(&certificate);
    const bool is_for_n = stat(path, &status) == 0 && S_ISREG(status.st_mode) &&
                          read_certificate_file(&certificate, path, &ignored) &&
                          mpz_cmp(certificate.n, n) == 0;
    certificate_clear(&certificate);
    return is_for_n;
}

static bool write_file(const char *path, mpz_srcptr n, const struct buffer *text)
{
    struct new_file file;
    if (!new_file_open(&file, path))
        return false;
    bool written = write_all(file.descriptor, text->data, text->size) == text->size;
    if (written && !new_file_publish(&file, false)) {
        const int reason = errno;
        const bool may_replace = reason == EEXIST && is_certificate_for(path, n);
        errno = reason;
        written = may_replace && new_file_publish(&file, true);
    }
    if (!written) {
        const int reason = errno;
        new_file_discard(&file);
        errno = reason;
        return false;
    }
    return close(file.descriptor) == 0 && sync_folder_of(path);
}

bool certificates_write(const char *folder, mpz_srcptr n, enum certificate_format format,
                        const struct buffer *text, struct error *error)
{
    struct buffer path = {0};
    add_certificate_path(&path, folder, n, format);
    const char *name = buffer_string(&path);
    const bool written = !path.failed && write_file(name, n, text);
    if (path.failed)
        (void)OUT_OF_MEMORY(error);
    else if (!written)
        error_set(error, SOLOVAY_SYSTEM_ERROR, "cannot write the certificate %s: %s", name,
                  errno == EEXIST ? "another file has that name, and is left as it is"
                                  : strerror(errno));
    buffer_free(&path);
    return written;
}
