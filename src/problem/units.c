/* Between the design's coordinates x and a Fit in the data's own units. */
#include "problem/problem.h"

#include <string.h>

#include "base/rounding.h"
#include "base/threads.h"
#include "linalg/kernels/scan.h"
#include "linalg/vector.h"
#include "problem/ties.h"

/* The place of `feature` among `count` ascending ones (NULL: 0, 1, 2, ...), or -1. */
static int32_t find_feature(const int32_t *features, int32_t count, int32_t feature)
{
    if (feature < count && listed(features, feature) == feature)
        return feature;
    if (!features)
        return -1;
    int32_t low = 0;
    for (int32_t span = count; span > 1; span -= span / 2)
        low += features[low + span / 2] <= feature ? span / 2 : 0;
    return count > 0 && features[low] == feature ? low : -1;
}

/* The design's column for a coefficient, or -1; and the value there that has the same effect. */
static int32_t column_of(const Problem *problem, Coefficient w, double *value)
{
    const Coordinates *coordinates = &problem->regulariser.coordinates;
    const Presolve *presolve = &problem->presolve;
    *value = w.value;
    if (!presolve->column)
        return find_feature(coordinates->feature, coordinates->features, w.feature);
    int32_t j = find_feature(problem->samples.feature, problem->samples.x->columns, w.feature);
    *value *= j < 0 ? 0 : presolve_ratio(presolve, j);
    return j < 0 ? -1 : presolve_place(presolve, j);
}

/* A coefficient at a bound must be that bound exactly, which dividing by the scale may miss. */
static double in_data_units(const Problem *problem, int32_t j, int32_t feature, double x)
{
    const Separable *h = &problem->regulariser.separable;
    double w = x / problem->design.scale[j];
    if (!h->lower)
        return w;
    double lower = bound_at_feature(problem->spec.lower, feature);
    double upper = bound_at_feature(problem->spec.upper, feature);
    if (x == h->lower[j] || x == h->upper[j])
        return x == h->lower[j] ? lower : upper;
    return clamp(w, lower, upper);
}

/* What a coefficient on a merged column adds to every row, beyond its effect on the kept one. */
static double constant_effect(const Problem *problem, Coefficient w)
{
    const Samples *samples = &problem->samples;
    int32_t j = problem->presolve.constant
                    ? find_feature(samples->feature, samples->x->columns, w.feature)
                    : -1;
    return j < 0 ? 0 : w.value * problem->presolve.constant[j];
}

/* The data's intercept less the design's: the targets' shift - mean . w */
static long double intercept_shift(const Problem *problem, const Fit *fit, int32_t output)
{
    long double shift = problem->target_shift[output];
    for (const Coefficient *w = fit->coefficients; w < fit->coefficients + fit->nonzeros; w++) {
        double value;
        int32_t j = w->output == output ? column_of(problem, *w, &value) : -1;
        if (j >= 0)
            shift -= design_mean(&problem->design, j) * value + constant_effect(problem, *w);
    }
    return shift;
}

static double *intercepts_in(const Problem *problem, const double *x)
{
    return (double *)x + (int64_t)problem->design.features * problem->outputs;
}

static double intercept_scale(const Problem *problem)
{
    return problem->design.scale[problem->design.features];
}

/* Thread t lists the non-zeros of its share of x, from coefficients[first[t]] on. */
typedef struct {
    const Problem *problem;
    const double *x;
    int64_t size;
    Coefficient *coefficients;
    int64_t first[MAX_THREADS], count[MAX_THREADS];
} Export;

static void export_part(void *context, int part, int parts)
{
    Export *job = context;
    const Problem *problem = job->problem;
    Range range = range_part(job->size, part, parts);
    Coefficient *list = job->coefficients + job->first[part];
    int32_t k = problem->outputs, room[SCAN_ROOM];
    int64_t at, count = 0;
    for (Scan scan = scan_above(job->x + range.begin, range.end - range.begin, 0, room);
         scan_next(&scan, &at);) {
        int64_t i = range.begin + at;
        int32_t j = (int32_t)(k == 1 ? i : i / k);
        int32_t feature = coordinates_feature(&problem->regulariser.coordinates, j);
        double w = in_data_units(problem, j, feature, job->x[i]);
        if (w != 0)
            list[count++] = (Coefficient){feature, (int32_t)(i - (int64_t)j * k), w};
    }
    job->count[part] = count;
}

