/* Along a direction in which the loss has the curvature c, a ridge of weight r shrinks the fit by
 * c / (c + r). So the fit is nearly null where r is far above the curvature along the gradient, and
 * nearly unpenalised where it is far below the least curvature. That is estimated from the columns'
 * norms. Curvatures are for each unit of the penalty's factors. */
#include "select/ridge_range.h"

#include "base/ranks.h"
#include "linalg/vector.h"
#include "solver/lambda_max.h"

/* A part of the penalty as a multiple of its scale: what a given range must reach to be kept, and
 * what a new one is given. The margin between them keeps a range that is good enough. */
typedef struct {
    double kept, chosen;
} Reach;

/* At r = 40 c the fit has at most 5% of the unpenalised one's gain, and at 200 c, 1%. */
static const Reach RIDGE_FIRST = {40, 200};
static const Reach RIDGE_LAST = {0.1, 1e-3}, L1_LAST = {0.03, 1e-3};

/* Correlated columns curve less together than each does alone. This share is assumed. */
static const double CORRELATED_SHARE = 0.1;

static bool is_penalised(const Problem *problem, int32_t j)
{
    const Separable *h = &problem->regulariser.separable;
    return h->factor[j] > 0 && problem->design.norm2[j] > 0 &&
           separable_lower(h, j) < separable_upper(h, j);
}

static double column_curvature(const ColumnSizes *sizes, int32_t j)
{
    return sizes->norm2[j] / sizes_factor(sizes, j);
}

/* For a loss with linear parts: the mean slope over the typical residual. That is a geometric mean,
 * which an outlier hardly moves, over the rows that are not at the kink but for rounding. */
static double secant_curvature(const Loss *loss, const double *z, const double *u)
{
    const double negligible_share = 1e-8;
    double mean = 0;
    for (int64_t i = 0; i < loss->rows * loss->outputs; i++)
        mean += weighted(loss->v[i / loss->outputs], fabs(loss->y[i] - z[i]));
    double negligible = negligible_share * ranks_sum(mean);
    enum { SLOPE, LOGARITHM, WEIGHT, SUMS };
    double sums[SUMS] = {0};
    for (int64_t i = 0; i < loss->rows * loss->outputs; i++) {
        double v = loss->v[i / loss->outputs] / loss->outputs, residual = fabs(loss->y[i] - z[i]);
        sums[SLOPE] += weighted(v, fabs(u[i]));
        if (v > 0 && residual > negligible) {
            sums[LOGARITHM] += v * log(residual);
            sums[WEIGHT] += v;
        }
    }
    ranks_reduce(sums, SUMS, REDUCE_SUM);
    double secant = sums[SLOPE] / exp(sums[LOGARITHM] / sums[WEIGHT]);
    return loss_is_smooth(loss->kind) ? min_real(secant, loss->kind->curvature_bound) : secant;
}

/* The loss's mean curvature in z, at the best intercept. */
static bool find_loss_curvature(const Problem *problem, double *curvature, Error *error)
{
    const Loss *loss = &problem->loss;
    *curvature = 1;
    if (loss->kind->quadratic)
        return true;
    SCOPED_ARENA(arena);
    double *x = ALLOC(&arena, double, problem->size);
    double *z = ALLOC(&arena, double, problem->predictors);
    double *u = ALLOC(&arena, double, problem->predictors);
    double *h = ALLOC(&arena, double, problem->predictors);
    if (!arena_ok(&arena, error))
        return false;
    problem_start(problem, x);
    problem_predict(problem, x, z);
    loss_derivative(loss, z, u);
    if (!loss_is_smooth(loss->kind) || loss->kind->targets == TARGETS_REAL) {
        *curvature = secant_curvature(loss, z, u);
        return true;
    }
    loss_curvature(loss, z, u, h);
    loss_weigh(loss, h, h);
    *curvature = ranks_sum(vector_sum(h, problem->predictors)) / loss->outputs;
    return true;
}

/* The loss around the null fit. */
typedef struct {
    double curvature; /* in z */
    double *gradient, *work;
} Local;

static bool local_init(Local *local, const Problem *problem, Arena *arena, Error *error)
{
    local->gradient = ALLOC(arena, double, problem->size);
    local->work = ALLOC(arena, double, problem->predictors);
    if (!arena_ok(arena, error) || !find_loss_curvature(problem, &local->curvature, error))
        return false;
    problem_gradient(problem, problem->null_fit.u, local->work, local->gradient);
    return true;
}

/* Along d = gradient / factor, in which a large ridge lets the fit move. Overwrites the gradient.
 */
