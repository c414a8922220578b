#include "select/loo/estimate.h"

#include "linalg/lapack.h"
#include "linalg/vector.h"
#include "select/loo/homotopy.h"
#include "select/loo/influence.h"
#include "select/loo/updates.h"

/* The largest Hessian to invert. Two copies take 400 MB. */
enum { MOST_ORDER = 5000 };

/* 1 - leverage is not known below this. */
static const double LEAST_REST = 1e-12;

/* A ridge's spectrum is renewed once lambda has fallen by this factor, to keep its accuracy. */
static const double SPECTRUM_RANGE = 1e-5;

struct Estimator {
    Problem *problem;
    int32_t width; /* of the outputs that the loss couples */
    double *x, *z, *u, *h, *influence;
    double *rest, *tilt; /* for each row: 1 - leverage, and its weighted slope over that */
    Basis *bases;        /* for each output */
    Arena *arena, bases_arena;
    Updates *updates; /* for each output, once they are needed */
    Homotopy homotopy;

    /* Under a ridge without bounds the bases stay, and their curvature follows l2. */
    double bases_l2, spectrum_l2; /* 0: they do not */
    RidgeSpectrum spectrum;
};

static void free_bases(void *estimator)
{
    arena_free(&((Estimator *)estimator)->bases_arena);
}

Estimator *estimator_new(Problem *problem, Arena *arena, Error *error)
{
    int64_t width = problem->loss.kind->targets == TARGETS_CLASSES ? problem->outputs : 1;
    Estimator draft = {.problem = problem,
                       .width = (int32_t)width,
                       .x = ALLOC(arena, double, problem->size),
                       .z = ALLOC(arena, double, problem->predictors),
                       .u = ALLOC(arena, double, problem->predictors),
                       .h = ALLOC(arena, double, problem->predictors),
                       .influence = ALLOC(arena, double, (problem->design.rows * width * width)),
                       .rest = ALLOC(arena, double, problem->design.rows),
                       .tilt = ALLOC(arena, double, problem->design.rows),
                       .bases = ALLOC(arena, Basis, problem->outputs),
                       .arena = arena,
                       .homotopy = {.problem = problem, .arena = arena}};
    Estimator *estimator = KEEP(arena, draft, error);
    return estimator && (arena_defer(arena, free_bases, estimator) || FAIL_MEMORY(error))
               ? estimator
               : NULL;
}

static bool is_plain_ridge(const Problem *problem)
{
    const Separable *h = &problem->regulariser.separable;
    return h->l1 == 0 && h->l2 > 0 && !h->concave && !problem->spec.lower.each &&
           !problem->spec.upper.each && isinf(problem->spec.lower.all) &&
           isinf(problem->spec.upper.all);
}

static bool update_bases(Estimator *e, bool *too_large, Error *error)
{
    const Problem *problem = e->problem;
    double l2 = is_plain_ridge(problem) ? problem->regulariser.separable.l2 : 0;
    bool keep = e->bases_l2 > 0 && l2 > 0 && l2 >= SPECTRUM_RANGE * e->spectrum_l2;
    for (int32_t c = 0; keep && c < problem->outputs; c++)
        vector_scale(e->bases[c].curvature, l2 / e->bases_l2, e->bases[c].size);
    e->bases_l2 = l2;
    if (keep)
        return true;
    arena_free(&e->bases_arena);
    e->spectrum = (RidgeSpectrum){0};
    int64_t order = 0;
    for (int32_t c = 0; c < problem->outputs; c++) {
        if (!basis_find(&e->bases[c], problem, e->x, c, &e->bases_arena, error))
            return false;
        order = e->width > 1 ? order + e->bases[c].size : max_int(order, e->bases[c].size);
    }
    *too_large = order > MOST_ORDER;
    for (int32_t c = 0; !*too_large && c < problem->outputs; c++)
        if (!basis_reduce(&e->bases[c], &e->bases_arena, error))
            return false;
    e->spectrum_l2 = problem->loss.kind->quadratic ? l2 : 0;
    return *too_large || e->spectrum_l2 == 0 ||
           ridge_spectrum_init(&e->spectrum, e->bases, &e->bases_arena, error);
}

