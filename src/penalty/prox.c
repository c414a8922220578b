#include "penalty/prox.h"

#include "penalty/dual_prox.h"

enum { MOST_ITERATIONS = 20000 };

struct Prox {
    const Regulariser *g;
    DualProx *iteration; /* NULL without terms */
    double *a;           /* the dual vector of an exact prox */
    bool iterated;       /* in the last call */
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
    Prox prox = {.g = g,
                 .iteration = g->term_count > 0 ? dual_prox_new(g, arena, error) : NULL,
                 .a = ALLOC(arena, double, g->term_size)};
    Prox *copy = COPY(arena, Prox, &prox, 1);
    return arena_ok(arena, error) ? copy : NULL;
}

const double *prox_term_duals(const Prox *prox)
{
    return prox->iterated ? dual_prox_vectors(prox->iteration) : prox->a;
}

double prox_apply(Prox *prox, const Separable *h, double step, double accuracy, double *x)
{
    const Regulariser *g = prox->g;
    Route route = route_for(g, h);
    double gap = 0;
    prox->iterated = route == ITERATE;
    if (route == ITERATE) {
        dual_prox_begin(prox->iteration, h, step, x);
        dual_prox_refine(prox->iteration, accuracy, MOST_ITERATIONS, x, &gap);
        return gap;
    }
    if (route == TERM_FIRST)
        term_prox(&g->terms[0], step, x, prox->a);
    base_prox(g, h, step, x);
    if (route == BASE_FIRST)
        term_prox(&g->terms[0], step / (1 + step * h->factor[0] * h->l2), x, prox->a);
    return gap;
}
