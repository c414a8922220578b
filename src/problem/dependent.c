#include "problem/dependent.h"

#include "base/ranks.h"
#include "base/rounding.h"
#include "base/sort.h"
#include "linalg/solve/dependence.h"
#include "linalg/vector.h"
#include "problem/existence.h"

/* A bound holds its coefficient beyond doubt where the multiplier is this share of its terms. */
static const double CLEAR_MULTIPLIER = VERIFY_FEASIBILITY;

static bool is_free_column(const Problem *problem, int32_t j)
{
    const Regulariser *g = &problem->regulariser;
    return problem->design.norm2[j] > 0 && column_is_free(g, j, 1) && column_is_free(g, j, -1);
}

/* Unpenalised, and not fixed by its bounds. */
static bool can_move(const Regulariser *g, int32_t j)
{
    return column_is_unpenalised(g, j) &&
           separable_lower(&g->separable, j) < separable_upper(&g->separable, j);
}

/* An equality, in which no column without effect can take up a change. */
static bool is_binding(const Problem *problem, int32_t r)
{
    const Regulariser *g = &problem->regulariser;
    Column row = matrix_column(&g->linear->by_rows, r);
    for (int32_t e = 0; e < row.count; e++)
        if (problem->design.norm2[column_row(row, e)] == 0 && can_move(g, column_row(row, e)))
            return false;
    return polyhedron_is_equality(g->linear, r);
}

typedef enum { EQUALITIES, ALL_ROWS } WhichRows;

static bool stack_rows(const Problem *problem, WhichRows which, IndependentSet *set, Arena *arena,
                       Error *error)
{
    const Polyhedron *p = problem->regulariser.linear;
    if (!p)
        return true;
    double *weight = ALLOC(arena, double, p->rows);
    if (!arena_ok(arena, error))
        return false;
    StackedRows below = {*problem->spec.linear.matrix, weight};
    stacked_balance(&below, &problem->design, set->columns, set->count, weight);
    for (int32_t r = 0; r < p->rows && which == EQUALITIES; r++)
        weight[r] = is_binding(problem, r) ? weight[r] : 0;
    if (vector_nonzeros(weight, p->rows) > 0)
        set->below = below;
    return true;
}

static bool list_free_columns(const Problem *problem, IndependentSet *set, Arena *arena,
                              Error *error)
{
    *set = (IndependentSet){.columns = ALLOC(arena, int32_t, problem->design.columns)};
    if (!arena_ok(arena, error))
        return false;
    for (int32_t j = 0; j < problem->design.columns; j++)
        if (is_free_column(problem, j))
            set->columns[set->count++] = j;
    return true;
}

/* Lists the features that have to go from the set. */
static bool find_among(const Problem *problem, IndependentSet set, WhichRows which,
                       Dependent *dependent, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    /* A shorter search goes on past the deadline, so that a small problem keeps its meaning. */
    const double long_search = 3e8;
    if (set.count * problem->design.total_entries >= long_search)
        set.deadline = &problem->deadline;
    int32_t all = set.count, *columns = COPY(&scratch, int32_t, set.columns, all);
    if (!arena_ok(&scratch, error) || !stack_rows(problem, which, &set, &scratch, error) ||
        !dependence_remove(&problem->design, &set, error))
        return false;
    dependent->undecided = set.undecided;
    if (set.count == all)
        return true;
    int32_t *features = ALLOC(arena, int32_t, all - set.count);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t at = 0, kept = 0; at < all; at++)
        if (kept < set.count && set.columns[kept] == columns[at])
            kept++;
        else
            features[dependent->count++] =
                coordinates_feature(&problem->regulariser.coordinates, columns[at]);
    dependent->feature = features;
    return true;
}

static bool find_free(const Problem *problem, WhichRows which, Dependent *dependent, Arena *arena,
                      Error *error)
{
    *dependent = (Dependent){0};
    if (problem->design.identity || !features_may_be_free(&problem->regulariser))
        return true;
    SCOPED_ARENA(scratch);
    IndependentSet set;
    return list_free_columns(problem, &set, &scratch, error) &&
           find_among(problem, set, which, dependent, arena, error);
}

bool dependent_find(const Problem *problem, Dependent *dependent, Arena *arena, Error *error)
{
    return find_free(problem, EQUALITIES, dependent, arena, error);
}

static bool is_bounded_column(const Problem *problem, int32_t j)
{
    return problem->design.norm2[j] > 0 && can_move(&problem->regulariser, j) &&
           !is_free_column(problem, j);
}

