/* The linear constraints as a part of their own: the indicator of [lower, upper] at C x, with a
 * sigma for each row. Its envelope has the gradient
 *
 *     m' = max(m + sigma (C x - upper), 0) + min(m + sigma (C x - lower), 0).
 *
 * Its vectors follow those of the terms. Without linear constraints each function does nothing. */
#include "base/rounding.h"
#include "linalg/vector.h"
#include "regulariser/feasible.h"
#include "solver/lagrangian/state.h"

/* A row's sigma starts at the curvature of its shortest column, which is too little where that
 * column only passes a force on. So it rises by the first factor whenever the row's residual has
 * not fallen by the second, up to the curvature of its longest column. */
static const double BOOST = 10, WANTED_FALL = 0.25;

/* A column in a row of up to this length stays in the working set. Along a chain of such rows, the
 * KKT violations would otherwise show one column at a time. */
enum { SHORT_ROW = 4 };

static const Polyhedron *polyhedron_of(const Lagrangian *s)
{
    return s->problem->regulariser.linear;
}

/* Where the rows begin in a vector of the terms. */
static int64_t first_row(const Lagrangian *s)
{
    return s->problem->regulariser.term_size;
}

LinearPart linear_part_new(const Problem *problem, Arena *arena)
{
    const Polyhedron *p = problem->regulariser.linear;
    if (!p)
        return (LinearPart){0};
    LinearPart part = {.sigma = ALLOC(arena, double, p->rows),
                       .boost = ALLOC(arena, double, p->rows),
                       .residual = ALLOC(arena, double, p->rows),
                       .steps = ALLOC(arena, double, p->features),
                       .adjoint = ALLOC(arena, double, problem->size),
                       .chained = ALLOC(arena, bool, problem->design.columns)};
    for (int32_t r = 0; r < p->rows && !arena->failed; r++) {
        Column row = matrix_column(&p->by_rows, r);
        for (int32_t e = 0; row.count <= SHORT_ROW && e < row.count; e++)
            part.chained[column_row(row, e)] = true;
    }
    return part;
}

void linear_part_begin(Lagrangian *s)
{
    const Polyhedron *p = polyhedron_of(s);
    if (!p)
        return;
    vector_fill(s->linear.boost, 1, p->rows);
    vector_fill(s->linear.residual, INFINITY, p->rows);
}

/* With the ridge part, which can far exceed the loss's. */
static double curvature_of(const Lagrangian *s, int32_t j)
{
    const Separable *h = &s->problem->regulariser.separable;
    return s->unit[j] + h->l2 * h->factor[j];
}

void linear_part_scale(Lagrangian *s)
{
    const Polyhedron *p = polyhedron_of(s);
    const Separable *h = &s->problem->regulariser.separable;
    for (int32_t r = 0; p && r < p->rows; r++) {
        Column row = matrix_column(&p->by_rows, r);
        double sum = 0, least = INFINITY; /* of the inverse curvatures along the row */
        for (int32_t e = 0; e < row.count; e++) {
            int32_t j = column_row(row, e);
            if (!s->working[j] || separable_lower(h, j) == separable_upper(h, j))
                continue;
            sum += square(column_value(row, e)) / curvature_of(s, j);
            least = min_real(least, square(column_value(row, e)) / curvature_of(s, j));
        }
        s->linear.sigma[r] = sum > 0 ? s->sigma * min_real(s->linear.boost[r] / sum, 1 / least) : 0;
    }
}

void linear_part_adapt(Lagrangian *s)
{
    const Polyhedron *p = polyhedron_of(s);
    const double *m = s->terms.multiplier + first_row(s), *next = s->terms.next + first_row(s);
    for (int32_t r = 0; p && r < p->rows; r++) {
        double residual = 0;
        for (int64_t c = 0, k = p->outputs; c < k && s->linear.sigma[r] > 0; c++) {
            double own = fabs(next[r * k + c] - m[r * k + c]) / s->linear.sigma[r];
            Dot image = polyhedron_dot(matrix_column(&p->by_rows, r), s->x + c, k);
            if (own > ROUNDING_SUMS * image.magnitude)
                residual = max_real(residual, own);
        }
        if (residual > WANTED_FALL * s->linear.residual[r] && s->linear.residual[r] > 0)
            s->linear.boost[r] *= BOOST;
        s->linear.residual[r] = residual;
    }
}

void linear_part_evaluate(Lagrangian *s)
{
    const Polyhedron *p = polyhedron_of(s);
    const Part *part = &s->terms;
    for (int64_t i = 0, at = first_row(s); i < polyhedron_size(p); i++, at++) {
        int64_t r = i / p->outputs;
        double sigma = s->linear.sigma[r], m = part->multiplier[at], image = part->trial[at];
        part->next[at] = sigma > 0 ? max_real(m + sigma * (image - p->upper[r]), 0) +
                                         min_real(m + sigma * (image - p->lower[r]), 0)
                                   : 0;
    }
}

void linear_part_map(const Lagrangian *s, const double *x, double *image)
{
    if (polyhedron_of(s))
        polyhedron_forward(polyhedron_of(s), x, image + first_row(s));
}

void linear_part_add_gradient(Lagrangian *s)
{
    const Polyhedron *p = polyhedron_of(s);
    for (int32_t at = 0; p && at < s->base.coordinates.features; at++) {
        Column column = matrix_column(&p->c, s->columns[at]);
        for (int64_t c = 0, k = p->outputs; c < k; c++)
            s->gradient[at * k + c] +=
                polyhedron_dot(column, s->terms.next + first_row(s) + c, k).sum;
    }
}

void linear_part_weigh(Lagrangian *s)
{
    const Polyhedron *p = polyhedron_of(s);
    for (int64_t i = 0, at = first_row(s); i < polyhedron_size(p); i++, at++) {
        int32_t r = (int32_t)(i / p->outputs);
        bool active = s->terms.next[at] != 0 || polyhedron_is_equality(p, r);
        s->term_weight[at] = active ? s->linear.sigma[r] : 0;
    }
}

double linear_part_distance(const Lagrangian *s)
{
    const Polyhedron *p = polyhedron_of(s);
    double sum = 0;
    for (int64_t i = 0, at = first_row(s); i < polyhedron_size(p); i++, at++)
        if (s->linear.sigma[i / p->outputs] > 0)
            sum += square(s->terms.next[at] - s->terms.multiplier[at]) /
                   s->linear.sigma[i / p->outputs];
    return sum;
}

const double *linear_part_gradient(Lagrangian *s)
{
    if (!polyhedron_of(s))
        return s->loss_gradient;
    vector_copy(s->linear.adjoint, s->loss_gradient, s->problem->size);
    polyhedron_add_adjoint(polyhedron_of(s), s->terms.multiplier + first_row(s), s->linear.adjoint);
    return s->linear.adjoint;
}

bool linear_part_restore(Lagrangian *s, double *x)
{
    const Polyhedron *p = polyhedron_of(s);
    if (!p)
        return true;
    for (int32_t j = 0; j < p->features; j++)
        s->linear.steps[j] = 1 / curvature_of(s, j);
    return feasible_restore(&s->problem->regulariser, s->linear.steps, 1,
                            s->terms.multiplier + first_row(s), x);
}
