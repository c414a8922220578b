#include "cli/options/abbreviation.h"

#include <string.h>

#include "base/scalar.h"

/* clang-format off */
static const char *const FIRST_RELEASE[] = {
    "format", "target", "ignore", "categorical", "identity", "weights", "offset", "loss",
    "delta", "quantile", "no-intercept", "penalty", "plus", "standardize", "l1-ratio",
    "penalty-factors", "groups", "gamma", "shape", "operator", "nonnegative", "lower", "upper",
    "simplex", "l1-ball", "l2-ball", "lambda", "lambda-ratio", "sparse", "n-lambdas",
    "lambda-min-ratio", "lambdas", "max-nonzeros", "shard", "resume", "refit", "folds",
    "fold-ids", "metric", "select", "solver", "tol", "stop", "max-iter", "max-time",
    "warm-start", "step", "restart", "schedule", "iterate", "rho", "batch-size", "seed",
    "output", "certificate", "trace", "table", "outliers", "type", "score", "fit", "pareto",
    "measure", "against", "to", "targets-output", "threads", "quiet", "verbose", "help",
    "version", "completion", NULL};
static const char *const SECOND_RELEASE[] = {
    "header", "no-header", "features", "index-base", "transpose", "names", "parts",
    "no-standardize", NULL};
static const char *const THIRD_RELEASE[] = {
    "adaptive", "auto", "bad-rows", "class-weights", "compact", "cost", "exposure",
    "false-positives", "fold-groups", "forward", "free", "full-table", "interact", "keep",
    "leave-one-out", "linear", "linear-bounds", "missing", "model", "monotone", "one-vs-rest",
    "positive", "power", "predictions", "reference", "relax", "repeats", "strata", "strict",
    "support", "theta", "threshold", "ties", "times", "unseen", NULL};
static const char *const FOURTH_RELEASE[] = {"memory", NULL};
/* clang-format on */

/* The long options that each release added, oldest first. A list never changes. */
static const char *const *const RELEASES[] = {FIRST_RELEASE, SECOND_RELEASE, THIRD_RELEASE,
                                              FOURTH_RELEASE};

const char *abbreviation_released(const char *prefix, size_t length)
{
    for (int release = 0; release < COUNT_OF(RELEASES); release++) {
        const char *found = NULL;
        int matches = 0;
        for (const char *const *name = RELEASES[release]; *name; name++) {
            if (strncmp(*name, prefix, length) == 0) {
                found = *name;
                matches++;
            }
        }
        if (matches > 0)
            return matches == 1 ? found : NULL;
    }
    return NULL;
}
