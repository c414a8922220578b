/* Newton steps on the active set of a smooth loss under a separable penalty. Near the optimum,
 * u = loss'(z) violates the KKT conditions by about the square root of the gap, and proves no more
 * than that. After a step it meets them. */
#pragma once

#include "verify/search/basis.h"
#include "verify/search/polish.h"

/* A step for which the basis holds the Hessian itself. It returns what polish_step does, but as a
 * bound on the root mean square. */
double polish_step_quadratic(Polish *polish, const Quadratic *quadratic, const Basis *basis);

/* Moves w, by conjugate gradients that cut the squared residual by `reduction`. A basis of the
 * active set, in the same order, preconditions them; NULL: the diagonal does. Returns the largest
 * change of a predictor, or INFINITY if a coefficient ran into 0 or a bound. */
double polish_step(Polish *polish, const Basis *basis, double reduction);
