/* Linear constraints in the design's coordinates: lower <= C x <= upper, for each output's
 * coefficients, where C is the user's matrix with its columns divided by their scales.
 *
 * They enter the Lagrangian as m . C x - support(m). A row's multiplier m_r is positive at its
 * upper bound and negative at its lower one, and support(m) sums each m_r times that bound. Vectors
 * over the rows hold a number for each output, side by side. */
#pragma once

#include "penalty/kind.h"

typedef struct Projector Projector;

typedef struct {
    int32_t rows, features, outputs;
    Matrix c, by_rows; /* C and C' */
    const double *lower, *upper;
    bool excludes_zero;

    /* The squared lengths of the design's columns. One without effect, which only the constraints
     * place, has that of the shortest other. */
    double *norm2;

    /* A few long rows would fill a sparse factor, so normal equations take them apart. */
    Matrix short_rows; /* C without them */
    int32_t *long_rows, long_count;

    Projector *projector; /* scratch, so a polyhedron serves one caller at a time */
} Polyhedron;

/* Leaves the projector to its own constructor. The design must have a column for every feature. */
bool polyhedron_init(Polyhedron *p, const LinearConstraints *linear, const Coordinates *coordinates,
                     Arena *arena, Error *error);

/* Of a vector over the rows. A NULL polyhedron has none. */
static inline int64_t polyhedron_size(const Polyhedron *p)
{
    return p ? (int64_t)p->rows * p->outputs : 0;
}

/* Whether column j of the design is in any row. The polyhedron may be NULL. */
static inline bool polyhedron_involves(const Polyhedron *p, int32_t j)
{
    return p && j < p->features && matrix_column(&p->c, j).count > 0;
}

static inline bool polyhedron_is_equality(const Polyhedron *p, int32_t r)
{
    return p->lower[r] == p->upper[r];
}

/* A sum of products, and the sum of their magnitudes. */
typedef struct {
    double sum, magnitude;
} Dot;

Dot polyhedron_long_dot(Column line, const double *x, int64_t stride);

/* A row or column of C, times every `stride`-th entry of x. Most columns have one or two entries,
 * whose sum gains nothing from extended precision. */
static inline Dot polyhedron_dot(Column line, const double *x, int64_t stride)
{
    if (line.count > 2)
        return polyhedron_long_dot(line, x, stride);
    Dot dot = {0};
    for (int32_t e = 0; e < line.count; e++) {
        double term = column_value(line, e) * x[column_row(line, e) * stride];
        dot.sum += term;
        dot.magnitude += fabs(term);
    }
    return dot;
}

/* t = C x */
void polyhedron_forward(const Polyhedron *p, const double *x, double *t);

/* x += C'm */
void polyhedron_add_adjoint(const Polyhedron *p, const double *m, double *x);

/* How far entry i of C x lies outside its bounds, and the magnitude that forms it. */
Dot polyhedron_violation(const Polyhedron *p, const double *x, int64_t i);

/* Whether x meets every row, to ROUNDING_SUMS of the magnitudes that form it. */
bool polyhedron_contains(const Polyhedron *p, const double *x);

double polyhedron_support(const Polyhedron *p, const double *m);

/* Whether a move along d would cross row r for ever, by more than this share of its terms. */
bool polyhedron_row_blocks(const Polyhedron *p, int32_t r, const double *d, double share);
