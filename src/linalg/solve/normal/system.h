/* Weighted normal equations, on some columns S of a design and for k outputs:
 *
 *     (A_S' W A_S + shift P + C) x = b,     P = diag(diagonal) + sum_t D_tS' Omega_t D_tS.
 *
 * They have two uses. Newton's method and least-norm corrections change S and the weights with
 * every solve. Their matrix sums over all ranks and may be singular, and a factor need only be
 * close enough to precondition. A splitting method keeps one system for thousands of solves and a
 * few shifts, so its factor must be exact. solver.h serves both. */
#pragma once

#include "base/interrupt.h"
#include "linalg/design/design.h"
#include "linalg/gram/sparse.h"

/* out += C d for `count` directions, one after another, where C is symmetric. */
typedef bool Correction(void *context, const double *d, int32_t count, double *out, Error *error);

/* z <- W z, for a W that couples rows. */
typedef struct {
    void (*times)(const void *context, double *z);
    const void *context;
} RowOperator;

/* A row's weights: the largest, and the sum of the others. So sum(w) - w_c need not cancel. */
typedef struct {
    double largest, rest;
} ClassSums;

typedef struct {
    const Design *design;
    const int32_t *columns; /* S, ascending; NULL: the first `count` */
    int32_t count, outputs;

    /* A kept system covers this rank's rows only, with W = v, a positive diagonal and no C. Its S
     * is all features, and perhaps the intercept, and its outputs share each weight. Any other
     * system has a weight for each output, side by side. */
    bool kept;

    const double *row_weight;
    bool classes;           /* a row's weights w stand for diag(w) - w w' / sum(w) */
    RowOperator coupled;    /* where set, this is W, and the weights bound it from above */
    const double *diagonal; /* over S; NULL: 0 */
    const Matrix *maps;     /* each D_t, sparse; it may lack the last columns */
    int map_count;
    const double *map_weight; /* the diagonals of the Omega_t, end to end */

    double damping;         /* the share of its own diagonal that is added to a singular matrix */
    Correction *correction; /* NULL: 0. The whole matrix must stay positive semidefinite */
    void *context;
    int64_t correction_entries; /* how many it passes over for a direction, beyond those of S */

    /* Where set, a signal or this time on clock_seconds() cuts the solve short. */
    const double *deadline;

    const ClassSums *class_sums; /* set by system_sum_classes */
} NormalSystem;

/* The matrix has this many diagonal blocks of |S| x |S|. Each acts on outputs / blocks vectors. */
static inline int32_t system_blocks(const NormalSystem *system)
{
    return system->kept ? 1 : system->outputs;
}

/* Replaces the maps by copies with the columns S alone, as the functions below expect. */
bool system_restrict_maps(NormalSystem *system, Arena *arena, Error *error);

/* Prepares system_row_weights and system_class_factor. */
bool system_sum_classes(NormalSystem *system, Arena *arena, Error *error);

/* All ranks must call it, and they agree. */
static inline bool system_must_stop(const NormalSystem *system)
{
    return system->deadline && interrupt_or_deadline(*system->deadline);
}

/* z <- diag(weight) z, for `rows` x outputs numbers. */
void system_scale_rows(const NormalSystem *system, const double *weight, int64_t rows, double *z);

/* z <- W z */
void system_weigh(const NormalSystem *system, double *z);

/* out = the matrix times d. `work` has system_work_size items. */
int64_t system_work_size(const NormalSystem *system);
bool system_times(const NormalSystem *system, double shift, const double *d, double *work,
                  double *out, Error *error);

/* h = W in diagonal block c, for each row. */
void system_row_weights(const NormalSystem *system, int32_t c, double *h);

/* Between two classes c and d, W is -f_c f_d. This sets f_c for each row. */
void system_class_factor(const NormalSystem *system, int32_t c, double *f);

/* D_tS with Omega_t for block c. The weights are NULL if the arena fails. */
GramTerm system_map(const NormalSystem *system, int t, int32_t c, Arena *arena);
