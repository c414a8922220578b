/* The checker's own risk sets. The times are those of the events with weight, stratum after
 * stratum. A row is a rival at the times in (start, stop] at which it has no event. Sums over them
 * go through a segment tree, and so never subtract. */
#pragma once

#include "base/arena.h"
#include "spec/spec.h"
#include "verify/rigorous/scaled.h"

typedef struct {
    const Samples *samples;
    int32_t times;
    int32_t *first_event, *event; /* the rows whose events are at each time */
    int32_t *enter, *leave;       /* a row is a rival from the first time up to the second */
    Scaled *tree;                 /* scratch */
} RiskTable;

bool risk_table_init(RiskTable *table, const Samples *samples, Arena *arena);

static inline double risk_table_weight(const RiskTable *table, int64_t row)
{
    return table->samples->weights ? table->samples->weights[row] : 1;
}

/* For each time, the sum over its rivals; and for each row, that over the times at which it is one.
 */
void risk_table_sum_rows(const RiskTable *table, const Scaled *by_row, Scaled *by_time);
void risk_table_sum_times(const RiskTable *table, const Scaled *by_time, Scaled *by_row);
