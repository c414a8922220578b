/* Rows B to stack below some columns S of a design, as linear constraints are: a combination x of
 * the columns then vanishes only if B w does too, for w = x / scale. Every rank holds all of them.
 */
#pragma once

#include "linalg/design/design.h"

typedef struct {
    Matrix matrix;        /* sparse, with a column for each feature. All zero: there are no rows */
    const double *weight; /* of each row, as v is of the data's */
} StackedRows;

/* Column j of B. The intercept's is empty. */
static inline Column stacked_column(const StackedRows *b, int32_t j)
{
    return j < b->matrix.columns ? matrix_column(&b->matrix, j) : (Column){0};
}

/* Gives each row the length 1 on S, in units in which the design's columns have length 1. */
void stacked_balance(const StackedRows *b, const Design *design, const int32_t *columns,
                     int32_t count, double *weight);

/* t += factor B_S w */
void stacked_add_times(const StackedRows *b, const Design *design, const int32_t *columns,
                       int32_t count, double factor, const double *x, double *t);

/* x += the adjoint of that at weight t */
void stacked_add_adjoint(const StackedRows *b, const Design *design, const int32_t *columns,
                         int32_t count, const double *t, double *x);

/* Adds the rows' part to the Gram matrix of S. */
bool stacked_add_gram(const StackedRows *b, const Design *design, const int32_t *columns,
                      int32_t count, double *gram, Error *error);

/* B in the design's coordinates. */
bool stacked_scaled(const StackedRows *b, const Design *design, Matrix *scaled, Arena *arena,
                    Error *error);
