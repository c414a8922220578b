#include "base/os/cap.h"

#include <stdatomic.h>

#include "base/os/system.h"
#include "base/scalar.h"

enum { MEGABYTE = 1 << 20, BYTES_FOR_A_THREAD = 12 * MEGABYTE };

/* The program's own pages count for a multiple of this, so that the room repeats from run to run.
 */
static const double START_STEP = 2.0 * MEGABYTE;

/* The resident memory is looked up after so many bytes have been charged, as libraries allocate
 * too.
 */
enum { CHECK_INTERVAL = MEGABYTE };

static double cap = INFINITY, margin, start;
static atomic_llong charged, unchecked;

/* The address sanitizer's own memory would drown the program's. */
static double resident(void)
{
#ifdef __SANITIZE_ADDRESS__
    return 0;
#else
    return 1024 * system_figure("/proc/self", "status", "VmRSS:", 0);
#endif
}

/* BLAS copies a panel of some 400 columns of a matrix, whose order is at most sqrt(cap / 8). */
void memory_set_cap(double bytes)
{
    cap = bytes;
    margin = 2.0 * MEGABYTE + 400 * sizeof(double) * sqrt(bytes / sizeof(double));
    start = START_STEP * ceil(resident() / START_STEP);
}

double memory_cap(void)
{
    return cap;
}

int cap_threads(int wanted)
{
    return (int)clamp(cap / BYTES_FOR_A_THREAD, 1, wanted);
}

static double uncharged(void)
{
    return cap - margin - start - (double)charged;
}

/* Half of the margin may be in use already. */
static double not_resident(void)
{
    return cap - margin / 2 - resident();
}

bool cap_charge(size_t bytes)
{
    if (isinf(cap))
        return true;
    charged += (long long)bytes;
    unchecked += (long long)bytes;
    bool due = unchecked >= CHECK_INTERVAL;
    if (uncharged() < 0 || (due && (double)bytes > not_resident())) {
        charged -= (long long)bytes;
        return false;
    }
    if (due)
        unchecked = 0;
    return true;
}

void cap_refund(size_t bytes)
{
    if (isfinite(cap))
        charged -= (long long)bytes;
}

double cap_room(void)
{
    return isinf(cap) ? INFINITY : min_real(uncharged(), not_resident());
}
