#include "verify/audit.h"

static bool is_objective(const Audit *audit, double recorded)
{
    return fabsl(recorded - audit->objective) <= audit->rounding;
}

static bool meets(const Audit *audit, Real shortfall, double tolerance)
{
    Real scale = audit_scale(audit), allowed = tolerance * scale;
    return shortfall <=
               allowed + real_min(audit->rounding, BORDERLINE * allowed) + ROUNDING * scale ||
           audit_objective_is_negligible(audit);
}

static Real relative(const Audit *audit, Real gap)
{
    return gap == 0 || audit_objective_is_negligible(audit) ? 0 : gap / audit_scale(audit);
}

static bool check_belongs(const Audit *audit, const Claim *claim, Error *error)
{
    if (!(fabs(claim->fit.lambda - audit->fit->lambda) <= ROUNDING * audit->fit->lambda))
        return REJECT(error, "the certificate is for lambda %.17g, not %.17g", claim->fit.lambda,
                      audit->fit->lambda);
    if (!isnan(claim->fit.objective) && !is_objective(audit, claim->fit.objective))
        return REJECT(error,
                      "the certificate is for another model: its primal is %.17g, not %.17Lg",
                      claim->fit.objective, audit->objective);
    return true;
}

/* A solver's dual value rests on equalities that hold only within the allowance. */
static bool overstates(const Audit *audit, const Fit *recorded, Real gap, double tolerance)
{
    Real scale = audit_scale(audit);
    Real least =
        gap * (1 - BORDERLINE) - (BORDERLINE * tolerance + ALLOWANCE) * scale - audit->rounding;
    return recorded->gap < least || recorded->relative_gap * scale < least ||
           audit->objective - recorded->dual < least;
}

static bool same_number(double a, double b)
{
    return a == b || isnan(a) || isnan(b);
}

static bool judge_certified(Audit *audit, const Claim *claim, double tolerance, Finding *finding,
                            Error *error)
{
    const Fit *fit = audit->fit, *stated = &claim->fit;
    Real gap, forgiven;
    if (!audit_admit(audit, claim, error) || !audit_gap(audit, &gap, error) ||
        !audit_forgiven(audit, &forgiven, error))
        return false;
    forgiven = real_min(forgiven, audit->objective);
    if (!meets(audit, forgiven, fmax(tolerance, MOST_FORGIVEN)))
        return REJECT(error,
                      "the dual vectors cancel on a scale whose rounding could hide a relative "
                      "gap of %.3Lg",
                      relative(audit, forgiven));
    gap = real_min(gap, audit->objective);
    finding->gap = (double)gap;
    finding->relative_gap = (double)relative(audit, gap);
    if (!meets(audit, gap, tolerance))
        return REJECT(error, "the certificate proves a relative gap of %.3g, not %g",
                      finding->relative_gap, tolerance);
    if (overstates(audit, stated, gap, tolerance) &&
        !(same_number(stated->dual, fit->dual) && same_number(stated->gap, fit->gap) &&
          same_number(stated->relative_gap, fit->relative_gap)))
        return REJECT(error, "the certificate states a gap that is neither the model's nor proved");
    finding->overstated = overstates(audit, fit, gap, tolerance);
    finding->verdict = VERDICT_OPTIMAL;
    return true;
}

static bool judge_alone(Audit *audit, double tolerance, Finding *finding, Error *error)
{
    Real gap, polished;
    audit_take_slopes(audit);
    if (!audit_guess_gap(audit, &gap, error))
        return false;
    if (!meets(audit, gap, tolerance) && audit_can_polish(audit)) {
        audit_take_slopes(audit);
        if (!audit_polish(audit, error) || !audit_guess_gap(audit, &polished, error))
            return false;
        gap = real_min(gap, polished);
    }
    finding->gap = (double)gap;
    finding->relative_gap = (double)relative(audit, gap);
    finding->verdict = meets(audit, gap, tolerance) ? VERDICT_OPTIMAL : VERDICT_UNPROVED;
    return true;
}

static bool judge_concave(Audit *audit, bool certified, double tolerance, Finding *finding,
                          Error *error)
{
    Status status = audit->fit->status;
    Real gain;
    int32_t feature = -1;
    if (status == STATUS_OPTIMAL || !isnan(audit->fit->gap))
        return REJECT(error, "it claims a gap, which cannot be proved for %s",
                      audit->penalty->name);
    if (!audit_best_step(audit, &gain, &feature, error))
        return false;
    finding->verdict = meets(audit, gain, tolerance) ? VERDICT_STATIONARY : VERDICT_UNPROVED;
    if (finding->verdict == VERDICT_STATIONARY || (status != STATUS_STATIONARY && !certified))
        return true;
    if (feature < 0)
        return REJECT(error, "not stationary: a step in the intercept gains a relative %.3Lg",
                      relative(audit, gain));
    return REJECT(error, "not stationary: a step in feature %d gains a relative %.3Lg", feature + 1,
                  relative(audit, gain));
}

bool audit_fit(Audit *audit, int32_t j, const Claim *claim, double tolerance, Finding *finding,
               Error *error)
{
    *finding = (Finding){VERDICT_UNPROVED, NAN, NAN, NAN, false};
    audit_choose_fit(audit, j);
    if (!audit_primal(audit, error))
        return false;
    finding->objective = (double)audit->objective;
    if (!is_objective(audit, audit->fit->objective))
        return REJECT(error, "the objective is %.17g, but the model records %.17g",
                      finding->objective, audit->fit->objective);
    if (claim && !check_belongs(audit, claim, error))
        return false;
    if (audit->penalty->concave)
        return judge_concave(audit, claim, tolerance, finding, error);
    return claim ? judge_certified(audit, claim, tolerance, finding, error)
                 : judge_alone(audit, tolerance, finding, error);
}
