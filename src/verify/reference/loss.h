/* Each loss in extended precision, in forms that do not cancel near a perfect fit or beside a large
 * mean, as the enclosures of rigorous/loss.h would. All else about a loss comes from those. */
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

    Real (*value)(LossCell cell);

    /* u = the derivative, or a subgradient. */
    void (*derivative)(LossCell cell, double *u);

    /* The Fenchel-Young gap loss(z) + loss*(u) - u z >= 0, for u in the domain. */
    Real (*gap)(LossCell cell, const double *u);

    /* The magnitudes that cancel in the textbook formula; NULL where none do. */
    Real (*cancelling)(LossCell cell);
} ReferenceLoss;

const ReferenceLoss *reference_loss_named(const char *name);
