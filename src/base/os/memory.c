/* Available memory, from /proc/meminfo and the cgroup limits. */
#include "base/os/memory.h"

#include "base/os/system.h"
#include "base/scalar.h"

/* Smaller requests are not checked, which saves reading /proc for each. */
static const double LEAST_CHECKED = 1 << 24;

/* The free bytes of a cgroup. The page cache can be dropped, so it does not count as used. */
static double free_in_cgroup_v1(const char *folder)
{
    return system_figure(folder, "memory.limit_in_bytes", "", INFINITY) -
           system_figure(folder, "memory.stat", "total_rss ", 0);
}

static double free_in_cgroup_v2(const char *folder)
{
    return system_figure(folder, "memory.max", "", INFINITY) -
           system_figure(folder, "memory.stat", "anon ", 0);
}

static double cap = INFINITY;

void memory_set_cap(double bytes)
{
    cap = bytes;
}

double memory_cap(void)
{
    return cap;
}

/* Swap included. */
static double free_in_system(void)
{
    double kibibytes = system_figure("/proc", "meminfo", "MemAvailable:", INFINITY) +
                       system_figure("/proc", "meminfo", "SwapFree:", 0);
    return min_real(1024 * kibibytes, min_real(system_group_least("memory", free_in_cgroup_v1),
                                               system_group_least("", free_in_cgroup_v2)));
}

double memory_available(void)
{
    double resident = isinf(cap) ? 0 : 1024 * system_figure("/proc/self", "status", "VmRSS:", 0);
    return min_real(cap - resident, free_in_system());
}

bool memory_allows(double bytes, const char *file, Error *error)
{
    double available = bytes < LEAST_CHECKED && isinf(cap) ? INFINITY : memory_available();
    return bytes <= available ||
           FAIL(error, ERROR_SYSTEM,
                "%s: out of memory: at least %.0f MB more are needed, and %.0f MB are left", file,
                bytes / 1e6, max_real(available, 0) / 1e6);
}

bool memory_check_growth(size_t *unchecked, size_t read, const char *file, Error *error)
{
    enum {
        CHECK_INTERVAL = 1 << 20,
        MOST_GROWTH = 32 /* bytes kept for each one read; short names are the worst case */
    };
    *unchecked += read;
    if (*unchecked < CHECK_INTERVAL)
        return true;
    *unchecked = 0;
    return memory_allows(MOST_GROWTH * CHECK_INTERVAL, file, error);
}
