/* A run of a model's fits that are checked together. */
#pragma once

#include "io/model/certificate.h"
#include "verify/rigorous/outside/ball.h"

/* Each array has an item for each of the fits. */
typedef struct {
    int32_t first, end;
    const Claim *const *claims; /* NULL, for all or for one: there is no certificate's entry */

    /* Where the samples lack some of the data's columns, a finding or a support holds only if those
     * pass the fit's ball, which the check sets. Else NULL. */
    DualBall *balls;
    bool gives_up; /* an unproved fit is to have the bound 0, which needs no ball */
} FitWindow;

static inline const Claim *window_claim(const FitWindow *window, int32_t j)
{
    return window->claims ? window->claims[j - window->first] : NULL;
}
