#include "problem/null_model.h"

#include "base/arena.h"
#include "base/ranks.h"
#include "base/root.h"
#include "base/rounding.h"
#include "base/scalar.h"
#include "linalg/vector.h"
#include "loss/deviance/deviance.h"

typedef struct {
    const Loss *loss;
    const double *offset;
    int64_t size; /* of z, u and h: the predictor, and the loss's two derivatives */
    double *b, *z, *u, *h;
    double *sums; /* one for each output */
} Work;

static void predict(const Work *m)
{
    if (m->loss->outputs == 1)
        vector_fill(m->z, m->b[0], m->size);
    else
        for (int64_t i = 0; i < m->size; i++)
            m->z[i] = m->b[i % m->loss->outputs];
    if (m->offset)
        vector_add_scaled(m->z, 1, m->offset, m->size);
}

/* The weighted mean of each output of `values`, which it overwrites. */
static const double *means(const Work *m, double *values)
{
    int32_t k = m->loss->outputs;
    loss_weigh(m->loss, values, values);
    vector_fill(m->sums, 0, k);
    if (k == 1)
        m->sums[0] = vector_sum(values, m->size);
    else
        for (int64_t i = 0; i < m->size; i++)
            m->sums[i % k] += values[i];
    ranks_reduce(m->sums, k, REDUCE_SUM);
    return m->sums;
}

static void differentiate(const Work *m)
{
    predict(m);
    loss_derivative(m->loss, m->z, m->u);
}

/* Newton's method crawls along an exponential, so it starts in the targets' units. */
static double first_intercept(const Work *m)
{
    if (!targets_have_log_link(m->loss->kind->targets))
        return 0;
    vector_copy(m->u, m->loss->y, m->size);
    double guess = log(means(m, m->u)[0]);
    if (m->offset) {
        vector_copy(m->u, m->offset, m->size);
        guess -= means(m, m->u)[0];
    }
    return isfinite(guess) ? guess : 0;
}

/* The root of the derivative, which rises with b. At a kink it jumps, and bisection finds that. */
static void fit_one_intercept(const Work *m)
{
    const double farthest = 1e6; /* far beyond this, a capped derivative would pass for rounding */
    const Loss *loss = m->loss;
    Root root = root_start(-INFINITY, first_intercept(m), INFINITY);
    for (bool searching = true; searching;) {
        m->b[0] = root.at;
        differentiate(m);
        double slope = NAN;
        if (loss_is_smooth(loss->kind)) {
            loss_curvature(loss, m->z, m->u, m->h);
            slope = means(m, m->h)[0];
        }
        double derivative = means(m, m->u)[0];
        double rounding = ROUNDING_FORMULA / 2 * clamp(fabs(root.at), 1, farthest) * slope;
        bool real = loss->kind->targets == TARGETS_REAL; /* b has the targets' unit */
        searching =
            root_update(&root, -derivative, -slope, real || !isfinite(rounding) ? 0 : rounding);
    }
}

/* Iterative scaling: b_c += log(class c's share / its mean probability). Without an offset, the
 * first step is exact. */
static void fit_class_intercepts(const Work *m)
{
    enum { MOST_STEPS = 10000 };
    int32_t k = m->loss->outputs;
    double *share = m->h;
    vector_copy(m->u, m->loss->y, m->size);
    vector_copy(share, means(m, m->u), k);
    double largest = INFINITY;
    for (int step = 0; step < MOST_STEPS && largest > ROUNDING_SUMS; step++) {
        differentiate(m);
        const double *excess = means(m, m->u);
        largest = 0;
        for (int32_t c = 0; c < k; c++) {
            double change = log1p(max_real(excess[c] / share[c], -1 + DBL_EPSILON));
            m->b[c] -= change;
            largest = max_real(largest, fabs(change));
        }
    }
}

static const char *one_sided_cause(TargetKind targets, bool upwards)
{
    if (targets == TARGETS_PROPORTION)
        return upwards ? "every proportion with weight is 1" : "every proportion with weight is 0";
    return targets == TARGETS_COUNT ? "every count with weight is 0"
                                    : "a class has no row with weight";
}

