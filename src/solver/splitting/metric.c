#include "solver/splitting/metric.h"

#include "base/ranks.h"
#include "linalg/vector.h"

/* A free column's weight, as a share of its curvature. It keeps the system definite, and a larger
 * one slows that coefficient. A diagonal P may be inverted, and so needs the larger share. */
static const double FREE_SHARE_COUPLED = 1e-6, FREE_SHARE_DIAGONAL = 1e-3;

static void replace_zeros(double *values, int32_t count)
{
    double typical = vector_geometric_mean(values, NULL, count);
    for (int32_t i = 0; i < count; i++)
        if (!(values[i] > 0))
            values[i] = typical;
}

/* The weights that give the rows of D unit length in the metric of the columns. */
static void equilibrate(const Matrix *d, const double *column_metric, double *row)
{
    for (int32_t j = 0; j < d->columns; j++) {
        Column column = matrix_column(d, j);
        for (int32_t e = 0; e < column.count; e++)
            row[column_row(column, e)] += square(column_value(column, e)) / column_metric[j];
    }
    replace_zeros(row, d->rows);
    for (int32_t i = 0; i < d->rows; i++)
        row[i] = 1 / row[i];
}

static void equalise_coupled_rows(const Term *term, double *row, int32_t rows)
{
    const Groups *groups = term->groups;
    if (!groups && !term->absolute)
        vector_fill(row, vector_geometric_mean(row, NULL, rows), rows);
    for (int32_t g = 0; groups && g < groups->count; g++) {
        const int32_t *member = groups->member + groups->start[g];
        int32_t count = groups->start[g + 1] - groups->start[g];
        double level = vector_geometric_mean(row, member, count);
        for (int32_t m = 0; m < count; m++)
            row[member[m]] = level;
    }
}

/* A term with D = I adds to P's diagonal; any other adds its D to the system's maps. */
static bool add_terms(SplittingMetric *metric, const Regulariser *g, double *diagonal, Arena *arena,
                      Error *error)
{
    Matrix *maps = ALLOC(arena, Matrix, g->term_count);
    double *weights = ALLOC(arena, double, g->term_size / g->coordinates.outputs);
    int64_t used = 0;
    int count = 0;
    for (int t = 0; t < g->term_count; t++) {
        const Term *term = &g->terms[t];
        double *row = metric->row[t] = ALLOC(arena, double, term->size / term->outputs);
        if (!arena_ok(arena, error) || !term_matrix(term, &maps[count], arena, error))
            return false;
        equilibrate(&maps[count], metric->column, row);
        equalise_coupled_rows(term, row, maps[count].rows);
        if (!term_map_is_identity(term)) {
            vector_copy(weights + used, row, maps[count].rows);
            used += maps[count++].rows;
        }
        for (int32_t j = 0; term_map_is_identity(term) && j < term->features; j++)
            diagonal[j] += term_penalises(term, j) ? row[j] : 0;
    }
    metric->system.maps = maps;
    metric->system.map_count = count;
    metric->system.map_weight = weights;
    return true;
}

/* The loss's curvature grows with a column's norm, and a penalty's subgradient does not. As a
 * compromise, the metric is the geometric mean of the column's curvature and the typical one. */
static void set_column_metric(const double *curvature, int32_t features, double *out)
{
    double typical = sqrt(vector_geometric_mean(curvature, NULL, features));
    for (int32_t j = 0; j < features; j++)
        out[j] = typical * sqrt(curvature[j]);
}

/* A bound's multiplier grows with the column's norm, so there the metric is the curvature. */
static void adjust_for_base(SplittingMetric *metric, const Regulariser *g, const double *curvature,
                            double free_share)
{
    Regulariser at_one = *g;
    regulariser_set_lambda(&at_one, 1);
    const Separable *h = &at_one.separable;
    for (int32_t j = 0; j < h->columns; j++) {
        bool bounded = isfinite(separable_lower(h, j)) || isfinite(separable_upper(h, j));
        bool in_set = j < g->coordinates.features && regulariser_has_constraints(g);
        metric->free[j] = h->factor[j] * (h->l1 + h->l2) == 0 && !bounded && !in_set;
        if (bounded || metric->free[j])
            metric->column[j] = (bounded ? 1 : free_share) * curvature[j];
    }
}

bool splitting_metric_init(SplittingMetric *metric, const Problem *problem, Arena *arena,
                           Error *error)
{
    const Design *design = &problem->design;
    double *diagonal = ALLOC(arena, double, design->columns);
    double *curvature = COPY(arena, double, design->norm2, design->columns);
    metric->column = ALLOC(arena, double, design->columns);
    metric->free = ALLOC(arena, bool, design->columns);
    if (!arena_ok(arena, error))
        return false;
    replace_zeros(curvature, design->columns);
    set_column_metric(curvature, design->features, metric->column);
    metric->system = (NormalSystem){.design = design,
                                    .count = design->features,
                                    .outputs = problem->outputs,
                                    .kept = true,
                                    .row_weight = design->weight,
                                    .diagonal = diagonal};
    if (!add_terms(metric, &problem->regulariser, diagonal, arena, error))
        return false;
    double share = metric->system.map_count > 0 ? FREE_SHARE_COUPLED : FREE_SHARE_DIAGONAL;
    if (ranks_count() > 1) { /* the ranks must be made to agree on every column */
        share = 1;
        metric->system.count = design->columns;
    }
    adjust_for_base(metric, &problem->regulariser, curvature, share);
    vector_add_scaled(diagonal, 1, metric->column, design->columns);
    arena_release(arena, curvature);
    return true;
}
