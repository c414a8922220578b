/* The loss at w = 0 with its best intercept, which is the unit of every relative gap. */
#include "verify/audit.h"

/* The searches end when they could gain only this share. */
static const double CLOSE = 1e-9;

enum { MOST_STEPS = 500 };

typedef struct {
    Real intercept, value, slope;
} Trial;

static Real offset_at(const Audit *audit, int64_t i)
{
    return audit->samples->offset ? audit->samples->offset[i] : 0;
}

static Trial try_intercept(const Audit *audit, int32_t output, Real intercept)
{
    Trial trial = {.intercept = intercept};
    for (int64_t row = 0, i = output; row < audit->samples->rows; row++, i += audit->outputs) {
        double v = audit->columns.v[row], u;
        Real z = intercept + offset_at(audit, i);
        LossCell cell = {&audit->spec, audit->samples->y + i, &z, 1};
        if (v > 0) {
            audit->loss->slope(cell, &u);
            trial.value += v * audit->loss->value(cell);
            trial.slope += (Real)v * u;
        }
    }
    return trial;
}

/* Where every residual has one sign. */
static Span residual_range(const Audit *audit, int32_t output)
{
    Span range = {INFINITY, -INFINITY};
    for (int64_t i = output; i < audit_predictors(audit); i += audit->outputs) {
        double residual = (double)(audit->samples->y[i] - offset_at(audit, i));
        if (audit_weight(audit, i) > 0)
            range = (Span){fmin(range.lower, residual), fmax(range.upper, residual)};
    }
    return range;
}

static Trial widen(const Audit *audit, int32_t output, Real start, int direction)
{
    Trial trial = try_intercept(audit, output, start);
    for (int step = 0; step < MOST_STEPS && trial.slope * direction < 0; step++)
        trial = try_intercept(audit, output, start + ldexpl(direction, step));
    return trial;
}

/* Secant steps and halvings in turn. By convexity, slope times width bounds what is left. */
static Real least_for_output(const Audit *audit, int32_t output)
{
    if (!audit->spec.intercept)
        return try_intercept(audit, output, 0).value;
    Span range = residual_range(audit, output);
    Trial low = widen(audit, output, range.lower, -1), high = widen(audit, output, range.upper, 1);
    for (int step = 0; step < MOST_STEPS; step++) {
        Real width = high.intercept - low.intercept;
        if (real_min(-low.slope, high.slope) * width <= CLOSE * real_min(low.value, high.value) &&
            isfinite(real_min(low.value, high.value)))
            break;
        Real share = low.slope / (low.slope - high.slope);
        share = step % 2 == 0 && share > 0 && share < 1 ? share : 0.5;
        Trial middle = try_intercept(audit, output, low.intercept + share * width);
        *(middle.slope < 0 ? &low : &high) = middle;
    }
    return real_min(low.value, high.value);
}

/* The loss at these intercepts, and for each class the weight that is observed and expected. */
static Real try_classes(const Audit *audit, const Real *intercept, Real *observed, Real *expected)
{
    int32_t k = audit->outputs;
    Real value = 0;
    for (int32_t c = 0; c < k; c++)
        observed[c] = expected[c] = 0;
    for (int64_t i = 0; i < audit_predictors(audit); i += k) {
        LossCell cell = {&audit->spec, audit->samples->y + i, audit->cell_z, k};
        Real v = audit_weight(audit, i);
        if (v == 0)
            continue;
        for (int32_t c = 0; c < k; c++)
            audit->cell_z[c] = intercept[c] + offset_at(audit, i + c);
        Real loss = audit->loss->value(cell);
        value += v * loss;
        audit->loss->slope(cell, audit->cell_u);
        for (int32_t c = 0; c < k; c++) {
            observed[c] += v * cell.y[c];
            expected[c] += v * (cell.y[c] > 0 ? expl(-loss) : audit->cell_u[c]);
        }
    }
    return value;
}

/* Iterative scaling, which descends, and without an offset is exact after one step. */
static Real least_for_classes(const Audit *audit, Real *work)
{
    int32_t k = audit->outputs;
    Real *intercept = work, *observed = work + k, *expected = observed + k;
    for (int64_t i = 0; audit->spec.intercept && i < audit_predictors(audit); i++)
        intercept[i % k] -= audit_weight(audit, i) * offset_at(audit, i);
    Real value = try_classes(audit, intercept, observed, expected), before = INFINITY;
    for (int step = 0; audit->spec.intercept && step < MOST_STEPS && value < before * (1 - CLOSE);
         step++) {
        for (int32_t c = 0; c < k; c++)
            intercept[c] += logl((observed[c] + DBL_MIN) / (expected[c] + DBL_MIN));
        before = value;
        value = try_classes(audit, intercept, observed, expected);
    }
    return real_min(value, before);
}

bool audit_find_null_objective(Audit *audit, Error *error)
{
    if (!audit->loss->couples_classes) {
        for (int32_t c = 0; c < audit->outputs; c++)
            audit->null_objective += least_for_output(audit, c);
        return true;
    }
    Arena arena = {0};
    Real *work = ALLOC(&arena, Real, 3 * (int64_t)audit->outputs);
    if (work)
        audit->null_objective = least_for_classes(audit, work);
    arena_free(&arena);
    return work || FAIL_MEMORY(error);
}
