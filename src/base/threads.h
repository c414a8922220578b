/* Threads come from OpenMP, and OpenBLAS shares the pool. For results that repeat bit for bit, work
 * is split statically and partial sums are added in order: no OpenMP reduction of doubles. */
#pragma once

#include <stdint.h>

enum { MAX_THREADS = 256 };

typedef struct {
    int64_t begin, end;
} Range;

/* How many threads a job of about `operations` multiply-adds repays; 1 inside a parallel region. */
int threads_for(double operations);

/* Part `part` of [0, count) cut into `parts` nearly equal ranges. */
static inline Range range_part(int64_t count, int part, int parts)
{
    return (Range){count * part / parts, count * (part + 1) / parts};
}
