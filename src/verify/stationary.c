/* Where the penalty is concave no gap can be proved, but no step in one coordinate should pay. The
 * loss is bounded above by a parabola, and the penalty by its tangent in |w|, so the gain found
 * here is dist(-gradient, subdifferential)^2 / (2 curvature), unless a limit or 0 is in the way. */
#include "verify/audit.h"

/* The gain of the best step on curvature t^2 / 2 - q t + share(w + t). */
static Real step_gain(Share share, Real w, Real q, Real curvature)
{
    if (isinf(share.l1))
        return 0;
    Real pull = real_shrink(q + curvature * w, share.l1);
    Real next = span_nearest(share.limits, pull == 0 ? 0 : pull / (curvature + share.l2));
    Real step = next - w;
    return share.l1 * (fabsl(w) - fabsl(next)) +
           step * (q - curvature * step / 2 - share.l2 * (w + next) / 2);
}

/* Each row's weight times its bound on the second derivative, or else that derivative. */
static RowValues row_curvatures(const Audit *audit, int32_t output)
{
    double bound = audit->loss->curvature;
    for (int64_t i = 0; i < audit->samples->rows; i++) {
        double v = audit->columns.v[i];
        audit->row_work[i] =
            v == 0
                ? 0
                : v * (isinf(bound) ? exp((double)audit->z[i * audit->outputs + output]) : bound);
    }
    return row_values(&audit->columns, audit->row_work);
}

static Real feature_gain(const Audit *audit, int32_t j, int32_t output, const RowValues *curvatures)
{
    int64_t i = (int64_t)j * audit->outputs + output;
    Real s = audit->columns.scale[j], w = audit->w[i];
    Share share = audit_share(audit, j);
    if (s > 0)
        share.l1 += (double)(s * audit->penalty->concave->slope(
                                     s * fabsl(w), audit_concave_lambda(audit, j), audit->gamma));
    if (w == 0 && fabs(audit->q[i]) <= share.l1)
        return 0;
    return step_gain(share, w, audit->q[i], columns_square_dot(&audit->columns, j, curvatures));
}

bool audit_best_step(Audit *audit, Real *gain, int32_t *feature, Error *error)
{
    const Spec *spec = &audit->spec;
    if (audit->loss->curvature == 0 || audit->term_count || spec->simplex ||
        isfinite(spec->l1_ball) || isfinite(spec->l2_ball))
        return REJECT(error, "%s needs a smooth loss, and constraints on single coefficients only",
                      audit->penalty->name);
    audit_take_slopes(audit);
    audit_correlate(audit);
    *gain = 0;
    for (int32_t c = 0; c < audit->outputs; c++) {
        RowValues curvatures = row_curvatures(audit, c);
        for (int32_t j = spec->intercept ? -1 : 0; j < audit->columns.count; j++) {
            Real found = j >= 0 ? feature_gain(audit, j, c, &curvatures)
                                : (Real)audit->u_sum[c] * audit->u_sum[c] /
                                      (2 * curvatures.total + LDBL_MIN);
            if (!(found <= *gain) && !isnan(*gain)) {
                *gain = found;
                *feature = j < 0 ? -1 : columns_feature(&audit->columns, j);
            }
        }
    }
    return true;
}
