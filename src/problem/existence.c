#include "problem/existence.h"

#include "base/ranks.h"
#include "base/rounding.h"

bool column_is_unpenalised(const Regulariser *g, int32_t j)
{
    const Separable *h = &g->separable;
    if (j == g->coordinates.features)
        return true;
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++)
        if (term->weight > 0 && term_penalises(term, j))
            return false;
    return h->factor[j] * (h->l1 + h->l2 + h->concave_lambda) == 0;
}

bool column_is_free(const Regulariser *g, int32_t j, double x)
{
    const Separable *h = &g->separable;
    return column_is_unpenalised(g, j) &&
           isinf(x > 0 ? separable_upper(h, j) : separable_lower(h, j));
}

bool features_may_be_free(const Regulariser *g)
{
    const Separable *h = &g->separable;
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++)
        if (term->weight > 0 && !term->constant)
            return false;
    return !regulariser_is_bounded(g) && g->coordinates.features > 0 &&
           !(g->equal_factors && h->factor[0] * (h->l1 + h->l2 + h->concave_lambda) > 0);
}

static bool any_feature_free(const Problem *problem, const double *x)
{
    const Regulariser *g = &problem->regulariser;
    const Separable *h = &g->separable;
    if (!features_may_be_free(g))
        return false;
    for (int32_t j = 0; j < problem->design.features; j++)
        for (int64_t i = (int64_t)j * h->outputs; i < (int64_t)(j + 1) * h->outputs; i++)
            if (x[i] != 0 && column_is_free(g, j, x[i]))
                return true;
    return false;
}

/* Positive if row i's loss falls along the direction z. Where a row has a finite best predictor,
 * its loss rises in both directions. */
static double margin(const Loss *loss, int64_t i, const double *z)
{
    double side = loss_falling_side(loss, i);
    return side != 0 ? side * z[i] : -fabs(z[i]);
}

/* Classes must be separated strictly. Counts need some row to gain, and none to lose. */
static bool is_recession_direction(const Loss *loss, const double *z, double noise)
{
    if (loss->kind->coupling)
        return ranks_max(-loss->kind->coupling->least_margin(loss, z, noise)) < -noise;
    double extremes[2] = {-INFINITY, -INFINITY}; /* the greatest loss and gain of a row */
    for (int64_t i = 0; i < loss->rows; i++)
        if (loss->v[i] > 0) {
            extremes[0] = max_real(-margin(loss, i, z), extremes[0]);
            extremes[1] = max_real(margin(loss, i, z), extremes[1]);
        }
    ranks_reduce(extremes, 2, REDUCE_MAX);
    if (loss->kind->targets == TARGETS_COUNT)
        return extremes[0] <= noise * ROUNDING_OBJECTIVE && extremes[1] > noise;
    return extremes[0] < -noise;
}

/* Leaves out the columns of the linear constraints, if any of those blocks the direction. */
static void respect_linear(const Polyhedron *p, double *direction)
{
    bool blocked = false;
    for (int32_t r = 0; r < p->rows && !blocked; r++)
        blocked = polyhedron_row_blocks(p, r, direction, ROUNDING_SUMS);
    for (int64_t i = 0; blocked && i < (int64_t)p->features * p->outputs; i++)
        if (polyhedron_involves(p, (int32_t)(i / p->outputs)))
            direction[i] = 0;
}

bool existence_check(const Problem *problem, const double *x, Error *error)
{
    if (!loss_may_fall_for_ever(problem->loss.kind) || !any_feature_free(problem, x))
        return true;
    SCOPED_ARENA(arena);
    double *direction = ALLOC(&arena, double, problem->size), magnitude = 0;
    double *z = ALLOC(&arena, double, problem->predictors);
    if (!arena_ok(&arena, error))
        return false;
    for (int64_t i = 0; i < problem->size; i++) {
        int32_t j = (int32_t)(i / problem->outputs);
        direction[i] = column_is_free(&problem->regulariser, j, x[i]) ? x[i] : 0;
        magnitude += fabs(direction[i]) * sqrt(problem->design.norm2[j]);
    }
    if (problem->regulariser.linear)
        respect_linear(problem->regulariser.linear, direction);
    design_times(&problem->design, direction, problem->outputs, z);
    return !is_recession_direction(&problem->loss, z, ROUNDING_OBJECTIVE * magnitude) ||
           FAIL(error, ERROR_NO_SOLUTION,
                "no finite solution exists: unpenalised features %s, so the loss falls for ever "
                "as their coefficients grow; penalise or bound them",
                problem->loss.kind->coupling ? problem->loss.kind->coupling->separation
                : problem->loss.kind->targets == TARGETS_COUNT ? "single out counts of 0"
                                                               : "separate the classes");
}
