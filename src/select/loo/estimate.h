/* Approximate leave-one-out predictions, by one Newton step from the fit to all rows:
 *
 *     z_i + K_i v_i loss'(z_i) / (1 - K_i v_i loss''(z_i)),
 *
 * with K_i as in influence.h. For least squares it is exact while the active set stays.
 * Rad and Maleki, 2020, A scalable estimate of the out-of-sample prediction error via approximate
 * leave-one-out cross-validation. */
#pragma once

#include "linalg/gram/covariance.h"
#include "problem/problem.h"

/* For one problem with a smooth loss and a separable penalty, and its fits along a path. */
typedef struct Estimator Estimator;

Estimator *estimator_new(Problem *problem, Arena *arena, Error *error);

typedef struct {
    double *z;                    /* given by the caller, with the outputs of a row side by side */
    int64_t stride;               /* from row to row */
    const Covariance *covariance; /* of the design, if the caller has one */
    int32_t leveraged; /* how many rows have so high a leverage that the step is unreliable */
    bool too_large;    /* the Hessian is, and z is not set */
} Estimate;

/* It changes the problem's lambda to the fit's. */
bool estimator_predict(Estimator *estimator, const Fit *fit, Estimate *estimate, Error *error);