static bool takes_updates(const Problem *problem)
{
    const Separable *h = &problem->regulariser.separable;
    return problem->loss.kind->quadratic && h->l2 == 0 && !h->concave;
}

/* Sets z too. */
static bool follow_updates(Estimator *e, const Covariance *covariance, Error *error)
{
    const Problem *problem = e->problem;
    if (!e->updates && !(e->updates = ALLOC(e->arena, Updates, problem->outputs)))
        return FAIL_MEMORY(error);
    for (int32_t c = 0; c < problem->outputs; c++) {
        Updates *updates = &e->updates[c];
        if (!updates->design && !updates_init(updates, &problem->design, e->arena, error))
            return false;
        updates->covariance = covariance;
        if (!updates_follow(updates, &e->bases[c], e->x + c, e->z + c, problem->outputs, error))
            return false;
    }
    if (problem->offset)
        vector_add_scaled(e->z, 1, problem->offset, problem->predictors);
    return true;
}

static bool find_influence(Estimator *e, int32_t output, InverseHessian *inverse, Arena *scratch,
                           Error *error)
{
    const Problem *problem = e->problem;
    const Separable *h = &problem->regulariser.separable;
    *inverse = (InverseHessian){0};
    if (e->spectrum.squares) {
        ridge_spectrum_influence(&e->spectrum, h->l2 / e->spectrum_l2, e->influence);
        return true;
    }
    if (takes_updates(problem)) {
        *inverse = e->updates[output].inverse;
        vector_copy(e->influence, e->updates[output].influence, problem->design.rows);
        return true;
    }
    Coupled coupled = {&e->bases[output], e->width, e->h + output, problem->outputs};
    return influence_compute(&coupled, e->influence, inverse, scratch, error);
}

/* The homotopy is for the few rows that stand out. It lets coefficients stop but none start, so it
 * would flatter a fit in which all leverages are high. */
static bool step_rows(Estimator *e, int32_t output, InverseHessian inverse, Estimate *estimate,
                      Arena *scratch, Error *error)
{
    const Problem *problem = e->problem;
    const double *v = problem->design.weight;
    int64_t k = problem->outputs, rows = problem->design.rows;
    bool *marked = ALLOC(scratch, bool, rows);
    if (!homotopy_begin(&e->homotopy, e->x + output, inverse, scratch, error))
        return false;
    double *rest = e->rest, *tilt = e->tilt, *influence = e->influence, *z = estimate->z + output;
    const double *h = e->h + output, *u = e->u + output, *fitted = e->z + output;
    int64_t stride = estimate->stride;
    for (int64_t i = 0; i < rows; i++) {
        rest[i] = 1 - weighted(v[i], h[i * k]) * influence[i];
        tilt[i] = weighted(v[i], u[i * k]) / max_real(rest[i], LEAST_REST);
        z[i * stride] = fitted[i * k] + tilt[i] * influence[i];
    }
    double mean = ((double)rows - vector_sum(rest, rows)) / (double)vector_nonzeros(v, rows);
    bool may_stand_out = inverse.count > 0 && mean < HIGH_LEVERAGE;
    double outstanding = may_stand_out ? (1 - HIGH_LEVERAGE) * (1 - mean) : -INFINITY;
    if (may_stand_out)
        homotopy_mark_rows(&e->homotopy, tilt, marked);
    int32_t leveraged = 0;
    for (int32_t i = 0; i < rows; i++) {
        leveraged += rest[i] < 1 - HIGH_LEVERAGE;
        if (!(marked[i] || rest[i] < outstanding))
            continue;
        RowTerms row = {v[i] * u[i * k], v[i] * h[i * k], influence[i]};
        if (!homotopy_step(&e->homotopy, i, row, &z[i * stride], error))
            return false;
        z[i * stride] += fitted[i * k];
    }
    bool exact = problem->loss.kind->quadratic && e->bases_l2 > 0;
    estimate->leveraged = (int32_t)max_int(estimate->leveraged, exact ? 0 : leveraged);
    return true;
}

/* There is no homotopy for coupled outputs. Without its one row, a column's coefficients are 0, so
 * `own` gets minus what they add to z. The rows of any rare column are `doubtful`. */
