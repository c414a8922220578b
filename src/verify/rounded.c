/* The verdict on a fit: its gap, or its distance from stationarity, against the tolerance. */
#include "verify/rounded.h"

#include "verify/evaluate/anchor.h"
#include "verify/evaluate/evaluate.h"
#include "verify/search/guess.h"

static bool objectives_match(Checker *checker)
{
    Error mismatch;
    for (int32_t j = 0; j < checker->model->fit_count; j++) {
        checker_choose_fit(checker, j);
        if (!checker_primal(checker, &mismatch) ||
            !checker_match_records(checker->fit, NULL, 0, checker->objective,
                                   checker->rounding + checker_gram_rounding(checker), &mismatch))
            return false;
    }
    return true;
}

Checker *checker_new(const Model *model, const Samples *samples, Arena *arena, Error *error)
{
    Checker *checker = ALLOC(arena, Checker, 1);
    bool ok = arena_ok(arena, error) && checker_init(checker, model, samples, arena, error) &&
              checker_find_null_objective(checker, arena, error);
    if (ok && checker->columns.has_two_readings && !objectives_match(checker))
        checker->columns.scale = checker->columns.literal_scale;
    return ok ? checker : NULL;
}

static bool within_tolerance(const Checker *checker, Real gap, double tolerance)
{
    Real scale = checker->scale, allowed = tolerance * scale;
    return gap <= allowed + real_min(checker->rounding, VERIFY_GAP_SLACK * allowed) +
                      VERIFY_ROUNDING * scale ||
           checker->negligible;
}

static Real relative(const Checker *checker, Real gap)
{
    return gap == 0 || checker->negligible ? 0 : gap / checker->scale;
}

bool rounded_objective_suffices(const Checker *checker, double tolerance)
{
    return within_tolerance(checker, checker->objective, tolerance);
}

bool understates_gap(const Fit *recorded, double objective, double gap, double scale,
                     double tolerance, double rounding)
{
    double least = gap * (1 - VERIFY_GAP_SLACK) -
                   (VERIFY_GAP_SLACK * tolerance + VERIFY_FEASIBILITY) * scale - rounding;
    return recorded->gap < least || recorded->relative_gap * scale < least ||
           objective - recorded->dual < least;
}

static bool understates(const Checker *checker, const Fit *recorded, Real gap, double tolerance)
{
    return understates_gap(recorded, (double)checker->objective, (double)gap,
                           (double)checker->scale, tolerance, (double)checker->rounding);
}

static bool same_number(double a, double b)
{
    return a == b || isnan(a) || isnan(b);
}

bool rounded_check_certificate(Checker *checker, const Claim *claim, double tolerance,
                               Finding *finding, Error *error)
{
    const Fit *fit = checker->fit, *stated = &claim->fit;
    Real gap, cost;
    if (!checker_load_dual(checker, claim, error) || !checker_gap(checker, &gap, error) ||
        !checker_infeasibility_cost(checker, &cost, error))
        return false;
    cost = real_min(cost, checker->objective);
    if (!within_tolerance(checker, cost, fmax(tolerance, VERIFY_INFEASIBILITY_COST)))
        return REJECT(error,
                      "the dual vectors cancel on a scale whose rounding could hide a relative "
                      "gap of %.3Lg",
                      relative(checker, cost));
    gap = real_min(gap, checker->objective);
    finding->gap = (double)gap;
    finding->relative_gap = (double)relative(checker, gap);
    if (!within_tolerance(checker, gap, tolerance))
        return REJECT(error, "the certificate proves a relative gap of %.3g, not %g",
                      finding->relative_gap, tolerance);
    if (understates(checker, stated, gap, tolerance) &&
        !(same_number(stated->dual, fit->dual) && same_number(stated->gap, fit->gap) &&
          same_number(stated->relative_gap, fit->relative_gap)))
        return REJECT(error, "the certificate states a gap that is neither the model's nor proved");
    finding->overstated = understates(checker, fit, gap, tolerance);
    finding->verdict = VERDICT_OPTIMAL;
    finding->proof = PROOF_ROUNDED;
    return true;
}

bool rounded_check_guess(Checker *checker, const Proof *guess, double tolerance, Finding *finding,
                         Error *error)
{
    for (int64_t i = 0; guess && !checker->cox && i < checker_predictors(checker); i++)
        checker->u[i] = (double)span_project(checker_domain(checker, i), guess->u[i]);
    if (!guess)
        checker_take_derivatives(checker);
    else if (checker->cox)
        cox_take_anchor(checker, guess->anchor);
    Real gap;
    if (!search_guess_gap(checker, &gap, error))
        return false;
    if (gap >= finding->gap)
        return true;
    finding->gap = (double)gap;
    finding->relative_gap = (double)relative(checker, gap);
    finding->verdict =
        within_tolerance(checker, gap, tolerance) ? VERDICT_OPTIMAL : VERDICT_UNPROVED;
    finding->proof = PROOF_ROUNDED;
    return true;
}

void rounded_check_hint(Checker *checker, const Proof *hint, double tolerance, Finding *finding)
{
    Claim claim = {.fit = {.dual = NAN, .gap = NAN, .relative_gap = NAN},
                   .proof = *hint,
                   .rows = checker->samples->rows,
                   .outputs = checker->outputs};
    Finding better = *finding;
    if (rounded_check_certificate(checker, &claim, tolerance, &better, &(Error){0}) &&
        !(better.gap >= finding->gap)) {
        better.overstated = finding->overstated;
        *finding = better;
    }
}

static bool verify_stationary(Checker *checker, bool certified, double tolerance, Finding *finding,
                              Error *error)
{
    Status status = checker->fit->status;
    Real gain;
    int32_t feature = -1;
    if (status == STATUS_OPTIMAL || !isnan(checker->fit->gap))
        return REJECT(error, "it claims a gap, which cannot be proved for %s",
                      checker->penalty->name);
    if (!checker_best_step(checker, &gain, &feature, error))
        return false;
    finding->verdict =
        within_tolerance(checker, gain, tolerance) ? VERDICT_STATIONARY : VERDICT_UNPROVED;
    if (finding->verdict == VERDICT_STATIONARY || (status != STATUS_STATIONARY && !certified))
        return true;
    if (feature < 0)
        return REJECT(error, "not stationary: a step in the intercept gains a relative %.3Lg",
                      relative(checker, gain));
    return REJECT(error, "not stationary: a step in feature %d gains a relative %.3Lg", feature + 1,
                  relative(checker, gain));
}

bool rounded_check_fit(Checker *checker, int32_t j, const Claim *claim, double tolerance,
                       Finding *finding, Error *error)
{
    *finding = (Finding){VERDICT_UNPROVED, NAN, NAN, NAN, .proof = PROOF_NONE};
    checker_choose_fit(checker, j);
    if (!checker_primal(checker, error))
        return false;
    finding->objective = (double)checker->objective;
    if (!checker_match_records(checker->fit, claim, VERIFY_ROUNDING, checker->objective,
                               checker->rounding + checker_gram_rounding(checker), error))
        return false;
    return !checker->penalty->concave ||
           verify_stationary(checker, claim, tolerance, finding, error);
}
