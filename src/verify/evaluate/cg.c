/* Hestenes and Stiefel, 1952, Methods of conjugate gradients for solving linear systems. */
#include "verify/evaluate/cg.h"

#include <string.h>

bool checker_cg_allocate(CheckerCg *cg, Arena *arena, Error *error)
{
    cg->first = cg->end = ALLOC(arena, Unknown, cg->checker->columns.count + INT64_C(1));
    cg->z = ALLOC(arena, Real, cg->checker->samples->rows);
    return arena_ok(arena, error);
}

void checker_cg_add_unknown(CheckerCg *cg, int32_t column, Real rhs, Real ridge, Real b_diagonal)
{
    Real squares = column < 0 ? cg->weights.total
                              : columns_square_dot(&cg->checker->columns, column, &cg->weights);
    Real diagonal = cg->factor * squares + b_diagonal + ridge;
    if (diagonal > 0 && isfinite(diagonal))
        *cg->end++ = (Unknown){column, rhs, ridge, diagonal, .residual = rhs};
}

static void predict_direction(const CheckerCg *cg)
{
    const Columns *columns = &cg->checker->columns;
    Real shift = 0;
    memset(cg->z, 0, (size_t)columns->samples->rows * sizeof(Real));
    for (const Unknown *x = cg->first; x < cg->end; x++) {
        Column column = x->column < 0 ? (Column){0} : columns_at(columns, x->column);
        for (int32_t e = 0; e < column.count; e++)
            cg->z[column_row(column, e)] += column_value(column, e) * x->direction;
        shift += x->column < 0 ? x->direction : -columns->centre[x->column] * x->direction;
    }
    for (int32_t row = 0; row < columns->samples->rows; row++)
        cg->z[row] += shift;
}

/* Sets the products to M d. Returns d'Md, as a sum of squares to avoid cancellation. */
static Real multiply(const CheckerCg *cg)
{
    const Columns *columns = &cg->checker->columns;
    double *weighted = cg->checker->row_work;
    Real curvature = 0;
    predict_direction(cg);
    for (int32_t row = 0; row < columns->samples->rows; row++) {
        weighted[row] = (double)(cg->weights.at[row] * cg->z[row]);
        curvature += cg->factor * weighted[row] * cg->z[row];
    }
    RowValues r = row_values(columns, weighted);
    for (Unknown *x = cg->first; x < cg->end; x++) {
        Real dot = x->column < 0 ? r.total : columns_dot(columns, x->column, &r);
        x->product = cg->factor * dot + x->ridge * x->direction;
        curvature += x->ridge * x->direction * x->direction;
    }
    return curvature + (cg->add_product ? cg->add_product(cg) : 0);
}

void checker_cg_run(CheckerCg *cg, int most_iterations, double reduction)
{
    Real before = INFINITY, wanted = 0;
    for (int iteration = 0; iteration < most_iterations; iteration++) {
        Real squares = 0;
        for (const Unknown *x = cg->first; x < cg->end; x++)
            squares += x->residual * x->residual / x->diagonal;
        wanted = iteration == 0 ? reduction * squares : wanted;
        if (!(squares > wanted))
            break;
        for (Unknown *x = cg->first; x < cg->end; x++)
            x->direction = x->residual / x->diagonal + squares / before * x->direction;
        Real curvature = multiply(cg), length = squares / curvature;
        if (!(curvature > 0) || !cg->on_step(cg, length, curvature))
            break;
        for (Unknown *x = cg->first; x < cg->end; x++)
            x->residual -= length * x->product;
        before = squares;
    }
    cg->end = cg->first;
}
