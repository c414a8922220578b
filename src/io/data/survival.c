#include "io/data/survival.h"

#include "io/text/number.h"

static double status_of(const Values *targets, int64_t row)
{
    return targets->value[(row + 1) * targets->columns - 1];
}

static bool column_is_within(const Values *targets, int32_t column, double least)
{
    for (int64_t i = 0; i < targets->rows; i++) {
        double value = targets->value[i * targets->columns + column];
        if (value != least && value != least + 1)
            return false;
    }
    return true;
}

static bool refuse_status(const Values *targets, int64_t row, Error *error)
{
    const char *hint = "";
    if (column_is_within(targets, targets->columns - 1, 1))
        hint = "; for R's coding, with 1 for censored and 2 for an event, subtract 1";
    else if (column_is_within(targets, 0, 0))
        hint = "; the status comes last in --target";
    return FAIL_VALUE(error, targets, (row + 1) * targets->columns - 1,
                      "the status is %s, but must be 1 for an event or 0 for a censored row%s",
                      number_text(status_of(targets, row)).text, hint);
}

bool survival_encode(const Values *targets, Samples *samples, Arena *arena, Error *error)
{
    int64_t k = targets->columns;
    if (k != 2 && k != 3)
        return FAIL_AT(error, targets->file, 0,
                       "the cox loss takes the targets time,status or start,stop,status, not %d "
                       "column%s; name a table's with --target, or give a file of TARGETS",
                       targets->columns, k == 1 ? "" : "s");
    double *status = ALLOC(arena, double, targets->rows),
           *stop = ALLOC(arena, double, targets->rows);
    double *start = k == 3 ? ALLOC(arena, double, targets->rows) : NULL;
    if (!arena_ok(arena, error))
        return false;
    for (int64_t i = 0; i < targets->rows; i++) {
        status[i] = status_of(targets, i);
        stop[i] = targets->value[i * k + k - 2];
        if (status[i] != 0 && status[i] != 1)
            return refuse_status(targets, i, error);
        if (!start)
            continue;
        start[i] = targets->value[i * k];
        if (!(start[i] < stop[i]))
            return FAIL_VALUE(error, targets, i * k + 1, "the stop, %s, is not after the start, %s",
                              number_text(stop[i]).text, number_text(start[i]).text);
    }
    samples->y = status;
    samples->outputs = 1;
    samples->survival = (Survival){.start = start, .stop = stop};
    return true;
}

bool survival_stratify(const Values *labels, Classes *strata, Samples *samples, Arena *arena,
                       Error *error)
{
    samples->survival.stratum = targets_find_classes(labels, strata, arena, error);
    samples->survival.strata = strata->count;
    return samples->survival.stratum;
}

bool survival_check_events(const Samples *samples, const char *file, Error *error)
{
    bool any = false;
    for (int32_t i = 0; i < samples->rows; i++) {
        if (samples->y[i] > 0 && (!samples->weights || samples->weights[i] > 0))
            return true;
        any |= samples->y[i] > 0;
    }
    return FAIL_AT(error, file, 0, "there are no events: %s",
                   any ? "every row with the status 1 has the weight 0" : "every status is 0");
}
