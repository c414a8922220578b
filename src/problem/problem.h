/* Design, loss and regulariser together: minimise loss(A x + offset) + G(x). A problem holds
 * scratch space and the current lambda, so it serves one solver at a time. */
#pragma once

#include "linalg/design/toeplitz.h"
#include "loss/loss.h"
#include "problem/presolve.h"
#include "regulariser/regulariser.h"
#include "spec/fit.h"

/* The optimum for every lambda from `lambda` on, and its dual point, from lambda_max_find. */
typedef struct {
    double lambda; /* NAN: unknown, or no better than problem_start */
    double *x, *u, *a;
    double *anchor; /* of u, where the loss couples rows; else NULL */
} NullFit;

typedef struct {
    Spec spec;
    Samples samples;
    Presolve presolve;
    Design design;
    Toeplitz toeplitz; /* of the design, for whole products */
    Loss loss;
    Regulariser regulariser;
    const double *offset; /* NULL: 0 */
    int32_t outputs;
    int64_t size;       /* of x: columns x outputs, the intercepts last */
    int64_t predictors; /* of z: rows x outputs */

    double null_objective;  /* the loss at w = 0 with its best intercept */
    double null_noise;      /* where that is mere rounding error, the level of it; else 0 */
    double *null_intercept; /* that intercept, in x's coordinates; 0 without one */
    double *target_shift;   /* subtracted from targets that are large beside their range; else 0 */
    NullFit null_fit;
    bool independent; /* dependent_leave_out found the free columns independent */
    double deadline;  /* its solver's, for long checks and repairs */
} Problem;

/* The problem refers to the arrays of `spec` and `samples`, and may not be moved afterwards. */
bool problem_init(Problem *problem, const Spec *spec, const Samples *samples, Arena *arena,
                  Error *error);

/* The same, with proportional columns merged where the penalty allows (presolve.h). */
bool problem_init_merged(Problem *problem, const Spec *spec, const Samples *samples, Arena *arena,
                         Error *error);

/* The model's problem again, for another thread. It refers to the model's design and presolve. */
bool problem_init_like(Problem *problem, const Problem *model, Arena *arena, Error *error);

static inline bool problem_is_convex(const Problem *problem)
{
    return !problem->regulariser.separable.concave;
}

/* Whether the null fit is known to be the answer at the current lambda. */
static inline bool problem_is_null(const Problem *problem)
{
    return problem->regulariser.lambda >= problem->null_fit.lambda;
}

/* x <- w = 0 with the null intercept; and the feasible point nearest to that. */
void problem_null_point(const Problem *problem, double *x);
void problem_start(const Problem *problem, double *x);

/* z = A x + offset */
void problem_predict(const Problem *problem, const double *x, double *z);

/* gradient = A'(v u), the loss's gradient where u = loss'(z). `work` is u, or as long. */
void problem_gradient(const Problem *problem, const double *u, double *work, double *gradient);

/* loss(z) + G(x) */
double problem_objective(const Problem *problem, const double *x, const double *z);

/* Sets the fit's coefficients and intercepts from x, and the reverse, which also projects. */
bool problem_export(const Problem *problem, const double *x, Fit *fit, Arena *arena, Error *error);
void problem_import(const Problem *problem, const Fit *fit, double *x);

/* x <- the point that the exported fit really stands for, if that differs. The data's intercept is
 * a difference of large numbers where a column's mean far exceeds its spread, and rounding it then
 * moves z. */
bool problem_round_intercepts(const Problem *problem, const Fit *fit, double *x);

/* About how far rounding in z can move the loss at x. It matters only where vast terms cancel. */
double problem_rounding_error(const Problem *problem, const double *x);

/* The loss's gradient at the best intercept alone. The intercept's own items are set to 0. */
bool problem_null_gradient(const Problem *problem, double *gradient, Error *error);
