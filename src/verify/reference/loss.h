/* The checker's own statement of each loss. */
#pragma once

#include "spec/spec.h"
#include "verify/real.h"

/* The arguments of one summand of the loss: one target, or all the classes of one row. */
typedef struct {
    const Spec *spec;
    const double *y;
    const Real *z;
    int32_t width;
} LossCell;

typedef struct {
    const char *name;
    bool couples_classes;
    double curvature; /* a bound on the second derivative; 0 at a kink, INFINITY if none */

    Real (*value)(LossCell cell);

    /* u = the derivative, or a subgradient. */
    void (*derivative)(LossCell cell, double *u);

    /* Where the conjugate is finite, for one target. Coupled classes must also sum to 0. */
    Span (*domain)(const Spec *spec, double y);

    /* The Fenchel-Young gap loss(z) + loss*(u) - u z >= 0, for u in the domain. */
    Real (*gap)(LossCell cell, const double *u);

    /* The magnitudes that cancel in the textbook formula; NULL where none do. */
    Real (*cancelling)(LossCell cell);

    /* The second derivative, where `curvature` is INFINITY. */
    double (*second)(LossCell cell);
} ReferenceLoss;

const ReferenceLoss *reference_loss_named(const char *name);
