/* The rules for combining options. */
#include <string.h>

#include "base/scalar.h"
#include "cli/options/selection_rules.h"
#include "cli/options/table.h"
#include "loss/loss.h"
#include "penalty/penalty.h"
#include "select/metric.h"
#include "solver/table.h"

/* An option, those that it excludes, and the reason where that is not plain. */
typedef struct {
    const char *name;
    const char *const *others;
    const char *reason;
} Exclusion;

static const Exclusion EXCLUSIONS[] = {
    {"header", NAMES("no-header"), ""},
    {"lambda", NAMES("lambda-ratio"), ""},
    {"cost", NAMES("lambda", "lambda-ratio"), ""},
    {"lambdas", NAMES("n-lambdas", "lambda-min-ratio"), ""},
    {"shard", NAMES("max-nonzeros"), ""},
    {"folds", NAMES("fold-ids"), ""},
    {"fold-ids", NAMES("fold-groups", "forward", "repeats"), ""},
    {"forward", NAMES("fold-groups", "repeats"), ""},
    {"leave-one-out", NAMES("folds", "fold-ids", "fold-groups", "forward", "repeats"), ""},
    {"leave-one-out", NAMES("refit", "relax", "adaptive"),
     ", as each row would help to choose the features that predict it; use folds"},
    {"relax", NAMES("refit"), ""},
    {"score", NAMES("type", "keep", "bad-rows"), ""},
    {"fit", NAMES("lambda"), ""},
};

static bool check_exclusions(const Options *options, Error *error)
{
    for (const Exclusion *e = EXCLUSIONS; e < EXCLUSIONS + COUNT_OF(EXCLUSIONS); e++) {
        const char *other = options_first_given(options, e->others);
        if (other && options_given(options, e->name))
            return FAIL(error, ERROR_USAGE, "--%s and --%s exclude each other%s", e->name, other,
                        e->reason);
    }
    return true;
}

static bool refuse_unused(const char *option, const char *chooser, const char *choice, Error *error)
{
    return FAIL(error, ERROR_USAGE, "--%s has no effect with --%s %s", option, chooser, choice);
}

static bool check_loss(const Options *options, Error *error)
{
    const LossKind *loss = loss_named(options->spec.loss);
    if (options_given(options, "delta") && !loss->reads_delta)
        return refuse_unused("delta", "loss", loss->name, error);
    if (options_given(options, "quantile") && !loss->reads_quantile)
        return refuse_unused("quantile", "loss", loss->name, error);
    if (options_given(options, "power") && !loss->reads_power)
        return refuse_unused("power", "loss", loss->name, error);
    if (options_given(options, "theta") && !loss->reads_theta)
        return refuse_unused("theta", "loss", loss->name, error);
    const char *for_cox = options_first_given(options, NAMES("ties", "strata"));
    if (for_cox && loss->targets != TARGETS_SURVIVAL)
        return refuse_unused(for_cox, "loss", loss->name, error);
    if (options->positive && loss->targets != TARGETS_TWO_CLASSES)
        return FAIL(error, ERROR_USAGE, "--positive needs a loss for two classes, which %s is not",
                    loss->name);
    if (!metric_named(options->metric)->suits(loss))
        return FAIL(error, ERROR_USAGE, "--metric %s does not suit --loss %s", options->metric,
                    loss->name);
    return true;
}

/* Without a penalty there is no lambda to choose. */
static bool check_unpenalised(const Options *options, Error *error)
{
    if (options->command->flag & (FOR_PATH | FOR_CV | FOR_STABILITY))
        return FAIL(error, ERROR_USAGE, "--penalty none has no lambda to vary; use 'fit'");
    if (options->lambda > 0)
        return refuse_unused("lambda", "penalty", "none", error);
    const char *other = options_first_given(options, NAMES("lambda-ratio", "cost"));
    if (other)
        return refuse_unused(other, "penalty", "none", error);
    if (options->refit && options->spec.plus_count == 0)
        return refuse_unused("refit", "penalty", "none", error);
    return true;
}

static bool check_penalties(const Options *options, Error *error)
{
    const Spec *spec = &options->spec;
    unsigned reads = penalty_named(spec->penalty)->reads;
    for (int t = 0; t < spec->plus_count; t++) {
        if (strcmp(spec->plus[t].penalty, "none") == 0)
            return FAIL(error, ERROR_USAGE, "--plus none has no effect");
        reads |= penalty_named(spec->plus[t].penalty)->reads;
    }
    for (int row = 0; option_at(row); row++)
        if (options->given[row] && option_at(row)->reads & ~reads)
            return refuse_unused(option_at(row)->name, "penalty", spec->penalty, error);
    if (options->l1_ratio_count > 1 && options->command->flag != FOR_CV)
        return FAIL(error, ERROR_USAGE, "only 'cv' chooses among several values of --l1-ratio");
    return strcmp(spec->penalty, "none") != 0 || check_unpenalised(options, error);
}

static bool check_solver(const Options *options, Error *error)
{
    const Method *method = method_named(options->settings.solver);
    bool draws_folds = options->command->flag & (FOR_CV | FOR_STABILITY) && !options->fold_ids &&
                       !options->forward && !options->leave_one_out;
    unsigned takes = method->takes | (draws_folds ? TAKES_SEED : 0);
    for (int row = 0; option_at(row); row++)
        if (options->given[row] && option_at(row)->takes & ~takes)
            return refuse_unused(option_at(row)->name, "solver", method->name, error);
    return true;
}

/* Bounds in files are checked once they have been read. */
static bool check_bounds(const Options *options, Error *error)
{
    const Spec *spec = &options->spec;
    double lower = options->nonnegative ? max_real(spec->lower.all, 0) : spec->lower.all;
    if (!options->linear != !options->linear_bounds)
        return FAIL(error, ERROR_USAGE, "--linear and --linear-bounds need each other");
    if (!options->lower_file && !options->upper_file && lower > spec->upper.all)
        return FAIL(error, ERROR_USAGE, "the lower bound %g is above the upper bound %g", lower,
                    spec->upper.all);
    return true;
}

bool option_rules_check(const Options *options, Error *error)
{
    if (!check_exclusions(options, error))
        return false;
    const char *about_data = options_first_about_data(options);
    if (options->identity && about_data)
        return FAIL(error, ERROR_USAGE, "--identity and --%s exclude each other", about_data);
    if (options->identity && options->operand_count > 1)
        return FAIL(error, ERROR_USAGE, "--identity takes one file, which holds the targets");
    if (options->compact && !options->certificate)
        return FAIL(error, ERROR_USAGE, "--compact has no effect without --certificate");
    if (options->outliers && isnan(options->sparse))
        return FAIL(error, ERROR_USAGE, "--outliers has no effect without --sparse");
    if (!(options->command->flag & (FOR_FIT | FOR_PATH | FOR_CV | FOR_STABILITY | FOR_INFO)))
        return true;
    return (options_leave_loss_open(options) || check_loss(options, error)) &&
           check_penalties(options, error) && check_solver(options, error) &&
           check_bounds(options, error) && selection_rules_check(options, error);
}

bool options_leave_loss_open(const Options *options)
{
    return options->automatic && !options_given(options, "loss");
}

bool option_rules_check_with_loss(const Options *options, const char *loss, Error *error)
{
    Options decided = *options;
    decided.spec.loss = loss;
    decided.automatic = false;
    return option_rules_check(&decided, error);
}
