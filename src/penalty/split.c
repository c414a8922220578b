/* One prox may follow another where it keeps the first one's subgradient (Yu). */
#include "penalty/split.h"

#include "linalg/vector.h"

typedef enum { TERM_FIRST, BASE_FIRST, NEITHER } Order;

static Order order_for(const Regulariser *g, const Separable *h, const Term *term)
{
    bool even_l2 = h->l2 == 0 || g->equal_factors, even_l1 = h->l1 == 0 || g->equal_factors;
    if (!term_has_prox(term) || regulariser_has_sets(g) || !even_l2)
        return NEITHER;
    if (h->l1 == 0 && !h->lower)
        return TERM_FIRST;
    if (term->ops->sees_order && even_l1 && (!h->lower || g->equal_limits))
        return TERM_FIRST;
    if (term->ops->sees_magnitudes && (even_l1 || term->groups) && (!h->lower || g->sign_limits))
        return BASE_FIRST;
    return NEITHER;
}

Split split_of(const Regulariser *g, const Separable *h)
{
    Split split = {.g = g, .h = *h};
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++)
        if (!split.kept && order_for(g, h, term) != NEITHER)
            split.kept = term;
        else
            split.rest[split.count++] = term;
    return split;
}

void split_prox(const Split *split, double step, double *x, double *a)
{
    const Separable *h = &split->h;
    const Term *term = split->kept;
    Order order = term ? order_for(split->g, h, term) : NEITHER;
    if (order == TERM_FIRST)
        term_prox(term, step, x, a + term->offset);
    base_prox(split->g, h, step, x);
    if (order == BASE_FIRST)
        term_prox(term, step / (1 + step * h->factor[0] * h->l2), x, a + term->offset);
}

void split_add_adjoints(const Split *split, double factor, const double *a, double *x)
{
    for (int t = 0; t < split->count; t++)
        term_add_adjoint(split->rest[t], factor, a + split->rest[t]->offset, x);
}

double split_slack(const Split *split, const double *x, const double *a)
{
    double slack = 0;
    for (int t = 0; t < split->count; t++) {
        const Term *term = split->rest[t];
        term_forward(term, x, term->image);
        slack += term->weight * term->ops->norm(term, term->image) -
                 vector_dot(a + term->offset, term->image, term->size);
    }
    return slack;
}
