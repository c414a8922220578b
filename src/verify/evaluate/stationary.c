/* The loss is majorised by a parabola, and the penalty by its tangent in |w|. A step then gains
 * dist(-gradient, subdifferential)^2 / (2 curvature), unless it meets a limit or 0. */
#include "verify/evaluate/evaluate.h"
#include "verify/evaluate/separable.h"

/* The most that a step t lowers curvature t^2 / 2 - q t + h(w + t). */
static Real step_gain(ScalarPenalty h, Real w, Real q, Real curvature)
{
    if (isinf(h.l1))
        return 0;
    Real shrunk = real_soft_threshold(q + curvature * w, h.l1);
    Real next = span_project(h.limits, shrunk == 0 ? 0 : shrunk / (curvature + h.l2));
    Real step = next - w;
    return h.l1 * (fabsl(w) - fabsl(next)) +
           step * (q - curvature * step / 2 - h.l2 * (w + next) / 2);
}

static double second_derivative(const Checker *checker, int64_t i)
{
    const double *y = checker->samples->y + i;
    Enclosure z = exactly((double)checker->z[i]), log_y = iv_rising(log, exactly(*y));
    double least;
    checker->enclosed->curvature(&(Cell){&checker->spec, y, &z, &log_y, 1}, &least);
    return least;
}

/* v_i times a bound on the loss's second derivative, or without one times that derivative. */
static RowValues row_curvatures(const Checker *checker, int32_t output)
{
    double bound = checker->enclosed->smoothness;
    for (int64_t i = 0; i < checker->samples->rows; i++) {
        double v = checker->columns.v[i];
        checker->row_work[i] =
            v == 0 ? 0
                   : v * (checker->cox   ? checker->cox->expected[i]
                          : isinf(bound) ? second_derivative(checker, i * checker->outputs + output)
                                         : bound);
    }
    return row_values(&checker->columns, checker->row_work);
}

static Real feature_gain(const Checker *checker, int32_t j, int32_t output,
                         const RowValues *curvatures)
{
    int64_t i = (int64_t)j * checker->outputs + output;
    Real s = checker->columns.scale[j], w = checker->w[i];
    ScalarPenalty h = scalar_penalty(checker, j);
    if (s > 0)
        h.l1 += (double)(s * checker->penalty->concave_derivative(
                                 s * fabsl(w), checker_concave_lambda(checker, j), checker->gamma));
    if (w == 0 && fabs(checker->q[i]) <= h.l1)
        return 0;
    return step_gain(h, w, checker->q[i], columns_square_dot(&checker->columns, j, curvatures));
}

bool checker_best_step(Checker *checker, Real *gain, int32_t *feature, Error *error)
{
    const Spec *spec = &checker->spec;
    if (!(checker->enclosed->curvature || checker->cox) || checker->term_count || spec->simplex ||
        isfinite(spec->l1_ball) || isfinite(spec->l2_ball))
        return REJECT(error, "%s needs a smooth loss, and constraints on single coefficients only",
                      checker->penalty->name);
    checker_take_derivatives(checker);
    checker_correlate(checker);
    *gain = 0;
    for (int32_t c = 0; c < checker->outputs; c++) {
        RowValues curvatures = row_curvatures(checker, c);
        for (int32_t j = spec->intercept && !checker->cox ? -1 : 0; j < checker->columns.count;
             j++) {
            Real found = j >= 0 ? feature_gain(checker, j, c, &curvatures)
                                : (Real)checker->u_sum[c] * checker->u_sum[c] /
                                      (2 * curvatures.total + LDBL_MIN);
            if (!(found <= *gain) && !isnan(*gain)) {
                *gain = found;
                *feature = j < 0 ? -1 : columns_feature(&checker->columns, j);
            }
        }
    }
    return true;
}
