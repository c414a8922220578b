/* The multipliers of the linear constraints in a dual point. They follow the terms' vectors. */
#pragma once

#include "dual/point.h"

typedef struct {
    double *start;     /* the multipliers that were found last */
    double *x, *steps; /* scratch */
} LinearSearch;

/* The caller checks the arena. */
LinearSearch linear_search_new(const Problem *problem, Arena *arena);

/* Finds the multipliers that suit the point's u and vectors, and adds them to its gradient. Until
 * then they must be 0. */
void linear_search(LinearSearch *search, DualPoint *point);

/* Their weights in a least-norm repair, beside rows of weight at most 1. */
void linear_repair_weights(const DualPoint *point, double *weights);

/* m += weights C y. A multiplier that would change its sign, or is lost in rounding beside a u of
 * that norm, becomes 0. */
void linear_repair_move(const DualPoint *point, const double *weights, const double *y,
                        double u_norm);
