#include "dual/conjugate.h"

#include "base/rounding.h"
#include "constraint/summand.h"
#include "linalg/vector.h"

Interval base_subdifferential(const Regulariser *g, Multipliers m, int32_t j, double x)
{
    Summand summand = summand_at(&g->separable, j);
    double inverse = j < g->coordinates.features ? 1 / g->coordinates.scale[j] : 0;
    summand.l1 += m.l1 * inverse;
    summand.l2 += m.l2 * inverse * inverse;
    Interval slopes = summand_subdifferential(summand, x);
    return (Interval){slopes.lower + m.linear * inverse, slopes.upper + m.linear * inverse};
}

static bool is_uniform(const Regulariser *g)
{
    return g->equal_factors && !g->separable.lower && g->coordinates.features > 0;
}

static int64_t feature_entries(const Regulariser *g)
{
    return (int64_t)g->coordinates.features * g->coordinates.outputs;
}

Scales conjugate_scales(const Regulariser *g, const double *x, const double *gradient)
{
    const Separable *h = &g->separable;
    bool bounded = h->l2 > 0 || regulariser_is_bounded(g);
    if (is_uniform(g)) {
        double l1 = h->factor[0] * h->l1;
        double most = l1 > 0 ? vector_max_abs(gradient, feature_entries(g)) : 0;
        double tight = most > l1 ? l1 / most : 1;
        return (Scales){bounded ? 1 : tight, tight};
    }
    Scales scales = {1, 1};
    for (int32_t j = 0; j < g->coordinates.features && h->l1 > 0; j++) {
        Summand summand = summand_at(h, j);
        for (int64_t i = (int64_t)j * h->outputs; i < (int64_t)(j + 1) * h->outputs; i++) {
            if (summand.l1 == 0 || fabs(gradient[i]) <= summand.l1)
                continue;
            double bound = gradient[i] < 0 ? summand.upper : summand.lower;
            double scale = summand.l1 / fabs(gradient[i]);
            if (x[i] != bound)
                scales.tight = min_real(scales.tight, scale);
            if (!bounded && isinf(bound))
                scales.needed = min_real(scales.needed, scale);
        }
    }
    return scales;
}

static double uniform_value(const Regulariser *g, const double *gradient, double scale)
{
    Summand summand = summand_at(&g->separable, 0);
    int64_t count = feature_entries(g);
    if (summand.l2 == 0)
        return scale * vector_max_abs(gradient, count) <= summand.l1 * (1 + ROUNDING_FORMULA)
                   ? 0
                   : INFINITY;
    double squares = 0;
#pragma omp simd reduction(+ : squares)
    for (int64_t i = 0; i < count; i++)
        squares += square(max_real(scale * fabs(gradient[i]) - summand.l1, 0));
    return squares / (2 * summand.l2);
}

double conjugate_value(const Regulariser *g, const double *x, const double *gradient, double scale,
                       Multipliers *multipliers)
{
    *multipliers = (Multipliers){0};
    if (is_uniform(g) && !regulariser_is_bounded(g))
        return uniform_value(g, gradient, scale);
    Constrained base = {&g->separable, &g->constraints, &g->coordinates};
    return constrained_conjugate(base, x, gradient, scale, multipliers);
}
