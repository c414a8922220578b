/* The system (A'VA + shift P) x = b over a design's features, solved again and again for few
 * shifts. The intercept's column is orthogonal to the features', so it is left to the caller. */
#pragma once

#include "linalg/damping.h"
#include "linalg/design.h"

typedef enum {
    NORMAL_AUTO,
    NORMAL_DENSE,       /* LAPACK, features x features */
    NORMAL_DENSE_WIDE,  /* LAPACK, rows x rows, by Woodbury's identity */
    NORMAL_SPARSE,      /* CHOLMOD, features x features */
    NORMAL_SPARSE_WIDE, /* CHOLMOD, rows x rows; P must be diagonal */
    NORMAL_ITERATIVE,   /* preconditioned conjugate gradients */
} NormalRoute;

typedef struct NormalSystem NormalSystem;

/* For right sides of k columns. NORMAL_AUTO factorises on the smaller side, unless the factor would
 * not fit. The system refers to the design, the damping's arrays and the arena. */
NormalSystem *normal_system_new(const Design *design, const Damping *damping, int32_t k,
                                NormalRoute route, Arena *arena, Error *error);

NormalRoute normal_system_route(const NormalSystem *system);

/* Factorises for a positive shift. Gram matrices and symbolic analyses are kept. */
bool normal_system_shift(NormalSystem *system, double shift, Error *error);

/* x and b are features x k. The iterative route starts from x, and cuts its residual tenfold. */
bool normal_system_solve(NormalSystem *system, const double *b, double *x, Error *error);
