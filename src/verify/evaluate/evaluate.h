/* The steps that evaluate a fit, in the order in which the checker takes them. */
#pragma once

#include "io/model/certificate.h"
#include "verify/evaluate/checker.h"

/* The loss at w = 0 with its best intercept, which is the least unit of a relative gap. It leaves
 * that problem's dual point in u. */
bool checker_find_null_objective(Checker *checker, Arena *arena, Error *error);

/* Sets w, z, the objective and what follows from it. Rejects an infeasible point. */
bool checker_primal(Checker *checker, Error *error);

/* A bound on the change of loss(z) - u z in the cell at i, if each z errs by `relative` times its
 * entry in `magnitudes`. u may be NULL for 0. */
Real checker_loss_rounding(const Checker *checker, int64_t i, const double *magnitudes,
                           double relative, const double *u);

/* What a solver may add to the error of the objective that it records, by working from X'X. */
Real checker_gram_rounding(const Checker *checker);

/* Rejects a fit, or a claim if there is one, that records another objective or lambda. */
bool checker_match_records(const Fit *fit, const Claim *claim, double lambda_slack, Real objective,
                           Real rounding, Error *error);

/* Takes the dual point of a certificate. Rejects a wrong shape, or a value outside its domain. */
bool checker_load_dual(Checker *checker, const Claim *claim, Error *error);

/* The steps: u = loss'(z); q = -X'(v u), with u_sum and the magnitudes; and q -= s D'a. */
void checker_take_derivatives(Checker *checker);
void checker_correlate(Checker *checker);
void checker_subtract_term(Checker *checker, const NormTerm *term);

/* The duality gap. Rejects a dual point that is infeasible by more than VERIFY_FEASIBILITY. */
bool checker_gap(const Checker *checker, Real *gap, Error *error);

/* How much gap the tolerated residuals of the dual point could hide. */
bool checker_infeasibility_cost(const Checker *checker, Real *cost, Error *error);

/* A concave penalty has no gap to prove, so its test is coordinate-wise stationarity. This finds
 * the most that a step in one coordinate gains, and its feature, or -1 for an intercept. */
bool checker_best_step(Checker *checker, Real *gain, int32_t *feature, Error *error);
