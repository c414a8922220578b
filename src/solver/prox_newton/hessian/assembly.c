/* With independent outputs, H has a block A' diag(v h) A for each. With classes, a row's Hessian
 * diag(p) - p p' is the sum over pairs c < d of p_c p_d (e_c - e_d)(e_c - e_d)'. Built from these,
 * H stays positive semidefinite however the pairs' weights are sampled. */
#include "base/os/cap.h"
#include "solver/prox_newton/hessian/hessian.h"

#include "base/random.h"
#include "base/ranks.h"
#include "linalg/gram/gram.h"
#include "solver/prox_newton/cost.h"

/* Single precision errs by about this share of the diagonal, which is added to keep H definite. */
static const double SINGLE_ERROR = 1e-6;

typedef struct {
    Hessian *hessian;
    const HessianSource *source;
    int32_t first;
    int32_t *start, *member;   /* the members of output c, ascending, from start[c] on */
    int32_t *columns, *places; /* of one block: a design column and a member for each */
    double *weight, *own;      /* of the rows in one block; the sum over an output's pairs */
    double *block;
    double least; /* rows lighter than this are sampled */
} Assembly;

static void put(const Hessian *hessian, int32_t s, int32_t t, double value)
{
    hessian->matrix[s * hessian->pitch + t] = hessian->matrix[t * hessian->pitch + s] = value;
}

static bool copy_covariance(Hessian *hessian, const Covariance *covariance, int32_t first,
                            Arena *arena, Error *error)
{
    const WorkingSet *set = hessian->set;
    double *column = ALLOC(arena, double, covariance->size);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t s = first; s < set->size; s++) {
        covariance_times(covariance, &set->column[s], &(double){1}, 1, column);
        for (int32_t t = 0; t <= s; t++)
            put(hessian, s, t,
                set_output(set, s) == set_output(set, t) ? column[set->column[t]] : 0);
    }
    return true;
}

/* An unbiased estimate of the weight: a light one becomes `least` or 0, as the key decides. */
static double sampled(const Assembly *a, double weight, uint64_t key)
{
    if (weight >= a->least)
        return weight;
    Random random = {key};
    return random_uniform(&random) * a->least < weight ? a->least : 0;
}

/* The sample is the same however ranks share the rows. */
static uint64_t row_key(const Assembly *a, int64_t i)
{
    return (uint64_t)(a->hessian->set->problem->samples.first_row + i);
}

static double row_curvature(const Assembly *a, int64_t i, int32_t c)
{
    const Problem *problem = a->hessian->set->problem;
    return a->source->curvature[i * problem->outputs + c];
}

static double lightest_unsampled(const Assembly *a)
{
    const WorkingSet *set = a->hessian->set;
    const Problem *problem = set->problem;
    bool classes = problem->loss.kind->targets == TARGETS_CLASSES;
    double total = 0;
    for (int64_t i = 0; i < problem->loss.rows; i++)
        for (int32_t c = 0; c < problem->outputs; c++) {
            double h = row_curvature(a, i, c);
            total += weighted(problem->loss.v[i], classes ? h * (1 - h) / 2 : h);
        }
    return ranks_sum(total) / (ROWS_PER_MEMBER * set->size);
}

static int32_t list_output(Assembly *a, int32_t c, int32_t count)
{
    for (int32_t at = a->start[c]; at < a->start[c + 1]; at++, count++) {
        a->places[count] = a->member[at];
        a->columns[count] = a->hessian->set->column[a->member[at]];
    }
    return count;
}

static bool multiply_block(const Assembly *a, const GramPart *part, Error *error)
{
    Hessian *hessian = a->hessian;
    const WorkingSet *set = hessian->set;
    const Design *design = &set->problem->design;
    const double listed_bytes = 48; /* for an entry, with the room that its row has outgrown */
    if (a->first == 0 || !(cost_of_listed_extension(set) < cost_of_dense_hessian(set, false)) ||
        2 * listed_bytes * set->entries > cap_room())
        return design_gram_part(design, part, error);
    if (!hessian->lists && !(hessian->lists = row_lists_new(design, set->arena, error)))
        return false;
    return row_lists_gram(hessian->lists, part, hessian->version, error);
}

static bool add_block(Assembly *a, GramPart part, double sign, Arena *arena, Error *error)
{
    if (!RESERVE(arena, a->block, (int64_t)part.count * (part.count - part.first)))
        return FAIL_MEMORY(error);
    part.columns = a->columns;
    part.h = a->weight;
    part.rough = a->source->approximate;
    part.out = a->block;
    if (!multiply_block(a, &part, error))
        return false;
    for (int32_t j = part.first; j < part.count; j++) {
        double *column = a->block + (int64_t)(j - part.first) * part.count;
        column[j] *= part.rough ? 1 + SINGLE_ERROR : 1;
        for (int32_t i = 0; i < (part.crossing ? part.first : j + 1); i++)
            put(a->hessian, a->places[i], a->places[j], sign * column[i]);
    }
    return true;
}

