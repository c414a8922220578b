/* Each row's influence K_i = B_i H^-1 B_i', where B_i is its row of the bases, and H the
 * objective's Hessian on them. K_i times the row's weighted curvature is its leverage. */
#pragma once

#include "select/loo/basis.h"

/* The outputs that the loss couples: one, or all the classes of a multinomial. */
typedef struct {
    const Basis *bases;
    int32_t width;
    const double *h; /* loss''(z) of the first of them, `stride` apart from row to row */
    int64_t stride;
} Coupled;

/* `influence` gets width x width numbers for each row. The inverse is from `arena`, and lists its
 * columns only for one output without a factor. */
bool influence_compute(const Coupled *coupled, double *influence, InverseHessian *inverse,
                       Arena *arena, Error *error);

/* Least squares under a ridge has H = G + r D, where only r changes with lambda. One generalised
 * eigendecomposition, G V = (G + D) V diag(gamma), gives
 *
 *     K_i = sum_t (B V)_it^2 / (gamma_t + r (1 - gamma_t)). */
typedef struct {
    int32_t rows, size;
    double *squares; /* of B V. NULL where that is too large, or G + D is singular */
    double *gamma, *work;
} RidgeSpectrum;

bool ridge_spectrum_init(RidgeSpectrum *spectrum, const Basis *basis, Arena *arena, Error *error);
void ridge_spectrum_influence(const RidgeSpectrum *spectrum, double r, double *influence);
