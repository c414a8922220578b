/* The checker's statement of a model's problem, and the primal and dual points under test:
 *
 *     minimise sum_i v_i loss(z_i) + sum_j h_j(w_j) + sum_t weight_t N_t(D_t (s w)),
 *
 * for z = X w + intercept + offset, within the constraints. spec/fit.h gives the dual.
 * Arrays over rows or over the features of `columns` hold a number for each output, side by side.
 * A sum's magnitude is the sum of its terms' absolute values, and scales its rounding bound. */
#pragma once

#include "verify/evaluate/columns.h"
#include "verify/finding.h"
#include "verify/reference/loss.h"
#include "verify/reference/penalty.h"
#include "verify/rigorous/cox.h"
#include "verify/rigorous/losses.h"

typedef struct {
    double simplex, l1_ball, l2_ball; /* nu, tau and eta of spec/fit.h */
} Multipliers;

typedef struct Checker {
    const Model *model;
    const Samples *samples;
    Columns columns;
    int32_t outputs;
    const ReferenceLoss *loss;
    const EnclosedLoss *enclosed; /* the same loss */
    EnclosedCox *cox;             /* stands in for the loss, where that couples rows; else NULL */
    const ReferencePenalty *penalty;
    const double *factors; /* of the elastic and concave penalties; NULL: 1 */
    double gamma;
    NormTerm terms[1 + MAX_PLUS];
    int term_count;
    Real null_objective;
    double *null_intercept;
    Real *cell_z;     /* scratch, for one row */
    double *cell_u;   /* scratch, for one row */
    double *row_work; /* scratch, a number for each row */

    /* The fit under test. */
    const Fit *fit;
    Spec spec;
    double l1, l2; /* all elastic penalties together, before the factors */
    double *w;
    Real *z;
    double *z_magnitude;
    Real w_sum, w_l1, w_squares;
    Real *linear_image; /* A w */
    Real objective, loss_value;
    Real rounding;   /* a bound on a solver's error in the objective */
    Real scale;      /* the unit of the relative gap */
    Real cox_noise;  /* a bound on the checker's own error in that loss */
    bool negligible; /* the objective is 0 to rounding */

    /* The dual point under test. */
    double *u;
    double *anchor, anchor_scale; /* of Cox's loss, as in a Proof */
    double *u_sum, *u_magnitude;  /* sum_i v_i u_i, for each output */
    double *q, *q_magnitude;      /* -X'(v u) - sum_t s D_t' a_t - A'm */
    double *data_magnitude;       /* the magnitude of X'(v u) alone */
    double *q_rounding;           /* a bound on the checker's own error in subtracting the terms */
    bool *inactive; /* w_j = 0 and |q_j| < l1_j, so j adds no gap, and its q_magnitude is not set */
    Multipliers multipliers;
    double *linear; /* m, for the linear constraints */
} Checker;

bool checker_init(Checker *checker, const Model *model, const Samples *samples, Arena *arena,
                  Error *error);

/* Selects fit j: its options, and the weights of its penalties. */
void checker_choose_fit(Checker *checker, int32_t j);

static inline int64_t checker_predictors(const Checker *checker)
{
    return (int64_t)checker->samples->rows * checker->outputs;
}

static inline int64_t checker_coefficients(const Checker *checker)
{
    return (int64_t)checker->columns.count * checker->outputs;
}

static inline int64_t checker_linear_count(const Checker *checker)
{
    const Matrix *a = checker->spec.linear.matrix;
    return a ? (int64_t)a->rows * checker->outputs : 0;
}

static inline int32_t checker_cell_width(const Checker *checker)
{
    return checker->enclosed->couples_classes ? checker->outputs : 1;
}

/* The summand of the loss that starts at predictor i. */
static inline LossCell checker_cell(const Checker *checker, int64_t i)
{
    return (LossCell){&checker->spec, checker->samples->y + i, checker->z + i,
                      checker_cell_width(checker)};
}

/* Where the conjugate is finite, at predictor i. Coupled classes must also sum to 0. */
static inline Span checker_domain(const Checker *checker, int64_t i)
{
    Enclosure domain = checker->enclosed->domain(&checker->spec, checker->samples->y[i]);
    return (Span){domain.lo, domain.hi};
}

static inline double checker_weight(const Checker *checker, int64_t i)
{
    return checker->columns.v[checker->outputs == 1 ? i : i / checker->outputs];
}

/* The derivative at z of the loss of predictor i, where the loss does not couple classes. */
static inline double checker_derivative(const Checker *checker, int64_t i, Real z)
{
    double u;
    checker->loss->derivative((LossCell){&checker->spec, checker->samples->y + i, &z, 1}, &u);
    return u;
}

static inline double checker_offset(const Checker *checker, int64_t i)
{
    return checker->samples->offset ? checker->samples->offset[i] : 0;
}
