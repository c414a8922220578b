#include "io/stream/temporary.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/scalar.h"

static bool fail(const Temporary *file, const char *action, Error *error)
{
    return FAIL(error, ERROR_SYSTEM, "cannot %s a temporary file in %s: %s", action, file->folder,
                strerror(errno));
}

static void close_file(void *file)
{
    close(((Temporary *)file)->descriptor);
}

/* For file systems without O_TMPFILE. No signal is taken while the file has its name. */
static int open_and_unlink(char *pattern)
{
    sigset_t all, old;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &old);
    int descriptor = mkostemp(pattern, O_CLOEXEC);
    if (descriptor >= 0)
        unlink(pattern);
    pthread_sigmask(SIG_SETMASK, &old, NULL);
    return descriptor;
}

Temporary *temporary_open(const char *folder, Arena *arena, Error *error)
{
    folder = folder ? folder : getenv("TMPDIR");
    folder = folder && *folder ? folder : P_tmpdir;
    Temporary *file = ALLOC(arena, Temporary, 1);
    char *pattern = arena_join(arena, folder, "/", ".proxfit-XXXXXX");
    if (!arena_ok(arena, error))
        return NULL;
    *file = (Temporary){folder, open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, S_IRUSR | S_IWUSR), 0};
    if (file->descriptor < 0 && (file->descriptor = open_and_unlink(pattern)) < 0) {
        fail(file, "create", error);
        return NULL;
    }
    arena_defer(arena, close_file, file);
    return arena_ok(arena, error) ? file : NULL;
}

bool temporary_write(Temporary *file, int64_t offset, const void *bytes, size_t count, Error *error)
{
    for (size_t done = 0; done < count;) {
        ssize_t written = pwrite(file->descriptor, (const char *)bytes + done, count - done,
                                 offset + (int64_t)done);
        if (written < 0 && errno != EINTR)
            return fail(file, "write", error);
        done += (size_t)max_int(written, 0);
    }
    file->size = max_int(file->size, offset + (int64_t)count);
    return true;
}

bool temporary_read(const Temporary *file, int64_t offset, void *bytes, size_t count, Error *error)
{
    errno = EIO; /* for a file that is too short */
    return read_at(file->descriptor, offset, bytes, count) == (int64_t)count ||
           fail(file, "read", error);
}

int64_t read_at(int descriptor, int64_t offset, void *bytes, size_t count)
{
    int64_t done = 0;
    while ((size_t)done < count) {
        ssize_t got = pread(descriptor, (char *)bytes + done, count - (size_t)done, offset + done);
        if (got == 0)
            break;
        if (got < 0 && errno != EINTR)
            return -1;
        done += max_int(got, 0);
    }
    return done;
}
