/* Reductions over the processes that share a problem's rows. Every sum, maximum or decision over
 * rows passes through here. With one process, they do nothing. */
#pragma once

#include <stdint.h>

typedef enum { REDUCE_SUM, REDUCE_MAX } Reduction;

/* Replaces `values` by their reduction, with the same bits in every process. */
typedef void Reducer(double *values, int64_t count, Reduction how);

void ranks_connect(Reducer *reducer, int count);
int ranks_count(void);

void ranks_reduce(double *values, int64_t count, Reduction how);
double ranks_sum(double value);
double ranks_max(double value);
