#include "cli/processors.h"

#include <omp.h>
#include <stdlib.h>

#include "base/scalar.h"
#include "base/threads.h"
#include "cli/crowding.h"
#include "io/system.h"

static int default_threads(void)
{
    double threads = omp_get_max_threads(); /* OpenMP knows of the affinity and the variable */
    if (threads > 1 && !getenv("OMP_NUM_THREADS"))
        threads = clamp(round(system_processor_quota()), 1, threads);
    return (int)smaller(threads, MAX_THREADS);
}

void processors_use(int64_t wanted)
{
    omp_set_num_threads(wanted ? (int)wanted : default_threads());
    crowding_watch();
}
