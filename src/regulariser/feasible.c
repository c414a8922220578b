#include "regulariser/feasible.h"

#include "constraint/linear/prox.h"
#include "linalg/vector.h"

bool feasible_restore(const Regulariser *g, const double *steps, int64_t stride, const double *m,
                      double *x)
{
    SCOPED_ARENA(arena);
    Separable box = regulariser_box(g);
    int64_t size = (int64_t)g->coordinates.features * box.outputs;
    int64_t rows = polyhedron_size(g->linear);
    double *y = ALLOC(&arena, double, size), *multipliers = ALLOC(&arena, double, rows);
    LinearProx prox = {g->linear,   {&box, &g->constraints, &g->coordinates}, steps, stride, x,
                       &g->deadline};
    for (int attempt = 0; attempt < 2 && !arena.failed; attempt++) {
        vector_copy(y, x, size);
        for (int64_t i = 0; i < rows; i++)
            multipliers[i] = m ? m[i] : 0;
        if (linear_prox(&prox, y, multipliers, &(Multipliers){0}) && !regulariser_violated(g, y)) {
            vector_copy(x, y, size);
            return true;
        }
        prox.resting = NULL;
    }
    return false;
}

bool feasible_take_zeros(const Regulariser *g, const double *a, double step, double *x)
{
    bool any = false;
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++) {
        if (!term_map_is_identity(term) || term->weight == 0)
            continue;
        term_forward(term, x, term->image);
        vector_add_scaled(term->image, step, a + term->offset, term->size);
        term->ops->prox(term, step * term->weight, term->image);
        for (int64_t i = 0; i < term->size; i++) {
            int32_t j = (int32_t)(i / term->outputs);
            if (term->image[i] == 0 && x[i] != 0 && term_penalises(term, j) &&
                regulariser_allows_zero(g, j)) {
                x[i] = 0;
                any = true;
            }
        }
    }
    return any && feasible_restore(g, &step, 0, NULL, x);
}
