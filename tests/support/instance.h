/* Seeded random problems, and a short way to solve one. A seed gives the same problem everywhere.
 *
 *     Instance *in = instance_draw(seed, (Wish){.loss = "logistic", .penalty = "l1"}, &arena);
 *     Solved *solved = instance_prepare(&in->spec, &in->sparse, &arena, &error);
 *     instance_solve(solved, &settings, 0.1 * instance_lambda_max(solved), &error); */
#pragma once

#include "solver/solver.h"
#include "verify/finding.h"

typedef struct {
    const char *loss, *penalty; /* NULL: any in the table */
    int32_t rows, features;     /* 0: a few */
    bool options;     /* may draw weights, offsets, factors, groups, --standardize, no intercept */
    bool constraints; /* may draw limits, the simplex and balls; they can contradict each other */
    bool linear;      /* has linear constraints, unless the penalty is not convex */
    bool sums;        /* may draw --plus terms */

    /* May draw duplicate, constant and empty columns, p far above n, scales from 1e-12 to 1e12,
     * means that dwarf the spread, separable classes, perfect fits, zero weights, and X = I. */
    bool hostile;

    bool outliers;  /* a few real targets or counts are up to 1e9 times the rest */
    bool dominant;  /* feature 1 is free, and explains nearly all of a real target */
    bool dependent; /* may draw many duplicate and proportional columns */
    bool coarse;    /* the columns have few distinct values, or are floats */
    bool packed;    /* both matrices are packed, however small */
    bool identity;  /* X = I; rows and features must be equal */
    double density; /* 0: either 1 or 0.3 */
} Wish;

typedef struct {
    Spec spec;
    Samples dense, sparse; /* the same data; the sparse twin stores only the occupied columns */
} Instance;

/* Ends the program where memory runs out. */
Instance *instance_draw(uint64_t seed, Wish wish, Arena *arena);

typedef struct {
    Problem problem;
    Arena *arena;
    Solver *solver;
    Fit fit;
    Proof proof;
    Finding finding; /* of the last instance_verify */
} Solved;

/* NULL on failure. */
Solved *instance_prepare(const Spec *spec, const Samples *samples, Arena *arena, Error *error);

/* With the presolve, as the commands do for `auto`. */
Solved *instance_prepare_merged(const Spec *spec, const Samples *samples, Arena *arena,
                                Error *error);

/* lambda_max where there is one, and else 1. */
double instance_lambda_max(Solved *solved);

/* Sets the fit and the proof. With `settings` it starts afresh; with NULL it goes on from the last
 * fit, as a path does. */
bool instance_solve(Solved *solved, const Settings *settings, double lambda, Error *error);

/* Puts the fit and the proof before `verify`, at the default tolerance. A fit that fell short must
 * still have a true objective and gap, and a feasible dual point. */
bool instance_verify(Solved *solved, Error *error);
