#include "select/metric.h"

#include <stdlib.h>
#include <string.h>

#include "base/scalar.h"
#include "loss/one_vs_rest.h"

bool predicts_classes(const LossKind *loss)
{
    return loss->targets == TARGETS_TWO_CLASSES || loss->targets == TARGETS_CLASSES;
}

bool predicts_response(const LossKind *loss)
{
    loss = loss->two_class ? loss->two_class : loss;
    return loss->targets != TARGETS_TWO_CLASSES || strcmp(loss->name, "logistic") == 0;
}

int32_t predicted_class(const double *z, int32_t outputs)
{
    if (outputs == 1)
        return z[0] > 0;
    int32_t best = 0;
    for (int32_t c = 1; c < outputs; c++)
        if (z[c] > z[best])
            best = c;
    return best;
}

double predicted_response(const LossKind *loss, const double *z, int32_t outputs, int32_t output)
{
    if (loss->targets == TARGETS_REAL)
        return z[output];
    if (targets_have_log_link(loss->targets))
        return exp(z[output]);
    if (loss->targets == TARGETS_TWO_CLASSES || loss->targets == TARGETS_PROPORTION)
        return 1 / (1 + exp(-z[0]));
    if (loss->two_class)
        return one_vs_rest_probability(z, outputs, output);
    double inverse = 0;
    for (int32_t c = 0; c < outputs; c++)
        inverse += exp(z[c] - z[output]);
    return 1 / inverse;
}

static bool any_loss(const LossKind *loss)
{
    return loss != NULL;
}

static bool predicts_numbers(const LossKind *loss)
{
    return !predicts_classes(loss);
}

static bool predicts_two_classes(const LossKind *loss)
{
    return loss->targets == TARGETS_TWO_CLASSES;
}

/* The target minus the predicted response. For classes, the target is 1 or 0. */
static double residual(const Predictions *p, int64_t row, int32_t output)
{
    int32_t k = p->loss.outputs;
    double y = p->loss.y[row * k + output];
    return (predicts_classes(p->loss.kind) ? y > 0 : y) -
           predicted_response(p->loss.kind, p->z + row * k, k, output);
}

/* Targets are averaged. Classes are summed, which gives the Brier score. */
static double mean_error(const Predictions *p, double (*size)(double))
{
    double mean = 0, divisor = predicts_classes(p->loss.kind) ? 1 : p->loss.outputs;
    for (int64_t i = 0; i < p->loss.rows; i++) {
        double sum = 0;
        for (int32_t c = 0; p->loss.v[i] > 0 && c < p->loss.outputs; c++)
            sum += size(residual(p, i, c));
        mean += p->loss.v[i] * (sum / divisor);
    }
    return mean;
}

static double mean_loss(const Predictions *p)
{
    return p->loss.kind->value(&p->loss, p->z);
}

static double mean_squared_error(const Predictions *p)
{
    return mean_error(p, square);
}

static double mean_absolute_error(const Predictions *p)
{
    return mean_error(p, fabs);
}

static double error_rate(const Predictions *p)
{
    double rate = 0;
    int32_t k = p->loss.outputs;
    for (int64_t i = 0; i < p->loss.rows; i++)
        if (predicted_class(p->z + i * k, k) != predicted_class(p->loss.y + i * k, k))
            rate += p->loss.v[i];
    return rate;
}

static double accuracy(const Predictions *p)
{
    return 1 - error_rate(p);
}

/* Shifted by the first target of positive weight, so that constant targets give exactly 0. */
static double target_variance(const Loss *loss, int32_t output)
{
    const double *y = loss->y + output;
    int64_t first = 0, k = loss->outputs;
    while (first + 1 < loss->rows && loss->v[first] == 0)
        first++;
    double mean = 0, variance = 0;
    for (int64_t i = first; i < loss->rows; i++)
        mean += loss->v[i] * (y[i * k] - y[first * k]);
    for (int64_t i = first; i < loss->rows; i++)
        variance += loss->v[i] * square(y[i * k] - y[first * k] - mean);
    return variance;
}

/* The mean over the targets of 1 - mse / variance. */
static double r_squared(const Predictions *p)
{
    double sum = 0;
    for (int32_t c = 0; c < p->loss.outputs; c++) {
        double variance = target_variance(&p->loss, c), unexplained = 0;
        for (int64_t i = 0; i < p->loss.rows; i++)
            if (p->loss.v[i] > 0)
                unexplained += p->loss.v[i] * square(residual(p, i, c));
        sum += variance > 0 ? 1 - unexplained / variance : NAN;
    }
    return sum / p->loss.outputs;
}

typedef struct {
    double z, positive, negative; /* the row's weight under its own class, and 0 under the other */
} Ranked;

static int by_predictor(const void *a, const void *b)
{
    double x = ((const Ranked *)a)->z, y = ((const Ranked *)b)->z;
    return (x > y) - (x < y);
}

