#include "select/curve.h"

#include "base/scalar.h"
#include "linalg/vector.h"

/* A curve has levelled off once so many decades of lambda gain less than this share of a standard
 * error. */
static const double LEVEL_DECADES = 2, LEVEL_GAIN = 0.1;

/* Where rows are predicted perfectly, the standard error falls with the score, and both go on
 * falling for ever. A score this share of the first has nothing left to gain. */
static const double PERFECT = 1e-6;

/* A metric that moves in steps is at its best for as long as that is this many decades back. */
static const double STEP_DECADES = 0.5;

/* A rise is steady if it has lasted this many decades. */
static const double STEADY_DECADES = 0.3;

Curve curve_new(const Metric *metric, Grid grid, int32_t folds, int32_t repeats, Arena *arena)
{
    return (Curve){.metric = metric,
                   .lambda = grid.lambda,
                   .mean = ALLOC(arena, double, grid.count),
                   .error = ALLOC(arena, double, grid.count),
                   .repeats = repeats,
                   .best_scores = ALLOC(arena, double, folds)};
}

/* Of the mean of the scores less `baseline`, which may be NULL. */
static double variance_of_mean(const double *scores, const double *baseline, int32_t folds)
{
    double sum = 0, squares = 0;
    for (int32_t fold = 0; fold < folds; fold++)
        sum += scores[fold] - (baseline ? baseline[fold] : 0);
    for (int32_t fold = 0; fold < folds; fold++)
        squares += square(scores[fold] - (baseline ? baseline[fold] : 0) - sum / folds);
    return squares / (folds - 1) / folds;
}

/* Repeats reuse the rows, so they steady the estimate of the error, and do not shrink it. */
static double standard_error(const Curve *curve, const double *scores, const double *baseline,
                             int32_t folds)
{
    double sum = 0;
    for (int32_t each = folds / curve->repeats, first = 0; first < folds; first += each)
        sum += variance_of_mean(scores + first, baseline ? baseline + first : NULL, each);
    return sqrt(sum / curve->repeats);
}

bool curve_append_mean(Curve *curve, double mean, double error)
{
    int32_t k = curve->count++;
    curve->mean[k] = mean;
    curve->error[k] = error;
    if (k > 0 && !(curve_cost(curve, k) < curve_cost(curve, curve->best)))
        return false;
    curve->best = k;
    double tolerated = curve_cost(curve, k) + curve->error[k];
    curve->one_se = 0;
    while (curve->one_se < k && !(curve_cost(curve, curve->one_se) <= tolerated))
        curve->one_se++;
    return true;
}

void curve_append(Curve *curve, const double *scores, const double *weights, int32_t folds)
{
    double total = 0, weight = 0;
    for (int32_t fold = 0; fold < folds; fold++) {
        total += weights[fold] * scores[fold];
        weight += weights[fold];
    }
    curve->rise_error = standard_error(curve, scores, curve->best_scores, folds);
    if (curve_append_mean(curve, total / weight, standard_error(curve, scores, NULL, folds)))
        vector_copy(curve->best_scores, scores, folds);
}

static double decades_to_end(const Curve *curve, int32_t k)
{
    return log10(curve->lambda[k] / curve->lambda[curve->count - 1]);
}

/* How much worse than the best the k-th score is. */
static double excess(const Curve *curve, int32_t k)
{
    return curve_cost(curve, k) - curve_cost(curve, curve->best);
}

static bool has_levelled_off(const Curve *curve)
{
    double gain = excess(curve, 0);
    for (int32_t k = 1; decades_to_end(curve, k) >= LEVEL_DECADES; k++)
        gain = min_real(gain, excess(curve, k));
    return !(gain > LEVEL_GAIN * curve->error[curve->best]) ||
           curve->mean[curve->best] <= PERFECT * curve->mean[0];
}

bool curve_is_improving(const Curve *curve, const Curve *loss)
{
    int32_t end = curve->count - 1;
    if (!curve->metric->stepwise)
        return curve->best == end && !has_levelled_off(curve);
    bool recent = excess(curve, end) == 0 || decades_to_end(curve, curve->best) <= STEP_DECADES;
    bool perfect = curve->mean[curve->best] == (curve->metric->larger_is_better ? 1 : 0);
    return !perfect &&
           ((recent && !has_levelled_off(curve)) || (loss->best == end && !has_levelled_off(loss)));
}

/* The end must be worse by `error`, and by more if it is within a decade of the best. */
bool curve_is_past_best(const Curve *curve, const Curve *loss, double error)
{
    int32_t end = curve->count - 1;
    double decades = decades_to_end(curve, curve->best);
    if (end < curve->best + 2 || !(excess(curve, end) * min_real(decades, 1) > error))
        return false;
    const Curve *trend = curve->metric->stepwise ? loss : curve;
    for (int32_t k = end; k >= end - 1 || decades_to_end(curve, k) < STEADY_DECADES; k--)
        if (k == curve->best || !(curve_cost(trend, k) > curve_cost(trend, k - 1)) ||
            (curve->metric->stepwise && !(excess(curve, k) > error)))
            return false;
    return true;
}
