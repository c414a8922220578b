/* Rank the members by magnitude. Let the atom a_k hold the signs of the first k, and 0 elsewhere,
 * and let W_k be the sum of SLOPE's first k weights. Then
 *
 *     x = sum_k t_k a_k,    penalty = sum_k t_k W_k,    t_k = |x|_(k) - |x|_(k+1) >= 0,
 *
 * and t_k > 0 only where a cluster of equal magnitudes ends. In t this is non-negative least
 * squares (Lawson and Hanson, 1974, Solving least squares problems). Newton's step goes as far as
 * the first t_k that reaches 0, where two clusters merge and an atom leaves the Cholesky factor. A
 * cluster splits, and an atom joins, where -a_k . gradient exceeds W_k.
 *
 * Unpenalised members take the first ranks. Each is an atom by itself, whose t has any sign. */
#include "solver/prox_newton/subproblem/clusters.h"

#include <stdlib.h>

#include "base/work.h"
#include "linalg/column_sum.h"
#include "linalg/cost.h"
#include "linalg/vector.h"
#include "solver/prox_newton/subproblem/cluster_factor.h"

/* Clusters split together if their violations reach this share of the largest. Less saves
 * gradients, but more of the splits are then undone. */
static const double SPLIT_SHARE = 0.6;

enum { NONE = -1, MAX_IDLE_ROUNDS = 50, ROUNDS_BETWEEN_POLLS = 16 };

Clusters *clusters_new(Arena *arena, Error *error)
{
    return KEEP(arena, ((Clusters){.changes = 0.5}), error);
}

static int by_falling_magnitude(const void *left, const void *right)
{
    const Ranked *a = left, *b = right;
    if (a->magnitude != b->magnitude)
        return a->magnitude < b->magnitude ? 1 : -1;
    if (a->descent != b->descent)
        return a->descent < b->descent ? 1 : -1;
    return a->member - b->member;
}

/* A merger or a split, with its share of the gradients. */
static double cost_of_change(const Subproblem *q, double atoms)
{
    return atoms * (atoms + 2 * COST_VISIT) + q->set->size * (COST_VISIT + COST_CACHED * atoms) / 4;
}

static double cost_of_start(const Subproblem *q, double atoms)
{
    return cost_of_cholesky(atoms) + q->set->size * (2 * atoms + COST_CACHED * q->set->size);
}

bool clusters_read(Subproblem *q, double *price, Error *error)
{
    const WorkingSet *set = q->set;
    Clusters *c = q->clusters;
    if (!RESERVE(set->arena, c->ranked, set->size) || !RESERVE(set->arena, c->ends, set->size) ||
        !RESERVE(set->arena, c->atoms, set->size))
        return FAIL_MEMORY(error);
    c->unpenalised = 0;
    for (int32_t s = 0, last = set->size; s < set->size; s++) {
        int32_t sign = (q->x[s] != 0 ? q->x[s] : -set->gradient[s]) < 0 ? -1 : 1;
        c->ranked[set_in_term(set, s) ? --last : c->unpenalised++] =
            (Ranked){fabs(q->x[s]), -sign * set->gradient[s], s, sign};
    }
    qsort(c->ranked + c->unpenalised, (size_t)(set->size - c->unpenalised), sizeof(Ranked),
          by_falling_magnitude);
    double atoms = 0;
    for (int32_t k = 0; k < set->size; k++) {
        double next = k + 1 < set->size ? c->ranked[k + 1].magnitude : 0;
        atoms += c->ends[k] = k < c->unpenalised || c->ranked[k].magnitude > next;
    }
    *price = cost_of_start(q, atoms) + (1 + c->changes * atoms) * cost_of_change(q, atoms);
    return true;
}

/* One past the last rank that is not 0. */
static int32_t support_end(const Subproblem *q)
{
    int32_t end = q->set->size;
    while (end > 0 && !q->clusters->ends[end - 1])
        end--;
    return end;
}

/* Within each cluster, and among the zeros, puts the steepest descent first. The order changes
 * little between rounds, which suits insertion. */
static void sort_within_clusters(const Subproblem *q)
{
    const Clusters *c = q->clusters;
    for (int32_t k = 0, zeros = support_end(q); k < q->set->size; k++) {
        Ranked item = c->ranked[k];
        if (k >= zeros)
            item.sign = c->gradient[item.member] > 0 ? -1 : 1;
        item.descent = -item.sign * c->gradient[item.member];
        int32_t at = k;
        for (; at > 0 && !c->ends[at - 1] && c->ranked[at - 1].descent < item.descent; at--)
            c->ranked[at] = c->ranked[at - 1];
        c->ranked[at] = item;
    }
}

/* The largest KKT violations over their tolerances: at the atoms, and between them. */
typedef struct {
    double atoms, splits;
} Violations;

/* Sets violation_k = -a_k . gradient - W_k. */
static Violations measure(const Subproblem *q)
{
    const Clusters *c = q->clusters;
    const Term *term = q->set->term;
    Violations worst = {0};
    double sum = 0;
    sort_within_clusters(q);
    for (int32_t k = 0; k < q->set->size; k++) {
        double weight = k < c->unpenalised ? 0 : term->weight * term->ordered[k - c->unpenalised];
        c->violation[k] = sum = (k > c->unpenalised ? sum : 0) + (c->ranked[k].descent - weight);
        double error = sum / q->tolerance[c->ranked[k].member];
        if (c->ends[k])
            worst.atoms = max_real(worst.atoms, fabs(error));
        else
            worst.splits = max_real(worst.splits, error);
    }
    return worst;
}

