#include "solver/prox_newton/violators.h"

#include <stdlib.h>

#include "linalg/kernels/scan.h"
#include "linalg/vector.h"
#include "solver/prox_newton/cost.h"

/* Members that stay at 0 are dropped once they are this share of the set. They slow each sweep, but
 * dropping them rearranges the Hessian. */
static const double IDLE_SHARE = 0.2;

/* |gradient|, or 0 where it pushes an entry at 0 against a bound. */
static inline double feasible_gradient(const Separable *h, int32_t j, double gradient)
{
    bool blocked = h->lower && (gradient < 0 ? h->upper[j] <= 0 : h->lower[j] >= 0);
    return blocked ? 0 : fabs(gradient);
}

/* Under SLOPE the entries at 0 take the weights that the support leaves. They may stay there if no
 * partial sum of their sorted |gradient| exceeds that of those weights, that is, if the prox makes
 * them all 0. If it leaves k, those are the ones above the k-th weight, which is the threshold.
 *
 * Larsson, Bogdan and Wallin, 2020, The strong screening rule for SLOPE. */
static bool find_slope_threshold(Violators *violators, const double *gradient, Error *error)
{
    const WorkingSet *set = violators->set;
    if (!set->term || !set->term->ordered || set->term->size == 0)
        return true;
    Term rest = *set->term;
    double least = rest.weight * rest.ordered[rest.size - 1];
    if (!RESERVE(set->arena, violators->zeros, rest.size))
        return FAIL_MEMORY(error);
    int64_t support = 0, count = 0, i;
    for (int32_t s = 0; s < set->size; s++)
        if (set_in_term(set, s) && set->x[s] != 0)
            support++;
        else if (set_in_term(set, s))
            violators->zeros[count++] = gradient[set->index[s]];
    int32_t room[SCAN_ROOM];
    for (Scan scan = scan_above(gradient, rest.size, least, room); scan_next(&scan, &i);)
        if (!set->member[i] &&
            (!rest.constant || term_penalises(&rest, (int32_t)(i / rest.outputs))))
            violators->zeros[count++] = gradient[i];
    rest.ordered += min_int(support, rest.size - 1);
    rest.size = count;
    if (count > 0)
        rest.ops->prox(&rest, rest.weight, violators->zeros);
    int64_t leaving = vector_nonzeros(violators->zeros, count);
    violators->slope_threshold = rest.weight * rest.ordered[max_int(leaving, 1) - 1];
    return true;
}

/* On wide data the gradient shrinks with lambda, and many entries stay just below SLOPE's
 * threshold, so the strong rule's margin is narrowed to these shares. More enlarges the set, and
 * less takes more passes. */
static const double FINDING_SHARE = 0.5, ADMITTING_SHARE = 0.1;

static double narrowed(const WorkingSet *set, double margin, double share)
{
    const Design *design = &set->problem->design;
    bool wide = design->features > 2 * design->total_rows;
    return wide && set->term && set->term->ordered ? 1 - share * (1 - margin) : margin;
}

static Violator rate_entry(const Violators *violators, int32_t index, const double *gradient)
{
    const WorkingSet *set = violators->set;
    const Problem *problem = set->problem;
    const Separable *h = &problem->regulariser.separable;
    int32_t j = h->outputs == 1 ? index : index / h->outputs;
    double magnitude = feasible_gradient(h, j, gradient[index]), threshold = h->l1 * h->factor[j];
    double norm2 = problem->design.norm2[j];
    if (magnitude == 0 || norm2 == 0)
        return (Violator){.unit = index};
    if (h->concave) {
        double bound = problem->loss.kind->curvature_bound;
        double curvature = isfinite(bound) ? bound * norm2 + h->l2 * h->factor[j] : INFINITY;
        if (h->concave->discontinuous && isinf(curvature))
            curvature = norm2; /* only a guess; the subproblem knows the curvature */
        double entry =
            h->concave->lambda_max(max_real(magnitude - threshold, 0), curvature, h->gamma);
        double lambda = h->concave_lambda * h->factor[j];
        return (Violator){index, entry > 0 ? entry / lambda : 0, entry - lambda};
    }
    if (j < problem->design.features && set->term && term_penalises(set->term, j))
        threshold += violators->slope_threshold;
    return (Violator){index, magnitude / threshold, (magnitude - threshold) / sqrt(norm2)};
}

/* The ratio is the factor by which lambda would have to rise, or an estimate that is on the same
 * side of `margin`. */
