#include "solver/baseline.h"

static bool is_penalised(const Regulariser *g, int32_t j)
{
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++)
        if (term->weight > 0 && term_penalises(term, j))
            return true;
    return g->separable.factor[j] * (g->separable.l1 + g->separable.l2) > 0;
}

double baseline_if_plain(const Problem *problem)
{
    const Regulariser *g = &problem->regulariser;
    const Separable *h = &g->separable;
    bool alike = g->equal_factors && !h->lower && !g->coordinates.constant;
    bool any_penalised = false, any_free = false, free_excludes_zero = false;
    if (regulariser_excludes_zero(g))
        return INFINITY;
    for (int32_t j = 0; j < min_int(problem->design.features, alike ? 1 : INT32_MAX); j++) {
        double lower = separable_lower(h, j), upper = separable_upper(h, j);
        bool penalised = is_penalised(g, j), excludes_zero = lower > 0 || upper < 0;
        if (penalised && excludes_zero)
            return INFINITY;
        bool moves = lower < upper && problem->design.norm2[j] > 0;
        any_penalised |= penalised && moves;
        any_free |= !penalised && (moves || excludes_zero);
        free_excludes_zero |= excludes_zero;
    }
    if (any_penalised && any_free && !(g->linear && free_excludes_zero))
        return NAN;
    return free_excludes_zero ? INFINITY : problem->null_objective;
}

bool baseline_restrict(Problem *restricted, const Problem *problem, Arena *arena, Error *error)
{
    const Regulariser *g = &problem->regulariser;
    *restricted = *problem;
    restricted->null_fit.lambda = NAN;
    Regulariser *r = &restricted->regulariser;
    r->separable.lower = ALLOC(arena, double, g->separable.columns);
    r->separable.upper = ALLOC(arena, double, g->separable.columns);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t j = 0; j < g->separable.columns; j++)
        if (j == g->coordinates.features || !is_penalised(g, j)) {
            r->separable.lower[j] = separable_lower(&g->separable, j);
            r->separable.upper[j] = separable_upper(&g->separable, j);
        }
    r->equal_bounds = r->sign_bounds = false;
    return true;
}
