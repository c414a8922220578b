/* Who is at risk at each event. The *times* are the distinct times of the events, stratum after
 * stratum. A row is a *rival* at the times in (start, stop] at which it has no event itself. Rows
 * without weight take no part.
 *
 * A sum over each time's rivals takes one pass, and never subtracts a row that has left. Every
 * interval of times is cut in two at a pivot, as in an interval tree. The halves that meet at one
 * pivot from one side are nested, and so form a *run* of *cells*, one for each time, towards the
 * pivot. A half is an *entry* at its far end, and counts in the running sum from there on.
 * Right-censored data has one run a stratum. With start times there are at most log2(times) cells
 * for each time. */
#pragma once

#include "base/arena.h"
#include "spec/spec.h"

typedef struct {
    int32_t rows, strata, times, events;
    int32_t *first_time; /* of each stratum, and one past the last */
    double *time;
    double *mass; /* the events' v at each time */

    /* The events of time m lie from first_event[m] on. With d of them, the k-th has a share 1 / d
     * of the mass, and a risk set in which they all count by `kept`: 1 - k / d under Efron's rule,
     * and 1 under Breslow's. */
    int32_t *first_event, *event_row;
    double *kept;

    int32_t *enter, *leave; /* a row is a rival at the times from the first up to the second */

    int64_t entries; /* in the order of their rows */
    int32_t *entry_row, *entry_cell;
    int32_t cells;
    int32_t *cell_time;
    bool *opens_run;
} RiskSets;

/* y is the status, and v the weights. */
bool risk_sets_init(RiskSets *sets, const Survival *survival, const double *y, const double *v,
                    int32_t rows, bool efron, Arena *arena, Error *error);

static inline int32_t risk_sets_ties(const RiskSets *sets, int32_t m)
{
    return sets->first_event[m + 1] - sets->first_event[m];
}

#define FOR_EVENTS(e, sets, m)                                                                     \
    for (int32_t e = (sets)->first_event[m]; (e) < (sets)->first_event[(m) + 1]; (e)++)

/* For each row, the largest sign z of an event at a time at which the row is a rival; -INFINITY if
 * there is none. `work` has a number for each cell. */
void risk_sets_highest_event(const RiskSets *sets, const double *z, double sign, double *work,
                             double *out);

/* Numbers the classes of rows that share risk sets, directly or through others, and counts them. A
 * row that is in no risk set gets -1. The loss ignores a constant added to z in one class. */
int32_t *risk_sets_components(const RiskSets *sets, int32_t *count, Arena *arena);
