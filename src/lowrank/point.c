#include "lowrank/point.h"

#include "linalg/vector.h"
#include "lowrank/block.h"

static void reset_residual(LowRankPoint *point)
{
    for (int64_t e = 0; e < point->cells->count; e++)
        point->residual[e] = -point->cells->value[e];
}

bool point_init(LowRankPoint *point, const Cells *cells, double mu, Arena *arena, Error *error)
{
    *point = (LowRankPoint){.cells = cells,
                            .mu = mu,
                            .basis = ALLOC(arena, double, 0),
                            .weight = ALLOC(arena, double, side_size(cells->few)),
                            .residual = ALLOC(arena, double, cells->count),
                            .arena = arena,
                            .direction = ALLOC(arena, double, cells->nodes),
                            .samples = ALLOC(arena, double, cells->count)};
    if (!arena_ok(arena, error))
        return false;
    reset_residual(point);
    return true;
}

double point_loss(const LowRankPoint *point)
{
    double sum = 0;
    for (int64_t e = 0; e < point->cells->count; e++) {
        double slope = huber_slope(point->residual[e], point->mu);
        sum += slope * (point->residual[e] - slope / 2);
    }
    return sum;
}

void point_derivative(const LowRankPoint *point, double *u)
{
    for (int64_t e = 0; e < point->cells->count; e++)
        u[e] = huber_slope(point->residual[e], point->mu);
}

void point_get_factors(const LowRankPoint *point, double *factors)
{
    for (int64_t v = 0, at = 0; v < point->cells->nodes; v++)
        for (int32_t c = 0; c < point->rank; c++, at++)
            factors[at] = point->basis[at] * sqrt(point->weight[c]);
}

/* With A = P S V' and then B V S = Q W T', AB' = (P T) W Q'. */
static bool decompose(LowRankPoint *point, double *vt, Error *error)
{
    int32_t k = point->rank;
    int32_t rows = side_size(point->cells->rows), columns = side_size(point->cells->columns);
    double *a = point->basis, *b = a + (int64_t)rows * k;
    if (!block_svd(a, rows, k, point->weight, vt, error))
        return false;
    for (int64_t c = 0; c < k; c++)
        vector_scale(vt + c * k, point->weight[c], k);
    return block_rotate(b, columns, k, vt, error) &&
           block_svd(b, columns, k, point->weight, vt, error) &&
           block_rotate(a, rows, k, vt, error);
}

bool point_set_factors(LowRankPoint *point, double *factors, Error *error)
{
    reset_residual(point);
    cells_add_product(point->cells, factors, factors, point->rank, point->residual);
    vector_copy(point->basis, factors, (int64_t)point->cells->nodes * point->rank);
    return decompose(point, factors, error);
}

bool point_extend(LowRankPoint *point, const double *block, int32_t width, int32_t count,
                  Error *error)
{
    int32_t nodes = point->cells->nodes, old = point->rank, rank = old + count;
    double *basis = ALLOC(point->arena, double, ((int64_t)nodes * rank));
    if (!arena_ok(point->arena, error))
        return false;
    block_copy(basis, rank, point->basis, old, nodes, old);
    block_copy(basis + old, rank, block, width, nodes, count);
    vector_fill(point->weight + old, 0, count);
    arena_release(point->arena, point->basis);
    point->basis = basis;
    point->rank = rank;
    return true;
}

static void reweigh_component(LowRankPoint *point, int32_t c)
{
    const Cells *cells = point->cells;
    block_copy(point->direction, 1, point->basis + c, point->rank, cells->nodes, 1);
    vector_fill(point->samples, 0, cells->count);
    cells_add_product(cells, point->direction, point->direction, 1, point->samples);

    double slope = point->lambda, curvature = 0;
    for (int64_t e = 0; e < cells->count; e++) {
        slope += huber_slope(point->residual[e], point->mu) * point->samples[e];
        curvature +=
            huber_curvature_bound(point->residual[e], point->mu) * square(point->samples[e]);
    }
    double weight = curvature > 0 ? max_real(point->weight[c] - slope / curvature, 0) : 0;
    vector_add_scaled(point->residual, weight - point->weight[c], point->samples, cells->count);
    point->weight[c] = weight;
}

static void drop_zero_weights(LowRankPoint *point)
{
    int64_t to = 0;
    for (int64_t v = 0, from = 0; v < point->cells->nodes; v++)
        for (int32_t c = 0; c < point->rank; c++, from++)
            if (point->weight[c] > 0)
                point->basis[to++] = point->basis[from];
    int32_t kept = 0;
    for (int32_t c = 0; c < point->rank; c++)
        if (point->weight[c] > 0)
            point->weight[kept++] = point->weight[c];
    point->rank = kept;
}

void point_reweigh(LowRankPoint *point, int32_t first)
{
    for (int32_t c = first; c < point->rank; c++)
        reweigh_component(point, c);
    drop_zero_weights(point);
}
