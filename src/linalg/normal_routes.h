/* What the routes of a normal system share. Private to linalg/normal_*.c. */
#pragma once

#include "linalg/normal_system.h"

/* How many columns of a dense matrix are formed at once. */
enum { NORMAL_BATCH = 16 };

typedef struct DenseRoute DenseRoute;
typedef struct SparseRoute SparseRoute;

/* With B = sqrt(V) A, a direct route factorises the core: B'B + shift P, or where it is wide,
 * B P^-1 B' + shift I. */
struct NormalSystem {
    Design design; /* unreduced */
    Damping damping;
    Arena *arena;
    NormalRoute route;
    int32_t k;
    double shift;

    double *root_weight;
    double *over_columns, *over_rows; /* scratch, for the products and the wide routes */
    DenseRoute *dense;
    SparseRoute *sparse;
    double *residual, *direction, *image; /* of conjugate gradients */
};

static inline bool normal_is_wide(NormalRoute route)
{
    return route == NORMAL_DENSE_WIDE || route == NORMAL_SPARSE_WIDE;
}

/* r = B x and x = B'r, for k columns. x must have room for all of the design's columns, and both
 * spoil those outside the system. The second also spoils r. */
void normal_times(const NormalSystem *system, double *x, int32_t k, double *r);
void normal_transpose_times(const NormalSystem *system, double *r, int32_t k, double *x);

DenseRoute *dense_route_new(NormalSystem *system, Error *error);
bool dense_route_factor(DenseRoute *route, Error *error);
void dense_route_solve(DenseRoute *route, double *b);

/* Analyses the core, unless it has more than `limit` entries: then *route is NULL. */
bool sparse_route_new(NormalSystem *system, double limit, SparseRoute **route, Arena *arena,
                      Error *error);
double sparse_route_entries(const SparseRoute *route);
bool sparse_route_factor(SparseRoute *route, Error *error);
bool sparse_route_solve(SparseRoute *route, double *b, Error *error);
