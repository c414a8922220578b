#include "select/loo/leave_one_out.h"

#include "linalg/vector.h"
#include "loss/one_vs_rest.h"
#include "select/cv/stages.h"
#include "select/loo/estimate.h"
#include "select/path_runner.h"
#include "spec/one_vs_rest.h"

/* A few rows of high leverage, as with rare levels, are normal. Beyond this share of the rows, they
 * show that the fit nearly interpolates, and the default grid ends. */
static const double MOST_LEVERAGED = 0.05;

typedef struct {
    Path *path;
    Estimator **of_class;
} Estimators;

static bool estimators_init(Estimators *all, Path *path, Arena *arena, Error *error)
{
    *all = (Estimators){path, ALLOC(arena, Estimator *, path->class_count)};
    bool ok = arena_ok(arena, error);
    for (int32_t c = 0; ok && c < path->class_count; c++) {
        all->of_class[c] = estimator_new(&path_of_class(path, c)->problem, arena, error);
        ok = all->of_class[c];
    }
    return ok;
}

static bool estimate_all(const Estimators *all, const Fit *fit, double *z, Estimate *whole,
                         Error *error)
{
    *whole = (Estimate){0};
    for (int32_t c = 0; c < all->path->class_count && !whole->too_large; c++) {
        SCOPED_ARENA(scratch);
        Fit part = *fit;
        Estimate estimate = {.z = z + c,
                             .stride = all->path->samples.outputs,
                             .covariance = solver_covariance(path_of_class(all->path, c)->solver)};
        if ((all->path->class_count > 1 && !one_vs_rest_fit(fit, c, &part, &scratch, error)) ||
            !estimator_predict(all->of_class[c], &part, &estimate, error))
            return false;
        whole->leveraged = (int32_t)max_int(whole->leveraged, estimate.leveraged);
        whole->too_large = estimate.too_large;
    }
    return true;
}

/* The fold of each row, where the rows of each class are dealt out in turn. */
static void deal_by_class(const Loss *loss, int32_t folds, int32_t *dealt, int32_t *of_row)
{
    for (int64_t i = 0; i < loss->rows; i++)
        if (loss->v[i] > 0)
            of_row[i] =
                dealt[predicted_class(loss->y + i * loss->outputs, loss->outputs)]++ % folds;
}

/* A metric that is no mean over rows gets its standard error as with folds, from subsets. Those in
 * which it is undefined are left out. */
static double error_of_subsets(const Predictions *all, const Metric *metric)
{
    enum { SUBSETS = 10 };
    SCOPED_ARENA(arena);
    const Loss *loss = &all->loss;
    int32_t *dealt = ALLOC(&arena, int32_t, loss->outputs + 1),
            *of_row = ALLOC(&arena, int32_t, loss->rows);
    double *v = ALLOC(&arena, double, loss->rows), sum = 0, squares = 0, count = 0;
    all->arena->failed |= arena.failed;
    if (arena.failed)
        return NAN;
    deal_by_class(loss, SUBSETS, dealt, of_row);
    Predictions part = *all;
    part.loss.v = v;
    for (int32_t subset = 0; subset < SUBSETS; subset++) {
        for (int64_t i = 0; i < loss->rows; i++)
            v[i] = of_row[i] == subset ? loss->v[i] : 0;
        double score = metric->score(&part);
        count += !isnan(score);
        sum += isnan(score) ? 0 : score;
        squares += isnan(score) ? 0 : square(score);
    }
    return count > 1 ? sqrt(max_real(squares - square(sum) / count, 0) / (count - 1) / count) : 0;
}

static void score_rows(const Predictions *all, const Metric *metric, double *scores)
{
    const Loss *loss = &all->loss;
    if (metric == metric_named("loss") && loss->kind->row_values && loss->outputs == 1) {
        loss->kind->row_values(loss, all->z, scores);
        return;
    }
    Predictions one = *all;
    one.loss.rows = 1;
    one.loss.v = &(double){1};
    for (int64_t i = 0; i < loss->rows; i++) {
        one.loss.y = loss->y + i * loss->outputs;
        one.z = all->z + i * loss->outputs;
        scores[i] = metric->score(&one);
    }
}

/* The weighted mean of the rows' scores, and its standard error. `scores` is scratch. */
static void append_score(Curve *curve, const Predictions *all, double *scores)
{
    const Metric *metric = curve->metric;
    if (metric->joint) {
        curve_append_mean(curve, metric->score(all), error_of_subsets(all, metric));
        return;
    }
    const double *v = all->loss.v;
    int64_t rows = all->loss.rows;
    score_rows(all, metric, scores);
    for (int64_t i = 0; i < rows; i++)
        scores[i] = weighted(v[i], scores[i]);
    double mean = vector_sum(scores, rows);
    vector_add_scaled(scores, -mean, v, rows);
    curve_append_mean(curve, mean,
                      sqrt(vector_dot(scores, scores, rows) / (1 - vector_dot(v, v, rows))));
}

