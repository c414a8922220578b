#include "verify/rigorous/risk_table.h"

#include <stdlib.h>
#include <string.h>

/* A row's stop against a time in a stratum, in the manner of qsort. */
static int compare_stop(const Survival *survival, int32_t row, int32_t stratum, double time)
{
    int32_t own = survival_stratum(survival, row);
    return own != stratum ? own - stratum
                          : (survival->stop[row] > time) - (survival->stop[row] < time);
}

static int by_stop(const void *first, const void *second, void *context)
{
    const Survival *survival = context;
    int32_t a = *(const int32_t *)first, b = *(const int32_t *)second;
    return compare_stop(survival, a, survival_stratum(survival, b), survival->stop[b]);
}

/* How many times lie in earlier strata, or in this one up to `time`. */
static int32_t times_up_to(const RiskTable *table, int32_t stratum, double time)
{
    int32_t low = 0, high = table->times;
    while (low < high) {
        int32_t middle = low + (high - low) / 2, row = table->event[table->first_event[middle]];
        if (compare_stop(&table->samples->survival, row, stratum, time) <= 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool risk_table_init(RiskTable *table, const Samples *samples, Arena *arena)
{
    Survival survival = samples->survival;
    int32_t rows = samples->rows, events = 0;
    *table = (RiskTable){.samples = samples,
                         .first_event = ALLOC(arena, int32_t, rows + INT64_C(1)),
                         .event = ALLOC(arena, int32_t, rows),
                         .enter = ALLOC(arena, int32_t, rows),
                         .leave = ALLOC(arena, int32_t, rows)};
    if (arena->failed)
        return false;
    for (int32_t i = 0; i < rows; i++)
        if (samples->y[i] > 0 && risk_table_weight(table, i) > 0)
            table->event[events++] = i;
    qsort_r(table->event, (size_t)events, sizeof(int32_t), by_stop, &survival);
    for (int32_t e = 0; e < events; e++)
        if (e == 0 || by_stop(&table->event[e - 1], &table->event[e], &survival) != 0)
            table->first_event[table->times++] = e;
    table->first_event[table->times] = events;
    for (int32_t i = 0; i < rows; i++) {
        if (!(risk_table_weight(table, i) > 0))
            continue;
        int32_t stratum = survival_stratum(&survival, i);
        table->enter[i] =
            times_up_to(table, stratum, survival.start ? survival.start[i] : -INFINITY);
        table->leave[i] = times_up_to(table, stratum, survival.stop[i]) - (samples->y[i] > 0);
    }
    table->tree = ALLOC(arena, Scaled, 2 * (int64_t)table->times);
    return table->tree;
}

/* Time m is the leaf times + m, and node k's parent is k / 2. */
void risk_table_sum_rows(const RiskTable *table, const Scaled *by_row, Scaled *by_time)
{
    Scaled *tree = table->tree;
    int64_t times = table->times;
    memset(tree, 0, 2 * (size_t)times * sizeof *tree);
    for (int32_t i = 0; i < table->samples->rows; i++)
        for (int64_t low = times + table->enter[i], high = times + table->leave[i]; low < high;
             low = (low + 1) / 2, high /= 2) {
            if (low % 2)
                tree[low] = scaled_add(tree[low], by_row[i]);
            if (high % 2)
                tree[high - 1] = scaled_add(tree[high - 1], by_row[i]);
        }
    for (int64_t k = 2; k < 2 * times; k++)
        tree[k] = scaled_add(tree[k], tree[k / 2]);
    memcpy(by_time, tree + times, (size_t)times * sizeof *tree);
}

void risk_table_sum_times(const RiskTable *table, const Scaled *by_time, Scaled *by_row)
{
    Scaled *tree = table->tree;
    int64_t times = table->times;
    memcpy(tree + times, by_time, (size_t)times * sizeof *tree);
    for (int64_t k = times - 1; k > 0; k--)
        tree[k] = scaled_add(tree[2 * k], tree[2 * k + 1]);
    for (int32_t i = 0; i < table->samples->rows; i++) {
        Scaled sum = {0};
        for (int64_t low = times + table->enter[i], high = times + table->leave[i]; low < high;
             low = (low + 1) / 2, high /= 2) {
            if (low % 2)
                sum = scaled_add(sum, tree[low]);
            if (high % 2)
                sum = scaled_add(sum, tree[high - 1]);
        }
        by_row[i] = sum;
    }
}
