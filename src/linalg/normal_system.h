/* The system (A'VA + shift P) x = b, solved again and again for few shifts. It covers this rank's
 * rows, and as many of the design's columns as P has: the intercept may be left out where one rank
 * has all rows. */
#pragma once

#include "linalg/damping.h"
#include "linalg/design.h"

typedef enum {
    NORMAL_AUTO,
    NORMAL_DENSE,       /* LAPACK, columns x columns */
    NORMAL_DENSE_WIDE,  /* LAPACK, rows x rows, by Woodbury's identity */
    NORMAL_SPARSE,      /* CHOLMOD, columns x columns */
    NORMAL_SPARSE_WIDE, /* CHOLMOD, rows x rows; P must be diagonal */
    NORMAL_ITERATIVE,   /* preconditioned conjugate gradients */
} NormalRoute;

typedef struct NormalSystem NormalSystem;

/* For right sides of k columns. NORMAL_AUTO factorises on the smaller side, unless the factor would
 * not fit. The system refers to the arrays of the design and the damping, and the arena. */
NormalSystem *normal_system_new(const Design *design, const Damping *damping, int32_t k,
                                NormalRoute route, Arena *arena, Error *error);

NormalRoute normal_system_route(const NormalSystem *system);

/* Factorises for a positive shift. Gram matrices and symbolic analyses are kept. */
bool normal_system_shift(NormalSystem *system, double shift, Error *error);

/* x and b are columns x k. The iterative route starts from x, and cuts its residual tenfold. */
bool normal_system_solve(NormalSystem *system, const double *b, double *x, Error *error);
