#include "io/memory.h"

#include "base/scalar.h"
#include "io/system.h"

/* Less than this is not worth asking the kernel about. */
static const double TRIFLE = 1 << 24;

/* In a control group of version 2. Cached files can be dropped. */
static double group_room(const char *folder)
{
    return system_figure(folder, "memory.max", "", INFINITY) -
           system_figure(folder, "memory.stat", "anon ", 0);
}

double memory_available(void)
{
    double kibibytes = system_figure("/proc", "meminfo", "MemAvailable:", INFINITY) +
                       system_figure("/proc", "meminfo", "SwapFree:", 0);
    return smaller(1024 * kibibytes, system_group_least("", group_room));
}

bool memory_allows(double bytes, const char *file, Error *error)
{
    double available = bytes < TRIFLE ? INFINITY : memory_available();
    return bytes <= available ||
           FAIL(error, ERROR_SYSTEM,
                "%s: out of memory: at least %.0f MB more are needed, and %.0f MB are left", file,
                bytes / 1e6, larger(available, 0) / 1e6);
}
