/* From a guess at the dual point to a witness that the rigorous checker accepts. */
#pragma once

#include "verify/rigorous/bound.h"
#include "verify/rigorous/outside/ball.h"

typedef struct {
    DualBound bound; /* the caller provides its arrays, which hold the last attempt's point */
    double best;     /* the greatest lower bound of any attempt */
    double moved; /* how far the first attempt changed the guess, relatively; INFINITY: it failed */
    bool measures;  /* `moved` is wanted */
    DualBall *ball; /* NULL, or set to hold the point that gave `best` */
} WitnessSearch;

/* Of `guess` it reads u, the vectors, the multipliers and the origin. w, which is nearly optimal,
 * says which bounds hold. It stops once it has proved `wanted`, or after the first attempt unless
 * it is to be `thorough`. */
void search_witness(const Statement *st, const Witness *guess, const double *w, double wanted,
                    bool thorough, WitnessSearch *search);
