/* Choosing the working set: the features outside it that violate, or nearly violate, the KKT
 * condition |gradient| <= threshold for staying at 0. */
#pragma once

#include "solver/prox_newton/working_set.h"

/* An entry of x, or a group. */
typedef struct {
    int32_t unit; /* the entry's index, or the complement of the group's number */
    double ratio; /* |gradient| / threshold; above 1 it cannot stay at 0 */
    double score; /* (|gradient| - threshold) / |column|, for ranking */
} Violator;

typedef struct {
    WorkingSet *set;
    Violator *list;
    int32_t count;
    int32_t *columns; /* for violators_columns */
    bool *leaving;
    double slope_threshold; /* what SLOPE adds to the threshold of an entry at 0 */
    double *zeros;          /* scratch for that */
} Violators;

/* Lists the non-members whose ratio exceeds `margin`, at most 1. The gradient may overstate
 * magnitudes. */
bool violators_find(Violators *violators, const double *gradient, double margin, Error *error);

/* Whether any of them has no threshold at all. */
bool violators_break_equalities(const Violators *violators);

/* The columns of the members and the violators, in violators->columns, for a single output. */
bool violators_columns(Violators *violators, int32_t *count, Error *error);

typedef struct {
    int32_t violators; /* with a ratio above 1 */
    bool complete;     /* all of them have joined */
} Admission;

/* Drops the members at 0 whose ratio is below `margin`, and admits the worst violators, by the
 * present lambda and the gradient that they were found with. Beyond the few that cost nothing, no
 * more join than the set has non-zeros. */
bool violators_admit(Violators *violators, const double *gradient, double margin,
                     Admission *admission, Error *error);