static double curvature_along_gradient(const Problem *problem, const Local *local)
{
    const Design *design = &problem->design;
    const double *factor = problem->regulariser.separable.factor;
    double *d = local->gradient, *z = local->work, length2 = 0, image2 = 0;
    double largest = vector_max_abs(d, (int64_t)design->features * problem->outputs);
    for (int64_t i = 0; i < problem->size; i++) {
        int32_t j = (int32_t)(i / problem->outputs);
        d[i] = j < design->features && is_penalised(problem, j) ? d[i] / largest / factor[j] : 0;
        length2 += factor[j] * square(d[i]);
    }
    design_times(design, d, problem->outputs, z);
    for (int64_t i = 0; i < problem->predictors; i++)
        image2 += weighted(design->weight[i / problem->outputs], square(z[i]));
    return local->curvature * ranks_sum(image2) / length2;
}

/* Over the penalised columns. */
typedef struct {
    int32_t count;
    double least, most, total; /* of column_curvature */
    double least_norm;         /* for each unit of the factor */
    double steepest;           /* the largest gradient for each unit of the norm */
} Columns;

static Columns measure_columns(const ColumnSizes *sizes, const double *gradient, int64_t outputs)
{
    bool steepest_known = !isnan(sizes->steepest);
    Columns columns = {.least = INFINITY,
                       .least_norm = INFINITY,
                       .steepest = steepest_known ? sizes->steepest : 0};
    for (int32_t j = 0; j < sizes->count; j++) {
        if (!sizes_is_penalised(sizes, j))
            continue;
        double curvature = column_curvature(sizes, j), norm = sqrt(sizes->norm2[j]);
        columns.count++;
        columns.least = min_real(columns.least, curvature);
        columns.most = max_real(columns.most, curvature);
        columns.total += curvature;
        columns.least_norm = min_real(columns.least_norm, norm / sizes_factor(sizes, j));
        for (int64_t c = 0; c < outputs && !steepest_known; c++)
            columns.steepest = max_real(columns.steepest, fabs(gradient[j * outputs + c]) / norm);
    }
    return columns;
}

/* With more columns than rows, the fit interpolates before the smallest columns are needed: at
 * about the ridge r for which the degrees of freedom, sum_j c_j / (c_j + r), equal the rows. This
 * finds r within a factor of 2, or returns 0. */
static double interpolating_ridge(const ColumnSizes *sizes, const Columns *columns, double rows)
{
    double ridge = columns->total / rows;
    while (columns->count > rows && ridge > CORRELATED_SHARE * columns->least) {
        double freedom = 0;
        for (int32_t j = 0; j < sizes->count; j++)
            if (sizes_is_penalised(sizes, j))
                freedom += 1 / (1 + ridge / column_curvature(sizes, j));
        if (freedom >= rows)
            return ridge;
        ridge /= 2;
    }
    return 0;
}

/* The lambda below which both parts of the penalty hardly matter. */
static Reach last_lambda(const Problem *problem, const ColumnSizes *sizes, const Local *local)
{
    double ratio = problem->regulariser.l1_ratio;
    Columns columns = measure_columns(sizes, local->gradient, problem->outputs);
    double interpolating = interpolating_ridge(sizes, &columns, problem->design.total_rows);
    double least = max_real(interpolating, CORRELATED_SHARE * columns.least);
    double ridge = local->curvature * least / (1 - ratio);

    /* Where the smallest column that is needed would enter, were it as telling as the best. */
    double needed = clamp(interpolating, columns.least, columns.most);
    double l1 = columns.steepest * columns.least_norm * sqrt(needed / columns.least) / ratio;
    return (Reach){min_real(RIDGE_LAST.kept * ridge, L1_LAST.kept * l1),
                   min_real(RIDGE_LAST.chosen * ridge, L1_LAST.chosen * l1)};
}

bool ridge_range_correct(const Problem *problem, ColumnSizes sizes, double *first, double *ratio,
                         Error *error)
{
    SCOPED_ARENA(arena);
    Local local;
    if (!local_init(&local, problem, &arena, error))
        return false;
    double l1_ratio = problem->regulariser.l1_ratio, top = *first;
    Reach last = last_lambda(problem, &sizes, &local);
    bool keep = *first * *ratio <= last.kept;
    double bottom = keep ? max_real(*first * *ratio, last.chosen) : last.chosen;
    if (l1_ratio < LEAST_L1_RATIO) { /* else lambda_max gives the null fit itself */
        double halving = curvature_along_gradient(problem, &local) / (1 - l1_ratio);
        keep &= *first >= RIDGE_FIRST.kept * halving;
        top = RIDGE_FIRST.chosen * halving;
        if (!problem->loss.kind->quadratic) /* its curvature is only an estimate */
            top = max_real(top, *first);
    }
    if (!keep && isnormal(bottom / top) && bottom < top) {
        *first = top;
        *ratio = bottom / top;
    }
    return true;
}

bool ridge_halving_lambda(const Problem *problem, double *lambda, Error *error)
{
    SCOPED_ARENA(arena);
    Local local;
    if (!local_init(&local, problem, &arena, error))
        return false;
    *lambda = curvature_along_gradient(problem, &local) / (1 - problem->regulariser.l1_ratio);
    return true;
}
