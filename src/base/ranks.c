#include "base/ranks.h"

static Reducer *connected_reducer;
static int connected_count = 1;

void ranks_connect(Reducer *reducer, int count)
{
    connected_reducer = reducer;
    connected_count = count;
}

int ranks_count(void)
{
    return connected_count;
}

void ranks_reduce(double *values, int64_t count, Reduction how)
{
    if (connected_count > 1)
        connected_reducer(values, count, how);
}

double ranks_sum(double value)
{
    ranks_reduce(&value, 1, REDUCE_SUM);
    return value;
}

double ranks_max(double value)
{
    ranks_reduce(&value, 1, REDUCE_MAX);
    return value;
}
