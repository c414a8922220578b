/* Each loss's value, derivative and Fenchel-Young gap. */
#include "verify/reference/loss.h"

/* Losses of the residual r = y - z. Their conjugates are u y plus a function of u. */

static Real residual(LossCell cell)
{
    return *cell.y - *cell.z;
}

static Real squared_value(LossCell cell)
{
    return residual(cell) * residual(cell) / 2;
}

static void squared_derivative(LossCell cell, double *u)
{
    *u = (double)-residual(cell);
}

static Real squared_gap(LossCell cell, const double *u)
{
    return (residual(cell) + *u) * (residual(cell) + *u) / 2;
}

static Real huber_value(LossCell cell)
{
    Real r = fabsl(residual(cell)), delta = cell.spec->delta;
    return r <= delta ? r * r / 2 : delta * (r - delta / 2);
}

static void huber_derivative(LossCell cell, double *u)
{
    *u = (double)span_project((Span){-cell.spec->delta, cell.spec->delta}, -residual(cell));
}

static Real huber_gap(LossCell cell, const double *u)
{
    return huber_value(cell) + *u * (residual(cell) + *u / 2);
}

static Real absolute_value(LossCell cell)
{
    return fabsl(residual(cell));
}

static void absolute_derivative(LossCell cell, double *u)
{
    *u = (residual(cell) < 0) - (residual(cell) > 0);
}

static Real absolute_gap(LossCell cell, const double *u)
{
    return absolute_value(cell) + *u * residual(cell);
}

static Real quantile_value(LossCell cell)
{
    Real tau = cell.spec->quantile;
    return real_max(tau * residual(cell), (tau - 1) * residual(cell));
}

static void quantile_derivative(LossCell cell, double *u)
{
    *u = residual(cell) > 0   ? -cell.spec->quantile
         : residual(cell) < 0 ? 1 - cell.spec->quantile
                              : 0;
}

static Real quantile_gap(LossCell cell, const double *u)
{
    return quantile_value(cell) + *u * residual(cell);
}

/* Losses of the margin y z. Their conjugates are functions of a = -u y. */

static Real margin(LossCell cell)
{
    return *cell.y * *cell.z;
}

/* log(1 + exp(t)) */
static Real softplus(Real t)
{
    return real_max(t, 0) + log1p(exp((double)-fabsl(t)));
}

static Real logistic_value(LossCell cell)
{
    return softplus(-margin(cell));
}

static void logistic_derivative(LossCell cell, double *u)
{
    *u = -*cell.y / (1 + exp((double)margin(cell)));
}

/* The Kullback-Leibler divergence of a from the model's probability of the wrong class. */
static Real logistic_gap(LossCell cell, const double *u)
{
    double a = -*u * *cell.y;
    Real right = logistic_value(cell), wrong = right + margin(cell);
    return (a > 0 ? a * (log(a) + wrong) : 0) + (a < 1 ? (1 - a) * (log1p(-a) + right) : 0);
}

static Real hinge_value(LossCell cell)
{
    return real_max(1 - margin(cell), 0);
}

static void hinge_derivative(LossCell cell, double *u)
{
    *u = margin(cell) < 1 ? -*cell.y : 0;
}

static Real hinge_gap(LossCell cell, const double *u)
{
    return hinge_value(cell) + *u * *cell.y * (1 - margin(cell));
}

static Real squared_hinge_value(LossCell cell)
{
    return hinge_value(cell) * hinge_value(cell);
}

static void squared_hinge_derivative(LossCell cell, double *u)
{
    *u = (double)(-2 * *cell.y * hinge_value(cell));
}

static Real squared_hinge_gap(LossCell cell, const double *u)
{
    Real a = -*u * *cell.y;
    return squared_hinge_value(cell) + a * (a / 4 - (1 - margin(cell)));
}

static int32_t top_class(LossCell cell)
{
    int32_t top = 0;
    for (int32_t c = 1; c < cell.width; c++)
        top = cell.z[c] > cell.z[top] ? c : top;
    return top;
}

/* log sum exp(z), less the largest z. */
static Real log_sum_above_top(LossCell cell, int32_t top)
{
    Real others = 0;
    for (int32_t c = 0; c < cell.width; c++)
        others += c == top ? 0 : exp((double)(cell.z[c] - cell.z[top]));
    return log1p((double)others);
}

static Real multinomial_value(LossCell cell)
{
    int32_t top = top_class(cell);
    Real value = log_sum_above_top(cell, top);
    for (int32_t c = 0; c < cell.width; c++)
        value += cell.y[c] > 0 ? cell.z[top] - cell.z[c] : 0;
    return value;
}

static void multinomial_derivative(LossCell cell, double *u)
{
    int32_t top = top_class(cell);
    Real above = log_sum_above_top(cell, top);
    for (int32_t c = 0; c < cell.width; c++) {
        double log_probability = (double)(cell.z[c] - cell.z[top] - above);
        u[c] = cell.y[c] > 0 ? expm1(log_probability) : exp(log_probability);
    }
}

/* The Kullback-Leibler divergence of y + u from the model's probabilities. */
static Real multinomial_gap(LossCell cell, const double *u)
{
    int32_t top = top_class(cell);
    Real above = log_sum_above_top(cell, top), gap = 0;
    for (int32_t c = 0; c < cell.width; c++) {
        Real probability = (Real)cell.y[c] + u[c];
        if (probability > 0)
            gap += probability *
                   ((cell.y[c] > 0 ? log1p(u[c]) : log(u[c])) + (cell.z[top] - cell.z[c]) + above);
    }
    return gap;
}

static Real multinomial_cancelling(LossCell cell)
{
    return 1 + fabsl(cell.z[top_class(cell)]);
}

const ReferenceLoss REFERENCE_LOSSES[] = {
    {"squared", squared_value, squared_derivative, .gap = squared_gap},
    {"huber", huber_value, huber_derivative, .gap = huber_gap},
    {"absolute", absolute_value, absolute_derivative, .gap = absolute_gap},
    {"quantile", quantile_value, quantile_derivative, .gap = quantile_gap},
    {"logistic", logistic_value, logistic_derivative, .gap = logistic_gap},
    {"hinge", hinge_value, hinge_derivative, .gap = hinge_gap},
    {"squared-hinge", squared_hinge_value, squared_hinge_derivative, .gap = squared_hinge_gap},
    {"multinomial", multinomial_value, multinomial_derivative, multinomial_gap,
     .cancelling = multinomial_cancelling},
    {.name = "cox"}, /* no sum over rows: see evaluate/anchor.h */
    {0},
};