static int32_t old_members(const Assembly *a, int32_t c)
{
    int32_t count = 0;
    while (a->start[c] + count < a->start[c + 1] && a->member[a->start[c] + count] < a->first)
        count++;
    return count;
}

static bool add_own_block(Assembly *a, int32_t c, Arena *arena, Error *error)
{
    const Loss *loss = &a->hessian->set->problem->loss;
    GramPart part = {.count = list_output(a, c, 0), .first = old_members(a, c)};
    if (part.first == part.count)
        return true;
    for (int64_t i = 0; i < loss->rows; i++) {
        double damping = loss->v[i] * a->source->damping;
        a->weight[i] = a->own ? a->own[c * loss->rows + i] + damping
                              : sampled(a, weighted(loss->v[i], row_curvature(a, i, c)) + damping,
                                        row_key(a, i));
    }
    return add_block(a, part, 1, arena, error);
}

/* The block between all members of class c and the new ones of class d. */
static bool add_cross_block(Assembly *a, int32_t c, int32_t d, int32_t count_of_c, Arena *arena,
                            Error *error)
{
    list_output(a, c, 0);
    int32_t old = old_members(a, d);
    a->start[d] += old;
    GramPart part = {.count = list_output(a, d, count_of_c), .first = count_of_c, .crossing = true};
    a->start[d] -= old;
    return part.first == 0 || part.first == part.count || add_block(a, part, -1, arena, error);
}

static bool add_pair(Assembly *a, int32_t c, int32_t d, Arena *arena, Error *error)
{
    const Loss *loss = &a->hessian->set->problem->loss;
    for (int64_t i = 0; i < loss->rows; i++) {
        double weight = weighted(loss->v[i], row_curvature(a, i, c) * row_curvature(a, i, d));
        a->weight[i] = sampled(a, weight, (row_key(a, i) * loss->outputs + c) * loss->outputs + d);
        a->own[c * loss->rows + i] += a->weight[i];
        a->own[d * loss->rows + i] += a->weight[i];
    }
    return add_cross_block(a, c, d, a->start[c + 1] - a->start[c], arena, error) &&
           add_cross_block(a, d, c, old_members(a, d), arena, error);
}

static void sort_by_output(Assembly *a)
{
    const WorkingSet *set = a->hessian->set;
    for (int32_t s = 0; s < set->size; s++)
        a->start[set_output(set, s) + 2]++;
    for (int32_t c = 0; c < set->problem->outputs; c++)
        a->start[c + 2] += a->start[c + 1];
    for (int32_t s = 0; s < set->size; s++)
        a->member[a->start[set_output(set, s) + 1]++] = s;
}

static bool multiply_out(Hessian *hessian, const HessianSource *source, int32_t first, Arena *arena,
                         Error *error)
{
    const WorkingSet *set = hessian->set;
    const Problem *problem = set->problem;
    int32_t k = problem->outputs;
    bool classes = problem->loss.kind->targets == TARGETS_CLASSES;
    bool together = cost_prefers_classes_together(problem);
    first = together ? 0 : first;
    Assembly a = {.hessian = hessian,
                  .source = source,
                  .first = first,
                  .start = ALLOC(arena, int32_t, (int64_t)k + 2),
                  .member = ALLOC(arena, int32_t, set->size),
                  .columns = ALLOC(arena, int32_t, set->size),
                  .places = ALLOC(arena, int32_t, set->size),
                  .weight = ALLOC(arena, double, problem->loss.rows),
                  .own = classes ? ALLOC(arena, double, problem->predictors) : NULL};
    if (!arena_ok(arena, error))
        return false;
    sort_by_output(&a);
    if (source->approximate && first == 0)
        hessian->sampled_below = lightest_unsampled(&a);
    a.least = source->approximate ? hessian->sampled_below : 0;
    for (int32_t s = first; k > 1 && s < set->size; s++)
        for (int32_t t = 0; t < s; t++)
            put(hessian, s, t, 0);
    if (together && !hessian_between_classes(hessian, source->curvature, a.own, error))
        return false;
    for (int32_t c = 0; c < k; c++) {
        for (int32_t d = c + 1; classes && !together && d < k; d++)
            if (!add_pair(&a, c, d, arena, error))
                return false;
        if (!add_own_block(&a, c, arena, error))
            return false;
    }
    if (source->risk)
        risk_means_subtract(source->risk, set->size, first, hessian->matrix, hessian->pitch);
    return true;
}

bool hessian_assemble(Hessian *hessian, const HessianSource *source, int32_t first, Error *error)
{
    SCOPED_ARENA(arena);
    return source->covariance ? copy_covariance(hessian, source->covariance, first, &arena, error)
                              : multiply_out(hessian, source, first, &arena, error);
}
