#include "cli/options/selection_rules.h"

#include <string.h>

#include "cli/options/table.h"
#include "loss/loss.h"
#include "penalty/penalty.h"

static bool check_leave_one_out(const Options *options, Error *error)
{
    const Spec *spec = &options->spec;
    if (!loss_is_smooth(loss_named(spec->loss)))
        return FAIL(error, ERROR_USAGE,
                    "--leave-one-out takes a Newton step, which the %s loss has no curvature for; "
                    "use folds",
                    spec->loss);
    if (loss_couples_rows(loss_named(spec->loss)))
        return FAIL(
            error, ERROR_USAGE,
            "--leave-one-out needs a loss that is a sum over rows, which %s is not; use folds",
            spec->loss);
    for (int t = 0; t <= spec->plus_count; t++) {
        const PenaltyKind *kind = penalty_named(t ? spec->plus[t - 1].penalty : spec->penalty);
        if (!penalty_is_separable(kind))
            return FAIL(error, ERROR_USAGE,
                        "--leave-one-out takes the penalties l1, elastic-net, ridge, mcp, scad "
                        "and l0, not %s; use folds",
                        kind->name);
    }
    const char *constraint =
        options_first_given(options, NAMES("simplex", "l1-ball", "l2-ball", "linear", "monotone"));
    return !constraint || FAIL(error, ERROR_USAGE,
                               "--leave-one-out takes bounds, but not --%s; use folds", constraint);
}

static bool check_adaptive(const Spec *spec, Error *error)
{
    for (int t = 0; t < spec->plus_count; t++)
        if (strcmp(spec->plus[t].penalty, "slope") == 0)
            return FAIL(error, ERROR_USAGE, "--adaptive does not combine with --plus slope");
    return penalty_is_separable(penalty_named(spec->penalty)) ||
           FAIL(error, ERROR_USAGE,
                "--adaptive sets a factor for each feature, which --penalty %s does not read",
                spec->penalty);
}

/* Whether features enter one after another as lambda falls. */
static bool selects_features(const Options *options)
{
    const PenaltyKind *kind = penalty_named(options->spec.penalty);
    if (kind->elastic)
        return penalty_l1_ratio(kind, &options->spec) > 0;
    return kind->concave || kind->reads & READS_GROUPS || strcmp(kind->name, "slope") == 0;
}

static bool check_stability(const Options *options, Error *error)
{
    if (options->max_nonzeros == 0)
        return FAIL(error, ERROR_USAGE, "with --max-nonzeros 0 there is nothing to select");
    return selects_features(options) || FAIL(error, ERROR_USAGE,
                                             "'stability' needs a penalty that sets coefficients "
                                             "to 0, such as l1, which this --penalty %s does not",
                                             options->spec.penalty);
}

bool selection_rules_check(const Options *options, Error *error)
{
    return (!options->leave_one_out || check_leave_one_out(options, error)) &&
           (!options->adaptive || check_adaptive(&options->spec, error)) &&
           (options->command->flag != FOR_STABILITY || check_stability(options, error));
}
