#include "penalty/prox.h"

#include <float.h>

#include "base/interrupt.h"
#include "linalg/vector.h"

/* A gap costs as much as an iteration, so the iteration is judged only this often. */
enum { GAP_EVERY = 4, MOST_ITERATIONS = 20000 };

/* A gap below this share of the numbers behind it is rounding error. */
static const double ROUNDING = 16 * DBL_EPSILON;

struct Prox {
    const Regulariser *g;
    int64_t size;
    double *point;            /* the argument, while x holds the answer */
    double *a, *ahead, *next; /* dual vectors: the iterate, its extrapolation and its successor */
};

typedef enum { BASE_ALONE, TERM_FIRST, BASE_FIRST, ITERATE } Route;

/* A sum's prox is one prox after the other where the second keeps the first's subgradient (Yu). */
static Route route_for(const Regulariser *g, const Separable *h)
{
    if (g->term_count == 0)
        return BASE_ALONE;
    const Term *term = &g->terms[0];
    bool even_l2 = h->l2 == 0 || g->equal_factors, even_l1 = h->l1 == 0 || g->equal_factors;
    if (g->term_count > 1 || !term_has_prox(term) || regulariser_has_sets(g) || !even_l2)
        return ITERATE;
    if (h->l1 == 0 && !h->lower)
        return TERM_FIRST;
    if (term->ops->sees_order && even_l1 && (!h->lower || g->equal_limits))
        return TERM_FIRST;
    if (term->ops->sees_magnitudes && (even_l1 || term->groups) && (!h->lower || g->sign_limits))
        return BASE_FIRST;
    return ITERATE;
}

bool prox_is_exact(const Regulariser *g)
{
    Regulariser at_one = *g;
    regulariser_set_lambda(&at_one, 1);
    return route_for(g, &at_one.separable) != ITERATE;
}

Prox *prox_new(const Regulariser *g, Arena *arena, Error *error)
{
    Prox *prox = ALLOC(arena, Prox, 1);
    if (!arena_ok(arena, error))
        return NULL;
    *prox = (Prox){.g = g, .size = (int64_t)g->separable.columns * g->separable.outputs};
    prox->point = ALLOC(arena, double, g->term_count > 0 ? prox->size : 0);
    prox->a = ALLOC(arena, double, g->term_size);
    prox->ahead = ALLOC(arena, double, g->term_size);
    prox->next = ALLOC(arena, double, g->term_size);
    return arena_ok(arena, error) ? prox : NULL;
}

const double *prox_term_duals(const Prox *prox)
{
    return prox->a;
}

/* x = the minimiser of the Lagrangian for the dual vectors a. */
static void recover(const Prox *prox, const Separable *h, double step, const double *a, double *x)
{
    const Regulariser *g = prox->g;
    vector_copy(x, prox->point, prox->size);
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++)
        term_add_adjoint(term, -step, a + term->offset, x);
    base_prox(g, h, step, x);
}

/* sum_t weight_t N_t(D_t x) - a_t . D_t x, at the x that belongs to prox->a. */
static double duality_gap(const Prox *prox, const double *x, double *rounding)
{
    const Regulariser *g = prox->g;
    double value = 0;
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++) {
        term_forward(term, x, prox->next + term->offset);
        value += term->weight * term->ops->norm(term, prox->next + term->offset);
    }
    double reach = vector_norm(prox->a, g->term_size) * vector_norm(prox->point, prox->size);
    *rounding = ROUNDING * (value + reach);
    return value - vector_dot(prox->a, prox->next, g->term_size);
}

static void project_duals(const Regulariser *g, double *a)
{
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++)
        term_project_dual(term, a + term->offset);
}

/* next = a projected gradient step from `ahead`. The terms share the step that each could take. */
static void ascend(Prox *prox, const Separable *h, double step, double *x)
{
    const Regulariser *g = prox->g;
    recover(prox, h, step, prox->ahead, x);
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++) {
        double *next = prox->next + term->offset;
        double rate = term->map_norm2 > 0 ? 1 / (step * term->map_norm2 * g->term_count) : 0;
        term_forward(term, x, next);
        vector_combine(next, rate, next, 1, prox->ahead + term->offset, term->size);
    }
    project_duals(g, prox->next);
}

/* Moves to `next` and extrapolates, afresh if the step opposed the momentum. */
static void advance(Prox *prox, int *streak)
{
    int64_t size = prox->g->term_size;
    double *move = prox->a;
    vector_combine(move, 1, prox->next, -1, prox->a, size);
    vector_add_scaled(prox->ahead, -1, prox->next, size);
    *streak = vector_dot(prox->ahead, move, size) > 0 ? 0 : *streak + 1;
    vector_combine(prox->ahead, 1, prox->next, *streak / (*streak + 3.0), move, size);
    prox->a = prox->next;
    prox->next = move;
}

/* FISTA on the dual (Beck and Teboulle). */
static double iterate(Prox *prox, const Separable *h, double step, double accuracy, double *x)
{
    vector_copy(prox->point, x, prox->size);
    project_duals(prox->g, prox->a);
    vector_copy(prox->ahead, prox->a, prox->g->term_size);
    for (int iteration = 0, streak = 0;; iteration++) {
        if (iteration % GAP_EVERY == 0) {
            recover(prox, h, step, prox->a, x);
            double rounding, gap = duality_gap(prox, x, &rounding);
            if (!(gap > accuracy + rounding) || iteration >= MOST_ITERATIONS || interrupt_pending())
                return larger(gap, 0);
        }
        ascend(prox, h, step, x);
        advance(prox, &streak);
    }
}

double prox_apply(Prox *prox, const Separable *h, double step, double accuracy, double *x)
{
    const Regulariser *g = prox->g;
    Route route = route_for(g, h);
    if (route == ITERATE)
        return iterate(prox, h, step, accuracy, x);
    if (route == TERM_FIRST)
        term_prox(&g->terms[0], step, x, prox->a);
    base_prox(g, h, step, x);
    if (route == BASE_FIRST)
        term_prox(&g->terms[0], step / (1 + step * h->factor[0] * h->l2), x, prox->a);
    return 0;
}
