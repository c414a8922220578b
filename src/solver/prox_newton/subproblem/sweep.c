/* One sweep over the working set: block steps for the groups, and coordinate steps for the rest. A
 * coordinate's violation is the change in its gradient that its step makes. */
#include "base/wide.h"
#include "base/work.h"
#include "linalg/cost.h"
#include "linalg/vector.h"
#include "solver/prox_newton/subproblem/state.h"

/* A move that removes an error below this share of the target is not worth its update. */
static const double NEGLIGIBLE_ERROR = 0.02;

/* A move that costs less than this is never skipped: a mispredicted branch would cost as much. */
static const double CHEAP_MOVE = 4 * COST_VISIT;

/* What a change of 1 in each member adds to the parts of Errors. */
typedef struct {
    double *linear, *excess, *squares, *largest;
} Weights;

static Weights weights_of(const Subproblem *q)
{
    int64_t size = q->set->size;
    return (Weights){q->weights, q->weights + size, q->weights + 2 * size, q->weights + 3 * size};
}

void subproblem_prepare_sweeps(Subproblem *q)
{
    const WorkingSet *set = q->set;
    const Separable *h = &set->h;
    Weights w = weights_of(q);
    for (int32_t s = 0; s < set->size; s++) {
        double step = 1 / q->hessian->diagonal[s],
               curvature = q->hessian->diagonal[s] + h->l2 * h->factor[s];
        double error = curvature / q->tolerance[s];
        bool cheap = q->hessian->effort[s] < CHEAP_MOVE || h->factor[s] == 0;
        q->coordinates[s] = (Coordinate){set->gradient[s], step, step * h->l1 * h->factor[s],
                                         h->l2 == 0 ? 1 : q->hessian->diagonal[s] / curvature,
                                         cheap ? 0 : NEGLIGIBLE_ERROR * q->target / error};
        Errors unit = {0};
        if (set->group[s] == NO_GROUP)
            errors_add(&unit, h, s, 1, true, curvature, error);
        w.linear[s] = unit.linear;
        w.excess[s] = unit.excess;
        w.squares[s] = set->group[s] == NO_GROUP && !h->concave && unit.linear == 0 ? error : 0;
        w.largest[s] = h->concave ? unit.largest : h->factor[s] == 0 ? curvature * q->per_free : 0;
    }
}

/* A step away from 0, or across it, shows an excess. Returns the effort of the moves. */
static WIDE double sum_errors(const Subproblem *q, const double *before, const double *changes,
                              Errors *errors)
{
    Weights w = weights_of(q);
    const double *x = q->x, *effort = q->hessian->effort;
    double linear = 0, squares = 0, moves = 0, *excess = q->work[2];
    int32_t size = q->set->size;
#pragma omp simd reduction(+ : linear, squares, moves)
    for (int32_t s = 0; s < size; s++) {
        double length = fabs(changes[s]), after = before[s] + changes[s], own = effort[s],
               weight = w.excess[s];
        linear += w.linear[s] * length * max_real(fabs(before[s]), fabs(after));
        squares += square(w.squares[s] * length);
        excess[s] = copysign(1, after) * changes[s] > 0 && after != 0 ? weight * length : 0;
        moves += x[s] != before[s] ? own : 0;
    }
    *errors = (Errors){linear, squares, errors->largest, vector_max_abs(excess, size)};
    double *largest = q->set->h.concave ? &errors->largest : &errors->excess;
    vector_multiply(excess, w.largest, changes, size);
    *largest = max_real(vector_max_abs(excess, size), *largest);
    return moves / 2;
}

Errors subproblem_sweep(Subproblem *q, SweepKind kind)
{
    const WorkingSet *set = q->set;
    Hessian *hessian = q->hessian;
    Sweep sweep = {.kind = kind, .coordinates = q->coordinates, .x = q->x, .changes = q->changes};
    Errors errors = {0};
    work_add(WORK_SWEEPS, 1);
    vector_copy(q->before, q->x, set->size);
    for (; sweep.first < set->size; sweep.first = sweep.end) {
        sweep.end = set->term ? set_unit_end(set, sweep.first) : set->size;
        int32_t count = sweep.end - sweep.first;
        if (set->group[sweep.first] == NO_GROUP) {
            hessian->ops->sweep(hessian, &sweep);
            q->effort += hessian->matrix ? COST_VISIT * count
                                         : vector_sum(hessian->effort + sweep.first, count) / 2;
            continue;
        }
        errors.largest = max_real(group_step(q, sweep.first, sweep.end), errors.largest);
        vector_copy(q->before + sweep.first, q->x + sweep.first, count);
        vector_fill(q->changes + sweep.first, 0, count);
    }
    q->effort += sum_errors(q, q->before, q->changes, &errors);
    return errors;
}

/* Where a few long columns make most of a sweep's cost, the error tends to stay in short ones that
 * are nearly equal. Those with the most error for their cost get further steps, each until its
 * error has fallen, for a share of what the sweep cost. */
void subproblem_revisit(Subproblem *q, SweepKind kind)
{
    enum { MOST_ROUNDS = 200 };
    const double long_from = 12 * COST_VISIT, denser = 4, keep = 0.3, share = 0.5;
    Hessian *hessian = q->hessian;
    int32_t size = q->set->size, count = 0;
    double whole = vector_sum(hessian->effort, size), spent = 0;
    if (hessian->matrix || q->set->term || whole < long_from * size)
        return;
    const double *weight = weights_of(q).excess;
    double *chosen = q->work[1], *changes = q->work[0];
    vector_multiply(changes, weight, q->changes, size);
    double least = denser * vector_sum_abs(changes, size) / whole;
    for (int32_t s = 0; s < size; s++)
        if (fabs(changes[s]) > least * hessian->effort[s])
            chosen[count++] = s;
    Sweep one = {.kind = kind, .coordinates = q->coordinates, .x = q->x, .changes = changes};
    for (int rounds = 0; count > 0 && rounds < MOST_ROUNDS && spent < share * whole; rounds++) {
        int32_t kept = 0;
        for (int32_t at = 0; at < count; at++) {
            int32_t s = one.first = (int32_t)chosen[at];
            one.end = s + 1;
            hessian->ops->sweep(hessian, &one);
            spent += hessian->effort[s] + COST_VISIT;
            chosen[kept] = s;
            kept +=
                rounds == 0 || fabs(changes[s]) * weight[s] >= keep * least * hessian->effort[s];
        }
        count = kept;
    }
    q->effort += spent;
}