/* Sorts the rows by z, and merges those that tie. Returns how many are left. */
static int64_t merge_ties(Ranked *rows, int64_t count)
{
    qsort(rows, (size_t)count, sizeof *rows, by_predictor);
    int64_t distinct = 0;
    for (int64_t i = 0; i < count; i++) {
        if (distinct > 0 && rows[i].z == rows[distinct - 1].z) {
            rows[distinct - 1].positive += rows[i].positive;
            rows[distinct - 1].negative += rows[i].negative;
        } else {
            rows[distinct++] = rows[i];
        }
    }
    return distinct;
}

/* The chance that a positive row outranks a negative one. A tie counts half. */
static double concordance(const Ranked *ties, int64_t count)
{
    double positives = 0, negatives = 0, ordered = 0;
    for (int64_t i = 0; i < count; i++) {
        ordered += ties[i].positive * (negatives + ties[i].negative / 2);
        positives += ties[i].positive;
        negatives += ties[i].negative;
    }
    return positives > 0 && negatives > 0 ? min_real(ordered / (positives * negatives), 1) : NAN;
}

/* The sum over the thresholds of the precision times the gain in recall. Joining the curve's points
 * by straight lines instead would overstate the area. */
static double average_precision(const Ranked *ties, int64_t count)
{
    double positives = 0, negatives = 0, area = 0;
    for (int64_t i = count; i-- > 0;) {
        positives += ties[i].positive;
        negatives += ties[i].negative;
        area += ties[i].positive * (positives / (positives + negatives));
    }
    return positives > 0 ? area / positives : NAN;
}

static double score_ranking(const Predictions *p, double (*score)(const Ranked *, int64_t))
{
    Ranked *rows = ALLOC(p->arena, Ranked, p->loss.rows);
    if (!rows)
        return NAN;
    int64_t count = 0;
    for (int64_t i = 0; i < p->loss.rows; i++) {
        double v = p->loss.v[i];
        if (v > 0)
            rows[count++] = p->loss.y[i] > 0 ? (Ranked){p->z[i], v, 0} : (Ranked){p->z[i], 0, v};
    }
    double area = score(rows, merge_ties(rows, count));
    arena_release(p->arena, rows);
    return area;
}

static double area_under_roc(const Predictions *p)
{
    return score_ranking(p, concordance);
}

static double area_under_precision_recall(const Predictions *p)
{
    return score_ranking(p, average_precision);
}

/* The mean of 2 right / (actual + predicted), over the classes that occur or are predicted. */
static double macro_f1(const Predictions *p)
{
    typedef struct {
        double right, actual, predicted;
    } ClassWeights;
    int32_t k = p->loss.outputs, classes = k == 1 ? 2 : k, present = 0;
    ClassWeights *of = ALLOC(p->arena, ClassWeights, classes);
    if (!of)
        return NAN;
    for (int64_t i = 0; i < p->loss.rows; i++) {
        int32_t actual = predicted_class(p->loss.y + i * k, k);
        int32_t predicted = predicted_class(p->z + i * k, k);
        of[actual].right += actual == predicted ? p->loss.v[i] : 0;
        of[actual].actual += p->loss.v[i];
        of[predicted].predicted += p->loss.v[i];
    }
    double sum = 0;
    for (int32_t c = 0; c < classes; c++)
        if (of[c].actual + of[c].predicted > 0) {
            sum += 2 * of[c].right / (of[c].actual + of[c].predicted);
            present++;
        }
    arena_release(p->arena, of);
    return present > 0 ? sum / present : NAN;
}

/* In the order of predict --score. */
const Metric METRICS[METRIC_COUNT] = {
    {"loss", "loss", any_loss, .score = mean_loss},
    {"mse", "mean squared error", predicts_response, .score = mean_squared_error},
    {"mae", "mean absolute error", predicts_response, .score = mean_absolute_error},
    {"r2", "R squared", predicts_numbers, r_squared, .larger_is_better = true, .joint = true},
    {"error", "error rate", predicts_classes, error_rate, .stepwise = true},
    {"accuracy", "accuracy", predicts_classes, accuracy, .larger_is_better = true,
     .stepwise = true},
    {"auc", "AUC", predicts_two_classes, area_under_roc, .larger_is_better = true, .stepwise = true,
     .joint = true, .needs_both_classes = true},
    {"auprc", "AUPRC", predicts_two_classes, area_under_precision_recall, .larger_is_better = true,
     .stepwise = true, .joint = true, .needs_both_classes = true},
    {"macro_f1", "macro F1", predicts_classes, macro_f1, .larger_is_better = true, .stepwise = true,
     .joint = true},
};

const Metric *metric_named(const char *name)
{
    for (int m = 0; m < METRIC_COUNT; m++)
        if (strcmp(METRICS[m].name, name) == 0)
            return &METRICS[m];
    return NULL;
}