static bool export_coefficients(const Problem *problem, const double *x, Fit *fit, Arena *arena)
{
    Export job = {
        .problem = problem, .x = x, .size = (int64_t)problem->design.features * problem->outputs};
    int parts = threads_for((double)job.size);
    int64_t most = 0;
    for (int part = 0; part < parts; part++) {
        Range range = range_part(job.size, part, parts);
        job.first[part] = most;
        most += vector_nonzeros(x + range.begin, range.end - range.begin);
    }
    job.coefficients = fit->coefficients = ALLOC(arena, Coefficient, most);
    if (!fit->coefficients)
        return false;
    threads_run(export_part, &job, parts);
    fit->nonzeros = 0;
    for (int part = 0; part < parts; fit->nonzeros += job.count[part++])
        if (fit->nonzeros < job.first[part]) /* some became 0 in the data's units */
            memmove(fit->coefficients + fit->nonzeros, fit->coefficients + job.first[part],
                    (size_t)job.count[part] * sizeof(Coefficient));
    return true;
}

/* Equal columns share their total equally. */
static bool export_copies(const Problem *problem, const double *x, Fit *fit, Arena *arena)
{
    const Presolve *presolve = &problem->presolve;
    int64_t k = problem->outputs, most = 0;
    for (int32_t j = 0; j < presolve->count; j++)
        for (int64_t c = 0; c < k; c++)
            most += x[j * k + c] != 0 ? presolve->copies[j] : 0;
    Coefficient *list = fit->coefficients = ALLOC(arena, Coefficient, most);
    for (int32_t column = 0; list && column < problem->samples.x->columns; column++)
        for (int32_t c = 0, j = presolve_place(presolve, column); j >= 0 && c < k; c++)
            if (x[j * k + c] != 0) {
                double divisor = problem->design.scale[j] * presolve->copies[j] *
                                 presolve_ratio(presolve, column);
                *list = (Coefficient){listed(problem->samples.feature, column), c,
                                      x[j * k + c] / divisor};
                list += list->value != 0;
            }
    fit->nonzeros = list - fit->coefficients;
    return fit->coefficients;
}

/* intercept_shift for all outputs, from x, which needs no search for the columns. */
static bool export_intercepts(const Problem *problem, const double *x, Fit *fit)
{
    const Design *design = &problem->design;
    int32_t k = problem->outputs, room[SCAN_ROOM];
    SCOPED_ARENA(arena);
    long double *sum = ALLOC(&arena, long double, k);
    int64_t i;
    for (Scan scan = scan_above(x, (int64_t)design->features * k, 0, room);
         sum && scan_next(&scan, &i);) {
        int32_t j = (int32_t)(k == 1 ? i : i / k);
        double w = in_data_units(problem, j,
                                 coordinates_feature(&problem->regulariser.coordinates, j), x[i]);
        sum[i - (int64_t)j * k] += design_mean(design, j) * w;
    }
    for (int32_t c = 0; sum && c < k; c++)
        fit->intercept[c] = (double)(intercepts_in(problem, x)[c] / intercept_scale(problem) +
                                     (problem->target_shift[c] - sum[c]));
    return sum;
}

/* Under linear constraints. The intercepts follow the coefficients as they are written. */
static bool export_tied(const Problem *problem, const double *x, Fit *fit, Arena *arena)
{
    if (!export_coefficients(problem, x, fit, arena) ||
        !ties_join(&problem->spec, problem->outputs, fit))
        return false;
    for (int32_t c = 0; problem->design.intercept && c < problem->outputs; c++)
        fit->intercept[c] = (double)(intercepts_in(problem, x)[c] / intercept_scale(problem) +
                                     intercept_shift(problem, fit, c));
    return true;
}