typedef struct {
    const Validation *validation;
    Validated *result;
    Stages stages;
    Estimators estimators;
    Predictions predictions;
    double *z, *scores;
    Curve loss;
    Fit *fits;
    Arena *arena;
} Descent;

static bool set_up(Descent *d, Arena *scratch, Error *error)
{
    const Validation *v = d->validation;
    const Spec *spec = &v->request->spec;
    const Samples *samples = v->request->samples;
    const double *weight = v->all_rows->problem.design.weight;
    if (vector_nonzeros(weight, samples->rows) < 2)
        return FAIL(error, ERROR_USAGE, "one row is too few for --leave-one-out");
    if (!stages_plan(&d->stages, v->request, v->all_rows, v->grid, 1, v->whole_grid, d->arena,
                     error))
        return false;
    Grid grid = d->stages.grid;
    d->fits = ALLOC(d->arena, Fit, grid.count);
    *d->result = (Validated){.curve = curve_new(v->metric, grid, 0, 1, d->arena),
                             .end = END_SETTLED,
                             .starts = {.fit = d->fits}};
    d->loss = curve_new(metric_named("loss"), grid, 0, 1, scratch);
    d->z = ALLOC(scratch, double, (int64_t)samples->rows * samples->outputs);
    d->scores = ALLOC(scratch, double, samples->rows);
    d->predictions =
        (Predictions){{loss_for_scoring(spec), samples->rows, samples->outputs, samples->y, weight,
                       .delta = spec->delta, .power = spec->power, .theta = spec->theta},
                      d->z,
                      scratch};
    return arena_ok(d->arena, error) &&
           estimators_init(&d->estimators, v->all_rows, scratch, error);
}

/* Adds the next lambda to the curves, or else sets the reason why it cannot. */
static bool advance(Descent *d, Error *error)
{
    const Request *request = d->validation->request;
    Validated *result = d->result;
    int32_t k = result->curve.count;
    Fit *fit = &d->fits[k];
    bool late = settings_must_stop(request->settings);
    if (!late &&
        !path_solve(d->validation->all_rows, stages_upcoming(&d->stages, k), fit, d->arena, error))
        return false;
    if (late || (!fit_is_finished(fit) && settings_must_stop(request->settings)))
        result->end = END_STOPPED;
    else if (!fit_is_finished(fit) && k >= d->stages.planned)
        result->end = END_OF_GRID;
    else if (fit_is_too_dense(fit, request->max_nonzeros))
        result->end = END_TOO_DENSE;
    if (result->end != END_SETTLED)
        return k > 0 || result->end != END_TOO_DENSE ||
               fail_first_too_dense(request->max_nonzeros, error);
    Estimate estimate;
    if (!estimate_all(&d->estimators, fit, d->z, &estimate, error))
        return false;
    if (estimate.too_large) {
        result->end = END_TOO_LARGE;
        return k > 0 || FAIL(error, ERROR_USAGE,
                             "the fits have too many coefficients and rows for --leave-one-out, "
                             "which inverts their Hessian; use folds");
    }
    if (result->leveraged == 0 && estimate.leveraged > MOST_LEVERAGED * request->samples->rows) {
        result->first_unreliable = k;
        result->leveraged = estimate.leveraged;
        if (k > 0 && !request_fixes_grid(request)) {
            result->end = END_LEVERAGED;
            return true;
        }
    }
    result->unfinished += !fit_is_finished(fit);
    result->starts.count++;
    append_score(&result->curve, &d->predictions, d->scores);
    if (result->curve.metric->stepwise)
        append_score(&d->loss, &d->predictions, d->scores);
    return arena_ok(d->predictions.arena, error);
}

static bool has_settled(const Descent *d)
{
    const Curve *curve = &d->result->curve;
    if (curve->count >= d->stages.planned)
        return stages_settled(&d->stages, curve, &d->loss);
    return d->stages.tail == TAIL_CUT &&
           stages_past_best(&d->stages, curve, &d->loss, curve->error[curve->best]);
}

bool leave_one_out(const Validation *validation, Validated *result, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    const Callbacks *callbacks = &validation->request->callbacks;
    Descent d = {.validation = validation, .result = result, .arena = arena};
    if (!set_up(&d, &scratch, error))
        return false;
    do {
        double share = min_real((double)result->curve.count / d.stages.planned, 1);
        if (callbacks->on_progress)
            callbacks->on_progress(callbacks->context, validation->request->samples->rows,
                                   (validation->round + share) / validation->rounds);
        if (!advance(&d, error))
            return false;
        if (result->curve.count == d.stages.grid.count)
            result->end = END_OF_GRID;
    } while (result->end == END_SETTLED && !has_settled(&d));
    return true;
}

bool leave_one_out_predict(Path *path, const Fit *fit, double *z, Error *error)
{
    SCOPED_ARENA(scratch);
    Estimators all;
    return estimators_init(&all, path, &scratch, error) &&
           estimate_all(&all, fit, z, &(Estimate){0}, error);
}
