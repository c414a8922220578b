/* From the arguments of glmnet, cv.glmnet and predict.glmnet, scikit-learn's linear models and
 * scorers, and the usage of LIBLINEAR's train and predict. */
#include "cli/options/foreign_words.h"

#include <string.h>

#include "base/scalar.h"

/* clang-format off */
const ForeignWords FOREIGN_OPTIONS[] = {
    {"alpha", NULL, "glmnet's alpha is --l1-ratio, but scikit-learn's is --lambda (for its Ridge, "
                    "divide by the number of rows)"},
    {"family", "loss", NULL},
    {"nlambda n-alphas", "n-lambdas", NULL},
    {"alphas", NULL, "give --n-lambdas N, or the grid itself in --lambdas FILE"},
    {"cs", NULL, "give --n-lambdas N, or --lambdas FILE with 1 / (rows C) for each C"},
    {"c cost", NULL, "give -C C, which is --lambda 1 / (rows C)"},
    {"eps", NULL, "scikit-learn's eps is --lambda-min-ratio, but LIBLINEAR's is like --tol"},
    {"s", NULL, "predict and coef take glmnet's s as --lambda L, and cv takes its rules as "
                "--select min or --select 1se"},
    {"l1-ratios", "l1-ratio", "cv takes a list with commas"},
    {"intercept fit-intercept", NULL, "there is an intercept unless you give --no-intercept"},
    {"intercept-scaling bias", NULL, "the intercept is never penalised; --no-intercept drops it"},
    {"normalize normalise scale", "standardize", NULL},
    {"standardize-response", NULL, "targets keep their units; --standardize scales the features"},
    {"thresh", "tol", "it bounds the duality gap, not the change in a pass"},
    {"maxit", "max-iter", "it counts for each lambda, not for the whole path"},
    {"dfmax pmax n-nonzero-coefs", "max-nonzeros", NULL},
    {"exclude", NULL, "give --ignore NAMES, or the factor inf in --penalty-factors FILE"},
    {"penalty-factor", "penalty-factors", "glmnet first divides them by their mean"},
    {"lower-limits", "lower", NULL},
    {"upper-limits", "upper", NULL},
    {"sample-weight", "weights", NULL},
    {"class-weight", "class-weights", NULL},
    {"newoffset", "offset", NULL},
    {"newx newdata", NULL, "name the data after the model, as in 'predict MODEL DATA'"},
    {"type-multinomial", NULL, "glmnet's grouped is --penalty group, and ungrouped the default"},
    {"multi-class", NULL, "give --loss multinomial or --one-vs-rest"},
    {"epsilon", NULL, "the Huber loss turns linear at --delta, in the targets' units; no loss "
                      "ignores small residuals"},
    {"var-power variance-power tweedie-power tweedie-variance-power", "power", NULL},
    {"init-theta", "theta", "it is held fixed, not estimated"},
    {"link link-power", NULL, "--loss sets the link: log-odds for logistic and binomial, and the "
                              "logarithm for poisson, gamma, tweedie and negative-binomial"},
    {"trials", NULL, "give --loss binomial the proportions, and the trials as --weights"},
    {"nfolds n-folds cv n-splits", "folds", NULL},
    {"foldid", "fold-ids", NULL},
    {"type-measure scoring", "metric", NULL},
    {"store-cv-results store-cv-values", NULL, "cv writes its scores to --table FILE, and the "
                                               "held-out predictions to --predictions FILE"},
    {"gcv-mode", NULL, "give cv --leave-one-out"},
    {"random-state", "seed", NULL},
    {"n-jobs parallel", "threads", "by default all processors are used"},
    {"trace-it", NULL, "a terminal shows the progress, and --trace FILE records each iteration"},
    {"learning-rate", "schedule", "it is for --solver sgd"},
    {"eta0", "step", "it is for --solver sgd"},
    {"average", NULL, "give --solver sgd --iterate average"},
    {"dual precompute selection type-gaussian type-logistic", NULL,
     "--solver auto, the default, chooses the method"},
    {"probability proba", NULL, "predict prints probabilities under --type response"},
    {0},
};

const ForeignWords FOREIGN_LETTERS[] = {
    {"s", NULL, "LIBLINEAR's solver type is a --loss and a --penalty, which 'man proxfit' lists"},
    {"c", NULL, "LIBLINEAR's cost is -C C, which is --lambda 1 / (rows C)"},
    {"e", NULL, "LIBLINEAR's tolerance is like --tol, which bounds the duality gap"},
    {"p", NULL, "no loss ignores small residuals; --loss squared and --loss absolute are "
                "LIBLINEAR's with 0"},
    {"B", NULL, "there is an unpenalised intercept unless you give --no-intercept, which is "
                "LIBLINEAR's default"},
    {"w", NULL, "LIBLINEAR's weights are --class-weights LABEL=W,..., and --weights FILE weighs rows"},
    {"b", NULL, "predict prints probabilities under --type response"},
    {0},
};

