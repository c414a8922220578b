/* Available memory, from /proc/meminfo and the cgroup limits. */
#include "base/os/memory.h"

#include <omp.h>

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
    return min_real(cap_room(), free_in_system());
}

static double available_for(double bytes)
{
    return bytes < LEAST_CHECKED ? cap_room() : memory_available();
}

bool memory_affords(double bytes)
{
    double needed = 2 * bytes * omp_get_num_threads();
    return needed <= available_for(needed);
}

bool memory_allows(double bytes, const char *file, Error *error)
{
    double available = available_for(bytes);
    return bytes <= available ||
           FAIL(error, ERROR_SYSTEM,
                "%s: out of memory: at least %.0f MB more are needed, and %.0f MB are left%s", file,
                ceil(bytes / 1e6), max_real(available, 0) / 1e6,
                isfinite(memory_cap()) && available >= cap_room() - 1e6 ? " of --memory" : "");
}

bool memory_check_growth(size_t *unchecked, size_t read, const char *file, Error *error)
{
    enum {
        CHECK_INTERVAL = 1 << 20,
        MOST_GROWTH = 32 /* bytes kept for each one read; short names are the worst case */
    };
    size_t interval = (size_t)clamp(memory_cap() / 1024, 1, CHECK_INTERVAL);
    *unchecked += read;
    if (*unchecked < interval)
        return true;
    *unchecked = 0;
    /* The allocator keeps to a cap by itself, but does not see a decompressor's window fill. */
    return memory_allows((isinf(memory_cap()) ? MOST_GROWTH : 1) * (double)interval, file, error);
}