bool problem_export(const Problem *problem, const double *x, Fit *fit, Arena *arena, Error *error)
{
    fit->intercept = ALLOC(arena, double, problem->outputs);
    if (problem->regulariser.linear)
        return (fit->intercept && export_tied(problem, x, fit, arena)) || FAIL_MEMORY(error);
    return (fit->intercept &&
            (problem->presolve.copies ? export_copies : export_coefficients)(problem, x, fit,
                                                                             arena) &&
            (!problem->design.intercept || export_intercepts(problem, x, fit))) ||
           FAIL_MEMORY(error);
}

static double imported_intercept(const Problem *problem, const Fit *fit, int32_t c)
{
    return (double)(fit->intercept[c] - intercept_shift(problem, fit, c)) *
           intercept_scale(problem);
}

/* The intercept stands in for a constant column, unless its coefficient is tied to others. */
static bool is_absorbed(const Problem *problem, int32_t j)
{
    const Regulariser *g = &problem->regulariser;
    return problem->design.norm2[j] == 0 && problem->design.mean[j] != 0 &&
           !regulariser_has_constraints(g) &&
           (g->term_count == 0 || (g->term_count == 1 && term_map_is_identity(g->terms)));
}

void problem_import(const Problem *problem, const Fit *fit, double *x)
{
    int32_t k = problem->outputs;
    vector_fill(x, 0, problem->size);
    for (const Coefficient *w = fit->coefficients; w < fit->coefficients + fit->nonzeros; w++) {
        double value;
        int32_t j = column_of(problem, *w, &value);
        if (j >= 0 && w->output < k && !is_absorbed(problem, j))
            x[(int64_t)j * k + w->output] += value * problem->design.scale[j];
    }
    for (int32_t c = 0; problem->design.intercept && c < k; c++)
        intercepts_in(problem, x)[c] = imported_intercept(problem, fit, c);
    regulariser_project(&problem->regulariser, x);
}

/* A change in z of this size changes the loss by about its null value. */
static double predictor_size(const Problem *problem)
{
    if (problem->loss.kind->targets != TARGETS_REAL)
        return 1;
    return loss_is_smooth(problem->loss.kind) ? sqrt(problem->null_objective)
                                              : problem->null_objective;
}

typedef struct {
    const Problem *problem;
    const double *x;
} Point;

static double predictor_rounding(const void *context, Range range)
{
    const Point *job = context;
    const Design *design = &job->problem->design;
    const double *x = job->x + range.begin;
    double error = 0;
    int32_t room[SCAN_ROOM];
    int64_t k = job->problem->outputs, i;
    for (Scan scan = scan_above(x, range.end - range.begin, 0, room); scan_next(&scan, &i);) {
        int64_t j = k == 1 ? range.begin + i : (range.begin + i) / k;
        error += fabs(x[i]) * (DBL_EPSILON * sqrt(design->norm2[j]) +
                               4 * (double)LDBL_EPSILON * fabs(design->mean[j]) / design->scale[j]);
    }
    return error;
}

double problem_rounding_error(const Problem *problem, const double *x)
{
    double error = threads_sum(predictor_rounding, &(Point){problem, x},
                               (int64_t)problem->design.features * problem->outputs, 1);
    if (problem->loss.kind->targets != TARGETS_REAL)
        return error * problem->null_objective;
    return loss_is_smooth(problem->loss.kind) ? error * (predictor_size(problem) + error / 2)
                                              : error;
}

bool problem_round_intercepts(const Problem *problem, const Fit *fit, double *x)
{
    /* Where the null objective is itself rounding error, none is negligible beside it. */
    double size = problem->null_noise > 0 && fit->nonzeros > 0 ? 0 : predictor_size(problem);
    bool moved = false;
    for (int32_t c = 0; problem->design.intercept && c < problem->outputs; c++) {
        if (fabs(fit->intercept[c]) * (DBL_EPSILON / 2) <= ROUNDING_SUM * size)
            continue;
        intercepts_in(problem, x)[c] = imported_intercept(problem, fit, c);
        moved = true;
    }
    return moved;
}