const ForeignWords FOREIGN_COMMANDS[] = {
    {"train", "fit", NULL},
    {"glmnet lasso-path enet-path", "path", NULL},
    {"cv-glmnet cross-val-score lassocv elasticnetcv ridgecv", "cv", NULL},
    {"predict-proba", "predict --type response", NULL},
    {"decision-function", "predict", NULL},
    {"score assess-glmnet", "predict --score", NULL},
    {0},
};

static const ForeignWords LOSSES[] = {
    {"gaussian squared-error squared-loss least-squares mse", "squared", NULL},
    {"mgaussian", "squared", "with several targets, --penalty group makes it glmnet's"},
    {"log-loss log logit", "logistic", NULL},
    {"binomial", "logistic", "that is for two classes, and --loss binomial for proportions"},
    {"quasibinomial fractional", "binomial", NULL},
    {"quasipoisson", "poisson", "the dispersion does not change the coefficients"},
    {"gamma", "gamma", "its link is the logarithm"},
    {"tweedie compound-poisson", "tweedie", "its power is --power P"},
    {"negative-binomial negativebinomial negbinomial negbin nbinom nbinom2 nb glm-nb",
     "negative-binomial", "its --theta is MASS's, and 1 over glum's"},
    {"inverse-gaussian", NULL, "its deviance is not convex in the log of the mean; see --loss gamma"},
    {"softmax", "multinomial", NULL},
    {"svm", "hinge", NULL},
    {"absolute-error mae", "absolute", NULL},
    {"pinball", "quantile", NULL},
    {"epsilon-insensitive", "absolute", "that is it with epsilon 0"},
    {"squared-epsilon-insensitive", "squared", "that is half of it with epsilon 0"},
    {"modified-huber", "squared-hinge", "it differs by staying quadratic below a margin of -1"},
    {0},
};

static const ForeignWords PENALTIES[] = {
    {"lasso", "l1", NULL},
    {"l2", "ridge", NULL},
    {"elasticnet enet", "elastic-net", NULL},
    {"grouped group-lasso", "group", NULL},
    {0},
};

static const ForeignWords TYPES[] = {
    {"prob probs proba probability predict-proba", "response", NULL},
    {"decision decision-function", "link", NULL},
    {"label labels", "class", NULL},
    {"coefficients nonzero", NULL, "'proxfit coef' lists the non-zero coefficients"},
    {0},
};

static const ForeignWords MEASURES[] = {
    {"deviance", "loss", "glmnet's deviance is twice that"},
    {"default neg-log-loss log-loss neg-mean-poisson-deviance", "loss", NULL},
    {"neg-mean-gamma-deviance mean-gamma-deviance mean-tweedie-deviance", "loss", NULL},
    {"neg-mean-squared-error neg-root-mean-squared-error rmse neg-brier-score", "mse", NULL},
    {"r2", "mse", "predict --score prints r2"},
    {"neg-mean-absolute-error", "mae", NULL},
    {"class", "error", NULL},
    {"accuracy", "error", "that is 1 minus the accuracy"},
    {"roc-auc", "auc", NULL},
    {"average-precision pr-auc", "auprc", NULL},
    {"f1-macro", "macro_f1", NULL},
    {"f1", "macro_f1", "that averages over all classes, not just the positive one"},
    {0},
};

static const ForeignWords RULES[] = {
    {"lambda-min", "min", NULL},
    {"lambda-1se", "1se", NULL},
    {0},
};

static const ForeignWords LAMBDAS[] = {
    {"lambda-min lambda-1se min 1se", NULL,
     "cv writes the one fit that its --select min or --select 1se chooses"},
    {0},
};

static const ForeignWords SOLVERS[] = {
    {"lbfgs liblinear newton-cg newton-cholesky cholesky svd lsqr sparse-cg highs", "auto",
     "the method does not change the problem, and that is nearly always the fastest"},
    {"sag", "saga", NULL},
    {0},
};

static const ForeignWords LIBLINEAR_TYPES[] = {
    {"0 7", "--loss logistic --penalty ridge --no-intercept", NULL},
    {"1 2", "--loss squared-hinge --penalty ridge --no-intercept", NULL},
    {"3", "--loss hinge --penalty ridge --no-intercept", NULL},
    {"5", "--loss squared-hinge --penalty l1 --no-intercept", NULL},
    {"6", "--loss logistic --penalty l1 --no-intercept", NULL},
    {"11 12", "--loss squared --penalty ridge --no-intercept",
     "that is with epsilon 0, and --lambda is 1 / (2 rows C)"},
    {"13", "--loss absolute --penalty ridge --no-intercept", "that is with epsilon 0"},
    {0},
};
/* clang-format on */

const ForeignWords *foreign_words_for(const char *name)
{
    static const struct {
        const char *name;
        const ForeignWords *values;
    } OPTIONS[] = {{"loss", LOSSES},    {"penalty", PENALTIES}, {"plus", PENALTIES},
                   {"type", TYPES},     {"metric", MEASURES},   {"select", RULES},
                   {"lambda", LAMBDAS}, {"solver", SOLVERS},    {"s", LIBLINEAR_TYPES}};
    for (int o = 0; o < COUNT_OF(OPTIONS); o++)
        if (strcmp(OPTIONS[o].name, name) == 0)
            return OPTIONS[o].values;
    return NULL;
}
