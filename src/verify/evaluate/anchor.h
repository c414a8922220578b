/* The rounded route's steps for Cox's loss, whose dual point is a scale times the derivative at an
 * anchor. */
#pragma once

#include "io/model/certificate.h"
#include "verify/evaluate/checker.h"

Real cox_null_objective(Checker *checker);

/* Adds the loss at z to the objective, and its rounding. */
void cox_add_loss(Checker *checker);

/* Takes the derivative at this anchor as the dual point. NULL: at z. */
void cox_take_anchor(Checker *checker, const double *anchor);

/* Rejects a dual point that is not what its anchor and scale give. */
bool cox_load_dual(Checker *checker, const Proof *proof, Error *error);

/* An upper bound on loss(z) + loss*(u) - u . z */
Real cox_gap(const Checker *checker);
