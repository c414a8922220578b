/* Columns of a design that are dependent but for rounding: some combination of them is shorter than
 * NULL_SPACE_RESOLUTION, and yet not 0. Arithmetic in doubles cannot prove what such a combination
 * would fit. One that is exactly 0 fits nothing, and does no harm. */
#pragma once

#include "linalg/solve/stacked_rows.h"

/* The share of a removed column's length that the remaining ones may miss. */
static const double DEPENDENCE_MOST_MISSED = 1e-5;

typedef struct {
    int32_t *columns, count; /* ascending. None is empty, and they include any intercept */
    StackedRows below;       /* the combinations must vanish in these rows too */
    const double *deadline;  /* NULL where the search must go on to its end */
    bool undecided; /* the linear systems could not be solved well or soon enough to tell */
} IndependentSet;

/* Removes features from the set until no such combination is left. At the deadline or a signal, it
 * leaves the set as it was. */
bool dependence_remove(const Design *design, IndependentSet *set, Error *error);
