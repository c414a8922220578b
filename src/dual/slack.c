#include "dual/slack.h"

#include "constraint/summand.h"

void slack_choose_term(DualPoint *point)
{
    const Regulariser *g = &point->problem->regulariser;
    point->slack_term = NULL;
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++)
        if (term_map_is_identity(term) &&
            term->weight > (point->slack_term ? point->slack_term->weight : 0))
            point->slack_term = term;
}

void slack_assign(DualPoint *point, bool guessed)
{
    const Regulariser *g = &point->problem->regulariser;
    const Term *term = point->slack_term;
    if (!term || point->single_norm)
        return;
    double *gradient = dual_point_own_gradient(point), *a = point->a + term->offset;
    for (int32_t j = 0; j < term->features; j++) {
        if (!term_penalises(term, j))
            continue;
        Summand summand = summand_at(&g->separable, j);
        bool keep =
            guessed && (regulariser_is_bounded(g) || summand.l2 > 0 || summand.l1 >= term->weight);
        for (int64_t i = (int64_t)j * term->outputs; i < (int64_t)(j + 1) * term->outputs; i++) {
            double q = -gradient[i] - (point->deferred ? a[i] : 0);
            double x = point->deferred && !keep ? dual_point_snapped_x(point, i, q) : point->x[i];
            double target = keep ? q : interval_nearest(summand_subdifferential(summand, x), q);
            if (target != q)
                a[i] = (point->deferred ? 0 : a[i]) - gradient[i] - target;
            gradient[i] = -target;
        }
    }
}
