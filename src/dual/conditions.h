/* The condition that each entry of q must meet, and its residual. An allowance is the residual
 * that rounding error can explain. */
#pragma once

#include "base/rounding.h"
#include "dual/point.h"
#include "problem/normal.h"

/* A correction ignores an entry of q, keeps its value, or moves it to its target. The last two
 * are active. */
typedef enum { IGNORE, KEEP, MOVE } Action;

typedef struct {
    DualPoint *point;
    Normal normal;
    double least_factor, least_norm, most_norm; /* over the features; the least norm is not 0 */

    /* NULL: only the conditions of equalities.h apply. Else every coefficient must have q in the
     * subdifferential at x, under these multipliers. */
    const Multipliers *complementary;

    double *mean_abs;                        /* sum_i v_i |u_ic| for each output */
    double u_norm;                           /* sqrt(sum_i v_i |u_i|^2) */
    double term_mean_abs[1 + MAX_PLUS];      /* the mean of each |a_t| */
    double most_term_mean_abs[1 + MAX_PLUS]; /* the same, at its greatest in this repair */
    double term_weights;                     /* the sum of the terms' weights */
    int32_t first;                           /* no column before this one has a condition */
    Action *action;
} Conditions;

typedef struct {
    double worst;             /* the greatest residual, in allowances */
    double violation;         /* the length of all residuals, each over its column's norm */
    double active;            /* the number of active entries */
    bool uncentred_violation; /* the uncentred product with a sparse column does not vanish */
} Residuals;

Conditions conditions_new(DualPoint *point, Arena *arena);

/* Starts on a new point, with no entry active. */
void conditions_begin(Conditions *c, const Multipliers *complementary);

/* Updates the norms of u, after it has moved. */
void conditions_measure(Conditions *c);

/* The interval that a correction should put entry i of q in. */
Interval conditions_target(const Conditions *c, int64_t i);

/* Also activates the entries that are violated, or whose target is a single point. */
bool conditions_check(Conditions *c, Residuals *residuals, Error *error);

/* Sets to 0 the features' residuals that are within rounding error. Accounts for them, and for the
 * intercept's, in `repair`. */
bool conditions_round(Conditions *c, Repair *repair, Error *error);
