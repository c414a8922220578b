#include "select/loo/basis.h"

#include "linalg/column.h"
#include "linalg/gram/row_gram.h"
#include "linalg/solve/cholesky.h"
#include "linalg/vector.h"

/* A column is rare if it has at most so many non-zeros, in at most this share of the rows. */
static const double RARE_ROWS = 30, RARE_SHARE = 0.05;

static bool is_active(const Problem *problem, int32_t j, double x)
{
    const Separable *h = &problem->regulariser.separable;
    bool kink = x == 0 && h->factor[j] * (h->l1 + h->concave_lambda) > 0;
    return !kink && problem->design.norm2[j] > 0 && x > separable_lower(h, j) &&
           x < separable_upper(h, j);
}

static double penalty_curvature(const Separable *h, int32_t j, double x)
{
    double lambda = h->concave_lambda * h->factor[j];
    return h->factor[j] * h->l2 +
           (h->concave ? h->concave->curvature(fabs(x), lambda, h->gamma) : 0);
}

bool basis_find(Basis *basis, const Problem *problem, const double *x, int32_t output, Arena *arena,
                Error *error)
{
    const Design *design = &problem->design;
    int64_t k = problem->outputs;
    int32_t count = 0, curved = 0;
    *basis = (Basis){.design = design};
    for (int32_t j = 0; j < design->columns; j++) {
        if (!is_active(problem, j, x[j * k + output]))
            continue;
        if (!RESERVE(arena, basis->column, count + 1) ||
            !RESERVE(arena, basis->curvature, count + 1))
            return FAIL_MEMORY(error);
        basis->column[count] = j;
        basis->curvature[count] =
            penalty_curvature(&problem->regulariser.separable, j, x[j * k + output]);
        curved += basis->curvature[count++] > 0;
    }
    basis->count = count;
    basis->size = count - (int32_t)max_int(curved - design->rows, 0);
    return true;
}

bool basis_reduce(Basis *basis, Arena *arena, Error *error)
{
    if (basis->size == basis->count || basis->factor)
        return true;
    SCOPED_ARENA(scratch);
    const Design *design = basis->design;
    int32_t rows = design->rows, flat = 0;
    double *inverse = ALLOC(&scratch, double, design->columns),
           *work = ALLOC(&scratch, double, rows);
    basis->factor = ALLOC(arena, double, ((int64_t)rows * rows));
    if (!arena_ok(&scratch, error) || !arena_ok(arena, error))
        return false;
    for (int32_t s = 0; s < basis->count; s++) {
        if (basis->curvature[s] > 0) {
            inverse[basis->column[s]] = 1 / basis->curvature[s];
        } else {
            basis->column[flat] = basis->column[s];
            basis->curvature[flat++] = basis->curvature[s];
        }
    }
    basis->count = flat;
    vector_fill(basis->curvature + flat, 1, rows);
    vector_fill(work, 1, rows);
    return row_gram(design, NULL, rows, work, inverse, basis->factor, error) &&
           (cholesky_factor_damped(basis->factor, rows, 0, work) ||
            FAIL(error, ERROR_NO_SOLUTION, "the products of the rows overflowed"));
}

void basis_rows(const Basis *basis, Range rows, double *out)
{
    const Design *design = basis->design;
    int64_t height = rows.end - rows.begin;
    for (int32_t s = 0; s < basis->count; s++, out += height) {
        int32_t j = basis->column[s];
        Column part =
            column_slice(design_column(design, j), (int32_t)rows.begin, (int32_t)rows.end);
        vector_fill(out, -design->centre[j] / design->scale[j], height);
        if (part.count > 0)
            column_add(part, 1 / design->scale[j], out - rows.begin);
    }
    for (int64_t t = 0; basis->factor && t < design->rows; t++, out += height)
        for (int64_t i = rows.begin; i < rows.end; i++)
            out[i - rows.begin] = t <= i ? basis->factor[i * design->rows + t] : 0;
}

int32_t rare_column_entries(const Design *design, int32_t j)
{
    Column column = design_column(design, j);
    int32_t most = (int32_t)clamp(RARE_SHARE * design->rows, 1, RARE_ROWS), count = column.count;
    if (count == design->rows) {
        count = 0;
        for (int32_t e = 0; e < column.count && count <= most; e++)
            count += column_value(column, e) != 0;
    }
    return count <= most ? count : 0;
}
