/* The state of the form that copies the columns, for its two files. */
#pragma once

#include "linalg/design/fields.h"
#include "linalg/design/weighted_copy.h"
#include "solver/prox_newton/hessian/hessian.h"

typedef struct {
    CopiedColumn column;
    int32_t output;
    double size;     /* the column is `size` times its copy, so that floats cannot overflow */
    double damping;  /* added to the diagonal */
    double coupling; /* its squared share in the centring */
    double moved;    /* d */
} Member;

typedef struct {
    double shift, overlap; /* overlap = t . e */
} Centring;

/* B d = t - shift e, for each output. */
typedef struct {
    float *t;
    Centring *centring;
} Image;

typedef struct {
    Fields fields;  /* none where they cannot serve */
    int32_t *order; /* the members of field f, from start[f] on; first those in no field */
    int32_t *start;
    int32_t intercept; /* its member */
    double *work;
} ByField;

typedef struct {
    Hessian base;
    Member *members;
    WeightedCopy copy;
    double *root;          /* e, of length 1, one output after another */
    float *single_root;    /* the same in floats */
    double *mass;          /* what v h summed to before that, for each output */
    double unit, per_unit; /* d is divided by this, again for the range of floats */
    int64_t rows, entries; /* of the copy */
    Image step;
    Image *spare; /* one for each thread */
    int threads;
    ByField by_field;
} Columns;

ALWAYS_INLINE double columns_product(const Columns *c, Image image, int32_t s)
{
    const Member *m = &c->members[s];
    Centring centring = image.centring[m->output];
    double dot = weighted_copy_dot(&c->copy, &m->column, image.t + m->output * c->rows);
    return m->size * (dot - (m->column.overlap * centring.shift +
                             m->column.shift * (centring.overlap - centring.shift)));
}

ALWAYS_INLINE void columns_add(const Columns *c, Image image, int32_t s, double change)
{
    const Member *m = &c->members[s];
    double factor = change * m->size;
    weighted_copy_add(&c->copy, &m->column, (float)factor, image.t + m->output * c->rows);
    image.centring[m->output].shift += factor * m->column.shift;
    image.centring[m->output].overlap += factor * m->column.overlap;
}

ALWAYS_INLINE void columns_move(Columns *c, int32_t s, double change)
{
    c->members[s].moved += change;
    columns_add(c, c->step, s, change * c->per_unit);
}
