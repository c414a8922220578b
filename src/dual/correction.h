/* The gap correction: what rounding may have added to a dual value.
 *
 * The bound D(u) rests on G(x) >= q . x - G*(q), where q cancels the linear terms in x. If the q
 * that G* was given misses the true one by e, those terms leave e . x, so that
 *
 *     P(x) >= D(u) - sum_j |e_j| |x_j|     for every x, and so for the optimum.
 *
 * The optimum is unknown, and the point under test stands in for it. e has three parts: the
 * residuals of the equalities, which a repair sets to 0; the rounding of D'a; and that of C'm. Each
 * is proportional to the dual point, and so scales with it. */
#pragma once

#include "dual/point.h"

/* Adds to a repair the residual of entry i of q, which was computed with this rounding error. */
void correction_add_residual(Repair *repair, const DualPoint *point, int64_t i, double residual,
                             double rounding);

/* The three parts together, before scaling. */
double correction_total(const DualPoint *point, const Repair *repair);

/* What a bound must remember of its residuals, as x may grow later. */
typedef struct {
    double largest; /* Repair.residual, scaled */
    double x_norm;  /* the largest sum_j |x_j| |A_j| that the bound allows for */
} ResidualBound;

ResidualBound correction_residual(const Repair *repair, double scale);

/* What the bound must give up to allow for this x too. */
double correction_for_growth(ResidualBound *residual, const Problem *problem, const double *x);

/* About the most that it can be at x, and so how far a bound can exceed the objective. It matters
 * only where the coefficients are vast. */
double correction_allowance(const Problem *problem, const double *x);
