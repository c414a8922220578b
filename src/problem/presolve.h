/* Merging proportional columns, which text and indicators have by the thousand. The merged problem
 * has the same optimum and the same dual, so its dual point proves the user's problem.
 *
 * Under the lasso, a class of proportional columns needs only the one that the penalty charges
 * least for its effect, and of equal ones the first. Under the elastic net, m equal columns get
 * equal coefficients, and so act as one column that is m times as long, with m times the factor.
 *
 * Beside an intercept, the two indicators of a column with two levels are proportional too, once
 * they are centred. The lasso keeps the second. */
#pragma once

#include "linalg/design/duplicates.h"
#include "spec/spec.h"

typedef struct {
    int32_t count;   /* of the columns kept */
    int32_t *column; /* of each in the data's matrix; NULL where nothing was merged */
    int32_t *feature;
    int32_t *copies;  /* m for each; NULL under the lasso */
    double *constant; /* for each column of the data; see presolve_place. NULL: all are 0 */

    /* Private. For each column of the data's matrix: the one that stands for it; its place, if it
     * is kept; and its ratio to the first of its class. */
    int32_t *keeper, *place;
    double *ratio;
} Presolve;

bool presolve_init(Presolve *presolve, const Spec *spec, const Samples *samples, Arena *arena,
                   Error *error);

/* Column j of the data's matrix is a multiple of the kept one at this place, plus a constant; -1 if
 * it is all 0. */
static inline int32_t presolve_place(const Presolve *p, int32_t j)
{
    return p->keeper[j] == EMPTY_COLUMN ? -1 : p->place[p->keeper[j]];
}

/* That multiple. */
static inline double presolve_ratio(const Presolve *p, int32_t j)
{
    return p->keeper[j] == EMPTY_COLUMN ? 0 : p->ratio[j] / p->ratio[p->keeper[j]];
}
