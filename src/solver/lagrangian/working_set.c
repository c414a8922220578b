/* A column outside the working set is fixed at 0. Its KKT condition is easy to check where the
 * regulariser is its base, or that and one norm with D = I; otherwise the set has all columns. */
#include "base/sort.h"
#include "constraint/summand.h"
#include "dual/conjugate.h"
#include "linalg/vector.h"
#include "solver/lagrangian/state.h"

/* Up to this many coefficients all are in the set; and this many may always enter at once. */
enum { FEW = 64 };

/* A zero column leaves if its KKT condition would survive this relative change in its gradient. A
 * smaller margin gives smaller systems, and more columns that return. */
static const double MARGIN = 0.25;

/* After so many iterations no column leaves, so the set cannot cycle. */
enum { ROUNDS_OF_LEAVING = 40 };

static bool is_selective(const Problem *problem)
{
    const Regulariser *g = &problem->regulariser;
    return problem->size > FEW &&
           (g->term_count == 0 || (g->term_count == 1 && term_map_is_identity(g->terms)));
}

static bool can_move(const Lagrangian *s, int32_t j)
{
    const Regulariser *g = &s->problem->regulariser;
    return separable_lower(&g->separable, j) < separable_upper(&g->separable, j) &&
           (s->problem->design.norm2[j] > 0 || !regulariser_is_separable(g));
}

static bool is_chained(const Lagrangian *s, int32_t j)
{
    return s->linear.chained && s->linear.chained[j];
}

static bool is_zero(const double *x, int32_t j, int32_t outputs)
{
    for (int32_t c = 0; c < outputs; c++)
        if (x[(int64_t)j * outputs + c] != 0)
            return false;
    return true;
}

void working_set_begin(Lagrangian *s)
{
    const Problem *problem = s->problem;
    const Regulariser *g = &problem->regulariser;
    int32_t k = problem->outputs;
    bool selective = is_selective(problem);
    vector_copy(s->gathered, linear_part_gradient(s), problem->size);
    regulariser_add_adjoints(g, 1, s->terms.multiplier, s->gathered);
    for (int32_t j = 0; j < problem->design.columns; j++) {
        s->working[j] = j == problem->design.features || !is_zero(s->run->x, j, k) ||
                        ((!selective || is_chained(s, j)) && can_move(s, j));
        for (int64_t i = (int64_t)j * k; i < (int64_t)(j + 1) * k; i++)
            s->base_multiplier[i] = interval_nearest(
                base_subdifferential(g, s->multipliers, j, s->x[i]), -s->gathered[i]);
    }
}

/* excess <- the KKT violations outside the set: -gradient less the base's and the term's
 * multipliers */
static void find_excess(Lagrangian *s, const double *gradient, double *excess)
{
    const Regulariser *g = &s->problem->regulariser;
    int32_t k = s->problem->outputs;
    double *a = s->terms.multiplier;
    for (int32_t j = 0; j < g->coordinates.features; j++)
        for (int64_t i = (int64_t)j * k; i < (int64_t)(j + 1) * k; i++)
            if (!s->working[j]) {
                s->base_multiplier[i] =
                    interval_nearest(base_subdifferential(g, s->multipliers, j, 0), -gradient[i]);
                excess[i] = -gradient[i] - s->base_multiplier[i];
            } else if (g->term_count > 0) {
                excess[i] = a[i] + s->term_sigma[0] * s->x[i];
            }
    if (g->term_count == 0 || g->terms->weight == 0)
        return;
    double *point = s->spread;
    term_forward(g->terms, excess, point);
    vector_copy(s->terms.next, point, g->terms->size);
    g->terms->ops->prox(g->terms, g->terms->weight, point);
    for (int64_t i = 0; i < g->terms->size; i++)
        if (!s->working[i / k]) {
            a[i] = s->terms.next[i] - point[i];
            excess[i] -= a[i];
        }
}

static int32_t list_violators(Lagrangian *s, const double *gradient, Scored *violators)
{
    int32_t k = s->problem->outputs, count = 0;
    double *excess = s->gathered;
    find_excess(s, gradient, excess);
    for (int32_t j = 0; j < s->problem->design.features; j++)
        if (!s->working[j] && !is_zero(excess, j, k) && can_move(s, j)) {
            double score = square(vector_norm(excess + (int64_t)j * k, k)) / s->unit[j];
            violators[count++] = (Scored){isnan(score) ? 0 : score, j};
        }
    sort_by_falling_score(violators, count);
    return count;
}

static bool can_leave(const Lagrangian *s, const double *gradient, int32_t j)
{
    int32_t k = s->problem->outputs;
    Interval slopes = base_subdifferential(&s->problem->regulariser, s->multipliers, j, 0);
    for (int64_t i = (int64_t)j * k; i < (int64_t)(j + 1) * k; i++) {
        double q = -gradient[i], margin = MARGIN * fabs(q);
        if (s->run->x[i] != 0 || !(slopes.lower < q - margin && q + margin < slopes.upper))
            return false;
    }
    return true;
}

/* Returns how many of the features that stay are not 0. */
static int32_t drop_zeros(Lagrangian *s, const double *gradient)
{
    int32_t k = s->problem->outputs, support = 0;
    for (int32_t j = 0; j < s->problem->design.features; j++) {
        if (!s->working[j])
            continue;
        support += !is_zero(s->run->x, j, k);
        if (s->rounds < ROUNDS_OF_LEAVING && !is_chained(s, j) && can_leave(s, gradient, j)) {
            s->working[j] = false;
            vector_fill(s->x + (int64_t)j * k, 0, k);
        }
    }
    return support;
}

bool working_set_renew(Lagrangian *s, Error *error)
{
    if (!is_selective(s->problem))
        return true;
    SCOPED_ARENA(arena);
    Scored *violators = ALLOC(&arena, Scored, s->problem->design.features);
    if (!arena_ok(&arena, error))
        return false;
    const double *gradient = linear_part_gradient(s);
    int32_t count = list_violators(s, gradient, violators);
    int32_t support = drop_zeros(s, gradient);
    int32_t entered = (int32_t)min_int(count, max_int(FEW, support));
    s->waiting = count - entered;
    for (int32_t i = 0; i < entered; i++)
        s->working[violators[i].index] = true;
    return true;
}

void working_set_load(Lagrangian *s)
{
    const Regulariser *g = &s->problem->regulariser;
    Separable *h = &s->base.separable;
    s->count = 0;
    for (int32_t j = 0; j < g->separable.columns; j++) {
        if (!s->working[j])
            continue;
        h->factor[s->count] = g->separable.factor[j];
        h->lower[s->count] = separable_lower(&g->separable, j);
        h->upper[s->count] = separable_upper(&g->separable, j);
        s->scale[s->count] = g->coordinates.scale[j];
        s->columns[s->count++] = j;
    }
    h->columns = s->count;
    h->l1 = g->separable.l1;
    h->l2 = g->separable.l2;
    s->base.coordinates.features = s->count - g->coordinates.intercept;
    s->coefficients.size = (int64_t)s->count * h->outputs;
    NormalSystem system = working_system(s);
    normal_gather(&system, h->outputs, s->x, s->coefficients.at);
    normal_gather(&system, h->outputs, s->base_multiplier, s->coefficients.multiplier);
    vector_copy(s->centre, s->coefficients.at, s->coefficients.size);
}

void working_set_store(Lagrangian *s)
{
    NormalSystem system = working_system(s);
    normal_scatter(&system, s->problem->outputs, s->coefficients.at, s->x);
    normal_scatter(&system, s->problem->outputs, s->coefficients.next, s->base_multiplier);
}
