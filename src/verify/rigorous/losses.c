#include "verify/rigorous/losses.h"

#include "verify/rigorous/deviances.h"
#include "verify/rigorous/elementary.h"

/* Losses of the residual r = y - z. Their conjugates are u y, plus u^2 / 2 for the smooth ones. */

static Enclosure residual(const Cell *cell)
{
    return iv_sub(exactly(*cell->y), *cell->z);
}

static Enclosure squared_value(const Cell *cell)
{
    return iv_scale(iv_square(residual(cell)), 0.5);
}

static Enclosure squared_domain(const Spec *spec, double y)
{
    (void)spec, (void)y;
    return WHOLE_LINE;
}

static double squared_conjugate(const Cell *cell, const Enclosure *u)
{
    return iv_mul(*u, iv_add(residual(cell), iv_scale(*u, 0.5))).hi;
}

static void squared_derivative(const Cell *cell, Enclosure *u)
{
    *u = iv_neg(residual(cell));
}

static void squared_curvature(const Cell *cell, double *least)
{
    (void)cell;
    *least = 1;
}

/* m (|r| - m / 2), for m = min(|r|, delta) */
static Enclosure huber_value(const Cell *cell)
{
    Enclosure r = iv_abs(residual(cell)), m = iv_clamp(r, 0, cell->spec->delta);
    return iv_mul(m, iv_sub(r, iv_scale(m, 0.5)));
}

static Enclosure huber_domain(const Spec *spec, double y)
{
    (void)y;
    return (Enclosure){-spec->delta, spec->delta};
}

static void huber_derivative(const Cell *cell, Enclosure *u)
{
    *u = iv_clamp(iv_neg(residual(cell)), -cell->spec->delta, cell->spec->delta);
}

static void huber_curvature(const Cell *cell, double *least)
{
    *least = iv_mag(residual(cell)) < cell->spec->delta;
}

static Enclosure absolute_value(const Cell *cell)
{
    return iv_abs(residual(cell));
}

static Enclosure absolute_domain(const Spec *spec, double y)
{
    (void)spec, (void)y;
    return (Enclosure){-1, 1};
}

static double linear_conjugate(const Cell *cell, const Enclosure *u)
{
    return iv_mul(*u, residual(cell)).hi;
}

static void absolute_derivative(const Cell *cell, Enclosure *u)
{
    *u = exactly(iv_mid(*cell->z) < *cell->y ? -1 : 1);
}

/* tau r + max(-r, 0) */
static Enclosure quantile_value(const Cell *cell)
{
    Enclosure r = residual(cell);
    return iv_add(iv_scale(r, cell->spec->quantile), iv_positive(iv_neg(r)));
}

static Enclosure quantile_domain(const Spec *spec, double y)
{
    (void)y;
    return (Enclosure){-spec->quantile, below(1 - spec->quantile)};
}

static void quantile_derivative(const Cell *cell, Enclosure *u)
{
    Enclosure ends = quantile_domain(cell->spec, 0);
    *u = exactly(iv_mid(*cell->z) < *cell->y ? ends.lo : ends.hi);
}

/* Losses of the margin m = y z, for y = -1 or 1. Their conjugates are functions of a = -u y. */

static Enclosure times_label(const Cell *cell, Enclosure x)
{
    return *cell->y > 0 ? x : iv_neg(x);
}

/* 1 - m */
static Enclosure shortfall(const Cell *cell)
{
    return iv_sub(exactly(1), times_label(cell, *cell->z));
}

static Enclosure unit_domain(const Spec *spec, double y)
{
    (void)spec;
    return y > 0 ? (Enclosure){-1, 0} : (Enclosure){0, 1};
}

static Enclosure logistic_value(const Cell *cell)
{
    return iv_softplus(iv_neg(times_label(cell, *cell->z)));
}

static double logistic_conjugate(const Cell *cell, const Enclosure *u)
{
    Enclosure a = iv_neg(times_label(cell, *u));
    Enclosure entropy = iv_add(x_log_x_above(a), x_log_x_above(iv_sub(exactly(1), a)));
    return iv_sub(entropy, iv_mul(*u, *cell->z)).hi;
}

static void logistic_derivative(const Cell *cell, Enclosure *u)
{
    *u = iv_neg(times_label(cell, logistic_tail(times_label(cell, *cell->z))));
}

static void logistic_curvature(const Cell *cell, double *least)
{
    *least = least_variance(*cell->z);
}

static Enclosure hinge_value(const Cell *cell)
{
    return iv_positive(shortfall(cell));
}

/* -a (1 - m) */
static double hinge_conjugate(const Cell *cell, const Enclosure *u)
{
    return iv_mul(times_label(cell, *u), shortfall(cell)).hi;
}

static void hinge_derivative(const Cell *cell, Enclosure *u)
{
    *u = exactly(iv_mid(shortfall(cell)) > 0 ? -*cell->y : 0);
}

static Enclosure squared_hinge_value(const Cell *cell)
{
    return iv_square(hinge_value(cell));
}

static Enclosure squared_hinge_domain(const Spec *spec, double y)
{
    (void)spec;
    return y > 0 ? (Enclosure){-INFINITY, 0} : (Enclosure){0, INFINITY};
}

/* a (a / 4 - (1 - m)) */
static double squared_hinge_conjugate(const Cell *cell, const Enclosure *u)
{
    Enclosure a = iv_neg(times_label(cell, *u));
    return iv_mul(a, iv_sub(iv_scale(a, 0.25), shortfall(cell))).hi;
}

