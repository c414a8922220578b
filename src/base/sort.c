#include "base/sort.h"

#include <stdlib.h>

static int ascending(const void *first, const void *second)
{
    return *(const int32_t *)first - *(const int32_t *)second;
}

void sort_indices(int32_t *indices, int64_t count)
{
    qsort(indices, (size_t)count, sizeof *indices, ascending);
}

static int by_falling_score(const void *first, const void *second)
{
    const Scored *a = first, *b = second;
    return a->score != b->score ? (a->score < b->score ? 1 : -1) : a->index - b->index;
}

void sort_by_falling_score(Scored *items, int64_t count)
{
    qsort(items, (size_t)count, sizeof *items, by_falling_score);
}
