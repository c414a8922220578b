#include "cli/files/fit_choice.h"

#include "cli/process/report.h"
#include "select/path_runner.h"

/* A lambda that was rounded to three digits is within this share of the true one. */
static const double ROUNDED = 0.005;

bool fit_choice_by_lambda(const Model *model, double lambda, Range *fits, Error *error)
{
    const Fit *first = model->fits, *last = first + model->fit_count - 1;
    const Fit *nearest = nearest_fit((FitList){first, model->fit_count}, lambda);
    *fits = (Range){nearest - first, nearest - first + 1};
    bool stays_null = lambda > nearest->lambda && nearest == first && first->nonzeros == 0;
    if (stays_null || fabs(lambda - nearest->lambda) <= ROUNDED * nearest->lambda)
        return true;
    if (first == last)
        return FAIL(error, ERROR_USAGE,
                    "there is no fit at --lambda %g: the model's only one is at %g", lambda,
                    first->lambda);
    if (lambda > first->lambda || lambda < last->lambda)
        return FAIL(error, ERROR_USAGE,
                    "there is no fit near --lambda %g: the model's lambdas run from %g to %g",
                    lambda, first->lambda, last->lambda);
    report_warning("there is no fit at --lambda %g, so this is the nearest: fit %lld, at %g",
                   lambda, (long long)fits->end, nearest->lambda);
    return true;
}
