/* A dense matrix of the normal equations with its Cholesky factor: the whole system, or the core of
 * Woodbury's identity. */
#pragma once

#include "linalg/solve/normal/system.h"

typedef struct {
    const NormalSystem *system;
    int32_t size;
    double *gram;     /* the part that no shift changes, in both triangles */
    double *matrix;   /* the whole, and then its factor. It is `gram` unless the system is kept */
    double *diagonal; /* of the whole, with 1 in place of 0 */
    double *column;   /* scratch */
} DenseFactor;

bool dense_init(DenseFactor *dense, const NormalSystem *system, int32_t size, Arena *arena,
                Error *error);

/* Factorises gram + shift I. False where that is not finite. */
bool dense_factor_shifted(DenseFactor *dense, double shift);

/* Whether the factor of the whole system will be of its weights in the place of a coupled W. */
bool dense_only_bounds(const NormalSystem *system);

/* The same pair for the whole system: the first forms A_S' W A_S, and the second adds the rest. */
bool dense_init_system(DenseFactor *dense, const NormalSystem *system, Arena *arena, Error *error);
bool dense_factor_system(DenseFactor *dense, double shift, bool *definite, Error *error);

/* b <- matrix^-1 b, where b is size x (outputs / blocks). */
void dense_solve(const DenseFactor *dense, double *b);
