/* Minimises the loss over the intercepts alone. */
#include "base/threads.h"
#include "spec/names.h"
#include "verify/evaluate/anchor.h"
#include "verify/evaluate/evaluate.h"

/* The searches end when they could gain only this fraction. */
static const double CLOSE = 1e-9;

enum { MOST_STEPS = 500 };

typedef struct {
    Real intercept, value, derivative;
} Trial;

typedef struct {
    const Checker *checker;
    int32_t output;
    Trial part[MAX_THREADS];
} TrialSums;

static void try_rows(void *context, int part, int parts)
{
    TrialSums *sums = context;
    const Checker *checker = sums->checker;
    Range rows = range_part(checker->samples->rows, part, parts);
    Trial trial = sums->part[part];
    for (int64_t row = rows.begin; row < rows.end; row++) {
        int64_t i = row * checker->outputs + sums->output;
        double v = checker->columns.v[row];
        Real z = trial.intercept + checker_offset(checker, i);
        LossCell cell = {&checker->spec, checker->samples->y + i, &z, 1};
        if (v > 0) {
            trial.value += v * checker->loss->value(cell);
            trial.derivative += (Real)v * checker_derivative(checker, i, z);
        }
    }
    sums->part[part] = trial;
}

static Trial try_intercept(const Checker *checker, int32_t output, Real intercept)
{
    TrialSums sums = {checker, .output = output};
    Trial trial = {.intercept = intercept};
    int parts = threads_for(50.0 * checker->samples->rows);
    for (int part = 0; part < parts; part++)
        sums.part[part] = trial;
    threads_run(try_rows, &sums, parts);
    for (int part = 0; part < parts; part++) {
        trial.value += sums.part[part].value;
        trial.derivative += sums.part[part].derivative;
    }
    return trial;
}

static bool has_log_link(const Checker *checker)
{
    return targets_have_log_link(spec_find_loss(checker->loss->name)->targets);
}

/* The intercept that gives the targets' mean. For most losses it is the answer, or near it. */
static Real intercept_of_mean(const Checker *checker, int32_t output)
{
    bool logarithmic = has_log_link(checker);
    Real targets = 0, offsets = 0;
    for (int64_t i = output; i < checker_predictors(checker); i += checker->outputs) {
        double offset = checker_offset(checker, i);
        targets += checker_weight(checker, i) * checker->samples->y[i];
        offsets += checker_weight(checker, i) * (logarithmic ? exp(offset) : offset);
    }
    return logarithmic ? logl(targets / offsets) : targets - offsets;
}

/* The range of y - offset, or of log y - offset under that link, as a first bracket for the
 * intercept. */
static Span residual_range(const Checker *checker, int32_t output)
{
    Span range = {INFINITY, -INFINITY};
    bool logarithmic = has_log_link(checker);
    for (int64_t i = output; i < checker_predictors(checker); i += checker->outputs) {
        double y = checker->samples->y[i];
        double residual =
            (double)((logarithmic && y > 0 ? log(y) : y) - checker_offset(checker, i));
        if (checker_weight(checker, i) > 0)
            range = (Span){fmin(range.lower, residual), fmax(range.upper, residual)};
    }
    return range;
}

/* Moves one end of the bracket outwards, in doubling steps, until it is past the minimum. */
static Trial widen(const Checker *checker, int32_t output, Real start, int direction)
{
    Trial trial = try_intercept(checker, output, start);
    for (int step = 0; step < MOST_STEPS && trial.derivative * direction < 0; step++)
        trial = try_intercept(checker, output, start + ldexpl(direction, step));
    return trial;
}

/* Notes the intercept, and the mixture of the two ends' derivatives whose weighted sum is 0. */
static Real conclude(const Checker *checker, int32_t output, Trial low, Trial high)
{
    Real share = low.derivative / (low.derivative - high.derivative);
    share = share >= 0 && share <= 1 ? share : 0;
#pragma omp parallel for num_threads(threads_for(50.0 * checker->samples->rows))
    for (int64_t i = output; i < checker_predictors(checker); i += checker->outputs) {
        double offset = checker_offset(checker, i);
        double from = checker_derivative(checker, i, low.intercept + offset);
        double to = checker_derivative(checker, i, high.intercept + offset);
        checker->u[i] = share == 0 ? from : (double)(from + share * (to - from));
    }
    checker->null_intercept[output] = (double)(high.value < low.value ? high : low).intercept;
    return real_min(low.value, high.value);
}

