#include "select/cv/holdout.h"

#include "base/os/cap.h"
#include "linalg/column.h"
#include "linalg/vector.h"
#include "loss/one_vs_rest.h"
#include "select/predictor.h"

/* Under a cap, the columns of all folds may take this share of its room. Each has a few blocks. */
static const double CAP_SHARE = 0.25, COLUMN_BYTES = 400;

static double row_weight(const Samples *samples, int32_t i)
{
    return samples->weights ? samples->weights[i] : 1;
}

static bool gather_rows(Holdout *holdout, Error *error)
{
    const Samples *samples = holdout->samples;
    Arena *arena = holdout->arena;
    int64_t rows = holdout->loss.rows, k = samples->outputs;
    double *y = ALLOC(arena, double, (rows * k)), *v = ALLOC(arena, double, rows);
    holdout->offset = ALLOC(arena, double, (rows * k));
    holdout->z = ALLOC(arena, double, (rows * k));
    holdout->held = ALLOC(arena, int32_t, rows);
    holdout->columns = ALLOC(arena, Column, samples->x ? samples->x->columns : 0);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t i = 0; i < samples->rows; i++) {
        int32_t place = holdout->place[i];
        if (place < 0)
            continue;
        holdout->held[place] = i;
        v[place] = row_weight(samples, i) / holdout->weight;
        vector_copy(y + place * k, samples->y + i * k, k);
        if (samples->offset)
            vector_copy(holdout->offset + place * k, samples->offset + i * k, k);
    }
    holdout->loss.y = y;
    holdout->loss.v = v;
    return true;
}

bool holdout_init(Holdout *holdout, const Spec *spec, const Samples *samples, Folds folds,
                  int32_t fold, Arena *arena, Error *error)
{
    *holdout = (Holdout){.training = *samples,
                         .samples = samples,
                         .loss = {.kind = loss_for_scoring(spec),
                                  .outputs = samples->outputs,
                                  .power = spec->power,
                                  .theta = spec->theta,
                                  .delta = spec->delta,
                                  .quantile = spec->quantile},
                         .room = CAP_SHARE * cap_room() / folds_total(folds),
                         .arena = arena};
    holdout->training.weights = folds_training_weights(folds, fold, samples, arena);
    holdout->place = ALLOC(arena, int32_t, samples->rows);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t i = 0; i < samples->rows; i++) {
        bool held = folds_role(folds, fold, samples->rows, i) == ROW_HELD_OUT;
        holdout->place[i] = held ? (int32_t)holdout->loss.rows++ : -1;
        holdout->weight += held ? row_weight(samples, i) : 0;
    }
    return gather_rows(holdout, error) &&
           (!spec_is_survival(spec) ||
            (holdout->survival = survival_fold_new(spec, samples, folds, fold, arena, error)));
}

/* The held-out part of a feature's column. It is kept while there is room, and else in `scratch`.
 */
static bool feature_column(Holdout *holdout, int32_t feature, Column *column, Arena *scratch,
                           Error *error)
{
    const Samples *samples = holdout->samples;
    if (!samples->x) {
        int32_t place = holdout->place[feature];
        *column = place >= 0 ? unit_column(place) : (Column){0};
        return true;
    }
    int32_t j = predictor_column(samples, feature);
    *column = (Column){0};
    if (j < 0)
        return true;
    *column = holdout->columns[j];
    if (column_exists(*column))
        return true;
    Column whole = matrix_column(samples->x, j);
    Arena *arena = holdout->room > 0 ? holdout->arena : scratch;
    if (!(whole.count == samples->rows
              ? column_take_rows(whole, holdout->held, (int32_t)holdout->loss.rows, column, arena,
                                 error)
              : column_select_rows(whole, holdout->place, column, arena, error)))
        return false;
    if (holdout->room > 0)
        holdout->columns[j] = *column;
    holdout->room -= COLUMN_BYTES + (double)column->count * sizeof(double);
    return true;
}

bool holdout_predict(Holdout *holdout, const Fit *fit, Error *error)
{
    int64_t k = holdout->loss.outputs;
    double *z = holdout->z;
    if (holdout->survival)
        survival_fold_predict(holdout->survival, fit);
    for (int64_t i = 0; i < holdout->loss.rows; i++)
        for (int64_t c = 0; c < k; c++)
            z[i * k + c] = holdout->offset[i * k + c] + fit->intercept[c];
    for (int64_t t = 0; t < fit->nonzeros; t++) {
        Coefficient w = fit->coefficients[t];
        SCOPED_ARENA(scratch);
        Column column;
        if (!feature_column(holdout, w.feature, &column, &scratch, error))
            return false;
        if (k == 1)
            column_add(column, w.value, z);
        else
            column_add_strided(column, w.value, z + w.output, k);
    }
    return true;
}

bool holdout_snapshot(const Holdout *holdout, const Fit *fit, Snapshot *snapshot, Arena *arena,
                      Error *error)
{
    int64_t k = holdout->loss.outputs, count = holdout->loss.rows * k;
    *snapshot = (Snapshot){.nonzeros = fit->nonzeros};
    if (count * sizeof(double) <= fit->nonzeros * sizeof(Coefficient)) {
        snapshot->z = COPY(arena, double, holdout->z, count);
    } else {
        snapshot->intercept = COPY(arena, double, fit->intercept, k);
        snapshot->coefficients = COPY(arena, Coefficient, fit->coefficients, fit->nonzeros);
    }
    return arena_ok(arena, error);
}

bool holdout_add_snapshot(Holdout *holdout, const Snapshot *snapshot, double share, double *z,
                          Error *error)
{
    Fit fit = {.intercept = snapshot->intercept,
               .coefficients = snapshot->coefficients,
               .nonzeros = snapshot->nonzeros};
    if (!snapshot->z && !holdout_predict(holdout, &fit, error))
        return false;
    const double *held = snapshot->z ? snapshot->z : holdout->z;
    int64_t k = holdout->loss.outputs;
    for (int64_t i = 0; i < holdout->samples->rows; i++)
        for (int64_t c = 0; holdout->place[i] >= 0 && c < k; c++)
            z[i * k + c] =
                (isnan(z[i * k + c]) ? 0 : z[i * k + c]) + share * held[holdout->place[i] * k + c];
    return true;
}

double holdout_score(const Holdout *holdout, const Metric *metric)
{
    if (holdout->survival)
        return survival_fold_score(holdout->survival, metric, holdout->arena);
    return metric->score(&(Predictions){holdout->loss, holdout->z, holdout->arena});
}
