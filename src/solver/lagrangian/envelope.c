/* The envelope of f with multiplier m has the gradient m' = sigma (y - prox(y)), y = . + m / sigma.
 * That difference cancels where sigma is large, so each part takes it in a form that does not. */
#include "base/ranks.h"
#include "constraint/summand.h"
#include "linalg/vector.h"
#include "solver/lagrangian/state.h"

/* A loss with a kink is the support function of its domain at z - y, so m' is a projection. */
static double evaluate_loss(Lagrangian *s)
{
    const Loss *loss = &s->problem->loss;
    const Part *part = &s->loss;
    if (!s->loss_enveloped) {
        loss_derivative(loss, part->trial, part->next);
    } else if (loss_is_smooth(loss->kind)) {
        vector_combine(part->next, 1, part->trial, 1 / s->loss_sigma, part->multiplier, part->size);
        loss_prox(loss, 1 / s->loss_sigma, part->next, s->loss_nearest);
        loss_derivative(loss, s->loss_nearest, part->next);
    } else {
#pragma omp simd
        for (int64_t i = 0; i < part->size; i++)
            part->next[i] =
                clamp(part->multiplier[i] + s->loss_sigma * (part->trial[i] - loss->y[i]),
                      s->domain.lower[i], s->domain.upper[i]);
    }
    loss_weigh(loss, part->next, s->row_weight);
    return ranks_sum(vector_dot(s->row_weight, part->move, part->size));
}

/* Where no constraint is active, m' is a subgradient of each summand at the prox point. */
static double evaluate_base(Lagrangian *s)
{
    const Part *part = &s->coefficients;
    const Separable *h = &s->base.separable;
    int32_t k = h->outputs;
    for (int64_t j = 0; j < s->count; j++)
        for (int64_t i = j * k; i < (j + 1) * k; i++)
            s->nearest[i] = part->trial[i] + s->steps[j] * part->multiplier[i];
    s->multipliers = base_prox_each(&s->base, h, s->steps, s->nearest);
    bool active = false;
    for (int i = 0; i < s->base.constraints.count; i++)
        active |= constraint_is_active(&s->base.constraints.item[i], s->multipliers);
    double slope = 0;
    for (int32_t j = 0; j < s->count; j++) {
        Summand summand = summand_at(h, j);
        for (int64_t i = (int64_t)j * k; i < (int64_t)(j + 1) * k; i++) {
            double next = part->multiplier[i] + (part->trial[i] - s->nearest[i]) / s->steps[j];
            if (!active)
                next = interval_nearest(summand_subdifferential(summand, s->nearest[i]), next);
            part->next[i] = next;
            slope += (next + s->proximal[j] * (part->trial[i] - s->centre[i])) * part->move[i];
        }
    }
    return slope;
}

static double evaluate_terms(Lagrangian *s)
{
    const Regulariser *g = &s->problem->regulariser;
    const Part *part = &s->terms;
    for (int t = 0; t < g->term_count; t++) {
        const Term *term = &g->terms[t];
        double *next = part->next + term->offset;
        vector_combine(next, 1, part->multiplier + term->offset, s->term_sigma[t],
                       part->trial + term->offset, term->size);
        if (term->weight > 0)
            term_project_dual(term, next);
        else
            vector_fill(next, 0, term->size);
    }
    linear_part_evaluate(s);
    return vector_dot(part->next, part->move, part->size);
}

double envelopes_evaluate(Lagrangian *s, double t)
{
    Part *parts[] = {&s->loss, &s->coefficients, &s->terms};
    for (int i = 0; i < COUNT_OF(parts); i++)
        vector_combine(parts[i]->trial, 1, parts[i]->at, t, parts[i]->move, parts[i]->size);
    return evaluate_loss(s) + evaluate_base(s) + evaluate_terms(s);
}

void envelopes_map_terms(Lagrangian *s, const double *y, double *image)
{
    const Regulariser *g = &s->problem->regulariser;
    if (g->term_count == 0 && !g->linear)
        return;
    NormalSystem system = working_system(s);
    vector_fill(s->spread, 0, s->problem->size);
    normal_scatter(&system, s->problem->outputs, y, s->spread);
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++)
        term_forward(term, s->spread, image + term->offset);
    linear_part_map(s, s->spread, image);
}

void envelopes_add_adjoint(Lagrangian *s, const Term *term, const double *t, double *y)
{
    NormalSystem system = working_system(s);
    normal_scatter(&system, term->outputs, y, s->gathered);
    term_add_adjoint(term, 1, t, s->gathered);
    normal_gather(&system, term->outputs, s->gathered, y);
}

void envelopes_gradient(Lagrangian *s)
{
    const Problem *problem = s->problem;
    const Regulariser *g = &problem->regulariser;
    const Part *base = &s->coefficients;
    int32_t k = problem->outputs;
    loss_weigh(&problem->loss, s->loss.next, s->row_weight);
    design_subset_transpose_times(&problem->design, s->columns, s->count, s->row_weight, k,
                                  s->gradient);
    for (int64_t j = 0; j < s->count; j++)
        for (int64_t i = j * k; i < (j + 1) * k; i++)
            s->gradient[i] += base->next[i] + s->proximal[j] * (base->trial[i] - s->centre[i]);
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++)
        envelopes_add_adjoint(s, term, s->terms.next + term->offset, s->gradient);
    linear_part_add_gradient(s);
}

Distance envelopes_distance(const Lagrangian *s)
{
    const Loss *loss = &s->problem->loss;
    const Regulariser *g = &s->problem->regulariser;
    const Part *base = &s->coefficients;
    double sum = 0, centre = 0;
    if (s->loss_enveloped) {
        for (int64_t i = 0; i < loss->rows; i++)
            sum += loss->v[i] * square(s->loss.next[i] - s->loss.multiplier[i]);
        sum = ranks_sum(sum) / s->loss_sigma;
    }
    for (int64_t j = 0; j < s->count; j++)
        for (int64_t i = j * loss->outputs; i < (j + 1) * loss->outputs; i++) {
            sum += s->steps[j] * square(base->next[i] - base->multiplier[i]);
            centre += s->proximal[j] * square(base->trial[i] - s->centre[i]);
        }
    for (int t = 0; t < g->term_count; t++)
        sum += square(vector_distance(s->terms.next + g->terms[t].offset,
                                      s->terms.multiplier + g->terms[t].offset, g->terms[t].size)) /
               s->term_sigma[t];
    return (Distance){centre, sum + linear_part_distance(s)};
}
