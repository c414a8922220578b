#pragma once

#include <stdint.h>

/* Sets the number of threads: `wanted`, or where that is 0, OMP_NUM_THREADS, or else as many as
 * the CPU affinity and the control group's quota allow. A limit on memory may lower it. */
void processors_use(int64_t wanted);
