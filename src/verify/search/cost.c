#include "verify/search/cost.h"

#include <string.h>

#include "base/os/memory.h"
#include "verify/rigorous/gram.h"

/* The intervals of one row and of one column, a multiply-add in extended precision and in the BLAS,
 * and the support of a fit as a multiple of its bound. */
static const double ROW_COST = 200, COLUMN_COST = 50, EXTENDED_COST = 6, BLAS_COST = 0.04,
                    SUPPORT_COST = 8;

static double entries_of(const Statement *st)
{
    const Matrix *x = st->data.samples->x;
    return (double)(x ? matrix_entries(x) : st->data.rows);
}

double cost_of_fit(const Statement *st)
{
    const EnclosedData *data = &st->data;
    return (entries_of(st) + ROW_COST * data->rows + COLUMN_COST * data->features) * data->outputs;
}

double bytes_of_verifier(const Statement *st, int64_t support)
{
    enum { A_COORDINATE = 300, A_PREDICTOR = 400, A_PAIR = 50 };
    return A_COORDINATE * (double)enclosed_coordinates(&st->data) +
           A_PREDICTOR * (double)enclosed_predictors(&st->data) + A_PAIR * square((double)support);
}

/* The products in a triangle of the Gram matrix, with the intercept's column. */
static double count_pairs(const EnclosedData *data)
{
    SCOPED_ARENA(arena);
    int32_t *length = ALLOC(&arena, int32_t, data->rows);
    double pairs = length ? 0 : INFINITY;
    for (int32_t j = 0; length && j <= data->features; j++)
        for (int32_t e = 0; e < data->column[j].count; e++)
            pairs += ++length[column_row(data->column[j], e)];
    return pairs;
}

/* The bound of a Quadratic meets no equality but the intercept's. */
static bool has_free_feature(const Statement *st)
{
    for (int32_t j = 0; j < st->data.features; j++) {
        const EnclosedSeparable *h = &st->h[j];
        if (h->l1.lo == 0 && h->l2.lo == 0 && (isinf(h->lower) || isinf(h->upper)) &&
            !st->data.vanishes[j])
            return true;
    }
    return false;
}

bool quadratic_pays(const Statement *st, int32_t fits, bool for_support)
{
    enum { BYTES_A_PAIR = 100 };
    const EnclosedData *data = &st->data;
    if (!support_is_covered(st) || strcmp(st->loss->name, "squared") != 0 || data->outputs != 1 ||
        !data->samples->x || st->spec.restricted || (!for_support && has_free_feature(st)))
        return false;
    double saved = fits * cost_of_fit(st) * (for_support ? SUPPORT_COST : 1) / 2;
    double triangle = square(data->features + 1.0) / 2;
    if (EXTENDED_COST * triangle > saved)
        return false;
    bool dense = matrix_is_dense(data->samples->x);
    double pairs = dense ? triangle * data->rows : count_pairs(data);
    double stored = min_real(triangle, pairs);
    double work = (dense ? BLAS_COST : EXTENDED_COST) * pairs + EXTENDED_COST * (triangle + stored);
    double bytes = BYTES_A_PAIR * stored + (dense ? 0 : sizeof(SparseEntry) * entries_of(st));
    return work + fits * stored < saved && memory_allows(2 * bytes, "", &(Error){0});
}

bool pass_outweighs_basis(const Statement *st, const double *w)
{
    double all = (double)enclosed_coordinates(&st->data), m = 0;
    for (int64_t at = 0; at < enclosed_coordinates(&st->data); at++)
        m += w[at] != 0;
    double pass = (entries_of(st) + COLUMN_COST * st->data.features) * st->data.outputs;
    double rows = ROW_COST * (double)enclosed_predictors(&st->data);
    return rows + pass / all * m * (BLAS_COST * m + 1) + m * m * m < pass;
}
