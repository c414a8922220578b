#include "io/memory.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "base/scalar.h"
#include "io/scan.h"

/* Less than this is not worth asking the kernel about. */
static const double TRIFLE = 1 << 24;

/* Copies what follows `key` on the first line that starts with it. */
static bool find_line(const char *path, const char *key, char rest[PATH_MAX])
{
    FILE *file = fopen(path, "re");
    bool found = false;
    while (file && !found && fgets(rest, PATH_MAX, file))
        found = !strncmp(rest, key, strlen(key));
    if (file)
        fclose(file);
    if (found) {
        rest[strcspn(rest, "\n")] = '\0';
        memmove(rest, rest + strlen(key), strlen(rest) - strlen(key) + 1);
    }
    return found;
}

static double figure(const char *folder, const char *name, const char *key, double otherwise)
{
    char path[PATH_MAX], rest[PATH_MAX];
    double value;
    bool found = snprintf(path, sizeof path, "%s/%s", folder, name) < PATH_MAX &&
                 find_line(path, key, rest) && number_scan(skip_blanks(rest), &value);
    return found ? value : otherwise;
}

/* The least room in a control group of version 2 or any above it. Cached files can be dropped. */
static double group_room(void)
{
    static const char ROOT[] = "/sys/fs/cgroup";
    char group[PATH_MAX], folder[sizeof ROOT + PATH_MAX];
    double room = INFINITY;
    if (!find_line("/proc/self/cgroup", "0::", group))
        return room;
    snprintf(folder, sizeof folder, "%s%s", ROOT, group);
    for (char *end = strchr(folder, '\0'); end && end >= folder + strlen(ROOT);
         end = strrchr(folder, '/')) {
        *end = '\0';
        room = smaller(room, figure(folder, "memory.max", "", INFINITY) -
                                 figure(folder, "memory.stat", "anon ", 0));
    }
    return room;
}

double memory_available(void)
{
    double kibibytes = figure("/proc", "meminfo", "MemAvailable:", INFINITY) +
                       figure("/proc", "meminfo", "SwapFree:", 0);
    return smaller(1024 * kibibytes, group_room());
}

bool memory_allows(double bytes, const char *file, Error *error)
{
    double available = bytes < TRIFLE ? INFINITY : memory_available();
    return bytes <= available ||
           FAIL(error, ERROR_SYSTEM,
                "%s: out of memory: at least %.0f MB more are needed, and %.0f MB are left", file,
                bytes / 1e6, larger(available, 0) / 1e6);
}
