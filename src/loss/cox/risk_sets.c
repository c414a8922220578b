#include "loss/cox/risk_sets.h"

#include <stdlib.h>

#include "base/scalar.h"

typedef struct {
    double time;
    int32_t stratum, row;
} Event;

static int in_order(const void *first, const void *second)
{
    const Event *a = first, *b = second;
    if (a->stratum != b->stratum)
        return a->stratum - b->stratum;
    return a->time != b->time ? (a->time < b->time ? -1 : 1) : a->row - b->row;
}

static void group_events(RiskSets *sets, const Event *events, const double *v, bool efron)
{
    for (int32_t e = 0; e < sets->events; e++) {
        if (e == 0 || events[e].stratum != events[e - 1].stratum ||
            events[e].time != events[e - 1].time) {
            sets->first_event[sets->times] = e;
            sets->time[sets->times++] = events[e].time;
            sets->first_time[events[e].stratum + 1]++;
        }
        sets->event_row[e] = events[e].row;
        sets->mass[sets->times - 1] += v[events[e].row];
    }
    sets->first_event[sets->times] = sets->events;
    for (int32_t s = 0; s < sets->strata; s++)
        sets->first_time[s + 1] += sets->first_time[s];
    for (int32_t m = 0; m < sets->times; m++)
        FOR_EVENTS (e, sets, m)
            sets->kept[e] =
                efron ? (double)(sets->first_event[m + 1] - e) / risk_sets_ties(sets, m) : 1;
}

static bool find_times(RiskSets *sets, const Survival *survival, const double *y, const double *v,
                       bool efron, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    Event *events = ALLOC(&scratch, Event, sets->rows);
    if (!arena_ok(&scratch, error))
        return false;
    for (int32_t i = 0; i < sets->rows; i++)
        if (y[i] > 0 && v[i] > 0)
            events[sets->events++] = (Event){survival->stop[i], survival_stratum(survival, i), i};
    qsort(events, (size_t)sets->events, sizeof *events, in_order);
    sets->first_time = ALLOC(arena, int32_t, sets->strata + INT64_C(1));
    sets->time = ALLOC(arena, double, sets->events);
    sets->mass = ALLOC(arena, double, sets->events);
    sets->first_event = ALLOC(arena, int32_t, sets->events + INT64_C(1));
    sets->event_row = ALLOC(arena, int32_t, sets->events);
    sets->kept = ALLOC(arena, double, sets->events);
    if (!arena_ok(arena, error))
        return false;
    group_events(sets, events, v, efron);
    return true;
}

