#include "verify/evaluate/anchor.h"

/* z, less the constant that the columns' means add to it. */
static void centre_predictors(const Checker *checker, double *out)
{
    Real shift = 0;
    for (int32_t j = 0; j < checker->columns.count; j++)
        shift += (Real)checker->columns.centre[j] * checker->w[j];
    for (int32_t i = 0; i < checker->samples->rows; i++)
        out[i] = (double)(checker->z[i] - shift);
}

static double derivative_at(const Checker *checker, int32_t i)
{
    return checker->columns.v[i] > 0 ? checker->cox->expected[i] - checker->samples->y[i] : 0;
}

Real cox_null_objective(Checker *checker)
{
    for (int32_t i = 0; i < checker->samples->rows; i++)
        checker->row_work[i] = checker_offset(checker, i);
    return real_max(iv_mid(cox_evaluate(checker->cox, checker->row_work)), 0);
}

/* Beyond the predictors that it can take, only this much is known: the loss is at least 0, and at
 * most their range, beside which its logarithms are negligible. */
static void add_vast_loss(Checker *checker)
{
    const Real vast = 1e12;
    Real most = 0;
    for (int32_t i = 0; i < checker->samples->rows; i++)
        if (checker->columns.v[i] > 0)
            most += 4 * (Real)fabs(checker->row_work[i]);
    checker->objective += most >= vast ? most : NAN;
    checker->rounding += most;
    checker->cox_noise = 0;
}

void cox_add_loss(Checker *checker)
{
    centre_predictors(checker, checker->row_work);
    Enclosure value = cox_evaluate(checker->cox, checker->row_work);
    if (!isfinite(value.hi)) {
        add_vast_loss(checker);
        return;
    }
    checker->objective += real_max(iv_mid(value), 0);
    checker->cox_noise = value.hi - value.lo;
    checker->rounding += checker->cox_noise;
    for (int32_t i = 0; i < checker->samples->rows; i++) {
        double step = VERIFY_ROUNDING * checker->z_magnitude[i];
        if (checker->columns.v[i] > 0)
            checker->rounding +=
                checker->columns.v[i] * step *
                (fabs(derivative_at(checker, i)) + checker->cox->expected[i] * step);
    }
}

void cox_take_anchor(Checker *checker, const double *anchor)
{
    if (anchor)
        memcpy(checker->anchor, anchor, (size_t)checker->samples->rows * sizeof *anchor);
    else
        centre_predictors(checker, checker->anchor);
    checker->anchor_scale = 1;
    cox_evaluate(checker->cox, checker->anchor);
    for (int32_t i = 0; i < checker->samples->rows; i++)
        checker->u[i] = derivative_at(checker, i);
}

bool cox_load_dual(Checker *checker, const Proof *proof, Error *error)
{
    if (!proof->anchor)
        return REJECT(error, "the dual point has no anchor");
    if (!(proof->anchor_scale >= 0 && proof->anchor_scale <= 1))
        return REJECT(error, "the dual point is infeasible: its anchor_scale is not from 0 to 1");
    cox_take_anchor(checker, proof->anchor);
    checker->anchor_scale = proof->anchor_scale;
    Real typical = 0;
    for (int32_t i = 0; i < checker->samples->rows; i++)
        typical += checker->columns.v[i] * fabs(checker->u[i]);
    for (int32_t i = 0; i < checker->samples->rows; i++) {
        if (!(checker->columns.v[i] > 0))
            continue;
        double right = proof->anchor_scale * checker->u[i], expected = checker->cox->expected[i];
        Real allowed = VERIFY_FEASIBILITY * (fabs(checker->u[i]) + typical) +
                       (ROUNDING_SUMS + checker->cox->error) * expected;
        if (!(fabs(proof->u[i] - right) <= allowed))
            return REJECT(error,
                          "the dual point is infeasible: in row %d it is %.17g, but its anchor "
                          "gives %.17g",
                          i + 1, proof->u[i], right);
        checker->u[i] = proof->u[i];
    }
    return true;
}

Real cox_gap(const Checker *checker)
{
    Real gap = checker->loss_value - iv_mid(cox_evaluate(checker->cox, checker->anchor));
    if (!isfinite(gap))
        return INFINITY;
    centre_predictors(checker, checker->row_work);
    for (int32_t i = 0; i < checker->samples->rows; i++)
        if (checker->columns.v[i] > 0)
            gap -= (Real)checker->anchor_scale * checker->columns.v[i] * derivative_at(checker, i) *
                   ((Real)checker->row_work[i] - checker->anchor[i]);
    return real_max(gap + cox_divergence(checker->cox, 1 - checker->anchor_scale, -1, 0), 0);
}
