#include "cli/verify/findings.h"

#include "cli/files/table.h"
#include "cli/process/report.h"

void verification_warn(const Verification *v)
{
    int32_t unproved = 0, overstated = 0, ill_conditioned = 0, worst = 0;
    for (int32_t j = 0; j < v->model.fit_count; j++) {
        const Finding *finding = &v->findings[j];
        overstated += finding->overstated;
        ill_conditioned += finding->ill_conditioned;
        if (finding->verdict == VERDICT_UNPROVED && !finding->ill_conditioned &&
            (unproved++ == 0 || finding->relative_gap > v->findings[worst].relative_gap))
            worst = j;
    }
    double gap = v->findings[worst].relative_gap;
    if (unproved && v->model.fits[worst].status == STATUS_RELAXED)
        report_warning("the objective is right, but the model is a blend of a fit and its refit, "
                       "which is no optimum and does not claim to be");
    else if (unproved && isnan(gap))
        report_warning("%d of %d fits are not stationary, and do not claim to be", unproved,
                       v->model.fit_count);
    else if (unproved)
        report_warning("the objectives are right, but for %d of %d fits the model alone does not "
                       "prove the tolerance %g (fit %d: a relative gap of %.3g)%s",
                       unproved, v->model.fit_count, v->tolerance, worst + 1, gap,
                       v->model.fits[worst].status == STATUS_OPTIMAL ? "; its --certificate may"
                                                                     : "");
    if (ill_conditioned)
        report_warning(
            "the objectives are right, but %d of %d fits are unproved: their unpenalised "
            "columns could not be shown to be independent; remove, recode or penalise "
            "the columns",
            ill_conditioned, v->model.fit_count);
    if (overstated)
        report_warning("%d of %d fits meet the tolerance, but record a smaller gap than the "
                       "certificate proves",
                       overstated, v->model.fit_count);
}

void verification_write(const Verification *v, Output *output)
{
    static const char *const verdicts[] = {[VERDICT_OPTIMAL] = "optimal",
                                           [VERDICT_STATIONARY] = "stationary",
                                           [VERDICT_UNPROVED] = "unproved"};
    static const char *const proofs[] = {
        [PROOF_NONE] = "none", [PROOF_ROUNDED] = "rounded", [PROOF_RIGOROUS] = "rigorous"};
    output_text(output, "fit\tlambda\tobjective\tgap\trelative_gap\tverdict\ttolerance\tproof\n");
    for (int32_t j = 0; j < v->model.fit_count; j++) {
        const Finding *finding = &v->findings[j];
        const double cells[] = {j + 1, v->model.fits[j].lambda, finding->objective, finding->gap,
                                finding->relative_gap};
        table_write_cells(output, cells, COUNT_OF(cells), '\t');
        output_format(output, "%s\t", verdicts[finding->verdict]);
        table_write_cells(output, &v->tolerance, 1, '\t');
        output_format(output, "%s\n", proofs[finding->proof]);
    }
}
