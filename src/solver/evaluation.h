/* The objective at a method's point, which the driver also keeps within the linear constraints. */
#pragma once

#include "solver/method.h"

/* An iterate with its objective. */
typedef struct {
    DualCandidate candidate;
    double loss, objective;
} Evaluation;

typedef struct {
    Run *run;
    double *z;
    double *feasible; /* the last point that met the linear constraints; NULL without those */
} Evaluator;

/* run->x must be feasible. */
bool evaluator_init(Evaluator *e, Run *run, Error *error);

/* At candidate.x. It computes only what the candidate lacks. */
Evaluation evaluator_at(const Evaluator *e, DualCandidate candidate);

/* A method may break the linear constraints to give exact zeros, and a projection may fail or be
 * cut short. This restores run->x, or else takes it back to the last feasible point. It leaves one
 * that has overflowed, for the driver to see. */
void evaluator_keep_feasible(const Evaluator *e);

/* Under linear constraints, gives run->x the terms' exact zeros unless they raise the objective.
 * Says whether it did, and then updates `now`. */
bool evaluator_take_zeros(const Evaluator *e, Evaluation *now);