/* Secant steps through the last two trials while they halve the derivative, and else bisection. By
 * convexity, |derivative| times the bracket's width bounds the distance from the least value. */
static Real least_for_output(const Checker *checker, int32_t output)
{
    if (!checker->spec.intercept) {
        Trial zero = try_intercept(checker, output, 0);
        return conclude(checker, output, zero, zero);
    }
    Span range = residual_range(checker, output);
    Trial low = widen(checker, output, range.lower, -1),
          high = widen(checker, output, range.upper, 1);
    Trial last = -low.derivative < high.derivative ? low : high;
    Real next = intercept_of_mean(checker, output);
    for (int step = 0; step < MOST_STEPS; step++) {
        Real width = high.intercept - low.intercept;
        if (real_min(-low.derivative, high.derivative) * width <=
                CLOSE * real_min(low.value, high.value) &&
            isfinite(real_min(low.value, high.value)))
            break;
        bool inside = next > low.intercept && next < high.intercept;
        Trial trial = try_intercept(checker, output, inside ? next : low.intercept + width / 2);
        *(trial.derivative < 0 ? &low : &high) = trial;
        Real slope = (trial.derivative - last.derivative) / (trial.intercept - last.intercept);
        bool gains = !inside || fabsl(trial.derivative) <= fabsl(last.derivative) / 2;
        next = gains ? trial.intercept - trial.derivative / slope : NAN;
        last = trial;
    }
    return conclude(checker, output, low, high);
}

/* The loss at these intercepts, and for each class the weight that is observed and expected. */
static Real try_classes(const Checker *checker, const Real *intercept, Real *observed,
                        Real *expected)
{
    int32_t k = checker->outputs;
    Real value = 0;
    for (int32_t c = 0; c < k; c++)
        observed[c] = expected[c] = 0;
    for (int64_t i = 0; i < checker_predictors(checker); i += k) {
        LossCell cell = {&checker->spec, checker->samples->y + i, checker->cell_z, k};
        Real v = checker_weight(checker, i);
        if (v == 0)
            continue;
        for (int32_t c = 0; c < k; c++)
            checker->cell_z[c] = intercept[c] + checker_offset(checker, i + c);
        Real loss = checker->loss->value(cell);
        value += v * loss;
        checker->loss->derivative(cell, checker->u + i);
        for (int32_t c = 0; c < k; c++) {
            observed[c] += v * cell.y[c];
            expected[c] += v * (cell.y[c] > 0 ? expl(-loss) : checker->u[i + c]);
        }
    }
    return value;
}

/* Iterative scaling: intercept_c += log(observed_c / expected_c). It descends, and without an
 * offset is exact after one step. */
static Real least_for_classes(const Checker *checker, Real *work)
{
    int32_t k = checker->outputs;
    Real *intercept = work, *observed = work + k, *expected = observed + k;
    for (int64_t i = 0; checker->spec.intercept && i < checker_predictors(checker); i++)
        intercept[i % k] -= checker_weight(checker, i) * checker_offset(checker, i);
    Real value = try_classes(checker, intercept, observed, expected), before = INFINITY;
    for (int step = 0; checker->spec.intercept && step < MOST_STEPS && value < before * (1 - CLOSE);
         step++) {
        for (int32_t c = 0; c < k; c++)
            intercept[c] += logl((observed[c] + DBL_MIN) / (expected[c] + DBL_MIN));
        before = value;
        value = try_classes(checker, intercept, observed, expected);
    }
    for (int32_t c = 0; c < k; c++)
        checker->null_intercept[c] = (double)intercept[c];
    return real_min(value, before);
}

bool checker_find_null_objective(Checker *checker, Arena *arena, Error *error)
{
    if (!(checker->null_intercept = ALLOC(arena, double, checker->outputs)))
        return FAIL_MEMORY(error);
    if (checker->cox) {
        checker->null_objective = cox_null_objective(checker);
        return true;
    }
    if (!checker->enclosed->couples_classes) {
        for (int32_t c = 0; c < checker->outputs; c++)
            checker->null_objective += least_for_output(checker, c);
        return true;
    }
    Real *work = ALLOC(arena, Real, 3 * (int64_t)checker->outputs);
    if (work)
        checker->null_objective = least_for_classes(checker, work);
    return work || FAIL_MEMORY(error);
}
