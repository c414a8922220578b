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

    Projector
        *projector; /* scratch for projection.h, so a polyhedron serves one caller at a time */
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

/* A row or column of C, times every `stride`-th entry of x. */
Dot polyhedron_dot(Column line, const double *x, int64_t stride);

/* t = C x */
void polyhedron_forward(const Polyhedron *p, const double *x, double *t);

/* x += C'm */
void polyhedron_add_adjoint(const Polyhedron *p, const double *m, double *x);

/* Whether x meets every row, to ROUNDING_SUMS of the magnitudes that form it. */
bool polyhedron_contains(const Polyhedron *p, const double *x);

double polyhedron_support(const Polyhedron *p, const double *m);

/* What the objective can gain at x from the rows' residuals, and the rounding of C x and of C'm. */
double polyhedron_rounding(const Polyhedron *p, const double *m, const double *x);

/* Whether a move along d would cross row r for ever, by more than this share of its terms. */
bool polyhedron_row_blocks(const Polyhedron *p, int32_t r, const double *d, double share);
