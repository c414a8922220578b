/* Ordering indices, by themselves or by a score. */
#pragma once

#include <stdint.h>

/* None is negative. */
void sort_indices(int32_t *indices, int64_t count);

typedef struct {
    double score; /* not NAN */
    int32_t index;
} Scored;

/* Of equal scores, the lower index comes first. */
void sort_by_falling_score(Scored *items, int64_t count);