/* Splits each cluster at its largest violation, if that error exceeds `least`. */
static bool split(const Subproblem *q, double least, Error *error)
{
    Clusters *c = q->clusters;
    int32_t size = q->set->size, reach = support_end(q);
    for (int32_t k = c->unpenalised, best = NONE; k < size; k++) {
        if (!c->ends[k] && c->violation[k] > least * q->tolerance[c->ranked[k].member] &&
            (best == NONE || c->violation[k] > c->violation[best]))
            best = k;
        if (best == NONE || !(c->ends[k] || k + 1 == size))
            continue;
        if (!cluster_factor_stage(q, (Atom){.rank = best}, c->r.size, reach, error))
            return false;
        c->ends[best] = updated_cholesky_append(&c->r, 0);
        best = NONE;
    }
    return true;
}

static void update_gradient(const Subproblem *q, Atom *atoms, int32_t count)
{
    ColumnSum sum = {.out = q->clusters->gradient, .length = q->set->size};
    for (Atom *atom = atoms; atom < atoms + count; atom++) {
        column_sum_add(&sum, atom->pending, cluster_image(q, atom->rank));
        atom->pending = 0;
    }
    column_sum_finish(&sum);
}

static void merge(const Subproblem *q, int32_t place)
{
    Clusters *c = q->clusters;
    update_gradient(q, &c->atoms[place], 1);
    c->ends[c->atoms[place].rank] = false;
    updated_cholesky_remove(&c->r, &place, 1, NULL);
    for (int32_t at = place; at < c->r.size; at++) {
        c->atoms[at] = c->atoms[at + 1];
        c->descent[at] = c->descent[at + 1];
    }
}

/* Moves along the step, to its end or until an atom vanishes. Returns that one's place. */
static int32_t advance(const Clusters *c)
{
    double length = 1;
    int32_t blocked = NONE;
    for (int32_t at = 0; at < c->r.size; at++)
        if (c->atoms[at].rank >= c->unpenalised && c->atoms[at].t < -length * c->step[at]) {
            length = max_real(c->atoms[at].t, 0) / -c->step[at];
            blocked = at;
        }
    for (int32_t at = 0; at < c->r.size; at++) {
        c->atoms[at].t += length * c->step[at];
        c->atoms[at].pending += length * c->step[at];
        c->descent[at] *= 1 - length;
    }
    return blocked;
}

/* Newton's steps, until one is whole. Returns their number. */
static int minimise(Subproblem *q, double limit)
{
    Clusters *c = q->clusters;
    int steps = 0;
    for (int32_t at = 0; at < c->r.size; at++)
        c->descent[at] = c->violation[c->atoms[at].rank];
    for (int32_t blocked = 0; blocked != NONE && c->r.size > 0 && q->effort < limit; steps++) {
        vector_copy(c->step, c->descent, c->r.size);
        updated_cholesky_solve(&c->r, c->step);
        if (!isfinite(vector_max_abs(c->step, c->r.size)))
            break;
        q->effort += cost_of_change(q, c->r.size);
        if ((blocked = advance(c)) != NONE)
            merge(q, blocked);
    }
    update_gradient(q, c->atoms, c->r.size);
    work_add(WORK_SWEEPS, 1);
    return steps;
}

static void write_point(const Subproblem *q)
{
    const Clusters *c = q->clusters;
    vector_fill(c->sums, 0, q->set->size);
    for (int32_t at = 0; at < c->r.size; at++)
        c->sums[c->atoms[at].rank] = c->atoms[at].t;
    double magnitude = 0;
    for (int32_t k = q->set->size - 1; k >= 0; k--) {
        magnitude = k < c->unpenalised ? c->sums[k] : magnitude + max_real(c->sums[k], 0);
        q->x[c->ranked[k].member] = magnitude == 0 ? 0 : c->ranked[k].sign * magnitude;
    }
}

bool clusters_solve(Subproblem *q, double limit, bool *solved, Error *error)
{
    const WorkingSet *set = q->set;
    Clusters *c = q->clusters;
    c->gradient = q->work[0];
    c->violation = q->work[1];
    c->sums = q->work[2];
    c->descent = q->work[3];
    c->step = q->work[4];
    int32_t atoms;
    *solved = false;
    if (!cluster_factor_renew(q, &atoms, error))
        return false;
    q->effort += cost_of_start(q, atoms);
    if (c->r.size < atoms)
        return true;
    accelerated_gradient(q, c->gradient, c->step);
    for (int32_t s = 0; s < set->size; s++)
        c->gradient[s] += set->h.l2 * set->h.factor[s] * q->x[s];
    Stall stall = stall_start();
    double steps = 0;
    for (int rounds = 1; q->effort < limit; rounds++) {
        Violations worst = measure(q);
        double largest = max_real(worst.atoms, worst.splits);
        *solved = !(largest > q->target);
        if (*solved || stall_note(&stall, largest, false) > MAX_IDLE_ROUNDS ||
            (rounds % ROUNDS_BETWEEN_POLLS == 0 && run_must_stop(q->run)))
            break;
        if (worst.splits > 2 * worst.atoms && !split(q, SPLIT_SHARE * worst.splits, error))
            return false;
        steps += minimise(q, limit);
    }
    c->changes = max_real(steps / (c->r.size + 1), 0.8 * c->changes);
    write_point(q);
    return true;
}
