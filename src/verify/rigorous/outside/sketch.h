/* Shows that columns which a proof left out would not have changed it, for many proofs from a few
 * products (README.md, "Columns outside"). */
#pragma once

#include "verify/rigorous/outside/ball.h"
#include "verify/rigorous/outside/panel.h"

/* Each output's r of each ball is near a combination of the basis. Whatever that is, the test is
 * sound. */
typedef struct {
    const Statement *st;
    const double *factors; /* of the balls' l1; NULL: 1 */
    const DualBall *balls;
    int32_t count;
    Vectors basis;     /* at least one */
    const double *mix; /* for each ball and output, a coefficient for each of those */

    /* Set by sketch_enclose. */
    double *weight, weight_error; /* the upper ends of v, and the most that v is less, as a share */
    double *radius, *underflow;   /* for each ball and output */
    int32_t *group_size;
} Sketch;

/* False if memory ran out. */
bool sketch_enclose(Sketch *sketch, Arena *arena);

/* Tests some whole groups, each of whose columns must lie together. It sets each column's `excess`
 * to 0 if its group passes for every ball, and else to a measure of its failure. It sets `failed`
 * for the balls concerned. Threads may share all but the arena. False if memory ran out. */
bool sketch_test(const Sketch *sketch, const Column *columns, const int32_t *features,
                 int32_t count, double *excess, bool *failed, Arena *arena);
