/* The data as the checker sees it: the features that can matter, each with its column. */
#pragma once

#include "io/model/model.h"
#include "verify/real.h"
#include "verify/rigorous/data.h"

typedef struct {
    const Samples *samples;
    double *v; /* the weights, summing to 1 */

    /* The features that are kept. Any other has an empty column and the coefficient 0. */
    int32_t count;
    int32_t *feature; /* ascending; NULL: all are kept */
    int32_t *source;  /* a column of the data, or -1; NULL: X = I */

    double *centre;     /* the weighted mean with an intercept, else 0 */
    double *scale;      /* s_j: the weighted standard deviation under --standardize, else 1 */
    bool *absorbed;     /* constant but for rounding beside an intercept, so centred it is 0 */
    bool *nearly_dense; /* nearly all the rows' weight lies on stored entries */

    /* Without an intercept, a column that is constant but for rounding is needed, and has s_j = 0.
     * The first release gave it the deviation of its rounding errors. */
    double *literal_scale;
    bool has_two_readings;
} Columns;

/* Keeps the occupied columns and the model's non-zeros, or with `all` every feature. */
bool columns_init(Columns *columns, const Model *model, const Samples *samples, bool all,
                  Arena *arena, Error *error);

static inline int32_t columns_feature(const Columns *columns, int32_t j)
{
    return columns->feature ? columns->feature[j] : j;
}

static inline Column columns_at(const Columns *columns, int32_t j)
{
    if (!columns->source)
        return unit_column(j);
    return columns->source[j] < 0 ? (Column){0}
                                  : matrix_column(columns->samples->x, columns->source[j]);
}

/* A number for each row, and their sum. */
typedef struct {
    const double *at;
    Real total;
} RowValues;

RowValues row_values(const Columns *columns, const double *at);

/* Over all rows, for x = column j less its centre: sum x r, sum |x| r and sum x^2 r. */
Real columns_dot(const Columns *columns, int32_t j, const RowValues *r);
Real columns_absolute_dot(const Columns *columns, int32_t j, const RowValues *r);
Real columns_square_dot(const Columns *columns, int32_t j, const RowValues *r);
