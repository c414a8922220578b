#include "base/threads.h"

#include <omp.h>

#include "base/scalar.h"

/* Waking a thread and joining it takes about as long as this many operations. */
static const double LEAST_SHARE = 2e4;

int threads_for(double operations)
{
    if (operations < 2 * LEAST_SHARE || omp_in_parallel())
        return 1;
    return (int)smaller(operations / LEAST_SHARE,
                        (double)fewer(omp_get_max_threads(), MAX_THREADS));
}
