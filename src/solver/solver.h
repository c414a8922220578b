/* Solving one problem at one lambda after another, each from the last one's answer. */
#pragma once

#include "linalg/gram/covariance.h"
#include "problem/problem.h"
#include "solver/settings.h"

typedef struct {
    double lambda;
    int64_t iteration;
    double objective;
    double gap, relative_gap; /* NAN where not computed at this iteration */
    int64_t nonzeros;
    double step; /* NAN where the method has none */
} Progress;

typedef struct {
    bool (*report)(void *context, const Progress *progress, Error *error);
    void *context;
    bool every_iteration; /* else only when the driver evaluates the iterate anyway */
} Observer;

typedef struct Solver Solver;

/* A method that cannot take the problem is a usage error that names those that can. The solver
 * refers to `problem`, and copies `settings`. */
Solver *solver_new(Problem *problem, const Settings *settings, Arena *arena, Error *error);

/* The solver need not make again what another has derived from the same design. */
void solver_share(Solver *solver, const Solver *other);

/* The design's covariance matrix, if a method has made it; else NULL. */
const Covariance *solver_covariance(const Solver *solver);

void solver_observe(Solver *solver, Observer observer);

/* For the solves that follow. */
void solver_set_tolerance(Solver *solver, double tolerance);

/* The next solve starts from this fit. */
void solver_warm_start(Solver *solver, const Fit *fit);

/* Solves at lambdas[0]. The other count - 1 are those expected next, which a method may prepare
 * for. Reaching a limit or being interrupted is a status of the fit, not an error. The fit's arrays
 * come from `arena`. */
bool solver_run(Solver *solver, const double *lambdas, int32_t count, Fit *fit, Arena *arena,
                Error *error);

/* The dual point of the last fit, valid until the next call; u is NULL where there is none. */
Proof solver_proof(Solver *solver);
