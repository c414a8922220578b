/* The Newton step for a row of high leverage, as where few others share one of its levels. The
 * plain step would carry a coefficient far beyond 0 or a bound, where the true one stops. */
#pragma once

#include "linalg/design/rows.h"
#include "select/loo/basis.h"

/* A leverage above this multiplies a row's residual more than tenfold. */
static const double HIGH_LEVERAGE = 0.9;

/* A row's weighted loss'(z) and loss''(z), and its influence (influence.h). */
typedef struct {
    double slope, curvature, influence;
} RowTerms;

/* Set the first two members, and leave the rest 0. */
typedef struct {
    const Problem *problem;
    Arena *arena;

    /* Private. */
    const double *x;
    InverseHessian inverse;
    double *centre, *work;
    int32_t *rare, rare_count; /* the places of the rare columns in the active set */
    int32_t *watched;
    int32_t *place; /* of each active column; stale for the others */
    Rows rows;
} Homotopy;

/* Takes up a fit. x starts at the output's first coefficient. */
bool homotopy_begin(Homotopy *homotopy, const double *x, InverseHessian inverse, Arena *scratch,
                    Error *error);

/* A rare column gives its few rows a high leverage as soon as it enters, while its coefficient is
 * still too small for the step. This marks the rows that would push one past 0, judging by the
 * diagonal of H^-1. `tilt` is each row's slope / (1 - leverage). */
void homotopy_mark_rows(const Homotopy *homotopy, const double *tilt, bool *marked);

/* The change in the row's z without the row. */
bool homotopy_step(Homotopy *homotopy, int32_t row, RowTerms terms, double *step, Error *error);