static void squared_hinge_derivative(const Cell *cell, Enclosure *u)
{
    *u = times_label(cell, iv_scale(hinge_value(cell), -2));
}

static void squared_hinge_curvature(const Cell *cell, double *least)
{
    *least = shortfall(cell).lo > 0 ? 2 : 0;
}

/* Counts. The loss is exp(z) - y z + c, and its conjugate is m log m - m - c at m = y + u, for the
 * constant c = y log y - y. */

static Enclosure poisson_constant(const Cell *cell)
{
    Enclosure y = exactly(*cell->y);
    return *cell->y == 0 ? y : iv_mul(y, iv_sub(*cell->log_y, exactly(1)));
}

static Enclosure poisson_value(const Cell *cell)
{
    return iv_add(iv_sub(iv_exp(*cell->z), iv_scale(*cell->z, *cell->y)), poisson_constant(cell));
}

static Enclosure poisson_domain(const Spec *spec, double y)
{
    (void)spec;
    return (Enclosure){-y, INFINITY};
}

static double poisson_conjugate(const Cell *cell, const Enclosure *u)
{
    Enclosure m = iv_add(exactly(*cell->y), *u);
    Enclosure conjugate = iv_sub(iv_sub(x_log_x_above(m), m), poisson_constant(cell));
    return iv_sub(conjugate, iv_mul(*u, *cell->z)).hi;
}

static void poisson_derivative(const Cell *cell, Enclosure *u)
{
    *u = iv_sub(iv_exp(*cell->z), exactly(*cell->y));
}

static void poisson_curvature(const Cell *cell, double *least)
{
    *least = iv_exp(*cell->z).lo;
}

/* Classes, with one-hot y. The conjugate is sum p log p, for the probabilities p = y + u. */

static Enclosure log_sum_exp(const Cell *cell)
{
    double top = -INFINITY;
    for (int32_t c = 0; c < cell->width; c++)
        top = max_real(top, cell->z[c].hi);
    Enclosure sum = exactly(0);
    for (int32_t c = 0; c < cell->width; c++)
        sum = iv_add(sum, iv_exp(iv_sub(cell->z[c], exactly(top))));
    return iv_add(exactly(top), iv_rising(log, sum));
}

static Enclosure multinomial_value(const Cell *cell)
{
    return iv_sub(log_sum_exp(cell), cell->z[true_class(cell->y, cell->width)]);
}

static double multinomial_conjugate(const Cell *cell, const Enclosure *u)
{
    Enclosure sum = exactly(0);
    for (int32_t c = 0; c < cell->width; c++) {
        Enclosure entropy = x_log_x_above(iv_add(exactly(cell->y[c]), u[c]));
        sum = iv_add(sum, iv_sub(entropy, iv_mul(u[c], cell->z[c])));
    }
    return sum.hi;
}

static void multinomial_derivative(const Cell *cell, Enclosure *u)
{
    Enclosure total = log_sum_exp(cell);
    for (int32_t c = 0; c < cell->width; c++)
        u[c] = iv_sub(iv_exp(iv_sub(cell->z[c], total)), exactly(cell->y[c]));
}

/* The Hessian is the sum of p_c p_t (e_c - e_t)(e_c - e_t)' over the pairs of classes. This keeps
 * the pairs in which t is the true class. */
static void multinomial_curvature(const Cell *cell, double *least)
{
    Enclosure total = log_sum_exp(cell);
    Enclosure log_true = iv_sub(cell->z[true_class(cell->y, cell->width)], total);
    for (int32_t c = 0; c < cell->width; c++)
        least[c] = cell->y[c] > 0 ? 0 : iv_exp(iv_add(iv_sub(cell->z[c], total), log_true)).lo;
}

static const EnclosedLoss LOSSES[] = {
    {"squared", squared_value, squared_domain, squared_conjugate, squared_derivative,
     squared_curvature, .smoothness = 1},
    {"huber", huber_value, huber_domain, squared_conjugate, huber_derivative, huber_curvature,
     .smoothness = 1},
    {"absolute", absolute_value, absolute_domain, linear_conjugate, absolute_derivative, NULL,
     .smoothness = INFINITY},
    {"quantile", quantile_value, quantile_domain, linear_conjugate, quantile_derivative, NULL,
     .smoothness = INFINITY},
    {"logistic", logistic_value, unit_domain, logistic_conjugate, logistic_derivative,
     logistic_curvature, .smoothness = 0.25},
    {"hinge", hinge_value, unit_domain, hinge_conjugate, hinge_derivative, NULL,
     .smoothness = INFINITY},
    {"squared-hinge", squared_hinge_value, squared_hinge_domain, squared_hinge_conjugate,
     squared_hinge_derivative, squared_hinge_curvature, .smoothness = 2},
    {"poisson", poisson_value, poisson_domain, poisson_conjugate, poisson_derivative,
     poisson_curvature, INFINITY, .needs_log_y = true},
    {"multinomial", multinomial_value, unit_domain, multinomial_conjugate, multinomial_derivative,
     multinomial_curvature, 0.5, .couples_classes = true},
    {"cox", .domain = poisson_domain, .smoothness = INFINITY}, /* the rest is in cox.h */
    {0},
};

const EnclosedLoss *enclosed_loss_named(const char *name)
{
    const EnclosedLoss *const lists[] = {LOSSES, ENCLOSED_DEVIANCES};
    for (int l = 0; l < COUNT_OF(lists); l++)
        for (const EnclosedLoss *loss = lists[l]; loss->name; loss++)
            if (strcmp(loss->name, name) == 0)
                return loss;
    return NULL;
}