static Violator rate_group(const WorkingSet *set, int32_t group, const double *gradient,
                           double margin)
{
    const Separable *h = &set->problem->regulariser.separable;
    const Groups *groups = set->term->groups;
    double squares = 0, norm2 = 0, l1 = margin * set_group_l1(set);
    for (int32_t at = groups->start[group]; at < groups->start[group + 1]; at++) {
        int32_t j = groups->member[at];
        for (int32_t i = j * h->outputs; i < (j + 1) * h->outputs; i++)
            squares += square(
                max_real(feasible_gradient(h, j, gradient[i]) - l1 - h->l1 * h->factor[j], 0));
        norm2 = max_real(norm2, set->problem->design.norm2[j]);
    }
    if (squares == 0 || norm2 == 0)
        return (Violator){.unit = ~group};
    double magnitude = sqrt(squares), threshold = set->term->weight * groups->weight[group];
    return (Violator){~group, magnitude / threshold, (magnitude - threshold) / sqrt(norm2)};
}

static Violator rate_unit(const Violators *violators, int32_t unit, const double *gradient,
                          double margin)
{
    return unit < 0 ? rate_group(violators->set, ~unit, gradient, margin)
                    : rate_entry(violators, unit, gradient);
}

static bool consider(Violators *violators, Violator violator, double margin, Error *error)
{
    if (!(violator.ratio > margin))
        return true;
    if (!RESERVE(violators->set->arena, violators->list, violators->count + 1))
        return FAIL_MEMORY(error);
    violators->list[violators->count++] = violator;
    return true;
}

/* No entry whose |gradient| is below this leaves 0. */
static double least_threshold(const Violators *violators)
{
    const WorkingSet *set = violators->set;
    double factor = set->least_factor, threshold = set->h.l1 * factor;
    if (set->h.concave && !set->h.concave->discontinuous && set->h.concave_lambda > 0)
        threshold += set->h.concave_lambda * factor /
                     set->h.concave->lambda_max(1, set->least_curvature, set->h.gamma);
    return threshold + (set->term && set->term->constant ? 0 : violators->slope_threshold);
}

static bool find_entries(Violators *violators, const double *gradient, double margin, Error *error)
{
    const WorkingSet *set = violators->set;
    int32_t size = set->problem->design.features * set->problem->outputs;
    double clear = margin * least_threshold(violators);
    int32_t room[SCAN_ROOM];
    int64_t i;
    for (Scan scan = scan_above(gradient, size, clear, room); scan_next(&scan, &i);)
        if (!set->member[i] &&
            !consider(violators, rate_entry(violators, (int32_t)i, gradient), margin, error))
            return false;
    return true;
}

static bool find_groups(Violators *violators, const double *gradient, double margin, Error *error)
{
    const WorkingSet *set = violators->set;
    const Term *term = set->term;
    int32_t k = term->outputs;
    for (int32_t group = 0; group < term->groups->count; group++)
        if (!set->member[term->groups->member[term->groups->start[group]] * k] &&
            !consider(violators, rate_group(set, group, gradient, margin), margin, error))
            return false;
    for (int32_t i = 0; term->constant && i < term->features * k; i++)
        if (term->constant[i / k] && !set->member[i] &&
            !consider(violators, rate_entry(violators, i, gradient), margin, error))
            return false;
    return true;
}

bool violators_find(Violators *violators, const double *gradient, double margin, Error *error)
{
    const Term *term = violators->set->term;
    violators->count = 0;
    margin = narrowed(violators->set, margin, FINDING_SHARE);
    return find_slope_threshold(violators, gradient, error) &&
           (term && term->groups ? find_groups : find_entries)(violators, gradient, margin, error);
}

bool violators_break_equalities(const Violators *violators)
{
    const Separable *h = &violators->set->h;
    for (int32_t at = 0; at < violators->count && h->l2 == 0 && !h->concave; at++)
        if (isinf(violators->list[at].ratio))
            return true;
    return false;
}

bool violators_columns(Violators *violators, int32_t *count, Error *error)
{
    const WorkingSet *set = violators->set;
    if (!RESERVE(set->arena, violators->columns, set->problem->design.columns))
        return FAIL_MEMORY(error);
    int32_t *next = violators->columns;
    for (int32_t s = 0; s < set->size; s++)
        *next++ = set->column[s];
    for (const Violator *violator = violators->list; violator < violators->list + violators->count;
         violator++) {
        if (violator->unit >= 0) {
            *next++ = violator->unit;
            continue;
        }
        const Groups *groups = set->term->groups;
        for (int32_t at = groups->start[~violator->unit]; at < groups->start[~violator->unit + 1];
             at++)
            *next++ = groups->member[at];
    }
    *count = (int32_t)(next - violators->columns);
    return true;
}