bool dependent_may_be_bounded(const Problem *problem)
{
    const Regulariser *g = &problem->regulariser;
    if (problem->design.identity || !(g->separable.lower || g->linear) || !features_may_be_free(g))
        return false;
    for (int32_t j = 0; j < problem->design.features; j++)
        if (is_bounded_column(problem, j) ||
            (!problem->independent && polyhedron_involves(g->linear, j) &&
             is_free_column(problem, j)))
            return true;
    return false;
}

bool dependent_find_bounded(const Problem *problem, const Fit *fit, const double *u,
                            Dependent *dependent, Arena *arena, Error *error)
{
    const Design *design = &problem->design;
    const Separable *h = &problem->regulariser.separable;
    *dependent = (Dependent){0};
    SCOPED_ARENA(scratch);
    IndependentSet set = {.columns = ALLOC(&scratch, int32_t, design->columns)};
    double *x = ALLOC(&scratch, double, problem->size), u_length = 0;
    double *gradient = ALLOC(&scratch, double, problem->size);
    double *weighted_u = ALLOC(&scratch, double, problem->predictors);
    if (!arena_ok(&scratch, error))
        return false;
    problem_import(problem, fit, x);
    if (u) {
        problem_gradient(problem, u, weighted_u, gradient);
        u_length = sqrt(ranks_sum(vector_dot(weighted_u, u, problem->predictors)));
    }
    for (int32_t j = 0; j < design->columns; j++) {
        double clear = CLEAR_MULTIPLIER * u_length * sqrt(design->norm2[j]);
        bool loose = false;
        for (int64_t i = (int64_t)j * h->outputs; i < (int64_t)(j + 1) * h->outputs; i++)
            loose |= (x[i] > separable_lower(h, j) && x[i] < separable_upper(h, j)) ||
                     fabs(gradient[i]) < clear;
        if (is_free_column(problem, j) || (loose && is_bounded_column(problem, j)))
            set.columns[set.count++] = j;
    }
    return find_among(problem, set, EQUALITIES, dependent, arena, error);
}

bool dependent_leave_out(Problem *problem, double lambda, bool *changed, Arena *arena, Error *error)
{
    Regulariser *g = &problem->regulariser;
    Dependent *all = &problem->spec.dependent, more;
    double held = g->lambda;
    regulariser_set_lambda(g, lambda);
    if (!dependent_find(problem, &more, arena, error))
        return false;
    problem->independent = more.count == 0 && !more.undecided;
    if (g->linear && more.count > 0 && !find_free(problem, ALL_ROWS, &more, arena, error))
        return false;
    regulariser_set_lambda(g, held);
    all->undecided = more.undecided;
    *changed = more.count > 0;
    if (!*changed)
        return true;
    int32_t *features = ALLOC(arena, int32_t, all->count + more.count);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t i = 0; i < all->count + more.count; i++)
        features[i] = i < all->count ? all->feature[i] : more.feature[i - all->count];
    all->feature = features;
    all->count += more.count;
    sort_indices(features, all->count);
    Coordinates coordinates = g->coordinates;
    problem->null_fit.lambda = NAN;
    return regulariser_init(g, &problem->spec, &coordinates, arena, error);
}

bool dependent_record(const Problem *problem, Fit *fit, Arena *arena, Error *error)
{
    Dependent *record = &fit->dependent;
    *record = problem->spec.dependent;
    if (record->count > 0)
        record->feature = COPY(arena, int32_t, record->feature, record->count);
    return arena_ok(arena, error);
}

bool dependent_search_init(DependentSearch *search, const Problem *problem, Arena *arena,
                           Error *error)
{
    IndependentSet set;
    *search = (DependentSearch){.problem = problem};
    return list_free_columns(problem, &set, arena, error) &&
           stack_rows(problem, ALL_ROWS, &set, arena, error) &&
           (set.count == 0 || null_space_init(&search->space, &problem->design, set.columns,
                                              set.count, set.below, NULL, arena, error));
}

bool dependent_search(DependentSearch *search, int32_t feature, Coefficient *terms, int32_t *count,
                      Error *error)
{
    const Design *design = &search->problem->design;
    const Coordinates *coordinates = &search->problem->regulariser.coordinates;
    NullSpace *space = &search->space;
    int32_t own = 0;
    *count = 0;
    while (own < design->features && coordinates_feature(coordinates, own) != feature)
        own++;
    if (own == design->features || space->count == 0)
        return true;
    if (!null_space_cancel(space, own, DEPENDENCE_MOST_MISSED, error))
        return false;
    for (int32_t s = 0; s < space->count - design->intercept; s++) {
        int32_t j = space->columns[s];
        terms[(*count)++] =
            (Coefficient){.feature = coordinates_feature(coordinates, j),
                          .value = space->x[s] * design->scale[own] / design->scale[j]};
    }
    return true;
}
