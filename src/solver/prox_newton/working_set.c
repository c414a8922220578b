#include "solver/prox_newton/working_set.h"

#include <float.h>

#include "base/ranks.h"
#include "linalg/vector.h"

static bool make_room(WorkingSet *set, int32_t size, Error *error)
{
    Arena *arena = set->arena;
    bool limits = set->problem->regulariser.separable.lower;
    return (RESERVE(arena, set->index, size) && RESERVE(arena, set->column, size) &&
            RESERVE(arena, set->group, size) && RESERVE(arena, set->x, size) &&
            RESERVE(arena, set->gradient, size) && RESERVE(arena, set->previous, size) &&
            RESERVE(arena, set->former, size) && RESERVE(arena, set->scratch, size) &&
            RESERVE(arena, set->h.factor, size) &&
            (!limits ||
             (RESERVE(arena, set->h.lower, size) && RESERVE(arena, set->h.upper, size)))) ||
           FAIL_MEMORY(error);
}

bool set_init(WorkingSet *set, const Problem *problem, Arena *arena, Error *error)
{
    enum { FIRST_ROOM = 64 };
    const Regulariser *g = &problem->regulariser;
    *set = (WorkingSet){.problem = problem,
                        .term = g->term_count ? g->terms : NULL,
                        .arena = arena,
                        .h = {.outputs = 1},
                        .member = ALLOC(arena, bool, problem->size)};
    const Design *design = &problem->design;
    bool plain = g->equal_factors && !g->separable.concave && design->features > 0;
    set->least_factor = plain ? g->separable.factor[0] : DBL_MAX;
    set->least_curvature = INFINITY;
    for (int32_t j = 0; !plain && j < design->features; j++)
        if (design->norm2[j] > 0) {
            set->least_factor = min_real(set->least_factor, g->separable.factor[j]);
            set->least_curvature = min_real(set->least_curvature,
                                            problem->loss.kind->curvature_bound * design->norm2[j]);
        }
    return arena_ok(arena, error) && make_room(set, FIRST_ROOM, error);
}

void set_follow_lambda(WorkingSet *set)
{
    const Separable *h = &set->problem->regulariser.separable;
    set->h.l1 = h->l1;
    set->h.l2 = h->l2;
    set->h.concave = h->concave;
    set->h.concave_lambda = h->concave_lambda;
    set->h.gamma = h->gamma;
}

double set_column_entries(const Design *design, int32_t j)
{
    return ranks_count() > 1 ? design->total_entries / design->columns
                             : design_column(design, j).count;
}

static bool append(WorkingSet *set, int32_t index, int32_t group, Error *error)
{
    if (set->member[index])
        return true;
    int32_t s = set->size, j = index / set->problem->outputs;
    if (!make_room(set, s + 1, error))
        return false;
    const Separable *h = &set->problem->regulariser.separable;
    set->member[index] = true;
    set->index[s] = index;
    set->column[s] = j;
    set->group[s] = group;
    set->x[s] = set->gradient[s] = set->previous[s] = 0;
    set->h.factor[s] = h->factor[j];
    if (h->lower) {
        set->h.lower[s] = h->lower[j];
        set->h.upper[s] = h->upper[j];
    }
    set->entries += set_column_entries(&set->problem->design, j);
    set->h.columns = ++set->size;
    return true;
}

bool set_add(WorkingSet *set, int32_t index, Error *error)
{
    return append(set, index, NO_GROUP, error);
}

bool set_add_group(WorkingSet *set, int32_t group, Error *error)
{
    const Groups *groups = set->term->groups;
    int32_t k = set->problem->outputs;
    for (int32_t at = groups->start[group]; at < groups->start[group + 1]; at++)
        for (int32_t c = 0; c < k; c++)
            if (!append(set, groups->member[at] * k + c, group, error))
                return false;
    return true;
}

bool set_cover(WorkingSet *set, const double *x, Error *error)
{
    const Groups *groups = set->term ? set->term->groups : NULL;
    int32_t k = set->problem->outputs, features = set->problem->design.features;
    for (int32_t group = 0; groups && group < groups->count; group++)
        for (int32_t at = groups->start[group]; at < groups->start[group + 1]; at++)
            if (vector_nonzeros(x + (int64_t)groups->member[at] * k, k) > 0 &&
                !set_add_group(set, group, error))
                return false;
    for (int32_t i = 0; i < set->problem->size; i++)
        if ((x[i] != 0 || i >= features * k) && !set_add(set, i, error))
            return false;
    for (int32_t s = 0; s < set->size; s++)
        set->x[s] = set->previous[s] = x[set->index[s]];
    return true;
}

static void move_member(WorkingSet *set, int32_t from, int32_t to)
{
    set->index[to] = set->index[from];
    set->column[to] = set->column[from];
    set->group[to] = set->group[from];
    set->x[to] = set->x[from];
    set->gradient[to] = set->gradient[from];
    set->previous[to] = set->previous[from];
    set->former[to] = set->former[from];
    set->h.factor[to] = set->h.factor[from];
    if (set->h.lower) {
        set->h.lower[to] = set->h.lower[from];
        set->h.upper[to] = set->h.upper[from];
    }
}

void set_remove(WorkingSet *set, const bool *leaving)
{
    int32_t size = 0, kept = 0;
    for (int32_t s = 0; s < set->size; s++) {
        if (leaving[s]) {
            set->member[set->index[s]] = false;
            set->entries -= set_column_entries(&set->problem->design, set->column[s]);
            continue;
        }
        kept += s < set->kept;
        move_member(set, s, size++);
    }
    set->shrunk |= kept < set->kept;
    set->kept = kept;
    set->h.columns = set->size = size;
}

void set_commit(WorkingSet *set)
{
    for (int32_t s = 0; s < set->size; s++)
        set->former[s] = s;
    set->kept = set->size;
    set->shrunk = false;
}

Term set_gather_slope(const WorkingSet *set, const double *x)
{
    Term term = *set->term;
    term.size = 0;
    for (int32_t s = 0; s < set->size; s++)
        if (set_in_term(set, s))
            set->scratch[term.size++] = x[s];
    return term;
}

static double groups_penalty(const WorkingSet *set, const double *x)
{
    double sum = 0;
    for (int32_t first = 0, end; first < set->size; first = end) {
        end = set_unit_end(set, first);
        if (set->group[first] == NO_GROUP)
            continue;
        double l1 = 0, squares = 0;
        for (int32_t s = first; s < end; s++) {
            l1 += fabs(x[s]);
            squares += square(x[s]);
        }
        sum += set_group_l1(set) * l1 + set_group_weight(set, first) * sqrt(squares);
    }
    return sum;
}

double set_penalty(const WorkingSet *set, const double *x)
{
    double value = separable_value(&set->h, x);
    if (!set->term)
        return value;
    if (set->term->groups)
        return value + groups_penalty(set, x);
    Term term = set_gather_slope(set, x);
    return term.size ? value + term.weight * term.ops->norm(&term, set->scratch) : value;
}