static bool is_idle(const Violators *violators, int32_t first, int32_t end, const double *gradient,
                    double margin)
{
    const WorkingSet *set = violators->set;
    for (int32_t s = first; s < end; s++)
        if (set->x[s] != 0)
            return false;
    int32_t unit = set->group[first] == NO_GROUP ? set->index[first] : ~set->group[first];
    return set->column[first] < set->problem->design.features &&
           rate_unit(violators, unit, gradient, margin).ratio <= margin;
}

/* Returns the number of units that are not 0. */
static int32_t drop_idle(Violators *violators, const double *gradient, double margin)
{
    WorkingSet *set = violators->set;
    int32_t idle = 0, support = 0;
    for (int32_t first = 0, end; first < set->size; first = end) {
        end = set_unit_end(set, first);
        bool leaves = is_idle(violators, first, end, gradient, margin), nonzero = false;
        for (int32_t s = first; s < end; s++) {
            violators->leaving[s] = leaves;
            nonzero |= set->x[s] != 0;
        }
        idle += leaves ? end - first : 0;
        support += nonzero;
    }
    if (idle > IDLE_SHARE * set->size)
        set_remove(set, violators->leaving);
    return support;
}

static int by_falling_score(const void *left, const void *right)
{
    const Violator *a = left, *b = right;
    if (a->score != b->score)
        return a->score < b->score ? 1 : -1;
    return (a->unit > b->unit) - (a->unit < b->unit);
}

/* Sorts the best `room` to the front. Far from the optimum the list is many times as long, so all
 * below a score that enough others reach are dropped first. A sample gives that score. */
static void sort_best(Violator *list, int32_t count, int32_t room)
{
    enum { SAMPLE = 256 };
    Violator sample[SAMPLE];
    int64_t rank = (int64_t)room * SAMPLE / (count + INT64_C(1)) * 5 / 4 + 8;
    if (count > 8 * SAMPLE && rank < SAMPLE) {
        for (int64_t at = 0; at < SAMPLE; at++)
            sample[at] = list[at * count / SAMPLE];
        qsort(sample, SAMPLE, sizeof(Violator), by_falling_score);
        int32_t good = 0;
        for (int32_t at = 0; at < count; at++) {
            Violator violator = list[at];
            list[at] = list[good];
            list[good] = violator;
            good += violator.score >= sample[rank].score;
        }
        count = good >= room ? good : count;
    }
    qsort(list, (size_t)count, sizeof(Violator), by_falling_score);
}

static int32_t room_for_newcomers(const WorkingSet *set, int32_t support)
{
    const Separable *h = &set->h;
    if (h->l1 == 0 && !h->concave && !h->lower && !(set->term && set->term->weight > 0))
        return INT32_MAX; /* the solution has no zeros */
    return (int32_t)max_real(support, cost_free_members(set->problem));
}

bool violators_admit(Violators *violators, const double *gradient, double margin,
                     Admission *admission, Error *error)
{
    WorkingSet *set = violators->set;
    if (!RESERVE(set->arena, violators->leaving, set->size))
        return FAIL_MEMORY(error);
    if (!find_slope_threshold(violators, gradient, error))
        return false;
    margin = narrowed(set, margin, ADMITTING_SHARE);
    int32_t room = room_for_newcomers(set, drop_idle(violators, gradient, margin)), count = 0;
    *admission = (Admission){0};
    for (int32_t at = 0; at < violators->count; at++) {
        Violator violator = rate_unit(violators, violators->list[at].unit, gradient, margin);
        admission->violators += violator.ratio > 1;
        if (violator.ratio > margin)
            violators->list[count++] = violator;
    }
    if (count > room)
        sort_best(violators->list, count, room);
    admission->complete = admission->violators <= room;
    violators->count = 0;
    for (int32_t at = 0; at < min_int(count, room); at++) {
        int32_t unit = violators->list[at].unit;
        if (!(unit < 0 ? set_add_group(set, ~unit, error) : set_add(set, unit, error)))
            return false;
    }
    return true;
}
