/* The losses of generalised linear models, for the table in loss.c. */
#pragma once

#include "verify/reference/loss.h"

extern const ReferenceLoss REFERENCE_POISSON, REFERENCE_BINOMIAL, REFERENCE_GAMMA,
    REFERENCE_TWEEDIE, REFERENCE_NEGATIVE_BINOMIAL;
