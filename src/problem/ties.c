#include "problem/ties.h"

#include "base/rounding.h"
#include "base/scalar.h"

/* A forest of the features. A tree's root stands for a pool. */
typedef struct {
    const Spec *spec;
    double *w;
    int32_t *parent;
} Pools;

static int32_t root_of(const Pools *pools, int32_t j)
{
    while (pools->parent[j] != j)
        j = pools->parent[j] = pools->parent[pools->parent[j]];
    return j;
}

static bool is_at_bound(const Pools *pools, int32_t j)
{
    return pools->w[j] == bound_at_feature(pools->spec->lower, j) ||
           pools->w[j] == bound_at_feature(pools->spec->upper, j);
}

/* A root that is at a bound stays the root. */
static void join_if_close(const Pools *pools, int32_t first, int32_t second)
{
    int32_t a = root_of(pools, first), b = root_of(pools, second);
    if (!(fabs(pools->w[a] - pools->w[b]) <= ROUNDING_SUM * fabs(pools->w[a])))
        return;
    if (is_at_bound(pools, b))
        pools->parent[a] = b;
    else
        pools->parent[b] = a;
}

static void join_output(const Pools *pools, const Matrix *by_rows, int32_t output, Fit *fit)
{
    const Spec *spec = pools->spec;
    for (int32_t j = 0; j < by_rows->rows; j++) {
        pools->w[j] = 0;
        pools->parent[j] = j;
    }
    for (const Coefficient *c = fit->coefficients; c < fit->coefficients + fit->nonzeros; c++)
        if (c->output == output)
            pools->w[c->feature] = c->value;
    for (int32_t r = 0; r < by_rows->columns; r++) {
        Column row = matrix_column(by_rows, r);
        if (row.count == 2 && column_value(row, 0) == -column_value(row, 1) &&
            (spec->linear.lower[r] == 0 || spec->linear.upper[r] == 0))
            join_if_close(pools, column_row(row, 0), column_row(row, 1));
    }
    for (Coefficient *c = fit->coefficients; c < fit->coefficients + fit->nonzeros; c++)
        if (c->output == output)
            c->value = clamp(pools->w[root_of(pools, c->feature)],
                             bound_at_feature(spec->lower, c->feature),
                             bound_at_feature(spec->upper, c->feature));
}

bool ties_join(const Spec *spec, int32_t outputs, Fit *fit)
{
    SCOPED_ARENA(arena);
    const Matrix *a = spec->linear.matrix;
    Pools pools = {spec, ALLOC(&arena, double, a->columns), ALLOC(&arena, int32_t, a->columns)};
    Matrix by_rows;
    if (!matrix_transpose(a, &by_rows, &arena, &(Error){0}) || arena.failed)
        return false;
    for (int32_t c = 0; c < outputs; c++)
        join_output(&pools, &by_rows, c, fit);
    return true;
}
