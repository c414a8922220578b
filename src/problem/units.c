/* Between the design's coordinates x and a Fit in the data's own units. */
#include "problem/problem.h"

#include <float.h>

#include "linalg/scan.h"
#include "linalg/vector.h"

/* The design's column for one of the data's features, or -1. */
static int32_t column_of(const Coordinates *coordinates, int32_t feature)
{
    if (feature < coordinates->features && coordinates_feature(coordinates, feature) == feature)
        return feature;
    if (!coordinates->feature)
        return -1;
    int32_t low = 0;
    for (int32_t span = coordinates->features; span > 1; span -= span / 2)
        low += coordinates->feature[low + span / 2] <= feature ? span / 2 : 0;
    return coordinates->features > 0 && coordinates->feature[low] == feature ? low : -1;
}

/* A coefficient at a limit must be that limit exactly, which dividing by the scale may miss. */
static double in_data_units(const Problem *problem, int32_t j, int32_t feature, double x)
{
    const Separable *h = &problem->regulariser.separable;
    double w = x / problem->design.scale[j];
    if (!h->lower)
        return w;
    double lower = limit_at(problem->spec.lower, feature);
    double upper = limit_at(problem->spec.upper, feature);
    if (x == h->lower[j] || x == h->upper[j])
        return x == h->lower[j] ? lower : upper;
    return clamp(w, lower, upper);
}

/* The data's intercept less the design's: the targets' shift - mean . w */
static long double intercept_shift(const Problem *problem, const Fit *fit, int32_t output)
{
    const Coordinates *coordinates = &problem->regulariser.coordinates;
    long double shift = problem->target_shift[output];
    int32_t j = -1;
    for (const Coefficient *w = fit->coefficients; w < fit->coefficients + fit->nonzeros; w++) {
        bool next =
            j + 1 < coordinates->features && coordinates_feature(coordinates, j + 1) == w->feature;
        j = next ? j + 1 : column_of(coordinates, w->feature);
        if (w->output == output && j >= 0)
            shift -= (long double)problem->design.mean[j] * w->value;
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

bool problem_export(const Problem *problem, const double *x, Fit *fit, Arena *arena, Error *error)
{
    int32_t k = problem->outputs;
    int64_t size = (int64_t)problem->design.features * k;
    fit->coefficients = ALLOC(arena, Coefficient, vector_nonzeros(x, size));
    fit->intercept = ALLOC(arena, double, k);
    fit->nonzeros = 0;
    if (!arena_ok(arena, error))
        return false;
    int32_t room[SCAN_ROOM];
    int64_t i;
    for (Scan scan = scan_above(x, size, 0, room); scan_next(&scan, &i);) {
        int32_t j = (int32_t)(k == 1 ? i : i / k);
        int32_t feature = coordinates_feature(&problem->regulariser.coordinates, j);
        double w = in_data_units(problem, j, feature, x[i]);
        if (w != 0)
            fit->coefficients[fit->nonzeros++] =
                (Coefficient){feature, (int32_t)(i - (int64_t)j * k), w};
    }
    for (int32_t c = 0; problem->design.intercept && c < k; c++)
        fit->intercept[c] = (double)(intercepts_in(problem, x)[c] / intercept_scale(problem) +
                                     intercept_shift(problem, fit, c));
    return true;
}

static double imported_intercept(const Problem *problem, const Fit *fit, int32_t c)
{
    return (double)(fit->intercept[c] - intercept_shift(problem, fit, c)) *
           intercept_scale(problem);
}

void problem_import(const Problem *problem, const Fit *fit, double *x)
{
    int32_t k = problem->outputs;
    vector_fill(x, 0, problem->size);
    for (const Coefficient *w = fit->coefficients; w < fit->coefficients + fit->nonzeros; w++) {
        int32_t j = column_of(&problem->regulariser.coordinates, w->feature);
        if (j >= 0 && w->output < k)
            x[(int64_t)j * k + w->output] = w->value * problem->design.scale[j];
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

double problem_doubt(const Problem *problem, const double *x)
{
    const Design *design = &problem->design;
    double error = 0;
    int32_t room[SCAN_ROOM];
    int64_t k = problem->outputs, i;
    for (Scan scan = scan_above(x, design->features * k, 0, room); scan_next(&scan, &i);) {
        int64_t j = k == 1 ? i : i / k;
        error += fabs(x[i]) * (DBL_EPSILON * sqrt(design->norm2[j]) +
                               4 * (double)LDBL_EPSILON * fabs(design->mean[j]) / design->scale[j]);
    }
    return problem->null_objective > 0 ? error / predictor_size(problem) * problem->null_objective
                                       : 0;
}

bool problem_round_intercepts(const Problem *problem, const Fit *fit, double *x)
{
    const double negligible = 1e-13; /* of the predictor's size */
    if (!problem->design.intercept)
        return false;
    double size = predictor_size(problem);
    bool moved = false;
    for (int32_t c = 0; c < problem->outputs; c++) {
        if (fabs(fit->intercept[c]) * 0x1p-53 <= negligible * size)
            continue;
        intercepts_in(problem, x)[c] = imported_intercept(problem, fit, c);
        moved = true;
    }
    return moved;
}