/* The intercept is finite only if the rows' derivatives can take both signs. */
static bool check_finite_intercept(const Loss *loss, Error *error)
{
    for (int32_t c = 0; c < loss->outputs; c++) {
        double signs[2] = {0};
        for (int64_t i = 0; i < loss->rows && !(signs[0] > 0 && signs[1] > 0); i++)
            if (loss->v[i] > 0) {
                Interval u = loss->kind->domain(loss, loss->y[i * loss->outputs + c]);
                signs[0] += u.lower < 0;
                signs[1] += u.upper > 0;
            }
        ranks_reduce(signs, 2, REDUCE_SUM);
        if (signs[0] == 0 || signs[1] == 0)
            return FAIL(error, ERROR_NO_SOLUTION,
                        "no finite solution exists: %s, so the intercept runs to infinity",
                        one_sided_cause(loss->kind->targets, signs[0] > 0));
    }
    return true;
}

static void fit_intercepts(const Work *m)
{
    if (m->loss->kind->quadratic) {
        differentiate(m);
        vector_add_scaled(m->b, -1, means(m, m->u), m->loss->outputs);
    } else if (m->loss->kind->targets == TARGETS_CLASSES) {
        fit_class_intercepts(m);
    } else {
        fit_one_intercept(m);
    }
}

/* The loss after each z has moved by the rounding error of z + shift (NULL: 0). */
static double rounded_loss(const Work *m, const double *shift)
{
    double least = m->loss->kind->targets == TARGETS_REAL ? 0 : 1;
    for (int64_t i = 0; i < m->size; i += m->loss->outputs)
        for (int32_t c = 0; c < m->loss->outputs; c++) {
            double size = fabs(m->z[i + c] + (shift ? shift[c] : 0)) + least;
            size += m->offset ? fabs(m->offset[i + c]) : 0;
            m->u[i + c] = m->z[i + c] + ROUNDING_FORMULA * size;
        }
    return loss_value(m->loss, m->u);
}

/* Targets so small that their loss underflows would make any model look perfect. The Tweedie
 * loss is about as large as its slope, which is capped. */
static bool check_range(const Work *m, double objective, Error *error)
{
    if (!isfinite(objective) || (m->loss->kind->reads_power && objective >= MAX_SLOPE))
        return FAIL(error, ERROR_INPUT,
                    "the loss overflows at w = 0; rescale the targets or offsets");
    if (m->loss->kind->targets != TARGETS_REAL || objective >= MIN_SAFE_SQUARE)
        return true;
    double largest = ranks_max(vector_max_abs(m->loss->y, m->size));
    return largest == 0 || square(largest) >= MIN_SAFE_SQUARE / square(DBL_EPSILON) ||
           FAIL(error, ERROR_INPUT, "the loss underflows at w = 0; rescale the targets");
}

bool null_model_fit(NullModel *model, Error *error)
{
    const Loss *loss = model->loss;
    if (model->intercept && loss->kind->unattained && !check_finite_intercept(loss, error))
        return false;
    SCOPED_ARENA(arena);
    int64_t size = loss->rows * loss->outputs;
    Work m = {loss,
              model->offset,
              size,
              model->b,
              .z = ALLOC(&arena, double, size),
              .u = ALLOC(&arena, double, size),
              .h = ALLOC(&arena, double, max_int(size, loss->outputs)),
              .sums = ALLOC(&arena, double, loss->outputs)};
    if (!arena_ok(&arena, error))
        return false;
    if (model->intercept)
        fit_intercepts(&m);
    if (model->intercept || model->offset) /* else z is 0 already */
        predict(&m);
    model->objective = loss_value(loss, m.z);
    if ((model->intercept || model->offset) && 2 * model->objective <= rounded_loss(&m, NULL))
        model->noise = rounded_loss(&m, model->target_shift);
    return check_range(&m, model->objective, error);
}