static void find_rare_rows(const Estimator *e, double *own, bool *doubtful)
{
    const Design *design = &e->problem->design;
    int64_t k = e->width;
    for (int32_t c = 0; c < k && e->bases_l2 == 0; c++)
        for (int32_t s = 0; s < e->bases[c].count; s++) {
            int32_t j = e->bases[c].column[s], entries = rare_column_entries(design, j);
            Column column = design_column(design, j);
            for (int32_t t = 0; entries > 0 && t < column.count; t++) {
                double effect = column_value(column, t) / design->scale[j] * e->x[j * k + c];
                own[column_row(column, t) * k + c] -= entries == 1 ? effect : 0;
                doubtful[column_row(column, t)] |= effect != 0;
            }
        }
}

/* Solves (I - K W) step = K v u, with W = v (diag(h) - h h'). Returns the determinant, which stands
 * for 1 - leverage. `system` has room for the matrix, and `order` for its pivots. */
static double step_classes(const Estimator *e, int64_t row, double *step, double *system,
                           int *order)
{
    int k = e->width, info;
    double v = e->problem->design.weight[row], rest = 1;
    const double *h = e->h + row * k, *influence = e->influence + row * k * k;
    for (int64_t c = 0; c < k; c++) {
        const double *line = influence + c * k;
        double mean = vector_dot(line, h, k);
        step[c] = v * vector_dot(line, e->u + row * k, k);
        for (int64_t d = 0; d < k; d++)
            system[d * k + c] = (c == d) - v * (line[d] - mean) * h[d];
    }
    dgesv_(&k, &(int){1}, system, &k, order, step, &k, &info);
    for (int64_t c = 0; c < k; c++)
        rest *= fabs(system[c * k + c]);
    return info == 0 ? rest : 0;
}

/* A shift common to all classes means nothing, so the steps are centred. */
static bool step_coupled_rows(const Estimator *e, Estimate *estimate, Arena *scratch, Error *error)
{
    int64_t k = e->width;
    double *system = ALLOC(scratch, double, (k * k)), *step = ALLOC(scratch, double, k);
    double *own = ALLOC(scratch, double, e->problem->predictors);
    bool *doubtful = ALLOC(scratch, bool, e->problem->design.rows);
    int *order = ALLOC(scratch, int, k);
    if (!arena_ok(scratch, error))
        return false;
    find_rare_rows(e, own, doubtful);
    for (int32_t i = 0; i < e->problem->design.rows; i++, own += k) {
        double rest = step_classes(e, i, step, system, order);
        bool high = !(rest >= pow(1 - HIGH_LEVERAGE, log2((double)k)));
        const double *chosen = (high && vector_nonzeros(own, k) > 0) || rest == 0 ? own : step;
        double mean = vector_sum(chosen, k) / (double)k;
        for (int64_t c = 0; c < k; c++)
            estimate->z[i * estimate->stride + c] = e->z[i * k + c] + chosen[c] - mean;
        estimate->leveraged += high || doubtful[i];
    }
    return true;
}

bool estimator_predict(Estimator *e, const Fit *fit, Estimate *estimate, Error *error)
{
    Problem *problem = e->problem;
    regulariser_set_lambda(&problem->regulariser, fit->lambda);
    problem_import(problem, fit, e->x);
    estimate->leveraged = 0;
    estimate->too_large = false;
    if (!update_bases(e, &estimate->too_large, error) || estimate->too_large)
        return estimate->too_large;
    if (!takes_updates(problem))
        problem_predict(problem, e->x, e->z);
    else if (!follow_updates(e, estimate->covariance, error))
        return false;
    loss_derivative(&problem->loss, e->z, e->u);
    loss_curvature(&problem->loss, e->z, e->u, e->h);
    for (int32_t c = 0; c < problem->outputs; c += e->width) {
        SCOPED_ARENA(scratch);
        InverseHessian inverse;
        if (!find_influence(e, c, &inverse, &scratch, error) ||
            !(e->width > 1 ? step_coupled_rows(e, estimate, &scratch, error)
                           : step_rows(e, c, inverse, estimate, &scratch, error)))
            return false;
        for (int64_t i = 0; problem->target_shift[c] != 0 && i < problem->design.rows; i++)
            estimate->z[i * estimate->stride + c] += problem->target_shift[c];
    }
    return true;
}
