/* The stopping rules, and the status that a fit may claim.
 *
 * A fit is optimal once gap <= tol max(objective, null objective). But that scale can dwarf all
 * that the model explains (one gross outlier) or leaves unexplained (a dominant free covariate). So
 * the gap rule also asks for
 *
 *     gap <= 1000 tol min(objective, gain),     gain = baseline - dual bound,
 *
 * as far as rounding allows. */
#pragma once

#include "solver/best.h"
#include "solver/evaluation.h"
#include "solver/stationarity.h"

typedef struct {
    Run *run;
    Best *best;
    Certifier *certifier;       /* NULL where the problem is not convex */
    Stationarity *stationarity; /* NULL where no rule needs it */
    double rounding;            /* the objective's error where the gap closed; NAN until then */
    double baseline;            /* of baseline.h; the driver sets it, and NAN stands for INFINITY */
} Stopping;

/* The unit of the relative gap. */
static inline double objective_scale(const Run *run, double objective)
{
    return max_real(objective, run->problem->null_objective);
}

/* Chooses the default stopping rule, and refuses one that the problem cannot have. */
bool stopping_init(Stopping *stopping, Best *best, Settings *settings, Error *error);

/* At a new lambda. `known` is the optimum with its dual point, or NULL. */
bool stopping_begin(Stopping *stopping, const DualCandidate *known, Error *error);

/* Raises run->dual from the evaluation, and applies the stopping rule. `insist` is
 * certifier_offer's. */
bool stopping_check(Stopping *stopping, const Evaluation *now, bool insist, bool *met,
                    Error *error);

double stopping_relative_gap(const Stopping *stopping, double objective);

/* Lowers run->dual by what rounding may hide at the best point. Once, at the end. */
void stopping_allow_for_rounding(Stopping *stopping);

/* Whether the gap at that objective meets the rule on the gain. */
bool stopping_is_precise(const Stopping *stopping, double objective);

Status stopping_status(const Stopping *stopping, double relative_gap, bool met);
