/* The KKT conditions at 0, for columns that are not in memory. A *unit*, which is a column or a
 * group of them, may stay at 0 for every lambda from its *entry* on, which is the penalty's dual
 * norm of its gradient. The dual point is then feasible for it, and the dual value stays as it is.
 */
#pragma once

#include "linalg/pass/products.h"
#include "penalty/separable/separable.h"

typedef struct {
    const Spec *spec;
    const Samples *samples; /* on disk */
    int32_t units;
    int32_t *stored; /* the columns of each unit; NULL: column j is unit j */
    bool centred, grouped;
    const Concave *concave;
    const double *factors; /* for each feature; NULL: 1 */

    /* Private. */
    int32_t *size; /* the features of each unit */
    double l1_share, gamma, plus_l1, plus_l2;
} Kkt;

bool kkt_init(Kkt *kkt, const Spec *spec, const Samples *samples, Arena *arena, Error *error);

static inline int32_t kkt_unit(const Kkt *kkt, int32_t j)
{
    return kkt->stored ? kkt->spec->groups[listed(kkt->samples->feature, j)] : j;
}

typedef struct {
    double factor;
    bool rises, falls; /* its bounds let it */
    bool required;     /* it has no penalty, or may not be 0, and so is always in memory */
} ColumnRule;

ColumnRule kkt_column(const Kkt *kkt, int32_t j);

/* Some dual points, each with a vector for every output. */
typedef struct {
    int32_t count;
    const double *lambda;
    const double *curvature; /* the loss's, which a concave penalty's entry depends on */
} DualPoints;

/* For each point, over a unit's columns and the outputs: bounds on the gradient's entries. */
typedef struct {
    double *largest, *squares;
} Gradients;

/* Adds a column. Returns the entry that an error of 1 in a sketch would give it. */
double kkt_add_column(const Kkt *kkt, ColumnRule rule, const ColumnProducts *column,
                      DualPoints points, Gradients sums);

/* sums.largest <- upper bounds on the unit's entries, once it has all its columns. */
void kkt_find_entries(const Kkt *kkt, int32_t unit, Gradients sums, int32_t count);

/* The error of a sketch that takes up all of lambda, from kkt_add_column's result. */
double kkt_fatal_error(const Kkt *kkt, double sensitivity, double lambda);
