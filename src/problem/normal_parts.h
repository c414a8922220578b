/* The pieces from which a NormalSystem's factorisations are assembled. */
#pragma once

#include "problem/normal.h"

/* A system, with each term's D cut down to the columns S. */
typedef struct {
    const Problem *problem;
    const NormalSystem *system;
    Matrix maps[1 + MAX_PLUS];
    int map_count; /* 0 without term weights */
} NormalParts;

bool parts_init(NormalParts *parts, const Problem *problem, const NormalSystem *system,
                const Matrix *maps, Arena *arena, Error *error);

/* The magnitude of W between outputs c and d, for each row. Off the diagonal W is not positive. */
void parts_row_weights(const NormalParts *parts, int32_t c, int32_t d, double *weights);

/* Omega_t for output c, in a new array; NULL on failure. */
double *parts_map_weights(const NormalParts *parts, int t, int32_t c, Arena *arena);

/* A_S before centring, without the entries in rows of weight 0. */
bool parts_sparse_rows(const NormalParts *parts, const double *weights, Matrix *rows, Arena *arena,
                       Error *error);

/* sqrt(weights) A_S for the `count` rows of positive weight, by columns; NULL on failure. */
double *parts_dense_rows(const NormalParts *parts, const double *weights, int32_t count,
                         Arena *arena);

/* The whole matrix with its correction, in both triangles; NULL on failure. */
double *parts_dense_matrix(const NormalParts *parts, Arena *arena, Error *error);
