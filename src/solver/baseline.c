#include "solver/baseline.h"

#include "problem/existence.h"

static bool is_penalised(const Regulariser *g, int32_t j)
{
    return !column_is_unpenalised(g, j);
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
    *restricted = *problem;
    restricted->null_fit.lambda = NAN;
    return regulariser_fix_at_zero(&restricted->regulariser, is_penalised, arena, error);
}
