/* The relaxed lasso blends a fit with its refit (Meinshausen, 2007, Relaxed lasso; in the form of
 * Hastie, Tibshirani and Tibshirani, 2020, Best subset, forward stepwise or lasso?). */
#pragma once

#include "select/path.h"
#include "select/request.h"

enum { BLEND_COUNT = 5 };

/* The refit's share in a blend: from 0, the fit itself, to 1. */
static inline double blend_share(int blend)
{
    return (double)blend / (BLEND_COUNT - 1);
}

/* Sets the coefficients and intercepts of `blend`. Its other members are the fit's. */
bool blend_fits(const Fit *fit, const Fit *refit, double share, int32_t outputs, Fit *blend,
                Arena *arena, Error *error);

/* Replaces a fit of `selection` by the blend, with its own objective. A blend minimises nothing, so
 * it has no gap. Fails with ERROR_NO_SOLUTION where the refit has none. */
bool relax_fit(const Path *selection, double share, Fit *fit, Arena *arena, Error *error);