/* The first of a stratum's times that is later than t, or else the end of them. */
static int32_t time_after(const RiskSets *sets, int32_t stratum, double t)
{
    int32_t low = sets->first_time[stratum], high = sets->first_time[stratum + 1];
    while (low < high) {
        int32_t middle = low + (high - low) / 2;
        if (sets->time[middle] <= t)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The stratum's first time, if the row is a rival then; else the first such time that bisection
 * meets. */
static int32_t pivot_of(const RiskSets *sets, int32_t stratum, int32_t row)
{
    int32_t low = sets->first_time[stratum], high = sets->first_time[stratum + 1], pivot = low;
    while (pivot < sets->enter[row] || pivot >= sets->leave[row]) {
        if (pivot < sets->enter[row])
            low = pivot + 1;
        else
            high = pivot;
        pivot = low + (high - low) / 2;
    }
    return pivot;
}

/* A pivot's two runs: upwards over the times before it, and downwards to the pivot itself. */
typedef struct {
    int32_t before, after; /* their lengths */
    int32_t first_cell;
} Runs;

static void lay_out_cells(RiskSets *sets, Runs *runs)
{
    for (int32_t pivot = 0, c = 0; pivot < sets->times; pivot++) {
        Runs *r = &runs[pivot];
        r->first_cell = c;
        for (int32_t at = 0; at < r->before; at++, c++) {
            sets->cell_time[c] = pivot - r->before + at;
            sets->opens_run[c] = at == 0;
        }
        for (int32_t at = 0; at < r->after; at++, c++) {
            sets->cell_time[c] = pivot + r->after - 1 - at;
            sets->opens_run[c] = at == 0;
        }
    }
}

static void add_entry(RiskSets *sets, int32_t row, int32_t cell)
{
    sets->entry_row[sets->entries] = row;
    sets->entry_cell[sets->entries++] = cell;
}

static bool find_runs(RiskSets *sets, const Survival *survival, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    int32_t *pivot = ALLOC(&scratch, int32_t, sets->rows);
    Runs *runs = ALLOC(&scratch, Runs, sets->times);
    if (!arena_ok(&scratch, error))
        return false;
    int64_t entries = 0, cells = 0;
    for (int32_t i = 0; i < sets->rows; i++) {
        if (sets->enter[i] == sets->leave[i])
            continue;
        Runs *r = &runs[pivot[i] = pivot_of(sets, survival_stratum(survival, i), i)];
        r->before = (int32_t)max_int(r->before, pivot[i] - sets->enter[i]);
        r->after = (int32_t)max_int(r->after, sets->leave[i] - pivot[i]);
        entries += 1 + (sets->enter[i] < pivot[i]);
    }
    for (int32_t m = 0; m < sets->times; m++)
        cells += runs[m].before + runs[m].after;
    if (cells > INT32_MAX)
        return FAIL_MEMORY(error);
    sets->cells = (int32_t)cells;
    sets->cell_time = ALLOC(arena, int32_t, cells);
    sets->opens_run = ALLOC(arena, bool, cells);
    sets->entry_row = ALLOC(arena, int32_t, entries);
    sets->entry_cell = ALLOC(arena, int32_t, entries);
    if (!arena_ok(arena, error))
        return false;
    lay_out_cells(sets, runs);
    for (int32_t i = 0; i < sets->rows; i++) {
        if (sets->enter[i] == sets->leave[i])
            continue;
        const Runs *r = &runs[pivot[i]];
        if (sets->enter[i] < pivot[i])
            add_entry(sets, i, r->first_cell + r->before - (pivot[i] - sets->enter[i]));
        add_entry(sets, i, r->first_cell + r->before + r->after - (sets->leave[i] - pivot[i]));
    }
    return true;
}

bool risk_sets_init(RiskSets *sets, const Survival *survival, const double *y, const double *v,
                    int32_t rows, bool efron, Arena *arena, Error *error)
{
    *sets = (RiskSets){.rows = rows,
                       .strata = survival_strata(survival),
                       .enter = ALLOC(arena, int32_t, rows),
                       .leave = ALLOC(arena, int32_t, rows)};
    if (!arena_ok(arena, error) || !find_times(sets, survival, y, v, efron, arena, error))
        return false;
    for (int32_t i = 0; i < rows; i++) {
        if (!(v[i] > 0))
            continue;
        int32_t stratum = survival_stratum(survival, i);
        sets->enter[i] = survival->start ? time_after(sets, stratum, survival->start[i])
                                         : sets->first_time[stratum];
        sets->leave[i] = time_after(sets, stratum, survival->stop[i]) - (y[i] > 0);
    }
    return find_runs(sets, survival, arena, error);
}

void risk_sets_highest_event(const RiskSets *sets, const double *z, double sign, double *work,
                             double *out)
{
    double highest = -INFINITY;
    for (int32_t c = sets->cells; c-- > 0;) {
        FOR_EVENTS (e, sets, sets->cell_time[c])
            highest = max_real(highest, sign * z[sets->event_row[e]]);
        work[c] = highest;
        highest = sets->opens_run[c] ? -INFINITY : highest;
    }
    for (int32_t i = 0; i < sets->rows; i++)
        out[i] = -INFINITY;
    for (int64_t e = 0; e < sets->entries; e++)
        out[sets->entry_row[e]] = max_real(out[sets->entry_row[e]], work[sets->entry_cell[e]]);
}

int32_t *risk_sets_components(const RiskSets *sets, int32_t *count, Arena *arena)
{
    int32_t *of_row = ALLOC(arena, int32_t, sets->rows);
    int32_t *reach = ALLOC(arena, int32_t, sets->times), *of_time = reach;
    if (!of_row || !reach)
        return NULL;
    for (int32_t i = 0; i < sets->rows; i++)
        if (sets->enter[i] < sets->leave[i])
            reach[sets->enter[i]] = (int32_t)max_int(reach[sets->enter[i]], sets->leave[i] - 1);
    for (int32_t m = 0; m < sets->times; m++)
        FOR_EVENTS (e, sets, m) {
            int32_t enter = sets->enter[sets->event_row[e]];
            reach[enter] = (int32_t)max_int(reach[enter], m);
        }
    *count = 0;
    for (int32_t m = 0, last = -1; m < sets->times; m++) {
        *count += m > last;
        last = (int32_t)max_int(last, reach[m]);
        of_time[m] = *count - 1;
    }
    for (int32_t i = 0; i < sets->rows; i++)
        of_row[i] = sets->enter[i] < sets->leave[i] ? of_time[sets->enter[i]] : -1;
    for (int32_t m = 0; m < sets->times; m++)
        FOR_EVENTS (e, sets, m)
            of_row[sets->event_row[e]] = of_time[m];
    return of_row;
}
