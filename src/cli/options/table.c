#include "cli/options/table.h"

#include <string.h>

#include "base/scalar.h"
#include "loss/loss.h"
#include "penalty/penalty.h"
#include "solver/table.h"

enum {
    GRIDS = FOR_PATH | FOR_CV,
    FITS = FOR_FIT | GRIDS,
    PROBLEMS = FITS | FOR_STABILITY | FOR_INFO,
    SOLVES = FITS | FOR_COMPLETE,
    READERS = PROBLEMS | FOR_PREDICT | FOR_VERIFY | FOR_CONVERT,
};

static const char *loss_name(int index)
{
    return loss_at(index) ? loss_at(index)->name : NULL;
}

static const char *penalty_name(int index)
{
    return penalty_at(index) ? penalty_at(index)->name : NULL;
}

static const char *method_name(int index)
{
    return method_at(index) ? method_at(index)->name : NULL;
}

#define AT(member) .field = offsetof(Options, member)
#define WORDS(...) .words = NAMES(__VA_ARGS__)

/* clang-format off */
static const Option OPTIONS[] = {
    {"format", "FORMAT", READERS, &OPTION_FORMAT, AT(format),
     "read DATA as this, whatever it looks like", WORDS("libsvm", "mtx", "csv", "tsv"),
     .heading = "Data"},
    {"target", "NAME|N", READERS, &OPTION_TEXT, AT(target),
     "the table's column that holds the target (the first)"},
    {"ignore", "NAMES", READERS, &OPTION_TEXT, AT(ignore),
     "leave out these columns of a table, separated by commas"},
    {"categorical", "NAMES", PROBLEMS | FOR_CONVERT, &OPTION_TEXT, AT(categorical),
     "turn these columns of a table into an indicator for each level"},
    {"auto", NULL, PROBLEMS | FOR_CONVERT, &OPTION_ON, AT(automatic),
     "take a raw table with its text, dates and gaps; standardise; for labels, choose the loss"},
    {"missing", "RULE", PROBLEMS | FOR_CONVERT, &OPTION_CHOICE, AT(missing),
     "what to do with missing values (refuse)", WORDS("refuse", "impute", "drop")},
    {"interact", "A:B,...", PROBLEMS | FOR_CONVERT, &OPTION_TEXT, AT(interact),
     "add the products of these columns of a table"},
    {"reference", NULL, PROBLEMS | FOR_CONVERT, &OPTION_ON, AT(reference),
     "give each categorical column's first level no indicator"},
    {"model", "MODEL", FOR_CONVERT, &OPTION_INPUT, AT(model),
     "prepare the data as this model does, with its levels and medians"},
    {"header", NULL, READERS, &OPTION_ON, AT(header),
     "a table's first row holds names, whatever it looks like"},
    {"no-header", NULL, READERS, &OPTION_ON, AT(no_header),
     "a table's first row is data"},
    {"features", "N", READERS, &OPTION_FROM_1, AT(features),
     "LIBSVM data has N features, though the last never occur"},
    {"index-base", "BASE", READERS, &OPTION_WORD, AT(index_base),
     "the index of the first feature in LIBSVM data", WORDS("0", "1")},
    {"transpose", NULL, READERS, &OPTION_ON, AT(transpose),
     "Matrix Market, .npy or stored data has a row for each feature"},
    {"names", "FILE", PROBLEMS | FOR_CONVERT, &OPTION_INPUT, AT(names),
     "a name for each feature, one a line"},
    {"parts", "LIST", READERS, &OPTION_INPUT, AT(parts),
     "in place of DATA: the rows of all the files that LIST names"},
    {"identity", NULL, PROBLEMS, &OPTION_ON, AT(identity),
     "take X = I; the one file named holds the targets"},
    {"weights", "FILE", PROBLEMS | FOR_PREDICT | FOR_VERIFY, &OPTION_ROWS, AT(weights),
     "a weight for each row; @NAME is that column of a table"},
    {"offset", "FILE", PROBLEMS | FOR_PREDICT | FOR_VERIFY, &OPTION_ROWS, AT(offset),
     "a known part of each row's predictor"},
    {"exposure", "FILE", PROBLEMS | FOR_PREDICT | FOR_VERIFY, &OPTION_ROWS, AT(exposure),
     "each row's exposure, whose logarithm is an offset"},
    {"strata", "FILE", PROBLEMS | FOR_PREDICT | FOR_VERIFY, &OPTION_ROWS, AT(strata),
     "each row's stratum, which has a baseline hazard of its own under --loss cox"},

    {"loss", "NAME", PROBLEMS, &OPTION_WORD, AT(spec.loss),
     "the loss (squared)", .word_at = loss_name, .heading = "Loss"},
    {"delta", "D", PROBLEMS, &OPTION_POSITIVE, AT(spec.delta),
     "where the Huber loss turns linear (1)"},
    {"quantile", "TAU", PROBLEMS, &OPTION_FRACTION, AT(spec.quantile),
     "the level of the quantile loss (0.5)"},
    {"power", "P", PROBLEMS, &OPTION_POWER, AT(spec.power),
     "the Tweedie loss's variance is mean^P (1.5)"},
    {"theta", "T", PROBLEMS, &OPTION_POSITIVE, AT(spec.theta),
     "the negative binomial's variance is mean + mean^2 / T (1)"},
    {"ties", "RULE", PROBLEMS, &OPTION_WORD, AT(spec.ties),
     "how the Cox loss treats events at the same time (efron)", WORDS("efron", "breslow")},
    {"positive", "LABEL", PROBLEMS, &OPTION_TEXT, AT(positive),
     "the class, of two, whose probability is modelled (the greater)"},
    {"no-intercept", NULL, PROBLEMS, &OPTION_OFF, AT(spec.intercept),
     "fix the intercept at 0"},
    {"class-weights", "RULE", PROBLEMS, &OPTION_TEXT, AT(class_weights),
     "weigh the classes: balanced, or LABEL=W with commas between"},
    {"one-vs-rest", NULL, PROBLEMS, &OPTION_ON, AT(one_vs_rest),
     "a two-class fit for each class, as the hinge losses have by default"},

    {"penalty", "NAME", PROBLEMS, &OPTION_WORD, AT(spec.penalty),
     "the penalty that lambda weighs (l1)", .word_at = penalty_name, .heading = "Penalty"},
    {"plus", "NAME=MU", PROBLEMS, &OPTION_PLUS, AT(spec.plus),
     "add a penalty with the fixed weight MU; may be repeated", .word_at = penalty_name},
    {"standardize", NULL, PROBLEMS, &OPTION_ON, AT(spec.standardize),
     "penalise each coefficient times its column's standard deviation"},
    {"no-standardize", NULL, PROBLEMS, &OPTION_OFF, AT(spec.standardize),
     "penalise the coefficients in their columns' units, as by default, and mean it"},
    {"l1-ratio", "RHO", PROBLEMS, &OPTION_L1_RATIOS, AT(l1_ratios),
     "the share of the l1 norm; cv chooses from a list with commas", .reads = READS_L1_RATIO},
    {"penalty-factors", "FILE", PROBLEMS, &OPTION_INPUT, AT(factors),
     "a factor for each feature: 0 frees it, inf excludes it", .reads = READS_FACTORS},
    {"free", "NAMES", PROBLEMS, &OPTION_TEXT, AT(free),
     "do not penalise these columns", .reads = READS_FACTORS},
    {"adaptive", NULL, FITS | FOR_STABILITY, &OPTION_ON, AT(adaptive),
     "divide the factors by the coefficients of a first ridge fit"},
    {"groups", "FILE", PROBLEMS, &OPTION_INPUT, AT(groups),
     "each feature's group", .reads = READS_GROUPS},
    {"gamma", "G", PROBLEMS, &OPTION_POSITIVE, AT(spec.gamma),
     "the concavity of mcp (3) or scad (3.7)", .reads = READS_GAMMA},
    {"shape", "RxC", PROBLEMS | FOR_PLOT, &OPTION_SHAPE, AT(spec.shape_rows),
     "the coefficients are an image, row by row", .reads = READS_SHAPE},
    {"operator", "FILE", PROBLEMS, &OPTION_INPUT, AT(operator_file),
     "the matrix D of the penalty |Dw|_1", .reads = READS_OPERATOR},

    {"nonnegative", NULL, PROBLEMS, &OPTION_ON, AT(nonnegative),
     "no coefficient below 0", .heading = "Constraints"},
    {"lower", "X|FILE", PROBLEMS, &OPTION_LOWER, AT(lower_file),
     "a lower bound on all coefficients, or one for each"},
    {"upper", "X|FILE", PROBLEMS, &OPTION_UPPER, AT(upper_file),
     "an upper bound on all coefficients, or one for each"},
    {"simplex", NULL, PROBLEMS, &OPTION_ON, AT(spec.simplex),
     "coefficients that are not negative and sum to 1"},
    {"l1-ball", "R", PROBLEMS, &OPTION_NOT_NEGATIVE, AT(spec.l1_ball),
     "an l1 norm of at most R"},
    {"l2-ball", "R", PROBLEMS, &OPTION_NOT_NEGATIVE, AT(spec.l2_ball),
     "a Euclidean norm of at most R"},
    {"linear", "FILE", PROBLEMS, &OPTION_INPUT, AT(linear),
     "the matrix A of lower <= A w <= upper: Matrix Market, or a table headed by features"},
    {"linear-bounds", "FILE", PROBLEMS, &OPTION_INPUT, AT(linear_bounds),
     "a lower and an upper bound for each row of A; they may be infinite or equal"},
    {"monotone", "NAME=up|down", PROBLEMS, &OPTION_MONOTONE, AT(monotone),
     "coefficients that rise or fall with a categorical column's levels; may be repeated"},

    {"lambda", "L", FOR_FIT | FOR_COMPLETE, &OPTION_NOT_NEGATIVE, AT(lambda),
     "the penalty's weight", .letter = 'l', .heading = "Lambda"},
    {"lambda", "L", FOR_PREDICT | FOR_COEF | FOR_PLOT, &OPTION_NOT_NEGATIVE, AT(lambda),
     "use only the fit of a path whose lambda is nearest to L", .letter = 'l'},
    {"lambda-ratio", "R", FOR_FIT | FOR_COMPLETE, &OPTION_NOT_NEGATIVE, AT(lambda_ratio),
     "lambda as a share of lambda_max (0.01)", .letter = 'r'},
    {"cost", "C", FOR_FIT, &OPTION_POSITIVE, AT(cost),
     "LIBLINEAR's parameter: lambda = 1 / (rows C)", .letter = 'C'},
    {"sparse", "MU", FOR_COMPLETE, &OPTION_POSITIVE, AT(sparse),
     "also separate outliers, with this weight on their l1 norm"},
    {"n-lambdas", "N", GRIDS | FOR_STABILITY, &OPTION_FROM_1, AT(lambda_count),
     "the size of the logarithmic grid from lambda_max down (100)"},
    {"lambda-min-ratio", "R", GRIDS | FOR_STABILITY, &OPTION_FRACTION, AT(lambda_min_ratio),
     "where the grid ends, as a share of lambda_max (0.001; a ridge's depends on the data)"},
    {"lambdas", "FILE", GRIDS | FOR_STABILITY, &OPTION_INPUT, AT(lambdas),
     "the grid itself"},
    {"max-nonzeros", "K", GRIDS, &OPTION_FROM_0, AT(max_nonzeros),
     "end before the first fit with more than K non-zeros"},
    {"max-nonzeros", "K", FOR_STABILITY, &OPTION_FROM_0, AT(max_nonzeros),
     "each half selects the first K features to enter (from --false-positives)"},
    {"shard", "I/N", FOR_PATH, &OPTION_SHARD, AT(shard),
     "solve only part I of N, for merge to join"},
    {"resume", "FILE", FOR_PATH, &OPTION_INPUT, AT(resume),
     "keep the finished fits of an earlier run"},
    {"refit", NULL, FITS, &OPTION_ON, AT(refit),
     "fit the selected features again, without the penalty"},

    {"folds", "K", FOR_CV, &OPTION_FROM_2, AT(folds),
     "the number of random folds (10)", .heading = "Cross-validation"},
    {"fold-ids", "FILE", FOR_CV, &OPTION_ROWS, AT(fold_ids),
     "each row's fold; @NAME is that column of a table"},
    {"fold-groups", "FILE", FOR_CV | FOR_STABILITY, &OPTION_ROWS, AT(fold_groups),
     "each row's group, which is never split"},
    {"forward", NULL, FOR_CV, &OPTION_ON, AT(forward),
     "the rows are in time order, and each fold trains on those before it"},
    {"repeats", "R", FOR_CV, &OPTION_FROM_1, AT(repeats),
     "average R draws of the folds (1)"},
    {"repeats", "R", FOR_STABILITY, &OPTION_FROM_1, AT(repeats),
     "halve the rows R times (50)"},
    {"false-positives", "V", FOR_STABILITY, &OPTION_POSITIVE, AT(false_positives),
     "a bound on the expected number of features selected wrongly (1)"},
    {"leave-one-out", NULL, FOR_CV, &OPTION_ON, AT(leave_one_out),
     "in place of folds, approximate leave-one-out scores from one path"},
    {"relax", NULL, FOR_CV, &OPTION_ON, AT(relax),
     "also choose a blend of each fit with its refit"},
    {"metric", "NAME", FOR_CV, &OPTION_WORD, AT(metric),
     "what to measure on held-out rows (loss)",
     WORDS("loss", "mse", "mae", "error", "auc", "auprc", "macro_f1", "concordance")},
    {"select", "RULE", FOR_CV, &OPTION_WORD, AT(select),
     "the best lambda, or the largest within a standard error of it (min)", WORDS("min", "1se")},

    {"solver", "NAME", FITS | FOR_STABILITY, &OPTION_WORD, AT(settings.solver),
     "the method (auto)", .word_at = method_name, .heading = "Solving"},
    {"tol", "T", SOLVES | FOR_STABILITY | FOR_VERIFY, &OPTION_NOT_NEGATIVE, AT(settings.tolerance),
     "the relative gap to prove (1e-6; for verify, the model's)"},
    {"stop", "RULE", FITS, &OPTION_CHOICE, AT(settings.stop),
     "what must fall below the tolerance (gap)", WORDS("gap", "gradient-map", "objective"),
     .first_word = STOP_GAP},
    {"max-iter", "N", SOLVES | FOR_STABILITY, &OPTION_FROM_0, AT(settings.max_iterations),
     "give up on a lambda after N iterations"},
    {"max-time", "SECONDS", SOLVES | FOR_STABILITY, &OPTION_NOT_NEGATIVE, AT(max_time),
     "give up this long after the start"},
    {"warm-start", "MODEL", FOR_FIT | FOR_PATH, &OPTION_INPUT, AT(warm_start),
     "start from this model's coefficients"},
    {"step", "RULE|T", FITS, &OPTION_STEP, AT(settings.step_rule),
     "the step length: a number, or a rule (auto)", WORDS("auto", "backtracking", "optimal"),
     .takes = TAKES_STEP},
    {"restart", "RULE", FITS, &OPTION_CHOICE, AT(settings.restart),
     "when to drop the momentum (gradient)", WORDS("gradient", "none"), .takes = TAKES_RESTART},
    {"schedule", "RULE", FITS, &OPTION_CHOICE, AT(settings.schedule),
     "how the steps shrink", WORDS("constant", "sqrt", "linear", "polyak"),
     .first_word = SCHEDULE_CONSTANT, .takes = TAKES_SCHEDULE},
    {"iterate", "WHICH", FITS, &OPTION_CHOICE, AT(settings.iterate),
     "the point to return", WORDS("best", "average", "last"), .first_word = ITERATE_BEST,
     .takes = TAKES_ITERATE},
    {"rho", "RHO", FITS, &OPTION_POSITIVE, AT(settings.rho),
     "fix ADMM's parameter, which otherwise adapts", .takes = TAKES_RHO},
    {"batch-size", "N", FITS, &OPTION_FROM_1, AT(settings.batch_size),
     "the rows in one stochastic step", .takes = TAKES_BATCH_SIZE},
    {"seed", "N", FITS | FOR_STABILITY, &OPTION_SEED, AT(settings.seed),
     "the seed for folds and stochastic solvers (0)", .takes = TAKES_SEED},

    {"output", "FILE", FOR_ALL, &OPTION_OUTPUT, AT(output),
     "write the result here, not to standard output", .letter = 'o', .heading = "Output"},
    {"certificate", "FILE", SOLVES, &OPTION_OUTPUT, AT(certificate),
     "write the dual points that prove the gaps, as JSON"},
    {"certificate", "FILE", FOR_VERIFY, &OPTION_INPUT, AT(certificate),
     "check this certificate too"},
    {"certificate", "FILE", FOR_MERGE, &OPTION_OUTPUT, AT(certificate),
     "join the shards' certificates, which are among the files"},
    {"compact", NULL, FITS, &OPTION_ON, AT(compact),
     "leave out of the certificate what verify can work out"},
    {"strict", NULL, FOR_VERIFY, &OPTION_ON, AT(strict),
     "fail unless every fit is rigorously optimal, on its own data"},
    {"support", "FILE", FOR_VERIFY, &OPTION_OUTPUT, AT(support),
     "write which coefficients are proved zero or not, as TSV"},
    {"trace", "FILE", SOLVES, &OPTION_OUTPUT, AT(trace),
     "write the objective and gap at each iteration, as TSV"},
    {"table", "FILE", GRIDS, &OPTION_OUTPUT, AT(table),
     "write a row for each lambda, as TSV"},
    {"full-table", "FILE", FOR_CV, &OPTION_OUTPUT, AT(full_table),
     "the same for every l1 ratio and blend, not only the winner"},
    {"predictions", "FILE", FOR_CV, &OPTION_OUTPUT, AT(predictions),
     "write each row's held-out predictor at the chosen lambda"},
    {"outliers", "FILE", FOR_COMPLETE, &OPTION_OUTPUT, AT(outliers),
     "write the sparse part"},
    {"type", "TYPE", FOR_PREDICT, &OPTION_CHOICE, AT(type),
     "what to print for each row (link)", WORDS("link", "response", "class", "survival")},
    {"times", "T,...", FOR_PREDICT, &OPTION_TEXT, AT(times),
     "for --type survival, the times to outlive"},
    {"threshold", "P", FOR_PREDICT, &OPTION_FRACTION, AT(threshold),
     "for --type class, the probability above which a row is positive (0.5)"},
    {"keep", "NAMES", FOR_PREDICT, &OPTION_TEXT, AT(keep),
     "copy these columns ahead of the predictions, under a header"},
    {"keep", "NAMES", FOR_CONVERT, &OPTION_TEXT, AT(keep),
     "set these columns aside in a store, for @NAME and predict --keep"},
    {"bad-rows", "RULE", FOR_PREDICT, &OPTION_CHOICE, AT(bad_rows),
     "what to do with a row that cannot be read (refuse)", WORDS("refuse", "na")},
    {"unseen", "RULE", FOR_PREDICT, &OPTION_CHOICE, AT(unseen),
     "what to do at a level that the model never saw (warn)", WORDS("warn", "refuse", "ignore")},
    {"score", NULL, FOR_PREDICT, &OPTION_ON, AT(score),
     "print measures of the fit instead of rows"},
    {"fit", "J", FOR_PREDICT | FOR_COEF | FOR_PLOT, &OPTION_FROM_1, AT(fit),
     "use only the J-th fit of a path"},
    {"pareto", NULL, FOR_PLOT, &OPTION_ON, AT(pareto),
     "draw a cv table's loss against its penalty, not its scores"},
    {"measure", "COLUMN", FOR_PLOT, &OPTION_WORD, AT(measure),
     "what to draw of traces (gap, if all have one)", WORDS("gap", "objective")},
    {"against", "COLUMN", FOR_PLOT, &OPTION_WORD, AT(against),
     "what to draw it against (iteration)", WORDS("iteration", "seconds")},
    {"to", "FORMAT", FOR_CONVERT, &OPTION_FORMAT, AT(to),
     "the format to write", WORDS("libsvm", "mtx", "csv", "tsv", "store")},
    {"targets-output", "FILE", FOR_CONVERT, &OPTION_OUTPUT, AT(targets_output),
     "write the targets here, as --to mtx needs"},

    {"threads", "N", FOR_ALL, &OPTION_THREADS, AT(threads),
     "use at most N threads (the processors available)", .letter = 'j', .heading = "General"},
    {"memory", "SIZE", FITS | FOR_CONVERT | FOR_VERIFY | FOR_INFO, &OPTION_SIZE, AT(memory),
     "stay within this much memory, as in 500M (all there is)"},
    {"quiet", NULL, FOR_ALL, &OPTION_ON, AT(quiet),
     "show no progress or summary on a terminal", .letter = 'q'},
    {"verbose", NULL, FOR_ALL, &OPTION_ON, AT(verbose),
     "end standard error with a line of key=value words", .letter = 'v'},
    {"help", NULL, FOR_ALL, &OPTION_ON, AT(help),
     "print this help", .letter = 'h'},
    {"version", NULL, FOR_ALL, &OPTION_ON, AT(version),
     "print the version"},
    {"completion", "SHELL", 0, &OPTION_WORD, AT(completion),
     "print the script that completes these words", WORDS("bash", "zsh")},
};
/* clang-format on */

_Static_assert(COUNT_OF(OPTIONS) <= MAX_OPTIONS, "Options.given is too short");

const Option *option_at(int index)
{
    return index < COUNT_OF(OPTIONS) ? &OPTIONS[index] : NULL;
}

int option_row(const char *name, unsigned commands)
{
    int found = -1;
    for (int row = 0; row < COUNT_OF(OPTIONS); row++)
        if (strcmp(OPTIONS[row].name, name) == 0 && (found < 0 || OPTIONS[row].commands & commands))
            found = row;
    return found;
}

bool options_given(const Options *options, const char *name)
{
    return options->given[option_row(name, 0)];
}

const char *options_first_given(const Options *options, const char *const *names)
{
    while (*names && !options_given(options, *names))
        names++;
    return *names;
}

const char *options_first_about_data(const Options *options)
{
    return options_first_given(options, NAMES("format", "target", "ignore", "categorical", "header",
                                              "no-header", "features", "index-base", "transpose",
                                              "names", "parts", "auto", "missing", "interact",
                                              "reference", "keep", "bad-rows", "unseen"));
}
